"""Keep a summary of each patient for the list, and note every write that may outdate one."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"

OWN = "{row}.patient_id"
OF_VISIT = "SELECT patient_id FROM visits WHERE id = {row}.visit_id"
OF_RECORDINGS = "SELECT DISTINCT v.patient_id FROM recordings r JOIN visits v ON v.id = r.visit_id"
OF_FILES = f"{OF_RECORDINGS} JOIN recording_files f ON f.recording_id = r.id"
ALWAYS = ("INSERT", "UPDATE", "DELETE")

# A table, its writes, and the ids of the patients whom they bear on. A file that two patients have is a warning to
# both, and a third or a later one changes nothing for the others.
WATCHED = [
    ("patients", ("UPDATE",), "{row}.id"),
    ("surgeries", ALWAYS, OWN),
    ("visits", ALWAYS, OWN),
    ("questionnaires", ALWAYS, OF_VISIT),
    ("recordings", ("INSERT", "DELETE"), OF_VISIT),
    (
        "recordings",
        ("UPDATE",),
        f"{OF_VISIT} UNION {OF_FILES} WHERE f.key IN (SELECT key FROM recording_files WHERE recording_id = {{row}}.id)",
    ),
    ("recording_files", ALWAYS, f"{OF_FILES} WHERE f.key = {{row}}.key LIMIT 3"),
    ("results", ALWAYS, f"{OF_RECORDINGS} WHERE r.id = {{row}}.recording_id"),
    (
        "own_measures",
        ("UPDATE",),
        "SELECT patient_id FROM questionnaires q JOIN visits v ON v.id = q.visit_id WHERE q.instrument = {row}.key",
    ),
]
ROWS = {"INSERT": ("NEW",), "UPDATE": ("OLD", "NEW"), "DELETE": ("OLD",)}


def upgrade() -> None:
    op.create_table(
        "patient_summaries",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("patient_id", sa.Integer(), nullable=False),
        sa.Column("basis", sa.String(length=16), nullable=False),
        sa.Column("direction", sa.String(length=20), nullable=True),
        sa.Column("compared_with", sa.Date(), nullable=True),
        sa.Column("last_measured", sa.Date(), nullable=True),
        sa.Column("recordings_to_check", sa.Integer(), nullable=False),
        sa.Column("results", sa.JSON(), nullable=False),
        sa.UniqueConstraint("patient_id", name=op.f("uq_patient_summaries_patient_id")),
        *_keys("patient_summaries"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "patient_changes",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("patient_id", sa.Integer(), nullable=False),
        *_keys("patient_changes"),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_patient_changes_patient_id"), "patient_changes", ["patient_id"])
    for table, writes, patients in WATCHED:
        for write in writes:
            _note_changes(table, write, patients)


def _keys(table: str) -> list[sa.Constraint]:
    patient_key = op.f(f"fk_{table}_patient_id")
    return [
        sa.PrimaryKeyConstraint("id", name=op.f(f"pk_{table}")),
        sa.ForeignKeyConstraint(["patient_id"], ["patients.id"], name=patient_key, ondelete="CASCADE"),
    ]


def _note_changes(table: str, write: str, patients: str) -> None:
    name = f"note_{table}_{write.lower()}"
    # Selecting from the patients passes over one who is being erased.
    notes = " ".join(
        f"INSERT INTO patient_changes (patient_id) SELECT id FROM patients WHERE id IN ({patients.format(row=row)});"
        for row in ROWS[write]
    )
    trigger = f"CREATE TRIGGER {name} AFTER {write} ON {table} FOR EACH ROW"
    if op.get_bind().dialect.name == "postgresql":
        op.execute(f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {notes} RETURN NULL; END $$")
        op.execute(f"{trigger} EXECUTE FUNCTION {name}()")
    else:
        op.execute(f"{trigger} BEGIN {notes} END")
