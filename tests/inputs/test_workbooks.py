"""Tables in workbooks: sheets, formats, errors, merged cells and sizes."""

import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

import weldfem as wf
from inputs.test_tables import KNOWN, PLAIN, SEEDED, check, read
from weldfem.case.tables import workbooks
from weldfem.case.tables.columns import read_table
from weldfem.studies.variations import variations

KIND = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
STYLES = {"clock": 21, "span": 46, "date": 22}  # the numbers of built-in formats


def cell(place, text):
    """A number, a text, or one of =formula, #error and style:number."""
    style, _, number = text.partition(":")
    if style in STYLES:
        return f'<c r="{place}" s="{1 + list(STYLES).index(style)}"><v>{number}</v></c>'
    if text.startswith("#"):
        return f'<c r="{place}" t="e"><f>1/0</f><v>{text}</v></c>'
    if text.startswith("="):
        return f'<c r="{place}"><f>{text[1:]}</f><v></v></c>'
    if text.lstrip("-")[:1].isdigit():
        return f'<c r="{place}"><f>{text}</f><v>{text}</v></c>'
    return f'<c r="{place}" t="inlineStr"><is><t>{text}</t></is></c>' if text else f'<c r="{place}" s="0"/>'


def workbook(folder, more_rows="", after="", **sheets):
    def links(kind, targets):
        each = (f'<Relationship Id="{key}" Type="{KIND}/{kind}" Target="{to}"/>' for key, to in targets.items())
        return f"<Relationships>{''.join(each)}</Relationships>"

    def row(number, line):
        cells = (cell(f"{letter}{number}", text) for letter, text in zip("ABCDEFG", line.split(","), strict=False))
        return f'<row r="{number}">{"".join(cells)}</row>'

    with zipfile.ZipFile(folder / "book.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("_rels/.rels", links("officeDocument", {"a": "xl/workbook.xml"}))
        listed = "".join(f'<sheet name="{name}" r:id="{name}"/>' for name in sheets)
        book.writestr("xl/workbook.xml", f'<workbook xmlns:r="{KIND}"><sheets>{listed}</sheets></workbook>')
        book.writestr("xl/_rels/workbook.xml.rels", links("worksheet", {s: f"worksheets/{s}.xml" for s in sheets}))
        formats = "".join(f'<xf numFmtId="{number}"/>' for number in (0, *STYLES.values()))
        book.writestr("xl/styles.xml", f"<styleSheet><cellXfs>{formats}</cellXfs></styleSheet>")
        for name, text in sheets.items():
            rows = "".join(row(*numbered) for numbered in enumerate(text.splitlines(), 1)) + more_rows
            book.writestr(f"xl/worksheets/{name}.xml", f"<worksheet><sheetData>{rows}</sheetData>{after}</worksheet>")
    return folder / "book.xlsx"


def columns(file):
    return read_table(file, KNOWN, []).columns


def test_the_table_is_found_beside_notes_and_under_a_title(tmp_path):
    check(columns(workbook(tmp_path, Notes="Event,see the next sheet", Data=f"Title\n\n{PLAIN}", Empty="")))


def test_of_several_tables_one_must_be_named(tmp_path):
    book = workbook(tmp_path, Old="event,xx\na,1", New=PLAIN)
    with pytest.raises(ValueError, match=r'sheets Old, New. Name one, as in "book.xlsx#Old"'):
        columns(book)
    with pytest.raises(ValueError, match=r"no sheet 'Nwe'\. Did you mean 'New'"):
        columns(tmp_path / "book.xlsx#Nwe")
    check(columns(tmp_path / "book.xlsx#new"))


def test_a_history_and_a_sweep_name_their_sheets(tmp_path):
    head = "time,temperature,pressure\n"
    book = workbook(tmp_path, Low=f"{head}0,20,1", High=f"{head}0,20,15", Cases="Cases\nrefine_steps\n2\n1.5")
    assert wf.Transient(name="a", cycles=1, history=f"{book}#High").history.pressure == (15,)
    assert variations([], tmp_path / "book.xlsx#Cases") == [{"refine_steps": "2"}, {"refine_steps": "1.5"}]


def test_a_merged_cell_stands_in_each_of_its_rows(tmp_path):
    merges = "".join(f'<mergeCell ref="{cells}"/>' for cells in ("A1:A2", "A3:A5", "B3:B5"))
    book = workbook(
        tmp_path, after=f"<mergeCells>{merges}</mergeCells>", S="event,cycles,xx\n,,MPa\na,5,1\n\n,,2\nb,7,3"
    )
    assert columns(book) == {"event": ["a", "a", "b"], "cycles": [5, 5, 7], "xx": [1, 2, 3]}


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [("clock:0 clock:0.125 span:1.5", [0, 10_800, 129_600]), ("date:45000.75 date:45001", [0, 21_600])],
)
def test_cells_formatted_as_times(tmp_path, cells, seconds):
    assert columns(workbook(tmp_path, S="\n".join(["time", *cells.split()]))) == {"time": seconds}


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("event,xx\na,1\n#REF!,#REF!", "line 3, column event: .* error #REF!"),
        ("event,xx\na,1\n=A2,=B2", "line 3, column event: the formula has no value"),
        ("event,xx\na,date:45323", "line 2, column xx: the cell is formatted as a date"),
        ("event,time\na,clock:0\na,clock:600", "line 3, column time: the cell is formatted as a date"),
        ("event,time (mm:ss)\na,clock:0.4375", "under the unit mm:ss"),
        ("event,xx\na,1\n,2", "line 3, column event: the cell is empty"),
        ("", "is empty"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, table, said):
    with pytest.raises(ValueError, match=said):
        columns(workbook(tmp_path, S=table))


