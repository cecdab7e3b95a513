"""Mark the results that release 1.0.0 analysed for an unlikely height, as a new analysis would."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

RESULTS = sa.table("results", sa.column("settings", sa.JSON), sa.column("worst_warning", sa.String))


def upgrade() -> None:
    unlikely = ~RESULTS.c.settings["height_cm"].as_float().between(100, 230)
    op.execute(RESULTS.update().where(unlikely).values(worst_warning="serious"))
