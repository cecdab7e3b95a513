"""The demo, from a package that was installed outside the checkout."""

import subprocess
from contextlib import contextmanager
from urllib.parse import urlsplit

import httpx2
import pytest

from gaitlens.learning.recipes import RECIPES
from gaitlens.simulation.daily_life import Habits, simulate_daily_life
from gaitlens.simulation.trunk import Walker
from tests.demo.installed import CHECKOUT, build_wheel, copy_compiled_kernels, install
from tests.service.processes import Command
from tests.service.records import add_visit, ok, upload
from tests.service.stacks import wait_until

PATIENCE_S = 900


@contextmanager
def running_demo(installed, folder):
    """A client that followed the printed link, and the page on which it landed."""
    command, environment = installed
    demo = Command([*command, "demo", "--data-dir", folder / "demo", "--port", "0"], environment, folder / "demo.log")
    try:
        wait_until(lambda: "token=" in demo.output or demo.process.poll() is not None, "the link", PATIENCE_S)
        link = demo.printed(r"http://\S+")
        with httpx2.Client(base_url=f"http://{urlsplit(link).netloc}", timeout=120, trust_env=False) as client:
            yield client, client.get(link, follow_redirects=True)
    finally:
        demo.kill()


def assert_explained(client, recording_id):
    explanations = ok(client.get(f"/api/v1/recordings/{recording_id}/explanations"))
    assert explanations
    for each in explanations:
        assert each["simulated"]
        total = each["base_value"] + sum(part["shap"] for part in each["contributions"])
        assert total == pytest.approx(each["estimate"], abs=1e-6)


def assert_lands_on_an_explained_patient(client, landing):
    assert "The outcomes that mattered most" in landing.text
    assert "Simulated model" in landing.text
    assert_explained(client, landing.url.path.rpartition("/")[2])
    assert client.get("/static/css/base.css").status_code == 200


@pytest.fixture(scope="module")
def wheel_site(tmp_path_factory):
    return tmp_path_factory.mktemp("site")


def test_from_a_wheel_the_demo_tells_its_stories_and_explains_new_uploads(tmp_path, wheel_site):
    installed = install(build_wheel(tmp_path / "wheel"), wheel_site)
    command, environment = installed
    with running_demo(installed, tmp_path) as (client, landing):
        assert_lands_on_an_explained_patient(client, landing)

        def has_a_model_for_each_recipe():
            return sum(model["active"] for model in ok(client.get("/api/v1/models"))) == len(RECIPES.keys() - {"any"})

        wait_until(has_a_model_for_each_recipe, "the other models", PATIENCE_S)
        ids = {row["code"]: row["id"] for row in ok(client.get("/api/v1/patients?search=DEMO"))["items"]}
        wait_until(lambda: "still running" not in client.get("/").text, "the later visits", PATIENCE_S)
        verdicts = [ok(client.get(f"/api/v1/patients/{ids[f'DEMO-0{n}']}/comparison"))["verdict"] for n in (1, 2, 3)]
        assert verdicts == ["improved", "worsened", "within_noise"]
        for patient_id in ids.values():
            for visit in ok(client.get(f"/api/v1/patients/{patient_id}/visits")):
                for recording in visit["recordings"]:
                    assert_explained(client, recording["id"])
        assert client.get(f"/api/v1/patients/{ids['DEMO-01']}/comparison.pdf").content.startswith(b"%PDF")

        def has_its_reference():
            return [each["group"]["people"] > 10 for each in ok(client.get("/api/v1/references"))] == [True]

        wait_until(has_its_reference, "the cohort's results", PATIENCE_S)

        create = [*command, "token", "create", "demo", "--data-dir", tmp_path / "demo"]
        token = subprocess.check_output(create, env=environment, text=True).strip()
        client.headers["Authorization"] = f"Bearer {token}"
        file = simulate_daily_life(Walker(), 0.3, habits=Habits(sit_s=30)).write_gt3x(tmp_path / "new.gt3x")
        new_id = upload(client, add_visit(client), file, "daily-life")
        wait_until(lambda: ok(client.get(f"/api/v1/recordings/{new_id}"))["status"] == "done", "the new upload")
        assert_explained(client, new_id)
        patients = ok(client.get("/api/v1/patients"))["total"]

    with running_demo(installed, tmp_path) as (client, _):
        assert ok(client.get("/api/v1/patients"))["total"] == patients


def test_from_a_git_url_the_demo_runs(tmp_path, wheel_site):
    installed = install(f"git+{CHECKOUT.as_uri()}", tmp_path / "site")
    copy_compiled_kernels(wheel_site, tmp_path / "site")
    with running_demo(installed, tmp_path) as (client, landing):
        assert_lands_on_an_explained_patient(client, landing)
