"""The Patients, Patient and Recording pages, used as a clinician would. The sensor files are simulated."""

import re

import pytest
from playwright.sync_api import expect

from gaitlens.simulation.daily_life import Habits, simulate_daily_life
from gaitlens.simulation.insole import simulate_insole_test
from gaitlens.simulation.shank import simulate_shank_walk
from gaitlens.simulation.trunk import Walker, simulate_trunk_walk, write_sensor_csv
from tests.accessibility import assert_accessible
from tests.service.fixtures import PASSWORD
from tests.service.records import add_patient, add_visit, ok, upload
from tests.service.walks import walk_csv, without_time
from tests.shared_data import shared_path
from tests.web.models.clinics import add_hip_cohort, trained

WALKER = Walker(height_cm=170, speed_mps=1.1, stride_time_s=1.2)
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(autouse=True)
def patience():
    expect.set_options(timeout=120_000)


def send(page, protocol, **files):
    page.get_by_label("Kind of recording").select_option(protocol)
    for field, path in files.items():
        page.locator(f"input[name={field}]").set_input_files(path)
    page.get_by_role("button", name="Upload and analyse").click()


def stat(page, label):
    return page.locator(".stats .stat", has_text=label).first.locator(".stat-value")


def drawn(page, name):
    page.locator(f"#{name}").scroll_into_view_if_needed()
    figure = page.locator(f"#{name}[data-drawn]")
    expect(figure).to_be_visible()
    return figure


def drag_across(page, figure, start_share, end_share):
    figure.scroll_into_view_if_needed()
    box = figure.locator(".nsewdrag").first.bounding_box()
    middle = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + start_share * box["width"], middle)
    page.mouse.down()
    page.mouse.move(box["x"] + end_share * box["width"], middle, steps=4)
    page.mouse.up()


def test_from_signing_in_to_the_ranked_outcomes_of_a_real_recording(page, clinician, clinic, run_jobs):
    real_walk = shared_path("data/devices/geneactiv/lower_back_walk.csv")
    add_hip_cohort(clinician, clinic)
    trained(clinician, run_jobs)
    page.goto("/")
    page.get_by_label("Name").fill("clinician")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    page.get_by_role("button", name="Add a patient").click()
    page.get_by_label("Code Your").fill("REAL-1")
    page.get_by_label("Height (cm)").fill("177")
    page.get_by_role("button", name="Add patient").click()
    page.get_by_label("Recorded on").fill("2019-08-06")
    send(page, "walk-test", file=real_walk)

    expect(page.locator(".ranked > li").first).to_contain_text("1. Walking speed")
    assert stat(page, "Walking speed").inner_text() in page.locator(".ranked > li").first.inner_text()


def test_a_first_patient_is_added_and_a_mistake_is_shown_beside_its_field(sign_in):
    page = sign_in()
    page.expected_statuses.add(422)
    expect(page.get_by_text("No patients yet")).to_be_visible()
    assert_accessible(page)
    page.get_by_role("button", name="Add a patient").click()
    page.get_by_label("Code Your").fill(MARKUP)
    page.get_by_label("Height (cm)").fill("1.7")
    page.get_by_role("button", name="Add patient").click()
    expect(page.locator(".field-error")).to_contain_text("centimetres")
    expect(page.get_by_label("Code Your")).to_have_value(MARKUP)
    assert_accessible(page)
    page.get_by_label("Height (cm)").fill("170")
    page.get_by_role("button", name="Add patient").click()

    expect(page.locator("h1")).to_contain_text(MARKUP)
    assert_accessible(page)
    page.get_by_role("button", name="Add a surgery").click()
    page.locator("#new-surgery").get_by_label("Date").fill("2025-01-10")
    page.locator("#new-surgery").get_by_label("Type").fill("Hip replacement")
    page.get_by_role("button", name="Add surgery").click()
    expect(page.locator(".timeline")).to_contain_text("Hip replacement")
    page.get_by_role("button", name="Add a visit").click()
    page.locator("#new-visit").get_by_label("Date").fill("2025-02-21")
    page.get_by_role("button", name="Add visit").click()
    expect(page.locator(".timeline")).to_contain_text("21 Feb 2025, 6 weeks after surgery")
    assert_accessible(page)
    page.goto("/?search=img")
    expect(page.get_by_role("row").nth(1)).to_contain_text(MARKUP)
    assert_accessible(page)


@pytest.mark.parametrize("protocol", ["walk-test", "shank", "insole"])
def test_each_clinic_test_goes_from_upload_to_page(protocol, sign_in, clinician, tmp_path):
    if protocol == "shank":
        files = simulate_shank_walk(WALKER, 20).write_csv(tmp_path)
    else:
        test = simulate_trunk_walk(WALKER, 20) if protocol == "walk-test" else simulate_insole_test(WALKER, walks=2)
        files = {"file": test.write_csv(tmp_path / "walk.csv")}
    patient_id = add_patient(clinician)
    add_visit(clinician, patient_id)
    page = sign_in(path=f"/patients/{patient_id}")
    send(page, protocol, **files)

    assert float(stat(page, "Cadence").inner_text().split()[0]) == pytest.approx(100, abs=2)
    for heading in ("Left against right", "Phases of the stride", "The average stride"):
        expect(page.get_by_role("heading", name=heading)).to_be_visible()
    expect(drawn(page, "signal")).to_contain_text("Left heel strike")
    expect(page.get_by_role("heading", name="What stands out")).to_be_visible()
    page.get_by_text("What was checked").click()
    expect(page.locator("#trust")).to_contain_text("Hz measured")
    assert_accessible(page)


