"""Keep a clinic's own references."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "clinic_references",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("protocol", sa.String(length=20), nullable=False),
        sa.Column("imported", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_clinic_references")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "reference_members",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("reference_id", sa.Integer(), nullable=False),
        sa.Column("recording_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["recording_id"], ["recordings.id"], name=op.f("fk_reference_members_recording_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["reference_id"],
            ["clinic_references.id"],
            name=op.f("fk_reference_members_reference_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_reference_members")),
        sqlite_autoincrement=True,
    )
    with op.batch_alter_table("reference_members", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_reference_members_recording_id"), ["recording_id"], unique=False)
        batch_op.create_index(batch_op.f("ix_reference_members_reference_id"), ["reference_id"], unique=False)
