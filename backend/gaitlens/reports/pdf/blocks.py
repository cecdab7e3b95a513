"""The pieces that report.typ can lay out."""

from collections.abc import Mapping, Sequence

from gaitlens.common import Json
from gaitlens.reports.pdf.svg import draw_svg

_TEXT_WIDTH_PX = 800
"""Figures are drawn this wide and shrunk to the page, which makes their 13 px labels about 8 pt."""

END_OF_FIRST_PAGE: Json = {"kind": "end-of-first-page"}
"""Starts the second page, unless the first has run over already."""


def heading(text: str) -> Json:
    return {"kind": "heading", "text": text}


def paragraph(text: str, *, small: bool = False) -> Json:
    return {"kind": "paragraph", "text": text, "small": small}


def notice(text: str, tone: str = "caution") -> Json:
    return {"kind": "notice", "text": text, "tone": tone}


def answer(text: str, sentences: Sequence[str], tone: str = "info") -> Json:
    return {"kind": "answer", "text": text, "sentences": list(sentences), "tone": tone}


def facts(pairs: Sequence[tuple[str, str]]) -> Json:
    return {"kind": "facts", "pairs": list(pairs)}


def beside(*sides: Sequence[tuple[str, str | None]]) -> Json:
    """Two lists of facts, without those that are not known."""
    return {"kind": "beside", "sides": [[pair for pair in side if pair[1]] for side in sides]}


def cell(text: str, *, note: str = "", tone: str = "", span: int = 1) -> Json:
    """A note follows the text in grey."""
    return {"text": text, "note": note, "tone": tone, "span": span}


def table(columns: Sequence[tuple[str, float, str]], groups: Mapping[str, Sequence[Sequence[Json]]]) -> Json:
    """Each column has a title, a relative width and "left" or "right". The rows stand under their groups' titles."""
    rows = [line for title, lines in groups.items() for line in (title, *lines)]
    return {"kind": "table", "columns": list(columns), "rows": rows}


def figures(
    title: str,
    captioned: Sequence[tuple[str, Json]],
    *,
    columns: int = 1,
    note: str = "",
    width_px: int = _TEXT_WIDTH_PX,
) -> Json:
    """A larger `width_px`, which is that of a whole row, prints them smaller."""
    drawn = [
        # A month's fingerprint is drawn wider, so that it shrinks onto one page.
        {
            "caption": caption,
            "svg": draw_svg(figure, max(width_px // columns, figure["layout"]["height"] * 3 // 4)),
        }
        for caption, figure in captioned
    ]
    return {"kind": "figures", "title": title, "figures": drawn, "columns": columns, "note": note}


def illustrated(steps: Sequence[str], svg: str, caption: str) -> Json:
    return {"kind": "illustrated", "steps": list(steps), "svg": svg, "caption": caption}


def to_fill_in(columns: Sequence[tuple[str, float]], rows: Sequence[str]) -> Json:
    """Boxes to write in. Each column has a title and a relative width, and each row the text of its first box."""
    return {"kind": "to-fill-in", "columns": list(columns), "rows": list(rows)}


def together(*parts: Json) -> Json:
    return {"kind": "together", "blocks": list(parts)}
