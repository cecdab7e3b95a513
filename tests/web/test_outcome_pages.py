"""The questionnaire, import and comparison pages in a browser."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from gaitlens.simulation.trunk import Walker, simulate_trunk_walk, write_sensor_csv
from tests.accessibility import assert_accessible
from tests.reports.visits import pages_of
from tests.service.records import add_patient, add_visit, ok

PATIENCE_MS = 90_000


def shows(locator, text):
    expect(locator).to_contain_text(text, timeout=PATIENCE_MS)


def typed(page):
    return [field.input_value() for field in page.locator("[name='items[]']").all()]


def test_the_score_follows_the_keyboard_and_a_slip_is_refused_with_all_else_kept(sign_in, clinician):
    visit_id = add_visit(clinician)
    page = sign_in("clinician", f"/visits/{visit_id}/questionnaires/new?instrument=odi")
    page.expected_statuses.add(422)
    shows(page.locator("#score"), "It appears as you type")
    page.keyboard.type("2132122 21")
    shows(page.locator("#score"), "35.6 of 100")
    page.get_by_label("Item 3", exact=True).click()
    page.keyboard.type("7")
    shows(page.locator("#score"), "ODI item 3 must be a whole number from 0 to 5, not 7")
    page.get_by_role("button", name="Save").click()
    shows(page.get_by_role("alert"), "ODI item 3")
    assert typed(page) == ["2", "1", "7", "2", "1", "2", "2", "", "2", "1"]
    assert ok(clinician.get(f"/api/v1/visits/{visit_id}/questionnaires")) == []
    assert_accessible(page)


@pytest.mark.parametrize(
    ("instrument", "keys", "expected"),
    [
        ("pdi", ["1", "0", "1", "Enter", *"23456"], ["10", "1", "2", "3", "4", "5", "6"]),
        ("pdi", ["2", "Tab", "3", "Enter", "4", "Backspace", *"56789"], ["2", "3", "5", "6", "7", "8", "9"]),
        ("joa", [*"3212121212121", "-", "3"], [*"3212121212121", "-3"]),
    ],
    ids=["ten waits for its zero", "Tab and Enter skip nothing", "a negative answer"],
)
def test_typing_moves_on_by_itself(sign_in, clinician, instrument, keys, expected):
    page = sign_in("clinician", f"/visits/{add_visit(clinician)}/questionnaires/new?instrument={instrument}")
    shows(page.locator("#score"), "It appears as you type")
    for key in keys:
        page.keyboard.press(key)
    assert typed(page) == expected
    expect(page.get_by_role("button", name="Save")).to_be_focused()


def test_a_total_corrects_the_items_and_the_history_shows_both(sign_in, clinician):
    url = f"/api/v1/visits/{add_visit(clinician)}/questionnaires"
    entry = ok(clinician.post(url, json={"instrument": "odi", "items": [3] * 10}), 201)
    page = sign_in("clinician", f"/questionnaires/{entry['id']}")
    page.get_by_role("button", name="Enter the total instead").click()
    page.keyboard.type("42,5\n")
    page.get_by_role("link", name="Edit Disability").click()
    expect(page.get_by_role("row")).to_contain_text(["Scores", "42.5 of 100", "60 of 100"])


def test_an_import_is_mapped_previewed_and_carried_out(sign_in, clinician):
    table = b"Nummer;Datum;Pijn\n<b>A</b>;03/02/2025;7\nB;03/02/2025;12\n"
    page = sign_in("clinician", "/import")
    page.get_by_label("A CSV or xlsx table").set_input_files({"name": "t.csv", "mimeType": "text/csv", "buffer": table})
    shows(page.locator("#summary"), "Choose the column that holds the patient's code")
    for header, target in (("Nummer", "Patient code"), ("Pijn", "NRS score")):
        page.get_by_label(f"{header} holds").focus()
        page.get_by_label(f"{header} holds").select_option(label=target)
    shows(page.locator("#columns summary"), "3 used")
    page.get_by_label("How are dates such as 03/02/2025 written?").select_option(label="Day first")
    shows(page.locator("#summary"), "This file adds 1 patient, 1 visit and 1 questionnaire.")
    expect(page.locator("#rows tbody tr")).to_contain_text(["from 0 to 10, not 12", "<b>A</b>NewVisit on 3 Feb 2025"])
    assert ok(clinician.get("/api/v1/patients"))["total"] == 0
    assert_accessible(page)
    page.get_by_role("button", name="Import").click()
    shows(page.locator("#summary"), "Done. The import added 1 patient")
    assert [each["code"] for each in ok(clinician.get("/api/v1/patients"))["items"]] == ["<b>A</b>"]


def three_walks(path, speed_mps):
    """With a stop between them, and each at its own pace."""
    walkers = [Walker(height_cm=170, speed_mps=speed_mps + off) for off in (-0.02, 0, 0.02)]
    walks = [simulate_trunk_walk(walker, 25, stand_s=4, seed=seed) for seed, walker in enumerate(walkers)]
    write_sensor_csv(
        path, 100, np.concatenate([each.acc_g for each in walks]), np.concatenate([each.gyr_dps for each in walks])
    )
    return path


def test_from_two_uploads_and_two_questionnaires_to_the_pdf(sign_in, clinician, tmp_path):
    patient = add_patient(clinician, name="ходьба #[*x*]")
    page = sign_in("clinician", "/")
    for day, phase, speed_mps, keys, score in (
        ("2025-01-13", "pre-op", 0.9, "3234332233", "56 of 100"),
        ("2025-06-09", "post-op", 1.25, "1011211112", "22 of 100"),
    ):
        visit = add_visit(clinician, patient, day, phase)
        page.goto(f"/patients/{patient}")
        page.get_by_label("Kind of recording").select_option("walk-test")
        page.get_by_label("Drop the sensor file here").set_input_files(
            three_walks(tmp_path / f"{phase}.csv", speed_mps)
        )
        page.get_by_role("button", name="Upload and analyse").click()
        page.wait_for_url("**/recordings/*")
        shows(page.locator("main"), "Walking speed")
        page.goto(f"/patients/{patient}")
        page.locator(f"#visit-{visit}").get_by_role("link", name="Enter a questionnaire").click()
        page.get_by_role("link", name="Oswestry").click()
        shows(page.locator("#score"), "It appears as you type")
        page.keyboard.type(keys + "\n")
        shows(page.locator("section", has_text="Entered for this visit"), score)

    page.get_by_role("link", name="Back to the patient").click()
    page.locator(f"a[href^='/patients/{patient}/comparison']").first.click()
    shows(page.locator(".answer"), "walking speed in the walk test improved")
    shows(page.locator(".answer"), "disability (ODI) improved from 56 to 22, enough to matter.")
    page.locator(".figure[data-drawn]").nth(1).wait_for()
    assert_accessible(page)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the PDF").click()
    first, *rest = pages_of(download.value.path().read_bytes())

    assert "ходьба #[*x*]" in first
    assert "Walking improved, and the patient reports improvement." in first
    speeds = re.search(r"walking speed in the walk test improved from (\S+) to (\S+) m/s", first).groups()
    assert list(map(float, speeds)) == pytest.approx([0.9, 1.25], abs=0.12)
    assert "3 walks before and 3 after" in " ".join(rest)
    assert "Over all visits" in first
    assert "The average stride" in first
