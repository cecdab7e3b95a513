from playwright.sync_api import expect

from tests.accessibility import assert_accessible
from tests.web.models.clinics import add_hip_cohort, add_walk, outcomes

GROUP = "Hip <b>pain</b>"
PATIENT_MS = 120_000


def test_a_clinician_trains_reads_the_card_activates_and_sees_a_patient_explained(clinician, clinic, sign_in):
    add_hip_cohort(clinician, clinic, group=GROUP)
    _, recording_id = add_walk(clinician, clinic, outcomes(0.85))
    page = sign_in("clinician", f"/recordings/{recording_id}")
    page.get_by_role("link", name="Models", exact=True).click()
    expect(page.get_by_text("No model is active")).to_be_visible()

    page.get_by_role("link", name="Hip pain").click()
    page.get_by_role("combobox", name="Group to recognise").select_option(GROUP)
    page.get_by_text("More options").click()
    page.get_by_label("Kind of model").select_option("forest")
    page.get_by_role("combobox", name="Search").select_option("quick")
    assert_accessible(page)
    page.get_by_role("button", name="Start training").click()

    expect(page.get_by_text("Tested on 20 patients")).to_be_visible(timeout=PATIENT_MS)
    expect(page.locator(".answer")).to_contain_text("The cohort is small")
    expect(page.get_by_text("Most of all: Walking speed")).to_be_visible()
    expect(page.locator(".figure[data-drawn]")).to_have_count(4, timeout=PATIENT_MS)
    assert_accessible(page)
    page.get_by_role("button", name="Activate", exact=True).click()
    page.get_by_role("button", name="Activate and explain").click()
    expect(page.get_by_role("button", name="Deactivate")).to_be_visible(timeout=PATIENT_MS)

    page.goto(f"/recordings/{recording_id}")
    section = page.locator("#explanations")
    section.scroll_into_view_if_needed()
    expect(section).to_contain_text(f"looks more like the group “{GROUP}” than the group “Control”")
    first = section.locator(".ranked > li").first
    expect(first).to_contain_text("1. Walking speed")
    expect(first).to_contain_text("0.85 m/s")
    expect(first.locator(".figure[data-drawn]")).to_contain_text(GROUP, timeout=PATIENT_MS)
    expect(first.locator("path.violin")).to_have_count(2)
    expect(section.locator(".figure[data-drawn] svg").first).to_contain_text("Average patient of the model")
    assert_accessible(page)
