"""Numbers as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

DecimalMark = Literal[".", ","]

_BLANK = frozenset({"", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "<na>", "#null!", "-", "–", "—", "."})
_NOT_KNOWN = (
    # REDCap's missing-data codes and their labels, and the mark on a survey that was not finished.
    "ni|inv|unk|nask|asku|nav|msk|navu|np|oth|no information|invalid|not asked|asked but unknown|masked|not completed",
    "temporarily unavailable|not present|unknown|not known|missing|not applicable|not available|not done|not answered",
    "not recorded|not measured|no answer|no data|refused|declined|skipped|nd|nk|nr|#nv|#nb|#nd",
    "nvt|niet van toepassing|onbekend|onb|nb|niet bekend|niet ingevuld|niet gemeten|ontbreekt",
    "ka|keine angabe|unbekannt|fehlt|fehlend|entfällt|nicht zutreffend|nicht bekannt|nicht erhoben|nz",
    "inconnu|inconnue|manquant|manquante|non renseigné|non applicable|non disponible|sans objet|nsp|nc",
    "desconocido|desconocida|no aplica|no consta|no disponible|no contesta|sin dato|sin datos|nsnc|perdido",
)
_MARKS = str.maketrans("", "", " ./()[]<>?-–—_")
_MISSING = frozenset(words.translate(_MARKS) for words in (*_BLANK, *"|".join(_NOT_KNOWN).split("|")))
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'"})
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<group>[., '])\d{3}((?P=group)\d{3})*((?!(?P=group))[.,]\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


def is_blank(text: str) -> bool:
    """Empty, or what a program writes for empty. For codes and names, where NI may be someone's initials."""
    return text.strip().casefold() in _BLANK


def is_missing(text: str) -> bool:
    """Blank, or words to say that there is no value. REDCap writes a code as "Unknown (UNK)" in an export of labels."""
    if text[:1].isdigit():
        return False
    return all(part.casefold().translate(_MARKS) in _MISSING for part in text.strip().split("("))


def parse_number(text: str, decimal: DecimalMark | None = None) -> float | None:
    """None where the text is no number. Only 1.234 and 1,234 depend on `decimal`: without it, they are fractions."""
    if not _PLAIN.fullmatch(text):
        text = _tidy(text)
    if decimal and decimal not in text and _EITHER.fullmatch(text):
        return float(text.replace(",", "").replace(".", ""))
    if not _PLAIN.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        if not grouped:
            return None
        text = text.replace(grouped["group"], "")
    number = float(text.replace(",", "."))
    return number if math.isfinite(number) else None


def could_be_thousands(text: str) -> bool:
    return bool(_EITHER.fullmatch(_tidy(text)))


def decimal_marks(cells: Iterable[str]) -> set[DecimalMark]:
    """The marks that these cells prove to be decimal."""
    marks: set[DecimalMark] = set()
    for cell in cells:
        if ("." in cell or "," in cell) and not could_be_thousands(cell) and parse_number(cell) is not None:
            last: DecimalMark = "." if cell.rfind(".") > cell.rfind(",") else ","
            other: DecimalMark = "," if last == "." else "."
            marks.add(last if cell.count(last) == 1 else other)
    return marks


def _tidy(text: str) -> str:
    if not text.isascii() and not re.search(r"[²³¹¼-¾⁰-₉]", text):
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    return text.strip().removeprefix("'").removesuffix("%").rstrip()
