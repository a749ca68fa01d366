"""Tables as people save them."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import weldfem as wf
from weldfem import read_case
from weldfem.case.tables import grids
from weldfem.case.tables.columns import read_pasted, read_table
from weldfem.case.text import MOST_BYTES, read_text
from weldfem.case.units import CYCLES, STRESS, TEMPERATURE, TIME, Measure
from weldfem.errors import InputError
from weldfem.studies.variations import variations

SEEDED = settings(max_examples=150, derandomize=True, deadline=None, database=None)
KNOWN = {"event": None, "cycles": CYCLES, "xx": STRESS, "temperature": TEMPERATURE, "time": TIME}
PLAIN = "event,cycles,xx,Temperature (°F)\nétape,2000,-1.5,212\ntrip,50,1420.25,32\n"
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")


def read(folder, contents, name="table.csv"):
    (folder / name).write_bytes(contents.encode() if isinstance(contents, str) else contents)
    return read_table(folder / name, KNOWN, ["event"]).columns


def check(columns):
    temperature = pytest.approx([100, 0], abs=1e-9)
    assert columns == {
        "event": ["étape", "trip"],
        "cycles": [2000, 50],
        "xx": [-1.5, 1420.25],
        "temperature": temperature,
    }


@pytest.mark.parametrize(
    "contents",
    [
        *(PLAIN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252")),
        *(PLAIN.encode(encoding) for encoding in ("utf-16-le", "utf-16-be")),
        PLAIN.replace("é", "e\u0301"),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " , "),
        PLAIN.replace("\n", ",,\n,,,\n"),
        PLAIN.replace("-", "−"),
        PLAIN.replace("2000", '"2,000"').replace("1420", '"1,420').replace(".25", '.25"'),
        PLAIN.replace("-1.5", '"-1,5"').replace("1420.25", '"1420,25"'),
        PLAIN.replace("F)", "F),Remarks").replace("212", "212,see 4.1"),
        "Stresses at the bore\n\n" + PLAIN,
        "Event,all of them\nExported;today;by me\nDesign pressure 2500 psi\n" + PLAIN,
        "Site: Erie, PA\nConverted from psi\n" + PLAIN,
        PLAIN.replace("F)", "F),note").replace("212", '212,"see\n4.1, 4.2, 4.3, 4.4"'),
        ",,Stress,Metal\n" + PLAIN,
        f"```csv\n{PLAIN}```\n",
        "# " + PLAIN,
        PLAIN.replace("trip", "trip\0"),
        PLAIN.replace("cycles", "cycles (cycles)"),
        PLAIN.replace("event,cycles,xx,Temperature (°F)", "EVENT,Cycles [-],XX (MPA),TEMP. (DEG F)"),
        PLAIN.replace(" (°F)", "\n,-,N/mm²,[°F]"),
        PLAIN.replace("(°F)", "(°F)\n-,-,-,degF"),
        PLAIN.replace(" (°F)", "").replace("212", "212 °F").replace("32\n", "273.15 K\n"),
        *(PLAIN.replace(" (°F)", unit) for unit in (" / °F", " in °F", " °F", "°F", "_degF", " [F]", "（℉）")),
        EUROPEAN.replace(" (°F)", ", °F").replace("xx", "xx, MPa"),
        "sep=;\n" + EUROPEAN,
        "sep=:\n" + PLAIN.replace(",", ":"),
        EUROPEAN.replace("2000", "2.000").replace("1420", "1.420"),
        EUROPEAN.replace("-1,5", "-1,5 MPa"),
        EUROPEAN,
        EUROPEAN.replace("2000", "2 000").replace("1420", "1\N{NO-BREAK SPACE}420"),
    ],
)
def test_csv(tmp_path, contents):
    check(read(tmp_path, contents))


@pytest.mark.parametrize(
    ("contents", "said"),
    [
        (PLAIN.replace("xx", "xxx"), "line 1: unknown column 'xxx'. Did you mean 'xx'"),
        (PLAIN.replace("xx", "xx (mm)"), "line 2, column xx: the unit 'mm'"),
        (PLAIN.replace("xx", "cycles"), "stands twice"),
        (PLAIN.replace("-1.5", "NaN"), "line 2, column xx"),
        (PLAIN.replace("-1.5", ""), "line 2, column xx: the cell is empty"),
        (PLAIN.replace("-1.5", "-1,5"), "line 2: a value has no heading"),
        (PLAIN.replace("-1.5", "-1.5e8"), "line 2, column xx: .* impossible"),
        (PLAIN + "Total,2050,1418.75,244\n", "line 4: a row of totals"),
        (EUROPEAN.replace("2000", "2.000"), "line 2, column cycles: 2.000 may be"),
        ('event,cycles\ntrip,"2,000"\n', "2,000 may be"),
        ("event;xx\na;1,5\nb;2.5\nc;1,234\n", "line 2, column xx"),
        (PLAIN.replace("-1.5", "(1.5)"), "line 2, column xx: .* minus sign in front"),
        (PLAIN.replace("-1.5", "1.5-"), "minus sign in front"),
        (PLAIN.replace("-1.5", "1_5"), "line 2, column xx"),
        (PLAIN.replace("1420.25", "1e999"), "line 3, column xx: .* finite"),
        (PLAIN.replace("1420.25", "#DIV/0!"), "line 3, column xx: .* error #DIV/0!"),
        (PLAIN.replace("trip", "#REF!"), "line 3, column event: .* error #REF!"),
        (PLAIN.replace("F)", "F)\n,,,°C"), "line 2, column temperature: .* both °F and °C"),
        (PLAIN.replace("F)", "F),note").replace("212", '212,"open'), "line 2: a quotation mark is not closed"),
        (PLAIN + "stop,-,-,-\n", "line 4, column cycles"),
        ("Stresses in ksi\n" + PLAIN, r"'ksi' stands above the header.* xx \(ksi\)"),
        ("Stress ksi\n" + PLAIN, "'ksi' stands above the header"),
        ("Stresses from Ansys (kN/m²) to be assessed\n" + PLAIN, "'kN/m2' stands above the header"),
        ("Converted from MPa to ksi\n" + PLAIN, "'ksi' stands above the header"),
        ("Temperatures in F\nevent,temperature\na,70\n", "'F' stands above the header"),
        (",hrs\nevent,time\na,2\n", "'hrs' stands above the header"),
        ("event,temperature\na,70 F\na,550\n", "line 2, column temperature: only the first row is in F"),
        ("time,event\n0,a\n10,a\n\nSource: the specification\n", "line 5: 'Source: the specification' stands alone"),
        ("event,time_a\na,1\n", "unknown column 'time_a'"),
        ("xx\n0,0\n1,100\n", "commas may part two columns"),
        (",,psi,\n" + PLAIN, "'psi' stands above the header"),
        ("event;xx\na;2.000 psi\n", "2.000 may be"),
        ("event,time\na,10:30\n", "may be in hours or in minutes"),
        ("event,time (min)\na,0:10:30\n", "under the unit min"),
        ("event,time\na,23:50:00\na,0:10:00\n", "line 3, column time: .* midnight"),
        ("event,time\na,0:10:00\na,700\n", "line 3, column time"),
        ("event,time\na,01/02/2024 10:00\n", "is no time"),
        ("event,cycles\n", "at least one row"),
        ("", "needs a header"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, contents, said):
    with pytest.raises(ValueError, match=said):
        read(tmp_path, contents)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp949", "승온"), ("cp949", "원자로 정지"), ("cp932", "起動"), ("cp932", "トリップ"), ("gbk", "启动升温")],
)
@pytest.mark.parametrize("unit", ["℃", "°C", "degC"])
def test_east_asian_code_pages(tmp_path, encoding, name, unit):
    columns = read(tmp_path, f"event,temperature ({unit})\n{name},290\n".encode(encoding))
    assert columns == {"event": [name], "temperature": [290]}


@pytest.mark.parametrize("name", ["Größe", "Operação", "Operator’s “trip” – hot", "Arrêt à 50 µm²"])
def test_the_western_code_page(tmp_path, name):
    assert read(tmp_path, f"event,xx\n{name},1\n".encode("cp1252"))["event"] == [name]


def test_the_cyrillic_code_page(tmp_path):
    assert read(tmp_path, "event,xx\nРазогрев №1,1\n".encode("cp1251"))["event"] == ["Разогрев №1"]


@pytest.mark.parametrize("contents", ['event,cycles\na,"1,000,000"\nb,"2,000"', "event;cycles\na;1.000.000\nb;2.000"])
def test_a_million_shows_the_thousands_mark(tmp_path, contents):
    assert read(tmp_path, contents)["cycles"] == [1e6, 2000]


@pytest.mark.parametrize(
    ("heading", "cells", "seconds"),
    [
        ("Time / min", ["0", "1.5"], [0, 90]),
        ("TIME (H)", ["0", "2"], [0, 7200]),
        ("time (10³ s)", ["0", "2"], [0, 2000]),
        ("time", ["0", "0:10:30.5", "25:00:00"], [0, 630.5, 90_000]),
        ("time (mm:ss)", ["0:00", "10:30"], [0, 630]),
        ("time (h:mm)", ["0:00", "10:30"], [0, 37_800]),
        ("time", ["2024-02-28 23:50:00", "2024-03-01T00:10"], [0, 87_600]),
    ],
)
def test_times(heading, cells, seconds):
    assert read_pasted("\r\n".join([heading, *cells]), KNOWN, []).columns == {"time": seconds}


def test_one_column_may_have_decimal_commas():
    assert read_pasted("Factor\n0\n0,5\n-1\n", {"factor": Measure("")}, []).columns == {"factor": [0, 0.5, -1]}


@pytest.mark.parametrize(
    ("contents", "said"),
    [
        (lambda: "event,xx\n" + "a,1\n" * grids.MOST_ROWS, "more than 1,048,576 rows"),
        (lambda: "event,xx" + ",a" * grids.MOST_COLUMNS, "more than 1,000 columns"),
        (lambda: "event,xx\n" + "," * grids.MOST_CELLS, "more than 20,000,000 cells"),
        (lambda: "event,xx\n" + "a" * 40_000 + ",1", "line 2: a cell has more than 32,767"),
    ],
)
def test_limits(tmp_path, contents, said):
    with pytest.raises(ValueError, match=said):
        read(tmp_path, contents())


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    with pytest.raises(ValueError, match="larger than 200 MB"):
        read_text(tmp_path / "huge.csv")


@pytest.mark.parametrize(
    "contents",
    [
        "#run,geometry.thickness,materials.a.library\n007,1.5 in,316L\nb,2 in,\n",
        "My sweep\n\n#run;geometry.thickness (in);materials.a.library;\n007;1,5;316L;\n;;;\nb;2;;\n",
        "sep=;\n#run;geometry.thickness;materials.a.library\n007;1,5 in;316L\nb;2 in;\n",
    ],
)
def test_a_table_of_cases(tmp_path, contents):
    (file := tmp_path / "cases.csv").write_text(contents, "utf-16")
    assert variations([], file) == [
        {"#run": "007", "geometry.thickness": "1.5 in", "materials.a.library": "316L"},
        {"#run": "b", "geometry.thickness": "2 in", "materials.a.library": ""},
    ]


@pytest.mark.parametrize(
    ("contents", "said"),
    [("geometry.a;geometry.b\n1.500;2\n", "may be a decimal"), ("geometry.a,geometry.b\n1\n", "1 values for 2 keys")],
)
def test_an_unclear_table_of_cases_is_refused(tmp_path, contents, said):
    (file := tmp_path / "cases.csv").write_text(contents)
    with pytest.raises(InputError, match=f"line 2.*{said}"):
        variations([], file)


@SEEDED
@given(
    rows=st.lists(
        st.tuples(st.text("aé승= ,;|\"'", max_size=8).map("={}Z".format), st.floats(-1e5, 1e5)),
        min_size=1,
        max_size=5,
    ),
    separator=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    form=st.sampled_from(["{!r}", "{:.17E}", "{:+.17g}"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
    title=st.sampled_from([[], [[]], [["Stresses, at the bore; final"], []]]),
    margin=st.sampled_from([[], [""]]),
    order=st.sampled_from([1, -1]),
)
def test_any_dialect_gives_back_what_was_written(
    tmp_path_factory, rows, separator, mark, form, quoting, end, encoding, title, margin, order
):
    rows = [*rows, ("last", 0.5)]  # which shows the decimal mark
    cells = [["Event", "XX (MPa)"], *([name, form.format(value).replace(".", mark)] for name, value in rows)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=end)
    writer.writerows([*title, *(margin + row[::order] + margin for row in cells)])
    columns = read(tmp_path_factory.getbasetemp(), text.getvalue().encode(encoding))
    assert list(zip(columns["event"], columns["xx"], strict=True)) == rows


PIECES = [*',;\t\n\n"()-.:/ 0159e#\0', "event", "xx", "time", "°F", "psi", "sep=", "0:10:00", "2024-01-31 10:00"]


@SEEDED
@given(
    st.sampled_from([b"", b"event,time\na,", b"event;xx\na;", b"\xff\xfe", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"]),
    st.binary(max_size=60) | st.lists(st.sampled_from(PIECES), max_size=20).map("".join).map(str.encode),
)
def test_any_bytes_give_a_table_or_a_refusal_that_names_the_file(tmp_path_factory, start, rest):
    try:
        columns = read(tmp_path_factory.getbasetemp(), start + rest)
    except ValueError as error:
        assert str(error).startswith("table.csv")
    else:
        assert len(set(map(len, columns.values()))) == 1
        assert all(KNOWN[name](value) == value for name in columns if KNOWN[name] for value in columns[name])


def test_a_case_file_from_windows(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/trip.csv").touch()

    def stresses(path):
        text = f'format = 1\n[[assessments]]\nname = "f"\nkind = "asme_fatigue"\nstresses = {path}\n'
        (tmp_path / "case.toml").write_text(text, "utf-8-sig", newline="\r\n")
        return read_case(tmp_path / "case.toml").assessments[0].stresses

    assert stresses(r"'.\data\trip.csv'") == stresses(r'"data\\trip.csv"') == tmp_path / "data/trip.csv"
    for path in (r'"data\trip.csv"', r'".\data\trip.csv"', r'"C:\Users\trip.csv"'):
        with pytest.raises(InputError, match="backslash in double quotes"):
            stresses(path)


@pytest.mark.parametrize(
    "title", ["Cool-down (100°F/hr)", "Trip (min. flow)", "Max/min", "Appendix (F)", "Converted from psi and °F to SI"]
)
def test_a_title_that_only_mentions_a_unit_is_skipped(tmp_path, title):
    found = read(tmp_path, f"{title}\nevent,time,xx,temperature\na,1,2,3\n")
    assert found == {"event": ["a"], "time": [1], "xx": [2], "temperature": [3]}


@pytest.mark.parametrize(
    ("title", "unit"), [("h in Btu/hr-ft²-°F", "W/(m^2 K)"), ("HTC (kW/m2K)", "W/(m^2 K)"), ("Flow [t/h]", "kg/s")]
)
def test_a_title_with_a_unit_of_heat_or_flow_is_not_passed_over(title, unit):
    with pytest.raises(ValueError, match="stands above the header"):
        read_pasted(f"{title}\nvalue\n100\n", {"value": Measure(unit)}, ())


def test_stresses_as_other_programs_head_them():
    known = dict.fromkeys(("xx", "yy", "zz", "xy", "yz", "xz"), STRESS)
    for header in ("S11,S22,S33,S12,S23,S13", "SX,SY,SZ,SXY,SYZ,SXZ", "SXX,SYY,SZZ,SXY,SYZ,SZX"):
        found = read_pasted(f"{header}\n1,2,3,4,5,6\n", known, ()).columns
        assert found == {name: [value] for value, name in enumerate(known, 1)}
    assert read_pasted("xx (N/mm2),yy\n1,2\n", known, ()).doubt is None


def test_a_bare_stress_beside_one_in_ksi_is_in_mpa_and_is_warned_of(tmp_path):
    (file := tmp_path / "stresses.csv").write_text("event,cycles,xx (ksi),yy\na,1,0,0\nb,1,1,200\n")
    results = wf.run_case(wf.Case(assessments=[wf.AsmeFatigue(name="f", stresses=file, family="carbon")]), quiet=True)
    assert results["assessments"]["f"]["locations"]["point"]["pairs"][0]["range"] == pytest.approx(200)
    assert any("xx is in ksi, and yy has no unit" in warning for warning in results["warnings"])
