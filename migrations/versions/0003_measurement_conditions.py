"""Give each result its measurement conditions, derived from what release 1.0.0 stored."""

import json
import re
import zlib

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

ACTIGRAPH = re.compile(
    r"ActiGraph (w?(GT\dX|ActiSleep)(\+|Plus|-?BT)?|(GT9X )?Link|Insight( Watch)?|CPW\d\d|LEAP|simulated)", re.I
)
RECORDINGS = sa.table("recordings", sa.column("id"), sa.column("options", sa.JSON))
RESULTS = sa.table(
    "results",
    sa.column("id"),
    sa.column("recording_id"),
    sa.column("settings", sa.JSON),
    sa.column("body", sa.LargeBinary),
    sa.column("conditions", sa.JSON),
)


def upgrade() -> None:
    op.add_column("results", sa.Column("conditions", sa.JSON(), nullable=False, server_default="{}"))
    connection = op.get_bind()
    stored = sa.select(RESULTS.c.body, RESULTS.c.settings, RECORDINGS.c.options).join_from(
        RESULTS, RECORDINGS, RESULTS.c.recording_id == RECORDINGS.c.id
    )
    # One at a time: a clinic's weeks would not fit in memory together.
    for result_id in connection.scalars(sa.select(RESULTS.c.id)).all():
        body, settings, options = connection.execute(stored.where(RESULTS.c.id == result_id)).one()
        conditions = _conditions(json.loads(zlib.decompress(body)), settings, options)
        connection.execute(RESULTS.update().where(RESULTS.c.id == result_id).values(conditions=conditions))
    op.drop_table("activity_decodings")


def _conditions(body: dict, settings: dict, options: dict) -> dict:
    protocol, summary = body["protocol"], body["recording"]
    # Release 1.0.0 kept the source of speed only as one of two fixed sentences.
    source = "course" if (body["trust"]["speed_source"] or "").startswith("Course length:") else "sensor"
    at_trunk = protocol in ("daily-life", "walk-test")
    return {
        "protocol": protocol,
        "algorithm_version": body["algorithm_version"],
        "activity_model": body["activity"].get("model", {}).get("id"),
        "placement": options.get("placement"),
        "device": _device(summary["device"]),
        "sample_rate_hz": round(summary["nominal_rate_hz"] or summary["sample_rate_hz"]),
        "speed_source": source if "walking_speed_mps" in body["outcomes"] else None,
        "course_m": settings["course_m"],
        "height_cm": settings["height_cm"] if at_trunk else None,
        "sensor_height_cm": settings["sensor_height_cm"] if at_trunk else None,
        "valid_days": sum(day["valid"] for day in body["days"]) if protocol == "daily-life" else None,
    }


def _device(name: str | None) -> str | None:
    """Release 1.0.0 copied an ActiGraph's type from the file's header, where it may be free text."""
    return "ActiGraph" if name and name.startswith("ActiGraph") and not ACTIGRAPH.fullmatch(name) else name
