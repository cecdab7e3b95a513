from datetime import timedelta

import pytest
import sqlalchemy as sa

from gaitlens.clinic.accounts import credentials
from gaitlens.clinic.database import now
from gaitlens.clinic.orm.accounts import BrowserSession, FailedSignIn, OneTimeLink, Token
from tests.service.fixtures import PASSWORD
from tests.service.records import ok, refused

pytestmark = pytest.mark.both_stacks


def sign_in(client, name="clinician", password=PASSWORD, **options):
    response = client.post("/api/v1/session", json={"name": name, "password": password}, **options)
    if response.status_code == 200:
        client.headers["X-CSRF-Token"] = response.json()["csrf_token"]
    return response


def set_column(clinic, table, **values):
    with clinic.session() as db:
        db.execute(sa.update(table).values(values))


def test_a_cookie_works_until_its_user_signs_out(stranger):
    response = sign_in(stranger, " Clinician ")
    assert "HttpOnly" in response.headers["set-cookie"]
    assert "SameSite=lax" in response.headers["set-cookie"]
    ok(stranger.post("/api/v1/patients", json={"code": "A1"}), 201)
    assert refused(stranger.post("/api/v1/patients", json={"code": "A2"}, headers={"X-CSRF-Token": "x"}), 403)
    cookies = dict(stranger.cookies)
    ok(stranger.delete("/api/v1/session"), 204)
    stranger.cookies.update(cookies)
    refused(stranger.get("/api/v1/patients"), 401)


def test_a_stranger_gets_401_before_anything_is_read(stranger):
    refused(stranger.post("/api/v1/patients", content="{", headers={"Content-Type": "application/json"}), 401)
    refused(stranger.get("/api/v1/patients", headers={"Authorization": "Bearer gl_unknown"}), 401)
    assert stranger.get("/account?a=1").headers["location"] == "/sign-in?next=%2Faccount%3Fa%3D1"


def test_another_site_cannot_sign_a_browser_in(stranger):
    assert refused(sign_in(stranger, headers={"Origin": "https://other.example"}), 403)["code"] == "csrf"
    ok(sign_in(stranger, headers={"Origin": "http://testserver"}))


def test_an_idle_browser_is_signed_out_even_if_its_page_polls(clinic, stranger):
    def idle_minutes():
        with clinic.session() as db:
            return (now() - db.scalar(sa.select(BrowserSession.active_at))).total_seconds() / 60

    sign_in(stranger)
    set_column(clinic, BrowserSession, active_at=now() - timedelta(minutes=20))
    ok(stranger.get("/api/v1/session"))
    assert idle_minutes() >= 20
    assert stranger.get("/account").status_code == 200
    assert idle_minutes() < 5
    set_column(clinic, BrowserSession, active_at=now() - timedelta(minutes=31))
    refused(stranger.get("/api/v1/session"), 401)


def test_guessing_is_slowed_more_and_more_and_logged(clinic, stranger, admin):
    for _ in range(5):
        wrong = refused(sign_in(stranger, password="a wrong guess"), 401)
    set_column(clinic, FailedSignIn, at=now())
    waiting = sign_in(stranger)
    assert refused(waiting, 429)["code"] == "too_many_attempts"
    assert refused(sign_in(stranger, "nobody", "a wrong guess"), 401) == wrong

    set_column(clinic, FailedSignIn, at=now() - timedelta(minutes=1))
    refused(sign_in(stranger, password="a wrong guess"), 401)
    set_column(clinic, FailedSignIn, at=now())
    assert int(sign_in(stranger).headers["retry-after"]) > int(waiting.headers["retry-after"])
    set_column(clinic, FailedSignIn, at=now() - timedelta(minutes=1))
    ok(sign_in(stranger))
    log = ok(admin.get("/api/v1/audit?action=sign_in&user=clinician"))["items"]
    assert [entry["outcome"] for entry in log] == ["done"] + ["refused"] * 6


def test_one_address_cannot_try_name_after_name(clinic, stranger):
    with clinic.session() as db:
        db.add_all(FailedSignIn(name_hash=str(number), address="testclient") for number in range(55))
    refused(sign_in(stranger), 429)


