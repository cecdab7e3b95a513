from datetime import timedelta

import pytest
import sqlalchemy as sa
from playwright.sync_api import expect

from gaitlens.clinic.accounts.credentials import set_up_link
from gaitlens.clinic.database import now
from gaitlens.clinic.orm.accounts import BrowserSession
from tests.accessibility import assert_accessible
from tests.service.fixtures import PASSWORD
from tests.service.records import add_patient, add_visit, ok, upload
from tests.service.stacks import wait_until

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(autouse=True)
def patient_assertions():
    expect.set_options(timeout=60_000)


def test_the_first_administrator_adds_a_colleague_who_signs_in(page, clinic):
    with clinic.session() as db:
        link = set_up_link(db)
    page.goto(link)
    assert_accessible(page)
    page.get_by_label("Name").fill("first")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Make the account").click()
    page.get_by_role("link", name="Administration").click()

    page.get_by_role("button", name="Add a user").click()
    form = page.locator("#new-user")
    form.get_by_label("Name").fill(MARKUP)
    form.get_by_label("Role").select_option("Researcher")
    form.get_by_label("First password").fill(PASSWORD)
    form.get_by_role("button", name="Add the user").click()
    expect(page.get_by_role("row").filter(has_text=MARKUP)).to_contain_text("Researcher")

    page.get_by_role("button", name="Sign out").click()
    page.wait_for_url("**/sign-in")
    page.goto("/account")
    assert_accessible(page)
    page.expected_statuses.add(401)
    page.get_by_label("Name").fill(MARKUP)
    page.get_by_label("Password").fill("a wrong guess")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("wrong")
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.locator(".answer")).to_contain_text(f"signed in as {MARKUP}")


def test_a_token_is_shown_once_and_can_be_revoked(sign_in, stranger):
    page = sign_in("researcher", "/account")
    page.get_by_role("button", name="New token").click()
    page.get_by_label("Used for").fill("Statistics")
    page.get_by_role("button", name="Make the token").click()
    token = page.locator("#issued-token code:visible").inner_text()
    stranger.headers["Authorization"] = f"Bearer {token}"
    assert ok(stranger.get("/api/v1/session"))["user"]["role"] == "researcher"
    page.get_by_role("button", name="Close").click()
    page.on("dialog", lambda dialog: dialog.accept())
    expect(page.get_by_role("row").filter(has_text="Statistics")).to_be_visible()
    assert token not in page.content()
    assert_accessible(page)
    page.get_by_role("button", name="Revoke").click()
    expect(page.get_by_text("None yet")).to_be_visible()
    assert stranger.get("/api/v1/session").status_code == 401


def test_an_administrator_searches_the_log_and_sees_failed_work(sign_in, admin):
    patient_id = add_patient(admin, code="A1")
    ok(admin.patch(f"/api/v1/patients/{patient_id}", json={"version": 1, "notes": MARKUP}))
    url = f"/api/v1/recordings/{upload(admin, add_visit(admin), b'')}"
    page = sign_in("admin", "/admin")
    assert_accessible(page)
    page.get_by_role("link", name="Audit log").click()
    page.get_by_label("Action").fill("edit")
    page.get_by_label("Patient code").fill("a1")
    page.get_by_role("button", name="Search").click()
    expect(page.get_by_role("heading", name="1 entry")).to_be_visible()
    page.get_by_text("Patient: edit").click()
    expect(page.locator("dd")).to_have_text(f"empty → {MARKUP}")
    assert_accessible(page)

    error = wait_until(lambda: ok(admin.get(url))["error"], "the analysis to fail")
    page.get_by_role("link", name="System").click()
    expect(page.get_by_role("row").filter(has_text="Failed")).to_contain_text(error["message"])
    assert_accessible(page)


def test_an_idle_page_leaves_the_screen(page, sign_in, clinic):
    page.clock.install()
    sign_in("clinician", "/account")
    page.expected_statuses.add(401)
    with clinic.session() as db:
        db.execute(sa.update(BrowserSession).values(active_at=now() - timedelta(hours=1)))
    page.clock.fast_forward(61_000)
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