@pytest.mark.parametrize(("place", "said"), [("XFD9", "1,000 columns"), ("CA1000000", "20,000,000 cells")])
def test_a_stray_cell_far_away_is_refused_but_not_a_format_or_a_claim(tmp_path, place, said):
    with pytest.raises(ValueError, match=said):
        columns(workbook(tmp_path, f"<row>{cell(place, '1')}</row>", S=PLAIN))
    check(columns(workbook(tmp_path, f"<row>{cell(place, '')}</row>", '<dimension ref="A1:XFD1048576"/>', S=PLAIN)))


def test_the_unpacked_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(workbooks, "MOST_UNPACKED", 1_000_000)
    with pytest.raises(ValueError, match="unpacks to more than 1 MB"):
        columns(workbook(tmp_path, after=" " * 1_000_000, S=PLAIN))


def test_the_contents_say_what_a_file_is(tmp_path):
    check(read(tmp_path, PLAIN, "export.xls"))
    check(read(tmp_path, workbook(tmp_path, S=PLAIN).read_bytes(), "renamed.csv"))
    with pytest.raises(ValueError, match=r"table\.xlsx cannot be read"):
        read(tmp_path, PLAIN, "table.xlsx")


@SEEDED
@given(st.integers(0, 1500), st.binary(min_size=1, max_size=4))
def test_a_damaged_workbook_gives_its_table_or_a_refusal(tmp_path_factory, at, damage):
    folder = tmp_path_factory.getbasetemp()
    data = workbook(folder, S=PLAIN).read_bytes()
    try:
        check(read(folder, data[:at] + damage + data[at + len(damage) :], "damaged.xlsx"))
    except ValueError as error:
        assert str(error).startswith("damaged.xlsx")


def test_stresses_name_their_sheet_and_the_checksum_covers_it(tmp_path):
    workbook(tmp_path, A="event,cycles,xy\na,1,0\na,1,100", B="event,cycles,xy\na,1,0\na,1,200")

    def run(sheet):
        keys = {"stresses": tmp_path / f"book.xlsx#{sheet}", "curve": "I-9.2", "young_modulus": 195_000}
        return wf.run_case(wf.Case(assessments=[wf.AsmeFatigue(name="f", **keys)]), tmp_path / "out", quiet=True)

    one, other = run("A"), run("B")
    assert other["assessments"]["f"]["locations"]["point"]["pairs"][0]["range"] == pytest.approx(400)
    assert one["input"]["checksum"] != other["input"]["checksum"]
