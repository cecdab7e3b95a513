"""Run by Alembic, on the connection that gaitlens.clinic.migrate hands it."""

from typing import Any, Literal

import sqlalchemy as sa
from alembic import context

from gaitlens.clinic.orm import METADATA


def render_item(kind: str, item: Any, _context: object) -> str | Literal[False]:
    """Revisions name plain types, so that they still run when ours have changed."""
    return f"sa.{item.impl!r}" if kind == "type" and isinstance(item, sa.TypeDecorator) else False


context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=METADATA,
    render_as_batch=True,
    render_item=render_item,
)
context.run_migrations()
