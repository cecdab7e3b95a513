"""Patients' codes that a spreadsheet has spoilt, or that are no codes at all."""

import re
from collections.abc import Iterable, Sequence

from gaitlens.clinic.imports.reading.cells import some
from gaitlens.clinic.imports.reading.rows import Row
from gaitlens.clinic.orm.patients import fold

_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+", re.IGNORECASE)


def check_codes(rows: Sequence[Row], stored_codes: Iterable[str]) -> None:
    """Gives an error to each row that would add a patient whose code is another's but for its zeros."""
    known = {fold(code): code for code in stored_codes}
    twins = {_bare(key): f"The patient {code} is stored already" for key, code in known.items()}
    if all(re.fullmatch(r"\d+[.,]0|", row.code) for row in rows):  # Whole numbers, written as fractions.
        for row in rows:
            row.code = row.code if row.code in known else row.code[:-2]
    for row in rows:
        key = fold(row.code)
        if row.errors or key in known:
            continue
        if _ROUNDED.fullmatch(key):
            row.errors.append("A spreadsheet has rounded this long code. Format the column as text, and type it again.")
        elif twin := twins.get(_bare(key)):
            row.errors.append(
                f"{twin}, and spreadsheets drop leading zeros. Write the code in full; if this is someone else, add "
                "them on the Patients page first."
            )
        else:
            known[key], twins[_bare(key)] = row.code, f"Line {row.line} has the patient {row.code}"


def _bare(key: str) -> str:
    return re.sub(r"(?<=\d)[.,]0$", "", key).lstrip("0")


def names_as_codes(rows: Sequence[Row]) -> list[str]:
    """A notice, if there are any."""
    lines = [row.line for row in rows if _is_name(row.code) or row.code == row.patient.get("name")]
    if not lines:
        return []
    return [
        f"The patient's code looks like a name (line {some(lines)}). Researchers see every code: map that column to "
        "Name, and another to Patient code."
    ]


def _is_name(code: str) -> bool:
    words = re.findall(r"[^\W\d_]{2,}", code)
    if not words or any(letter.isdigit() for letter in code):
        return False
    return not code.isascii() or code.istitle() or max(map(len, words)) > 4 or bool(re.search("[ ,]", code))
