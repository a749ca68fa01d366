"""Users' text is no formula in a spreadsheet, and no markup in the report."""

import csv
import io
from html.parser import HTMLParser

import numpy as np
import pytest

import weldfem as wf
from weldfem.output.spreadsheets import write_csv
from weldfem.studies.sweep import run_sweep

FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "\t=1+1", "\r=1+1", " =1+1", "a;=1+1", "a\t=1+1", 'a;"=1+1"', "a\n=1+1"]
MARKUP = ["<script>alert(1)</script>", '"><img src=x onerror=alert(1)>', "{{ 7 * 191 }}", r"$\frac{$ & <b"]


def cells_of(file, separator=","):
    return list(csv.reader(io.StringIO(file.read_bytes().decode("utf-8-sig"), newline=""), delimiter=separator))


def assert_no_formula(file):
    """Whichever separator the spreadsheet expects."""
    for separator in ",;\t":
        for cell in (cell for row in cells_of(file, separator) for cell in row):
            if cell.lstrip().startswith(("=", "+", "-", "@")):
                float(cell.split(",")[0])


def test_text_is_marked_and_numbers_are_not(tmp_path):
    file, numbers = tmp_path / "table.csv", [-1.5, np.float64(-2e-9), 123_456_789_012, np.int64(-3), None, np.nan]
    write_csv(file, FORMULAS, [FORMULAS, numbers, ['a "b", c', "승온 °C", "x; -5"]])
    assert_no_formula(file)
    header, texts, values, plain = cells_of(file)
    assert header == texts and [text.replace("'", "") for text in texts] == FORMULAS
    assert values == ["-1.5", "-2e-09", "123456789012", "-3", "", ""]
    assert plain == ['a "b", c', "승온 °C", "x; -5"]
    assert file.read_bytes().startswith(b"\xef\xbb\xbf") and file.read_bytes().endswith(b"\r\n")


@pytest.fixture
def case(tmp_path):
    rows = [(name, 10, 100 * at * (-1) ** at) for at, name in enumerate(FORMULAS[:4] + FORMULAS[7:] + MARKUP)]
    with (tmp_path / "<b>.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("event", "cycles", "xx"), *rows])
    assessment = '{ name = "=f", kind = "asme_fatigue", stresses = "<b>.csv", curve = "I-9.2", young_modulus = 2e5 }'
    (tmp_path / "case.toml").write_text(f"format = 1\nassessments = [{assessment}]")
    return tmp_path / "case.toml"


def test_the_names_in_a_table_stay_text_in_the_results(case):
    wf.run_case(wf.read_case(case), out := case.parent / "out", quiet=True)
    for file in out.glob("tables/*.csv"):
        assert_no_formula(file)
    (pairs,) = out.glob("tables/*pairs.csv")
    assert {"'=1+1", *MARKUP} <= {cell for row in cells_of(pairs) for cell in row}

    page, texts, tags = HTMLParser(), [], []
    page.handle_data, page.handle_starttag = texts.append, lambda tag, keys: tags.append((tag, dict(keys)))
    page.feed((out / "report.html").read_text("utf-8"))
    assert all(name in "".join(texts) for name in [*MARKUP, "<b>.csv"])
    assert not any(tag == "script" or "onerror" in keys for tag, keys in tags)


def test_the_labels_values_and_messages_of_a_sweep_stay_text(case):
    key, labels = "assessments[1].young_modulus", [*FORMULAS, "-1.23456789012", "1_000", "nan"]
    cases = [{"#=label": label, key: "=1+1" if at else "+200 GPa"} for at, label in enumerate(labels)]
    run_sweep(case, cases, case.parent / "out", [], lambda _: None)
    assert_no_formula(table := case.parent / "out/sweep.csv")
    assert [row[0] for row in cells_of(table)[-3:]] == labels[-3:]
