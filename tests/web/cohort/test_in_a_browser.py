from datetime import datetime

import pytest
from playwright.sync_api import expect

from gaitlens.simulation.daily_life import simulate_daily_life
from gaitlens.simulation.trunk import Walker
from tests.accessibility import assert_accessible
from tests.activity.lived_days import lived, routine
from tests.learning.cutoff.score_tables import as_csv, planted_rows
from tests.service.records import add_result, add_visit, upload
from tests.web.cohort.clinic_cohorts import add_pacers_and_pushers, add_walker

PATIENCE = {"timeout": 60_000}


def check_whole_page(page):
    """Every figure draws, nothing overflows a tablet, and axe finds no fault."""
    page.evaluate("document.querySelectorAll('main details').forEach((details) => (details.open = true))")
    for figure in page.locator(".figure").all():
        figure.scroll_into_view_if_needed()
        expect(figure).to_have_attribute("data-drawn", "true", **PATIENCE)
    page.set_viewport_size({"width": 820, "height": 1000})
    assert page.evaluate("document.documentElement.scrollWidth") <= 820
    assert_accessible(page)


def test_two_groups_are_compared_and_a_model_is_fitted_and_used(clinic, clinician, sign_in):
    add_pacers_and_pushers(clinic, clinician, 6)
    page = sign_in("clinician", "/cohort")
    expect(page.locator(".answer")).to_contain_text("“Pacers” and “Pushers” differ in")
    check_whole_page(page)
    page.get_by_role("link", name="Active spell length", exact=True).click()
    expect(page.locator("#violins h3").first).to_contain_text("Active spell length")

    page.get_by_role("link", name="Activity signatures").click()
    expect(page.locator(".answer")).to_contain_text("“Pushers” has higher")
    check_whole_page(page)

    page.get_by_role("link", name="Activity models").click()
    page.get_by_role("button", name="Start fitting").click()
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Use this model").click()
    expect(page.locator(".answer")).to_contain_text("Another model decoded 12 stored recordings", **PATIENCE)
    check_whole_page(page)


def test_a_table_is_studied_and_the_cut_off_changed(sign_in):
    page = sign_in("clinician", "/cohort/cutoff")
    page.get_by_role("button", name="Run a study").click()
    page.get_by_label("CSV or Excel file").set_input_files(
        {"name": "s.csv", "mimeType": "text/csv", "buffer": as_csv(planted_rows())}
    )
    page.get_by_role("button", name="Study this table").click()
    expect(page.locator(".answer")).to_contain_text("finds 46", **PATIENCE)
    check_whole_page(page)
    page.get_by_role("button", name="Change the clinic’s cut-off").click()
    page.get_by_label("Lowest CSI score").fill("46")
    page.get_by_role("button", name="Save the cut-off").click()
    expect(page.locator(".answer")).to_contain_text("46 or more", **PATIENCE)


def test_a_groups_name_stays_text_in_the_figures(clinic, clinician, sign_in):
    name = "<b>%{y}</b> & </script>"
    for n, group in enumerate([name, name, "Other", "Other"]):
        add_walker(clinic, clinician, 1 + n / 10, group=group)
    page = sign_in("researcher", "/cohort")
    expect(page.locator(".figure .xtick text").first).to_have_text(name, **PATIENCE)


def test_the_recording_page_shows_days_and_the_weekend(clinic, clinician, sign_in, page):
    # This result has no file, and so no signal to show.
    page.expected_statuses.add(404)
    sign_in("clinician", f"/recordings/{add_result(clinic, add_visit(clinician), lived(*routine(120, 240, days=3)))}")
    expect(page.locator("#fingerprint")).to_contain_text("as much of each worn hour")
    check_whole_page(page)
    expect(page.locator("#fingerprint .ytick").nth(2)).to_contain_text("Sat 7 Mar")


@pytest.mark.parametrize(("worn", "words"), [(True, "too short to show"), (False, "the sensor was not worn")])
def test_an_hour_gets_a_sensible_page_worn_or_not(clinician, sign_in, tmp_path, worn, words):
    life = simulate_daily_life(Walker(), 1, start=datetime(2026, 3, 2, 14 if worn else 1), rate_hz=50)
    recording_id = upload(clinician, add_visit(clinician), life.write_gt3x(tmp_path / "hour.gt3x"), "daily-life")
    page = sign_in("clinician", f"/recordings/{recording_id}")
    expect(page.locator("#fingerprint")).to_contain_text(words, **PATIENCE)
    check_whole_page(page)
