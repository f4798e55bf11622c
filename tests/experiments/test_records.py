import csv
import io
import json
import re
from dataclasses import replace
from itertools import compress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smp import InputError, read_model
from smp.experiments.records import format_sweep, parse_sweep
from smp.inference.settings import SETTINGS

FROZEN = Path(__file__).with_name("frozen")
TEXTS = {form: (FROZEN / f"sweep-1.{form}").read_text("utf-8") for form in ("json", "csv")}


def parse(text):
    return parse_sweep(text.encode(), "mine")


def without_later_settings(text, form):
    later = SETTINGS.keys() - json.loads(TEXTS["json"])["settings"].keys()
    if form == "json":
        return re.sub(r',\n  "(\w+)": [^,\n]*', lambda line: line[0] * (line[1] not in later), text)
    rows = [line.split(",") for line in text.split("\n")]
    kept = [column not in later for column in rows[0]]
    return "\n".join(",".join(compress(row, kept)) for row in rows)


@pytest.mark.parametrize("form", TEXTS)
def test_version_1_is_read_and_written_unchanged(form):
    record = parse(TEXTS[form])
    assert (record.vary, record.settings.i_bound) == ("k", 2)
    assert record.digest == read_model(FROZEN / "triangle.uai").digest
    assert [(run.value, run.seed) for run in record.runs] == [
        (4, 0),
        (4, 1),
        ("all", 0),
        ("all", 1),
    ]
    assert [vars(point) for point in record.points] == json.loads(TEXTS["json"])["points"]
    assert without_later_settings(format_sweep(record, form), form) == TEXTS[form]


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@a", " =a", "'=a", 'a,"b";c', "12", "ε"])
def test_a_name_stays_text(name):
    text = format_sweep(replace(parse(TEXTS["json"]), model=name), "csv")
    assert next(csv.DictReader(io.StringIO(text)))["model"].lstrip()[0] not in "=+-@"
    assert parse(text).model == name


def test_csv_may_come_back_from_a_spreadsheet():
    text = re.sub(r"(?<=;)(\d+)\.(?=[\de-]+;)", r"\1,", TEXTS["csv"].replace(",", ";"))
    text = "My sweep\n\n" + text.replace("true", "TRUE") + ";;;\n"
    assert parse_sweep(text.replace("\n", "\r\n").encode("utf-16"), "mine") == parse(TEXTS["csv"])


@pytest.mark.parametrize(
    ("form", "old", "new", "cause"),
    [
        ("json", "smp-sweep", "other", "not a sweep"),
        ("json", '"format_version": 1', '"format_version": 2', "version is 2"),
        ("json", '"variance": 0.0,', '"variance": NaN,', "variance cannot be nan"),
        ("json", '"runs": 2', '"runs": "2"', "must be a whole number"),
        ("json", '"number": 1', '"number": 0', "repeated"),
        ("json", '"vary": "k"', '"vary": "j"', "varies one of"),
        ("json", '"points"', '"dots"', "no points"),
        ("json", "\n}", "", "cut off"),
        ("csv", "bias2", "bias", "column named bias2"),
        ("csv", "smp-sweep,1", "smp-sweep,2", "version is 2"),
        ("csv", "sum-product", "belief-update", "Line 3 has another update"),
        ("csv", ",true,", ",maybe,", "line 2, run_converged"),
    ],
)
def test_damage_is_named(form, old, new, cause):
    with pytest.raises(InputError, match=f"^mine .*{cause}"):
        parse(TEXTS[form].replace(old, new, 1))


@given(st.sampled_from(sorted(TEXTS)), st.data())
def test_a_file_cut_anywhere_is_refused_or_holds_whole_points(form, data):
    text = TEXTS[form]
    try:
        points = parse(text[: data.draw(st.integers(0, len(text)))]).points
    except InputError:
        return
    assert points == parse(text).points[: len(points)]
