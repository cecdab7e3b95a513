"""Scores and items on the instrument's own scale: an ODI may be a plain sum, a VAS in centimetres, items from 1."""

from collections.abc import Mapping

from gaitlens.analysis.vocabulary.headers import spellings_of, stated_highest
from gaitlens.clinic.imports.reading.cells import Unreadable, Values
from gaitlens.clinic.imports.reading.numbers import Numbers, Written, not_a_number
from gaitlens.clinic.imports.reading.questions import Questions
from gaitlens.questionnaires.instrument import Instrument
from gaitlens.tables import Table
from gaitlens.tables.numbers import parse_number

SCALE_TOPS = {"odi.total": {"as_is": 100, "sum": 50, "fraction": 1}, "vas.total": {"as_is": 100, "cm": 10}}
"""For the scores that are written in several ways, the highest value of each."""
_UNIT_QUESTIONS = {
    "odi.total": (
        "On what scale is the ODI score?",
        {"as_is": "Percent, 0 to 100", "sum": "Sum of all ten sections, 0 to 50", "fraction": "0 to 1"},
    ),
    "vas.total": ("In what unit is the VAS?", {"cm": "Centimetres, 0 to 10", "as_is": "Millimetres, 0 to 100"}),
}
_CELL_TOPS = {"%": 100, "mm": 100, "cm": 10}


def read_scores(table: Table, numbers: Mapping[str, Numbers], questions: Questions) -> Values:
    values: Values = {}
    for key, group in numbers.items():
        instrument = group.target.instrument
        if instrument and key.endswith(".item"):
            values |= _items(instrument, group, questions)
        elif key in SCALE_TOPS:
            items = numbers.get(key.replace(".total", ".item"))
            values |= _rescaled(table, group, _only_beside_items(group, items), questions)
        elif instrument:
            values |= _as_written(instrument, group, questions)
    return values


def _top_in(cell: Written) -> float | None:
    return float(cell.unit[1:]) if cell.unit.startswith("/") else _CELL_TOPS.get(cell.unit)


def _as_written(instrument: Instrument, group: Numbers, questions: Questions) -> Values:
    scale = instrument.scale(group.key.partition(".")[2])
    units = ("", *spellings_of(scale.unit)) if instrument.own else ("", "%")

    def convert(cell: Written, header: str) -> float | Unreadable:
        fits = cell.unit in units or (not scale.unit and _top_in(cell) == scale.highest)
        return cell.number if fits else not_a_number(cell, header)

    return group.values(questions, convert)


def _only_beside_items(totals: Numbers, items: Numbers | None) -> bool:
    """Then the items give the score, and the total only checks them."""
    if items is None or len(totals.columns) > 1:
        return False
    rows = zip(*totals.columns.values(), *items.columns.values(), strict=True)
    return all(total is None or any(answers) for total, *answers in rows)


def _rescaled(table: Table, group: Numbers, only_checks: bool, questions: Questions) -> Values:
    tops, key = SCALE_TOPS[group.key], f"unit.{group.key.partition('.')[0]}"
    units = {float(top): unit for unit, top in tops.items()}
    stated = {header: units.get(stated_highest(header) or 0) for header in group.columns}
    # Columns whose headers name different scales each keep their own, and the question is about the rest.
    own = {header: unit for header, unit in stated.items() if unit} if len(set(stated.values())) > 1 else {}
    headers = [header for header in group.columns if header not in own]
    unit: str | None = "as_is"
    if headers and (questions.answer(key) or not only_checks):
        unit = _unit(table, group, headers, stated[headers[0]], key, questions)

    def convert(cell: Written, header: str) -> float | Unreadable:
        written_as = units.get(_top_in(cell) or 0) if cell.unit else own.get(header) or unit or "as_is"
        if written_as is None:
            return not_a_number(cell, header)
        if written_as != "as_is" and not 0 <= cell.number <= tops[written_as]:
            scale = _UNIT_QUESTIONS[group.key][1][written_as]
            return Unreadable(f"Column '{header}': {cell.text} does not fit '{scale}'. Correct it, or the answer.")
        return round(cell.number * 100 / tops[written_as], 9)

    return group.values(questions, convert, max(tops[each] for each in {*own.values(), unit or "as_is"}))