def test_a_link_signs_in_once_and_leads_to_no_other_site(clinic, users, client_for):
    def link():
        with clinic.session() as db:
            return credentials.sign_in_link(db, users["clinician"])

    browser, path = client_for(None), link()
    assert browser.get(f"{path}&next=/account").headers["location"] == "/account"
    assert ok(browser.get("/api/v1/session"))["user"]["name"] == "clinician"
    assert client_for(None).get(path).status_code == 401
    for elsewhere in ("//other.example", "https://other.example", "/%5Cother.example", "/%09/other.example"):
        assert browser.get(f"{link()}&next={elsewhere}").headers["location"] == "/"
    path = link()
    set_column(clinic, OneTimeLink, expires_at=now())
    assert client_for(None).get(path).status_code == 401


def test_only_the_printed_link_makes_the_first_administrator(app, clinic):
    from fastapi.testclient import TestClient

    with clinic.session() as db:
        first, second = (credentials.set_up_link(db).partition("=")[2] for _ in range(2))
    browser, form = TestClient(app), {"name": "first", "password": PASSWORD}
    refused(browser.post("/api/v1/set-up", json=form | {"token": "a guess"}), 401)
    assert (
        "password"
        in refused(browser.post("/api/v1/set-up", json=form | {"token": first, "password": "x"}), 422)["fields"]
    )
    assert ok(browser.post("/api/v1/set-up", json=form | {"token": first}), 201)["user"]["role"] == "admin"
    refused(browser.post("/api/v1/set-up", json=form | {"token": second, "name": "second"}), 401)
    with clinic.session() as db:
        assert credentials.set_up_link(db) is None


def test_changing_a_password_signs_other_browsers_out(client_for):
    here, elsewhere = client_for(None), client_for(None)
    sign_in(here), sign_in(elsewhere)
    change = {"current_password": "a wrong guess", "password": "another password"}
    assert "current_password" in refused(here.post("/api/v1/session/password", json=change), 422)["fields"]
    ok(here.post("/api/v1/session/password", json=change | {"current_password": PASSWORD}))
    ok(here.get("/api/v1/session"))
    refused(elsewhere.get("/api/v1/session"), 401)
    refused(sign_in(elsewhere), 401)
    ok(sign_in(elsewhere, password="another password"))


def test_a_new_role_or_a_disabled_account_takes_effect_at_once(admin, clinician, stranger, users):
    sign_in(stranger)
    url = f"/api/v1/users/{users['clinician'].id}"
    ok(admin.patch(url, json={"version": 1, "role": "researcher"}))
    refused(clinician.post("/api/v1/patients", json={"code": "A1"}), 403)
    ok(admin.patch(url, json={"version": 2, "active": False}))
    for client in (clinician, stranger):
        refused(client.get("/api/v1/patients"), 401)
    refused(sign_in(stranger), 401)


def test_the_last_administrator_stays(admin, users):
    url = f"/api/v1/users/{users['admin'].id}"
    for change in ({"role": "clinician"}, {"active": False}):
        assert refused(admin.patch(url, json={"version": 1} | change), 409)["code"] == "last_administrator"
    refused(admin.post("/api/v1/users", json={"name": "ADMIN", "role": "admin", "password": PASSWORD}), 409)
    ok(admin.post("/api/v1/users", json={"name": "second", "role": "admin", "password": PASSWORD}), 201)
    ok(admin.patch(url, json={"version": 1, "role": "clinician"}))


def test_tokens_are_their_owners_and_end_when_revoked_or_old(clinic, clinician, researcher, stranger, users):
    def works(issued):
        return stranger.get("/api/v1/session", headers={"Authorization": f"Bearer {issued['token']}"}).is_success

    first, second = (ok(clinician.post("/api/v1/tokens", json={"label": "Script"}), 201) for _ in range(2))
    refused(researcher.post("/api/v1/tokens", json={"label": "Script", "user_id": users["admin"].id}), 403)
    refused(researcher.delete(f"/api/v1/tokens/{first['id']}"), 404)
    assert {token["user"]["name"] for token in ok(researcher.get("/api/v1/tokens"))} == {"researcher"}
    with clinic.session() as db:
        assert first["token"] not in str(list(map(tuple, db.execute(Token.__table__.select()))))
    ok(clinician.delete(f"/api/v1/tokens/{first['id']}"), 204)
    assert (works(first), works(second)) == (False, True)
    set_column(clinic, Token, expires_at=now())
    assert not works(second)
