import httpx2
import pytest

from tests.service.provider import CLIENT_ID, CLIENT_SECRET, Provider, new_key
from tests.service.records import ok, refused


@pytest.fixture
def provider():
    with Provider() as server:
        yield server
        server.shutdown()


@pytest.fixture
def config_overrides(provider):
    roles = {"physio": "clinician", "study": "researcher", "it": "admin"}
    return {
        "oidc_issuer": provider.issuer,
        "oidc_client_id": CLIENT_ID,
        "oidc_client_secret": CLIENT_SECRET,
        "oidc_roles": roles,
    }


def way_back(browser):
    """Where the provider sends the browser."""
    there = browser.get("/sign-in/provider?next=/account").headers["location"]
    return httpx2.get(there, trust_env=False).headers["location"]


def signed_in_as(browser):
    assert browser.get(way_back(browser)).headers["location"] == "/account"
    return ok(browser.get("/api/v1/session"))["user"]


def test_a_browser_signs_in_through_the_provider(page, users):
    page.goto("/account")
    page.get_by_role("link", name="Use your hospital account").click()
    assert "You are signed in as physio-1" in page.locator(".answer").inner_text()


@pytest.mark.both_stacks
def test_the_subject_is_the_account_and_its_groups_give_the_role(provider, client_for):
    first = signed_in_as(client_for(None))
    assert (first["name"], first["role"], first["single_sign_on"]) == ("physio-1", "clinician", True)
    provider.claims |= {"preferred_username": "renamed", "groups": ["study"]}
    again = signed_in_as(client_for(None))
    assert (again["id"], again["role"]) == (first["id"], "researcher")


def test_a_matching_name_does_not_take_over_an_account(provider, stranger, users):
    provider.claims["preferred_username"] = "admin"
    user = signed_in_as(stranger)
    assert (user["id"] != users["admin"].id, user["role"]) == (True, "clinician")


@pytest.mark.parametrize(
    ("claims", "status"),
    [
        ({"iss": "http://127.0.0.1/other"}, 401),
        ({"aud": "another-client", "azp": CLIENT_ID}, 401),
        ({"nonce": "from another attempt"}, 401),
        ({"exp": 1}, 401),
        (None, 401),
        ({"groups": ["staff"]}, 403),
    ],
    ids=["issuer", "audience", "nonce", "expiry", "signature", "no role"],
)
def test_an_answer_that_does_not_hold_signs_no_one_in(provider, stranger, admin, claims, status):
    if claims:
        provider.claims |= claims
    else:
        provider.signing_key = new_key()
    assert stranger.get(way_back(stranger)).status_code == status
    refused(stranger.get("/api/v1/session"), 401)
    assert ok(admin.get("/api/v1/audit?action=sign_in"))["items"][0]["outcome"] == "refused"


def test_the_way_back_works_only_in_the_browser_that_left(client_for):
    browser, other = client_for(None), client_for(None)
    address = way_back(browser)
    assert other.get(address).status_code == 401
    assert browser.get(address).status_code == 303


def test_a_disabled_account_stays_out(client_for, admin):
    user = signed_in_as(client_for(None))
    ok(admin.patch(f"/api/v1/users/{user['id']}", json={"version": user["version"], "active": False}))
    browser = client_for(None)
    assert browser.get(way_back(browser)).status_code == 403


def test_a_provider_that_is_down_is_named(provider, stranger):
    provider.shutdown()
    provider.server_close()
    response = stranger.get("/sign-in/provider")
    assert (response.status_code, "sign-in provider does not answer" in response.text) == (503, True)


def test_a_group_written_as_a_path_counts_but_a_subgroup_of_that_name_does_not(provider, stranger):
    provider.claims["groups"] = ["/study", "/laboratory/it"]
    assert signed_in_as(stranger)["role"] == "researcher"


@pytest.mark.parametrize(
    ("claims", "cause"),
    [
        ({"groups": ["/staff"]}, "in no group that may use"),
        ({}, "Add to ID token"),
        ({"_claim_names": {"groups": "src1"}, "_claim_sources": {"src1": {"endpoint": "unused"}}}, "too many groups"),
        ({"hasgroups": True}, "too many groups"),
    ],
    ids=["other groups", "Keycloak's default", "Entra's overage", "Entra's short overage"],
)
def test_a_refusal_names_its_cause_and_logs_what_arrived(provider, stranger, admin, caplog, claims, cause):
    provider.claims = {"sub": "u-1", "email": "private@example.org", **claims}
    response = stranger.get(way_back(stranger))
    assert (response.status_code, cause in response.text) == (403, True)
    assert cause in str(ok(admin.get("/api/v1/audit?action=sign_in"))["items"][0])
    (arrived,) = [record.fields for record in caplog.records if "gave no role" in record.message]
    assert (arrived["groups"], set(provider.claims) <= set(arrived["claims"])) == (claims.get("groups"), True)
    assert "private" not in str(arrived)
