import shutil
import subprocess
import sys
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from gaitlens.bundled import MIGRATIONS_DIR
from gaitlens.clinic import migrate as migration
from gaitlens.clinic.config import Config
from gaitlens.clinic.core import Clinic, open_clinic
from gaitlens.clinic.orm import METADATA
from gaitlens.problems import InputError
from tests.service.processes import environment
from tests.service.records import add_patient, add_result, add_visit, made_up_result, ok

pytestmark = pytest.mark.both_stacks


@pytest.fixture
def blank(request, stack, tmp_path):
    url = request.getfixturevalue("postgres").new_database() if stack == "hospital" else None
    return Config(data_dir=tmp_path / "blank", database_url=url)


@pytest.fixture
def later_release(tmp_path, monkeypatch, clinic):
    """Adds a revision after the last one."""

    def add(body):
        folder = shutil.copytree(MIGRATIONS_DIR, tmp_path / "migrations")
        with clinic.engine.connect() as connection:
            head = MigrationContext.configure(connection).get_current_revision()
        header = f"import sqlalchemy as sa\nfrom alembic import op\nrevision, down_revision = 'later', '{head}'\n"
        (folder / "versions" / "later.py").write_text(f"{header}def upgrade():\n{body}")
        monkeypatch.setattr(migration, "MIGRATIONS_DIR", folder)

    return add


def test_the_revisions_build_exactly_the_tables_of_the_code(clinic):
    with clinic.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), METADATA) == []


def test_rows_from_the_first_revision_come_through_the_rest(blank):
    with closing(Clinic(blank)) as clinic:
        migration.migrate(clinic.engine, "0001")
        with clinic.session() as db:
            for statement in (
                "patients (code, code_key, simulated, created_at, version) VALUES ('A1', 'a1', false, '2025-01-01', 1)",
                "visits (patient_id, date, phase, created_at, version) VALUES (1, "
                "'2025-01-02', 'other', '2025-01-02', 1)",
                "audit_entries (at, action, outcome, patient_id) VALUES ('2025-01-01', 'patient.create', 'done', 1)",
            ):
                db.execute(sa.text(f"INSERT INTO {statement}"))
    with closing(open_clinic(blank)) as clinic, clinic.engine.connect() as connection:
        joined = (
            "SELECT code, phase, action FROM patients p, visits v, audit_entries a WHERE v.patient_id = a.patient_id"
        )
        assert connection.execute(sa.text(joined)).all() == [("A1", "other", "patient.create")]
        with pytest.raises(sa.exc.IntegrityError, match="append-only"):
            connection.execute(sa.text("DELETE FROM audit_entries"))


def test_a_revision_that_rebuilds_a_table_keeps_the_rows_that_refer_to_it(clinic, clinician, later_release):
    recording_id = add_result(clinic, add_visit(clinician), made_up_result({"walking_speed_mps": 1.1}))
    later_release(
        "    for table in ('patients', 'visits'):\n"
        "        with op.batch_alter_table(table) as batch:\n"
        "            batch.alter_column('notes', type_=sa.Text())\n"
    )
    migration.migrate(clinic.engine)
    assert ok(clinician.get(f"/api/v1/recordings/{recording_id}"))["outcomes"] == {"walking_speed_mps": 1.1}


def test_a_revision_that_fails_changes_nothing(clinic, clinician, later_release):
    patient_id = add_patient(clinician, notes="kept")
    later_release("    op.drop_column('patients', 'notes')\n    raise RuntimeError\n")
    with pytest.raises(RuntimeError):
        migration.migrate(clinic.engine)
    assert ok(clinician.get(f"/api/v1/patients/{patient_id}"))["notes"] == "kept"


def test_a_database_from_a_newer_release_is_left_alone(clinic, config):
    with clinic.session() as db:
        db.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(InputError, match="newer release"):
        open_clinic(config)


def test_processes_that_start_together_migrate_once(blank):
    script = (
        "from gaitlens.clinic import config, core;"
        "print('ready', flush=True); input(); core.open_clinic(config.load_config())"
    )
    options = {"env": environment(blank), "stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    processes = [subprocess.Popen([sys.executable, "-c", script], **options) for _ in range(3)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.write(b"go\n")
    assert [process.wait() for process in processes] == [0, 0, 0]
    with closing(Clinic(blank)) as clinic, clinic.engine.connect() as connection:
        assert migration.is_up_to_date(connection)
