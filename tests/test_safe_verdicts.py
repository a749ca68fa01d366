"""Ordinary inputs that must not end in a green verdict, or not in silence: the folders cases/safe-*.

Each expected.toml gives the `source` of its answer, and the outcome: `checks` on paths of results.json, words of which
one is `warned` of, or words of which one is in the message when the case is `refused`.
"""

import tomllib

import pytest
from support import ROOT, look_up

import weldfem as wf


@pytest.mark.parametrize("folder", sorted(ROOT.glob("tests/cases/safe-*")), ids=lambda folder: folder.name)
def test_the_outcome_is_the_safe_one(folder):
    expected = tomllib.loads((folder / "expected.toml").read_text(encoding="utf-8"))
    assert expected.keys() & {"checks", "warned", "refused"}
    if "refused" in expected:
        with pytest.raises(wf.InputError) as refusal:
            wf.run_case(wf.read_case(folder / "case.toml"), quiet=True)
        assert any(word in str(refusal.value).replace(folder.name, "") for word in expected["refused"])
        return
    results = wf.run_case(wf.read_case(folder / "case.toml"), quiet=True)
    if "warned" in expected:
        assert any(word in " ".join(results["warnings"]) for word in expected["warned"])
    else:
        assert results["warnings"] == []
    for check in expected.get("checks", []):
        found = look_up(results, check["result"])
        if "is" in check:
            assert found == check["is"]
        else:
            assert found == pytest.approx(check["value"], abs=check.get("absolute", 0), rel=check.get("relative", 0))
