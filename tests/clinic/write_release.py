"""Writes a small installation of simulated patients, as this release stores it, for all later releases to open.

python -m tests.clinic.write_release

It goes to releases/VERSION/. Run it once, just before a release, and never again for that version.
"""

import json
import shutil
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path

import sqlalchemy as sa
from fastapi.testclient import TestClient

from gaitlens.clinic.accounts.credentials import create_token
from gaitlens.clinic.accounts.schemas import NewUser
from gaitlens.clinic.accounts.service import add_user
from gaitlens.clinic.activity_models.service import FEWEST_PATIENTS
from gaitlens.clinic.config import Config
from gaitlens.clinic.core import open_clinic
from gaitlens.clinic.orm.jobs import Job
from gaitlens.clinic.orm.patients import Patient
from gaitlens.jobs.runner import run_waiting_jobs
from gaitlens.simulation.daily_life import simulate_daily_life
from gaitlens.simulation.insole import simulate_insole_test
from gaitlens.simulation.shank import simulate_shank_walk
from gaitlens.simulation.trunk import Walker, simulate_trunk_walk
from gaitlens.version import __version__
from gaitlens.web.app import create_app
from tests.learning.cutoff.score_tables import as_csv, planted_rows
from tests.service.fixtures import PASSWORD
from tests.service.records import add_patient, add_visit, ok, upload
from tests.service.walks import without_time

RELEASES = Path(__file__).with_name("releases")
WALKER = Walker(height_cm=170)