def _unit(
    table: Table, group: Numbers, headers: list[str], stated: str | None, key: str, questions: Questions
) -> str | None:
    # A value that no scale has is a slip, and says nothing about the others.
    values = [cell.number for cell in group.evidence(*headers) if not cell.unit and 0 <= cell.number <= 100]
    misfits = {unit: _share([value > top for value in values]) for unit, top in SCALE_TOPS[group.key].items()}
    is_odi = group.key == "odi.total"
    if stated and misfits[stated] <= 0.5:
        proven: str | None = stated
    else:
        proven = None if stated or (_could_be_sums(values) if is_odi else _could_be_cm(values)) else "as_is"
    if proven == "as_is" and not questions.answer(key):
        return proven
    if "%" in headers[0]:  # Answers are remembered by the headers' letters and digits alone.
        misfits |= {"sum": 1, "fraction": 1}
    # Release 1.0.0 refused a table for which it had this question, and judged that with the codes still in.
    written = [number for h in headers for cell in table.text(h) if (number := parse_number(cell)) is not None]
    was_asked = bool(written) and (_look_like_sums(written) if is_odi else _could_be_cm(written))
    text, choices = _UNIT_QUESTIONS[group.key]
    assumed = None if was_asked else "as_is"
    return questions.ask(key, text, choices, headers, proven=proven, assumed=assumed, misfits=misfits)


def _share(flags: list[bool]) -> float:
    return sum(flags) / len(flags) if flags else 0


def _could_be_cm(values: list[float]) -> bool:
    return any(values) and _share([value <= 10 for value in values]) > 0.9


def _could_be_sums(values: list[float]) -> bool:
    """Or fractions. A sum has decimals only where it was prorated, and then its neighbours give it away."""
    return _look_like_sums(values) or (any(values) and max(values) <= 50 and all(value % 1 == 0 for value in values))


def _look_like_sums(values: list[float]) -> bool:
    """A percentage of ten sections is even."""
    return max(values, default=0) <= 50 and any(value % 2 == 1 or 0 < value < 1 for value in values)


def _items(instrument: Instrument, group: Numbers, questions: Questions) -> Values:
    own, last = instrument.items[0].lowest, instrument.items[0].highest
    first = _first_code(instrument, group, questions)

    def convert(cell: Written, header: str) -> float | Unreadable:
        answer = cell.number - first + own
        if cell.unit and _top_in(cell) != last - own + first:
            return not_a_number(cell, header)
        if first != own and not instrument.items[0].accepts(answer):
            allowed = f"a whole number from {first} to {last - own + first}"
            return Unreadable(
                f"Column '{header}': the {instrument.short_name} item must be {allowed}, not {cell.text}."
            )
        return answer

    return group.values(questions, convert)


def _first_code(instrument: Instrument, group: Numbers, questions: Questions) -> int:
    """Where answers are positions among equal choices, a file may count them from 0 or from 1."""
    own, steps = instrument.items[0].lowest, instrument.items[0].highest - instrument.items[0].lowest
    values = {cell.number for cell in set(group.evidence())}
    if not values or len({(item.lowest, item.highest) for item in instrument.items}) > 1:
        return own
    rows = [
        answers
        for cells in zip(*group.columns.values(), strict=True)
        if (answers := {cell.number for cell in cells if isinstance(cell, Written)})
    ]
    misfits = {first: _share([value in row for row in rows]) for first, value in (("1", 0), ("0", steps + 1))}
    # Only the form's own coding is taken unasked: one mistyped answer must not shift all the others.
    proven = str(own) if misfits[str(1 - own)] and not misfits[str(own)] else None
    text = f"How are the {instrument.short_name} items coded? The file has {min(values):g} to {max(values):g}."
    choices = {str(first): f"From {first}: {first} to {first + steps}" for first in (0, 1)}
    key = f"first_code.{instrument.key}"
    first = questions.ask(key, text, choices, group.columns, proven=proven, misfits=misfits, lasting_proof=True)
    return own if first is None else int(first)