def test_a_stretch_that_is_zoomed_to_can_be_left_out_and_brought_back(sign_in, clinician, run_jobs):
    recording_id = upload(clinician, add_visit(clinician), walk_csv(30))
    run_jobs()

    def steps():
        return ok(clinician.get(f"/api/v1/recordings/{recording_id}"))["outcomes"]["step_count"]

    page = sign_in(path=f"/recordings/{recording_id}")
    expect(stat(page, "Cadence")).to_be_visible()
    whole = steps()
    drag_across(page, drawn(page, "signal"), 0.25, 0.5)
    expect(page.get_by_label("From (s)")).not_to_have_value("0")
    page.get_by_role("button", name="Leave this stretch out").click()
    expect(page.get_by_text("Left out: 8.")).to_be_visible()
    assert 0.6 * whole < steps() < 0.8 * whole
    expect(page.locator("#trust")).to_contain_text("stretches left out")
    page.get_by_role("button", name="Use the whole test again").click()
    expect(page.get_by_text("Left out: 8.")).to_be_hidden()
    expect(stat(page, "Cadence")).to_be_visible()
    assert steps() == whole


def test_a_days_signal_zooms_to_single_steps_and_its_wear_can_be_corrected(sign_in, clinician, tmp_path):
    life = simulate_daily_life(WALKER, 2, habits=Habits(sit_s=60), rate_hz=50)
    patient_id = add_patient(clinician)
    add_visit(clinician, patient_id, date="2026-03-03")
    page = sign_in(path=f"/patients/{patient_id}")
    send(page, "daily-life", file=life.write_gt3x(tmp_path / "hip.gt3x"))

    expect(drawn(page, "signal")).to_have_attribute("data-kind", "envelope")
    page.get_by_role("button", name="Longest walk", exact=True).click()
    expect(page.locator("#signal")).to_have_attribute("data-kind", "waveform")
    page.get_by_text("What was checked").click()
    drag_across(page, drawn(page, "wear"), 0.5, 0.9)
    expect(page.get_by_label("From (device clock)")).to_have_value(re.compile("2026-03-02T(12:59|13:00)"))
    assert_accessible(page)
    page.get_by_label("From (device clock)").fill("2026-03-02T13:00")
    page.get_by_label("To (device clock)").fill("2026-03-02T13:30")
    page.get_by_role("button", name="Correct and analyse again").click()
    expect(page.locator("#trust")).to_contain_text("not worn from 2 Mar 2026, 13:00 to 2 Mar 2026, 13:30")
    expect(page.locator("#trust")).to_contain_text("clinician on")
    expect(page.get_by_role("group", name="Each day")).to_contain_text("1 h 30 min")


def test_a_file_without_a_rate_asks_for_it_and_shows_its_first_rows(sign_in, clinician):
    page = sign_in(path=f"/recordings/{upload(clinician, add_visit(clinician), without_time(walk_csv()))}")
    expect(page.get_by_role("group", name="first rows")).to_contain_text("acc_x_g")
    assert_accessible(page)
    page.get_by_label("What is its sample rate").fill("100")
    page.get_by_role("button", name="Answer and analyse").click()
    expect(stat(page, "Cadence")).to_be_visible()


def test_unknown_columns_are_named_by_choosing_above_each(sign_in, clinician):
    content = b"time_s,a,b,c\n" + walk_csv().partition(b"\n")[2]
    page = sign_in(path=f"/recordings/{upload(clinician, add_visit(clinician), content)}")
    for number, meaning in enumerate(["time", "acc_x", "acc_y", "acc_z"], 1):
        page.get_by_label(f"Column {number} holds").select_option(meaning)
    assert_accessible(page)
    page.get_by_role("button", name="Answer and analyse").click()
    expect(stat(page, "Cadence")).to_be_visible()


def test_a_refused_file_a_missing_height_and_no_walking_each_say_what_to_do(sign_in, clinician, tmp_path):
    page = sign_in(path=f"/recordings/{upload(clinician, add_visit(clinician), b'%PDF-1.7 a letter')}")
    expect(page.locator(".notice.serious")).to_contain_text("PDF")
    expect(page.get_by_role("link", name="Upload another file")).to_be_visible()
    assert_accessible(page)

    standing = write_sensor_csv(tmp_path / "still.csv", 100, simulate_trunk_walk(WALKER, 5, stand_s=20).acc_g[:1800])
    visit_id = add_visit(clinician, add_patient(clinician, height_cm=None))
    page.goto(f"/recordings/{upload(clinician, visit_id, standing)}")
    page.get_by_label("Height (cm)", exact=True).fill("170")
    page.get_by_role("button", name="Save and analyse", exact=True).click()
    expect(page.locator(".answer")).to_contain_text("No walking was found")
    assert_accessible(page)


def test_saving_the_settings_changes_only_what_was_typed(sign_in, clinician, run_jobs):
    recording_id = upload(clinician, add_visit(clinician), walk_csv())
    run_jobs()
    page = sign_in(path=f"/recordings/{recording_id}")
    expect(stat(page, "Cadence")).to_be_visible()
    page.get_by_role("button", name="Settings and file").click()
    page.get_by_label("Sensor height (cm)").fill("99")
    assert_accessible(page)
    page.get_by_role("button", name="Save and analyse again").click()
    expect(page.locator("#trust")).to_contain_text("UTC: sensor height")
    [change] = ok(clinician.get(f"/api/v1/recordings/{recording_id}"))["changes"]
    assert change["changes"] == {"sensor_height_cm": {"old": None, "new": 99}}