class Writer:
    def __init__(self, scratch):
        self.scratch = scratch
        self.clinic = open_clinic(Config(data_dir=scratch / "data", demo=True))
        with self.clinic.session() as db:
            admin = add_user(db, None, NewUser(name="admin", role="admin", password=PASSWORD))
            token = create_token(db, None, admin, "Setting up", valid_days=1).token
        self.client = TestClient(create_app(self.clinic), headers={"Authorization": f"Bearer {token}"})
        self.paths = []

    def call(self, method, path, status=200, **options):
        return ok(self.client.request(method, f"/api/v1/{path}", **options), status)

    def run_jobs(self):
        with self.clinic.session() as db:
            db.execute(sa.update(Patient).values(simulated=True))
        run_waiting_jobs(self.clinic)

    def walk(self, speed_mps, seed):
        walk = simulate_trunk_walk(replace(WALKER, speed_mps=speed_mps), 12, rate_hz=50, stand_s=1, seed=seed)
        return walk.write_csv(self.scratch / "simulated.csv", gyroscope=False).read_bytes()

    def fit_activity_on_patients_who_are_then_erased(self):
        """Whole days are too large to keep."""
        codes = {add_patient(self.client, code=f"SIM-DAY-{n}"): f"SIM-DAY-{n}" for n in range(FEWEST_PATIENTS)}
        for patient_id in codes:
            day = simulate_daily_life(WALKER, rate_hz=30, seed=patient_id).write_gt3x(self.scratch / "day.gt3x")
            upload(self.client, add_visit(self.client, patient_id), day, "daily-life")
        self.run_jobs()
        fit_id = self.call("POST", "activity-fits", 202, json={})["id"]
        self.run_jobs()
        self.call("PUT", "activity-model", json={"fit_id": fit_id})
        for patient_id, code in codes.items():
            self.call("DELETE", f"patients/{patient_id}", 204, json={"code": code})
        self.paths += [f"activity-fits/{fit_id}", "audit?patient_id=1"]

    def train_model(self):
        for number in range(16):
            group, speed_mps = ("slow", 0.8) if number % 2 else ("quick", 1.1)
            visit_id = add_visit(self.client, add_patient(self.client, code=f"SIM-{number:02}", group=group))
            upload(self.client, visit_id, self.walk(speed_mps + 0.025 * number, number))
        self.run_jobs()
        asked = {
            "recipe": "any",
            "protocol": "walk-test",
            "target": "group",
            "model": "random-forest",
            "budget": "quick",
        }
        model_id = self.call("POST", "models", 202, json=asked)["id"]
        self.run_jobs()
        self.call("POST", f"models/{model_id}/activate")
        self.paths.append(f"models/{model_id}")
        return self.client.get(f"/api/v1/models/{model_id}/export").content

    def add_patient_with_everything(self):
        client, folder = self.client, self.scratch
        patient_id = add_patient(client, code="SIM-FULL", name="Simulated 模拟", affected_side="left", smoker=False)
        self.call("PATCH", f"patients/{patient_id}", json={"version": 1, "weight_kg": 70.5, "notes": "Simulated."})
        self.call("POST", f"patients/{patient_id}/surgeries", 201, json={"date": "2026-04-01", "type": "Simulated"})
        before, after = (
            add_visit(client, patient_id, *visit) for visit in (("2026-03-02",), ("2026-09-02", "post-op"))
        )
        hour = simulate_daily_life(WALKER, 0.4, rate_hz=30).write_gt3x(folder / "hour.gt3x")
        recordings = [
            upload(client, before, self.walk(0.9, 100)),
            upload(client, after, without_time(self.walk(1.2, 101))),
            upload(client, before, hour, "daily-life", name="simulated.gt3x", time_zone="Europe/Amsterdam"),
            upload(client, before, simulate_shank_walk(WALKER, 10).write_csv(folder), "shank"),
            upload(client, before, simulate_insole_test(WALKER, walks=2).write_csv(folder / "insoles.csv"), "insole"),
            upload(client, after, b"left,open,question\n" + b"0.01,0.02,1.0\n" * 300),
        ]
        self.run_jobs()
        self.call("PATCH", f"recordings/{recordings[0]}", json={"version": 1, "keep_s": [0.5, 13]})
        self.call("POST", f"recordings/{recordings[1]}/answer", 202, json={"answer": 50})
        not_worn = {"start_s": 0, "end_s": 60, "worn": False}
        self.call("POST", f"recordings/{recordings[2]}/wear-corrections", 202, json=not_worn)
        for visit_id, answer in ((before, 4), (before, 3), (after, 1)):
            items = {"instrument": "odi", "items": [answer] * 9 + [None]}
            self.call("POST", f"visits/{visit_id}/questionnaires", 201, json=items)
        self.paths += [f"patients/{patient_id}", f"patients/{patient_id}/visits", f"visits/{before}/questionnaires"]
        self.paths += [f"recordings/{recording_id}?events=true" for recording_id in recordings]
        self.paths += [f"recordings/{recordings[2]}/signal?{span}" for span in ("", "start_s=100&end_s=105")]
        self.paths += [f"recordings/{recordings[0]}/explanations", "remembered-answers", "users"]

    def use_the_rest(self):
        self.call("POST", "imports", files={"file": b"patient,sex,height_cm\nSIM-IMPORTED,male,181\n"})
        self.call("PUT", "instruments/nrs/wording", files={"file": b"item,text\n1,Made-up wording\n"})
        scores = as_csv(planted_rows())
        study_id = self.call("POST", "cutoff-studies/table", 202, files={"file": scores})["id"]
        self.call("PUT", "csi-cutoff", json={"cutoff": 35})
        self.paths += [f"cutoff-studies/{study_id}", "csi-cutoff"]

    def write(self, target):
        self.fit_activity_on_patients_who_are_then_erased()
        model_file = self.train_model()
        self.add_patient_with_everything()
        self.use_the_rest()
        self.run_jobs()
        answers = {path: self.call("GET", path) for path in self.paths}
        with self.clinic.session() as db:
            failed = db.scalars(sa.select(Job.error).filter_by(status="failed")).all()
        assert [bool(error.get("question")) for error in failed] == [True], failed
        with self.clinic.engine.connect() as connection:
            connection.exec_driver_sql("VACUUM")
        self.clinic.close()

        shutil.rmtree(target, ignore_errors=True)
        target.mkdir(parents=True)
        (target / "simulated.gaitlens-model").write_bytes(model_file)
        with zipfile.ZipFile(target / "simulated-clinic.zip", "w", zipfile.ZIP_LZMA) as archive:
            archive.writestr("answers.json", json.dumps(answers))
            for file in sorted(path for path in self.clinic.config.data_dir.rglob("*") if path.is_file()):
                archive.write(file, file.relative_to(self.scratch))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        Writer(Path(temporary).resolve()).write(RELEASES / __version__)
