"""The tutorial does what it says, and the manual's links lead somewhere."""

import re
import shutil

import pytest
from support import ROOT, command

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_tutorial_ends_in_the_verdicts_that_it_shows(tmp_path):
    page, folder = (ROOT / "docs/tutorial.md").read_text(), shutil.copytree(ROOT / "docs/tutorial", tmp_path / "spool")
    (folder / "spool.toml").write_text("\n".join(re.findall(r"```toml\n(.*?)```", page, re.DOTALL)))
    surge = (folder / "surge.csv").read_text()
    assert surge in page
    assert re.search(r"```\n(fatigue: .*?)```", page, re.DOTALL)[1] in command("run", "spool.toml", cwd=folder).stdout

    (folder / "surge.csv").write_text(re.sub(r"15\d,\d", "140", surge.replace("302", "410")))
    said = command("run", "spool.toml", "--resume", cwd=folder).stdout
    assert "welding: reused" in said
    assert "fatigue: ACCEPTABLE" in said


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []


def test_the_table_of_stresses_runs_as_it_is_shown(tmp_path):
    section = (ROOT / "docs/fatigue.md").read_text().split("### A table of stresses")[1]
    for name, language in (("table.toml", "toml"), ("stresses.csv", "csv")):
        (tmp_path / name).write_text(re.search(rf"```{language}\n(.*?)```", section, re.DOTALL)[1])
    assert "fatigue: ACCEPTABLE" in command("run", "table.toml", cwd=tmp_path).stdout
