"""Logs whose days are a problem's inputs."""

import pandas
import pytest

from piste import InputError
from piste.files.logs.log import read_log

TWO, THREE = ("idle", "job"), ("home", "short trip", "long trip")


@pytest.fixture
def days(tmp_path):
    def run(content, inputs, **options):
        (tmp_path / "log").write_text(content)
        return list(read_log(tmp_path / "log", options, inputs).days)

    return run


@pytest.mark.parametrize(
    ("content", "inputs", "options", "expected"),
    [
        ("job\nidle\nJOB\n", TWO, {}, [1, 0, 1]),
        ("load\njob\nidle\n", TWO, {}, [1, 0]),
        ("job,idle,job", TWO, {}, [1, 0, 1]),
        ("job idle job", TWO, {}, [1, 0, 1]),
        ("0110", TWO, {}, [0, 1, 1, 0]),
        ("date,job\n2024-01-02,1\n2024-01-01,no", TWO, {}, [0, 1]),
        ("date,°C,load\n2024-01-01,4,job\n2024-01-02,5,idle", TWO, {}, [1, 0]),
        ("job\n3\n0", TWO, {"above": 1}, [1, 0]),
        ("x\n3\nT\nS", TWO, {"above": 5, "treat": ["T=good", "S=idle"]}, [0, 1, 0]),
        ("date,x\n2024-01-01,job\n2024-01-03,job", TWO, {"missing": "idle"}, [1, 0, 1]),
        ("date,x\n2024-01-01,idle\n2024-01-01,job", TWO, {"repeated": "any"}, [1]),
        ("x\n3\n0", ("good", "bad"), {"above": 0}, [0, 1]),
        ("x\n1\n0\nyes", (True, False), {}, [0, 1, 0]),
        ("x\n1\n2.0\n1", (1, 2), {}, [0, 1, 0]),
        ("trip\nlong trip\nhome\nshort trip", THREE, {}, [2, 0, 1]),
        ("long trip\nshort trip\nhome", THREE, {}, [2, 1, 0]),
        ("long trip, home", THREE, {}, [2, 0]),
        ("x;y\n1;far\n2;home", THREE, {"column": "y", "treat": "far=long trip"}, [2, 0]),
        (
            "date,x\n2024-01-01,long trip\n2024-01-03,home",
            THREE,
            {"missing": "previous"},
            [2, 2, 0],
        ),
        ("page\n2\n0\n99", (0, 2, 99), {}, [1, 0, 2]),
        ("0120", range(3), {}, [0, 1, 2, 0]),
        ("x\na\nA\n-", ("a", "A", "-"), {}, [0, 1, 2]),
    ],
)
def test_files(days, content, inputs, options, expected):
    assert days(content, inputs, **options) == expected


@pytest.mark.parametrize(
    ("content", "inputs", "options", "cause"),
    [
        ("x\njob\njbo\nidle", TWO, {}, "Line 3: 'jbo' is not one of .* 'idle', 'job'"),
        ("job\nidle\njbo", TWO, {}, "Line 3: 'jbo'"),
        ("date,x\n2024-01-01,jbo\n2024-01-02,job", TWO, {}, "Line 2: 'jbo'"),
        ("date,x\n2024-01-01,job\n2024-01-02,jbo", TWO, {}, "Line 3: 'jbo'"),
        ("x\nhome\nlong tirp\nshort trip\nlong trip", THREE, {}, "Line 3: 'long tirp'"),
        ("job,jbo", TWO, {}, "Day 2: 'jbo'"),
        ("x\n0\n2.5", TWO, {}, "Line 3: '2.5' .* --above or --below which numbers are 'job'"),
        ("x\n1\n0", (1, 2), {}, "Line 3: '0'"),
        ("x\n1\n3", range(3), {}, "Line 3: '3'"),
        ("job\n0\n1", TWO, {}, "could be a header"),
        ("x\n1", THREE, {"above": 0}, "--above needs a problem with two inputs"),
        ("x\nhome", THREE, {"repeated": "any"}, "not one of keep"),
        ("x\nhome", THREE, {"missing": "bad"}, "not one of home, short trip"),
        ("date,x\n2024-01-01,home\n2024-01-03,home", THREE, {}, "--missing home, short trip"),
        ("day,x\n1,home\n1,home\n2,home", THREE, {}, "; give --repeated keep"),
    ],
)
def test_refusals(days, content, inputs, options, cause):
    with pytest.raises(InputError, match=cause):
        days(content, inputs, **options)


@pytest.mark.parametrize(
    "source",
    ["job,idle", "job idle", "10", ["job", "idle"], [True, 0], pandas.Series(["job", "idle"])],
)
def test_days_that_are_no_file(source):
    assert read_log(source, {}, TWO).days == (1, 0)


def test_a_missing_file_is_not_taken_for_an_input():
    with pytest.raises(InputError, match=r"jobs\.csv") as refusal:
        read_log("jobs.csv", {}, TWO)
    assert "inputs" not in str(refusal.value)
