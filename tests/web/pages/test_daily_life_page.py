"""Calendar days, exercise and the placement's overrule, on the Recording page and in the PDF."""

import io
import re
from datetime import datetime

import pytest
from pypdf import PdfReader

from gaitlens.activity.fingerprint import fingerprint
from gaitlens.reports.day_lines import day_lines
from gaitlens.simulation.trunk import write_sensor_csv
from tests.analysis.daily_life import life
from tests.analysis.daily_life.routine import HOUR, whole_day, worn
from tests.service.records import add_result, add_visit, ok, upload


@pytest.fixture(scope="module")
def long_weekend():
    """From Thursday 14:00 to Sunday 11:00."""
    return worn(3 * 24 + 14, 6 * 24 + 11)


def as_first_release(result):
    body = result.to_json()
    del body["exercise"], body["trust"]["faults_s"], body["trust"]["days_seen"]
    return body


@pytest.mark.parametrize("stored", [lambda result: result.to_json(), as_first_release], ids=["now", "1.0.0"])
def test_each_calendar_day_has_its_own_morning_and_evening(long_weekend, stored):
    lines = day_lines(stored(long_weekend))
    assert [line.day.label for line in lines] == ["Thu 5 Mar", "Fri 6 Mar", "Sat 7 Mar", "Sun 8 Mar"]
    assert [(line.is_part, line.day.is_weekend) for line in lines] == [(1, 0), (0, 0), (0, 1), (1, 1)]
    walking_s = [line.values["steps_per_day"] / whole_day().outcomes["steps_per_day"] * 86 for line in lines]
    assert walking_s == pytest.approx([9 + 6, 86, 86, 9 + 9 + 35 + 9], abs=2)
    friday = fingerprint(stored(long_weekend)).strips[1]
    assert [int(start_s // HOUR) for start_s, _ in friday.spells_s["walking"]] == [7, 8, 9, 10, 11, 15, 21]


def test_the_table_says_which_half_of_a_day_is_in_the_averages():
    assert [line.counted for line in day_lines(worn(8, 2 * 24 + 15).to_json())] == ["From noon", "Yes", "Until noon"]


@pytest.mark.parametrize(("saturday", "shift_h"), [(datetime(2026, 3, 28), 1), (datetime(2026, 10, 24), -1)])
def test_strips_follow_the_local_clock_when_it_changes(saturday, shift_h):
    """The routine keeps the device's time, so on Sunday its first walk moves by an hour."""
    before, after = fingerprint(worn(0, 45, monday=saturday, time_zone="Europe/Amsterdam").to_json()).strips
    assert (before.day.clocks_changed, after.day.clocks_changed) == (False, True)
    assert after.spells_s["walking"][0][0] - before.spells_s["walking"][0][0] == pytest.approx(shift_h * HOUR, abs=1)


def test_the_page_and_the_pdf_show_calendar_days_cycling_and_capacity(clinic, clinician, long_weekend):
    visit_id = add_visit(clinician, date="2026-03-09")
    html = clinician.get(f"/recordings/{add_result(clinic, visit_id, long_weekend)}").text
    assert "Over 3 days of wear" in html and re.search("60 s of cycling|1 min of cycling", html)
    assert re.search(r"Furthest walk of the day.*?about 4\d m", html, re.DOTALL)
    pdf = PdfReader(io.BytesIO(clinician.get(f"/api/v1/visits/{visit_id}/report.pdf").content))
    text = " ".join(page.extract_text() for page in pdf.pages)
    assert text.count("Sun 8 Mar") == 3 and "Cycling" in text and "30 s to 1 min" in text


def test_a_clinician_overrules_the_placement_and_withdraws_that(clinician, researcher, run_jobs, tmp_path):
    content = write_sensor_csv(tmp_path / "arm.csv", 100, life.swinging_arm(40)).read_bytes()
    url = f"/recordings/{upload(clinician, add_visit(clinician), content, 'daily-life')}"
    for confirmed, button in [(True, "Confirm: it was on the hip"), (False, "Withdraw the confirmed placement")]:
        run_jobs()
        recording = ok(clinician.get(f"/api/v1{url}"))
        assert ("walking_speed_mps" in recording["result"]["outcomes"]) != confirmed
        assert button in clinician.get(url).text and button not in researcher.get(url).text
        ok(clinician.patch(f"/api/v1{url}", json={"version": recording["version"], "placement_confirmed": confirmed}))
    run_jobs()
    assert "seems to have been on a wrist" in clinician.get(url).text
