"""Note which fold's model never saw each training patient."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("training_patients", sa.Column("fold", sa.Integer(), nullable=True))
