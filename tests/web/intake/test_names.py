"""What is made of a file's name and header. Every case is written out by hand, with the answer a person would give."""

import datetime as dt

import pytest

from gaitlens.clinic.intake.clues import propose_date, propose_protocol
from gaitlens.clinic.intake.matching import Matcher
from gaitlens.clinic.intake.names import dates_in, side_named
from gaitlens.clinic.intake.schemas import Contents

CODES = ("P-001", "P-002", "P-12", "P-123", "P-12-3", "R-77", "2", "03", "2025", "4711023", "T1", "AB", "É-10")
MATCHER = Matcher([*((code, None) for code in CODES), ("N-500", "Simulated Échantillon")])


@pytest.mark.parametrize(
    ("path", "subject", "code"),
    [
        ("P-001.csv", "", "P-001"),
        ("p001_2025-03-03_walk_2.csv.gz", "", "P-001"),
        ("P-001-2025-03-03.csv", "", "P-001"),
        ("study 2025/P 002/pre/walk.csv", "", "P-002"),
        ("P-123_T1.csv", "", "P-123"),
        ("4711023 (2025-03-03).gt3x", "", "4711023"),
        ("MOS2E12345678.gt3x", "p-002", "P-002"),
        ("P-001.gt3x", "ward 5", "P-001"),
        ("e\u0301-10.csv", "", "É-10"),
    ],
)
def test_a_code_that_stands_by_itself_is_sure(path, subject, code):
    match = MATCHER.match(path, subject)
    assert (match.code, match.doubt) == (code, None)


@pytest.mark.parametrize(
    ("path", "subject", "code"),
    [
        ("P-0011.csv", "", None),
        ("P-1.csv", "", None),
        ("XP-001.csv", "", None),
        ("walk 2025-03-03.csv", "", None),
        ("P-001/P-002.csv", "", None),
        ("P-001.gt3x", "P-002", None),
        ("P-12-3.csv", "", None),
        ("P-001 simulated echantillon.csv", "", None),
        ("P-001b.csv", "", "P-001"),
        ("P-001-2.csv", "", "P-001"),
        ("P-001.gt3x", "P-099", "P-001"),
        ("P-001/P-099.csv", "", "P-001"),
        ("P-099_T1.csv", "", "T1"),
        ("walk_2.csv", "", "2"),
        ("2025/walk.csv", "", "2025"),
        ("ab.csv", "", "AB"),
        ("Echantillon_Simulated.csv", "", "N-500"),
    ],
)
def test_anything_less_is_doubted(path, subject, code):
    match = MATCHER.match(path, subject)
    assert match.code == code
    assert match.doubt


@pytest.mark.parametrize(
    ("path", "days"),
    [
        ("P1_2025-03-04.csv", ["2025-03-04"]),
        ("P1_20250304_101500.csv", ["2025-03-04"]),
        ("P1_20250304101500.csv", ["2025-03-04"]),
        ("P1 2025-03-04_10-15-00.zip", ["2025-03-04"]),
        ("P1 04.03.2025.csv", ["2025-03-04"]),
        ("P1_4mar2025.csv", ["2025-03-04"]),
        ("P1_25-03-2025.csv", ["2025-03-25"]),
        ("P1_04_03_2025.csv", ["2025-03-04", "2025-04-03"]),
        ("export 2026-01-09/2025_03_04/P1.csv", ["2025-03-04"]),
        ("P1_20251345.csv", []),
    ],
)
def test_dates_in_names(path, days):
    assert sorted(map(str, dates_in(path))) == days


@pytest.mark.parametrize(
    ("path", "start", "protocol", "day", "sure"),
    [
        ("a_04-03-2025.csv", "2025-04-03T10:00", "walk-test", "2025-04-03", True),
        ("a_04-03-2025.csv", None, "walk-test", "None", False),
        ("a_2025-03-04.csv", "2000-01-01T00:05", "walk-test", "2025-03-04", True),
        ("a_2025-03-04.csv", "2025-03-05T10:00", "walk-test", "2025-03-05", False),
        ("a (2025-03-12).gt3x", "2025-03-04T10:00", "daily-life", "2025-03-04", True),
        ("a (2025-06-12).gt3x", "2025-03-04T10:00", "daily-life", "2025-03-04", False),
        ("a_1960-05-04.csv", None, "walk-test", "1960-05-04", False),
        ("export 2025-03-04/a.csv", None, "walk-test", "2025-03-04", False),
        ("study/2025-03-04/a.csv", None, "walk-test", "2025-03-04", True),
        ("a.csv", "1970-01-01T00:00", "walk-test", "None", False),
        (f"a_{dt.date.today().year + 1}-03-04.csv", None, "walk-test", f"{dt.date.today().year + 1}-03-04", False),
    ],
)
def test_a_date_is_sure_only_where_name_and_clock_agree(path, start, protocol, day, sure):
    found, doubt = propose_date(path, Contents(start=start, duration_s=60, protocol=protocol))
    assert (str(found), doubt is None) == (day, sure)


@pytest.mark.parametrize(
    ("path", "found", "minutes", "kind", "sure"),
    [
        ("walktest_left.csv", "shank", 2, "shank", True),
        ("shank_left.csv", "walk-test", 2, "walk-test", False),
        ("6MWT.cwa", "daily-life", 600, "daily-life", False),
        ("a.cwa", "daily-life", 90, "daily-life", False),
        ("insoles.csv", None, 2, "insole", False),
    ],
)
def test_a_kind_is_sure_only_where_the_signal_shows_it(path, found, minutes, kind, sure):
    proposed, doubt = propose_protocol(path, Contents(protocol=found, duration_s=60 * minutes))
    assert (proposed, doubt is None) == (kind, sure)


def test_a_side_is_taken_only_where_one_is_named():
    paths = ("R-77_L.csv", "R-77.csv", "R-77_leftShank.csv", "rechts/R-77.csv", "R-77_left_knee_R.csv", "bright.csv")
    assert [side_named(path, "R-77") for path in paths] == ["left", None, "left", "right", None, None]
