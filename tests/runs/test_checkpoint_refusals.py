"""Checkpoints that cannot be used are refused, and no run that fails loses any."""

from dataclasses import fields
from zipfile import ZipFile

import pytest
from support import STEEL, block

import weldfem as wf
from runs import test_checkpoints
from runs.test_checkpoints import CASE, HERE, contents, launch, resumed, reused, written
from weldfem.checkpoint import archive, record

unbroken, finished = test_checkpoints.unbroken, test_checkpoints.finished
without_pictures = test_checkpoints.without_pictures


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("conductivity = 30", "conductivity = 31", r"materials.plate.conductivity was 30.0 and is now 31.0"),
        ("hold = 0.3", "hold = 0.4", r"steps\[1\].source\[1\].hold was 0.3 and is now 0.4"),
        ('["bead_1", "bead_2"]\nsource', '["bead_1"]\nsource', "beads to be laid"),
        ("end = [5, 4]", "end = [4.5, 4]", "the microstructure is followed along them"),
        ("refine_steps = 0.5", "", "refine_steps"),
        ("\n18 10 4 0", "\n18 10.1 4 0", "mesh.nodes has changed"),
    ],
)
def test_another_model_is_refused_and_nothing_is_lost(finished, tmp_path, old, new, said):
    file, before = written(tmp_path, CASE.replace(old, new)), contents(finished)
    (tmp_path / "plate.msh").write_text((HERE / "plate.msh").read_text().replace(old, new))
    with pytest.raises(wf.InputError, match=f"different model: .*{said}"):
        resumed(file, finished)
    assert contents(finished) == before


def test_a_refusal_reaches_every_rank(finished, tmp_path):
    done = launch(written(tmp_path, CASE.replace("7800", "7900")), finished, "--resume", ranks=2)
    assert (done.returncode, done.stderr.count("different model")) == (2, 1), done.stderr


@pytest.mark.parametrize("fault", ["cut short", "one bit", "newer"])
def test_a_damaged_or_newer_checkpoint_is_refused(finished, fault):
    file = archive.files_in(finished / "checkpoints")[2]
    data = bytearray(file.read_bytes())
    data[data.index(b"state/points/stress.npy") + 400] ^= 1
    file.write_bytes(data[:-30] if fault == "cut short" else data)
    if fault == "newer":
        with ZipFile(file, "w") as members:
            members.writestr("header.json", '{"format": 2}')
    with pytest.raises(wf.InputError, match=f"{file.name} (has format 2, which is newer|is damaged)") as refusal:
        resumed(HERE / "case.toml", finished)
    assert ("newer" in str(refusal.value).replace(str(finished), "")) == (fault == "newer")
    file.unlink()
    if fault == "one bit":  # the remedy that the message gives
        assert list(reused(resumed(HERE / "case.toml", finished))) == ["weld", "zone"]


def test_a_run_without_resume_keeps_earlier_checkpoints_until_it_has_succeeded(finished, tmp_path):
    before = contents(finished)

    def pulled(*forces):
        steps = [
            wf.StressStep(name=str(force), loads=[wf.Force(on="right", direction="x", value=force)]) for force in forces
        ]
        return wf.Case(
            geometry=block(tmp_path, "plane_stress", cells=(1, 1)),
            materials={"steel": wf.Material(regions="all", yield_strength=100, **STEEL)},
            supports=[wf.Support(on="left", fix=["x"]), wf.Support(on="bottom", fix=["y"])],
            steps=steps,
        )

    with pytest.raises(wf.SolveError):
        wf.run_case(pulled(50, 200), finished, quiet=True)
    assert before.items() < contents(finished).items()
    found = wf.run_case(pulled(50, 80), finished, quiet=True, resume=True)
    assert reused(found) == {"50": None} and len(contents(finished / "checkpoints")) == 2


def test_a_full_disk_ends_the_run_and_leaves_the_last_checkpoint(finished, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    before = contents(finished)
    monkeypatch.setattr(archive._Draft, "add", full)
    with pytest.raises(wf.SolveError, match=r"No space left.*--resume"):
        resumed(written(tmp_path, CASE.replace("120, 120]", "20, 20]")), finished)
    assert contents(finished) == before


def test_the_format_names_every_member_of_a_record():
    for kind, names in record._KINDS.values():
        assert {one.name for one in fields(kind)} - {"whole"} == set(names.split())


def test_a_table_file_is_judged_by_its_values(finished, tmp_path):
    file = written(tmp_path, CASE.replace(CASE[CASE.index("history = ") :].partition("\n")[0], 'history = "event.csv"'))
    rows = "time,temperature,pressure,film_coefficient\n0,20,0,10000\n10,120,0,10000\n20,{},0,10000\n"
    for last, is_reused in ((130, False), (130, True), (150, False)):
        (tmp_path / "event.csv").write_text(rows.format(last))
        found = reused(resumed(file, finished))
        assert "furnace" in found and ("service" in found) == is_reused
