"""Exports that are easy to misread. Each has made-up values for 14 days, of which 6 are good."""

import datetime
import json
from pathlib import Path

import pytest

import piste
from helpers import assert_refused

EXPORTS = Path(__file__).parent / "exports"
GOOD = "10011001001001"

TWO_DATES = "two-dates.csv --column count --above 10000 --where source_type=-2"
ENDS = "interval-ends.csv --column Valeur --above 1000 --repeated any"
NINES = "real-99.csv --column quantity --above 0 --missing bad"


def replayed(cli, command):
    name, *options = command.split()
    return cli("replay", EXPORTS / name, "-B", 4, "--policy", "subgame", "--json", *options)


@pytest.mark.parametrize(
    "command",
    [
        f"{TWO_DATES} --date-column day_time",
        f"{ENDS} --stamped end",
        f"{NINES} --treat 99=number",
        "sections.csv --column Steps --above 10000",
        "long-durations.txt --column Elapsed --above 1:00:00 --date-column Start --missing bad",
        "debits.csv --column Amount --below=-10 --missing bad --repeated any",
        "debits.csv --column Amount --below -10 --missing bad --repeated sum",
        "zero-exponent.csv --column amount_value --above 0 --missing bad "
        "--date-column start_time_iso",
    ],
)
def test_the_right_days_are_read(cli, command):
    result = replayed(cli, command)
    assert result.exit_code == 0, result.stderr
    found = json.loads(result.stdout)
    assert (found["start"], found["horizon"], found["good_days"]) == ("2024-03-04", 14, 6)
    assert found["buy_day"] == piste.replay(GOOD, 4, policy="subgame").to_json()["buy_day"]


@pytest.mark.parametrize(
    ("command", "causes"),
    [
        (TWO_DATES, ["--date-column", "'day_time'", "'update_time'"]),
        (ENDS, ["--stamped end", "--stamped start"]),
        (NINES, ["Line 5", "--treat 99=number", "--treat 99=missing"]),
        (f"{NINES} --below 5", ["--above or --below, not both"]),
    ],
)
def test_a_doubt_is_asked_about(cli, command, causes):
    assert_refused(replayed(cli, command), *causes)


@pytest.mark.parametrize(
    ("command", "days", "good"),
    [
        (f"{ENDS} --stamped start", 15, 11),
        (f"{NINES} --treat 99=missing", 14, 5),
        ("sections.csv --column Weight --above 71.2", 14, 7),
        (
            "long-durations.txt --column Elapsed --above 1-02:03:03 --date-column 4 --missing bad",
            14,
            1,
        ),
    ],
)
def test_the_other_answers_are_heard(cli, command, days, good):
    found = json.loads(replayed(cli, command).stdout)
    assert (found["horizon"], found["good_days"]) == (days, good)


def hourly(first, last):
    start = datetime.datetime(2024, 3, 4)
    return "time,x\n" + "\n".join(
        f"{start + datetime.timedelta(hours=hour)},{int(hour == 24)}"
        for hour in range(first, last + 1)
    )


@pytest.mark.parametrize(("first", "last", "days"), [(0, 47, "01"), (0, 48, "010"), (1, 40, "01")])
def test_times_that_leave_no_doubt_are_taken_as_written(read, first, last, days):
    assert read(hourly(first, last), repeated="any").days == tuple(map(int, days))


def test_a_period_that_ends_at_midnight_belongs_to_the_day_before(read):
    assert read(hourly(1, 48), repeated="any", stamped="end").days == (1, 0)


@pytest.mark.parametrize("hours", [-11, 0, 13])
def test_a_time_zone_is_no_second_date(read, hours):
    start = datetime.datetime(2024, 3, 4, 12, tzinfo=datetime.UTC)
    moments = [start + datetime.timedelta(day) for day in range(3)]
    rows = (f"{m + datetime.timedelta(hours=hours):%F %R},{m.timestamp():.0f},1" for m in moments)
    assert len(read("local,time,x\n" + "\n".join(rows), column="x").dates) == 3


def test_a_table_goes_on_where_its_header_is_repeated(read):
    part = (
        "Steps\nDate,km\n2024-03-0{0},1\n2024-03-0{1},0\n\nSleep\nStart,min\n2024-03-0{0},400\n\n"
    )
    assert read(part.format(1, 2) + part.format(3, 4), column="km").days == (1, 0, 1, 0)


@pytest.mark.parametrize(("below", "days"), [(2, (1, 0, 0)), ("2.5mm", (1, 1, 0))])
def test_below_is_strict(read, below, days):
    assert read("rain\n0mm\n2mm\n2.5mm", below=below).days == days


def test_a_long_duration_is_no_second_date(read):
    rows = (f"2024-03-0{day} 09:00,{day}50000000,1" for day in (1, 2, 3))
    assert len(read("start,time,x\n" + "\n".join(rows), column="x").dates) == 3
