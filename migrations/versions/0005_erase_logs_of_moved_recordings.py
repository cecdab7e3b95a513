"""Let the values logged of a recording go with a patient to whom it was moved, as well as with their own."""

from alembic import op

revision = "0005"
down_revision = "0004"

MESSAGE = "The audit log is append-only"
MAY_GO = """
    OLD.patient_id IS NOT NULL AND (
        NOT EXISTS (SELECT 1 FROM patients WHERE id = OLD.patient_id)
        OR EXISTS (
            SELECT 1 FROM audit_entries logged JOIN audit_entries moved ON moved.subject_id = logged.subject_id
            WHERE logged.id = OLD.entry_id AND substr(logged.action, 1, 10) = 'recording.'
                AND moved.action = 'recording.move'
                AND NOT EXISTS (SELECT 1 FROM patients WHERE id = moved.patient_id)
        )
    )
"""


def upgrade() -> None:
    if op.get_bind().dialect.name == "postgresql":
        op.execute(f"""
            CREATE OR REPLACE FUNCTION guard_audit() RETURNS trigger LANGUAGE plpgsql AS $$
            BEGIN
                IF TG_TABLE_NAME = 'audit_details' AND TG_OP = 'DELETE' THEN
                    IF {MAY_GO} THEN
                        RETURN OLD;
                    END IF;
                END IF;
                RAISE integrity_constraint_violation USING MESSAGE = '{MESSAGE}';
            END $$
        """)
    else:
        op.execute("DROP TRIGGER audit_details_delete")
        op.execute(
            f"CREATE TRIGGER audit_details_delete BEFORE DELETE ON audit_details WHEN NOT ({MAY_GO}) "
            f"BEGIN SELECT RAISE(ABORT, '{MESSAGE}'); END"
        )
