"""Names that two instruments share: the PCS, the JOA's forms, and the SF-36 with its parts and numberings."""

import re

from gaitlens.analysis.catalogue.ranges import SCORE_RANGES
from gaitlens.analysis.vocabulary.headers import after_instrument, stated_highest
from gaitlens.analysis.vocabulary.words import split_phase
from gaitlens.clinic.imports.guessing import item_numbers, lettered_items
from gaitlens.clinic.imports.mapping import ColumnMapping
from gaitlens.clinic.imports.reading.cells import some
from gaitlens.clinic.imports.reading.questions import Questions
from gaitlens.clinic.imports.reading.scores import SCALE_TOPS
from gaitlens.clinic.imports.targets import Columns
from gaitlens.tables import Table, normalise_header
from gaitlens.tables.missing_codes import missing_codes
from gaitlens.tables.numbers import parse_number

OTHER = "other"
_SHARED = {
    "pcs.total": ("The Pain Catastrophizing Scale", "The SF-36's or SF-12's physical summary", "[ck]atastro"),
    "joa.total": ("The JOA for low back pain, up to 29", "The JOA for the neck, hip or knee", "lumba|back"),
    "rand36_pf.total": ("Physical functioning", "Another score of the survey", "pf|fun[ck]"),
}
"""Our instrument, its namesake, and what in a header shows that it is ours."""
_HIGHEST_NECK_JOA = 18


def tell_instruments_apart(table: Table, mapping: ColumnMapping, questions: Questions) -> Columns:
    """The columns without those that belong to a namesake. A column that the user maps is taken at their word."""
    columns = dict(mapping.columns)
    by_target: dict[str, list[str]] = {}
    for header, mapped in columns.items():
        by_target.setdefault((mapped or "").partition("@")[0], []).append(header)
    for target, headers in by_target.items():
        unchosen = [header for header in headers if header not in mapping.chosen]
        guessed = [header for header in unchosen if header not in mapping.remembered]
        if target in SCORE_RANGES and (others := [header for header in guessed if _has_another_range(header, target)]):
            columns |= _left_out(others, f"its range is not that of the {mapping.targets[target].label}", questions)
        elif target in _SHARED and not unchosen:
            questions.to_remember[_key(target)] = target.partition(".")[0]
        elif target in _SHARED:
            columns |= _without_namesake(table, columns, target, unchosen, unchosen == guessed, questions)
    return columns | _rand_numbering(mapping, questions)


def _key(target: str) -> str:
    return f"instrument.{target.partition('.')[0]}"


def _has_another_range(header: str, target: str) -> bool:
    return stated_highest(header) not in (None, SCORE_RANGES[target].highest, *SCALE_TOPS.get(target, {}).values())


def _left_out(headers: list[str], reason: str, questions: Questions) -> Columns:
    listed = some([f"'{header}'" for header in headers])
    questions.notices.append(f"{listed} is left out: {reason}. If that is wrong, map it yourself.")
    return dict.fromkeys(headers)


def _without_namesake(
    table: Table, columns: Columns, target: str, headers: list[str], is_guess: bool, questions: Questions
) -> Columns:
    instrument, limits = target.partition(".")[0], SCORE_RANGES[target]
    ours, namesake, mark = _SHARED[target]
    values = [number for header in headers for cell in table.text(header) if (number := parse_number(cell)) is not None]
    codes = missing_codes(values, limits.lowest, limits.highest)
    values = [value for value in values if value not in codes]
    # One slip among many scores does not make it another instrument.
    is_namesake = sum(value not in limits for value in values) > max(min(1, len(values) - 1), 0.1 * len(values))
    if instrument == "pcs":
        # The physical summary comes with a mental one, unless another column is its partner.
        others = " ".join(normalise_header(header) for header in columns if header not in headers)
        is_namesake |= "mcs" in others and "pcs" not in others
        is_namesake |= bool(re.search("sf36|sf12|rand|physical", normalise_header(headers[0])))
    is_ours = (
        not values
        or all(re.search(mark, normalise_header(h)) or (stated_highest(h) or 100) < 100 for h in headers)
        or any(mapped and mapped.startswith(f"{instrument}.") and ".total" not in mapped for mapped in columns.values())
        or (instrument == "joa" and not is_namesake and any(_HIGHEST_NECK_JOA < value <= 29 for value in values))
    )
    if not questions.answer(_key(target)):
        if is_ours:
            return {}
        if is_guess and is_namesake:
            return _left_out(headers, f"it seems to be {namesake[0].lower()}{namesake[1:]}", questions)
    choices = {instrument: ours, OTHER: f"{namesake}: leave it out"}
    answer = questions.ask(_key(target), f"Which score is '{headers[0]}'?", choices, headers, assumed=instrument)
    return dict.fromkeys(headers) if answer == OTHER else {}


def _rand_numbering(mapping: ColumnMapping, questions: Questions) -> Columns:
    """Physical functioning is items 3 to 12 of the RAND-36, 3a to 3j of the SF-36, and 1 to 10 on its own."""
    key = "numbering.rand36_pf"
    mapped = {h: target for h, target in mapping.columns.items() if target and target.startswith("rand36_pf.item.")}
    if mapped.keys() & mapping.chosen:
        questions.to_remember[key] = "as_mapped"
    if not mapped or mapped.keys() & mapping.chosen:
        return {}
    phases = {header: split_phase(header) for header in mapping.columns}
    endings = {h: end for h, (_, name) in phases.items() if (end := after_instrument("rand36_pf", name)) is not None}
    numbers, lettered = item_numbers(endings), lettered_items(endings)
    names_the_part = all(header not in endings or "pf" in normalise_header(header) for header in mapped)
    if names_the_part or mapped.keys() & lettered.keys() or (not lettered and max(numbers.values(), default=0) >= 12):
        return {}
    in_survey = lettered or {header: str(number) for header, number in numbers.items() if 3 <= number <= 12}
    choices = {"as_mapped": f"{some(list(mapped), 2)}", "survey": f"{some(list(in_survey), 2)}", OTHER: "None of them"}
    if in_survey.keys() == mapped.keys():
        del choices["survey"]
    text = "The SF-36 is numbered in several ways. Which columns are its ten items of physical functioning?"
    answer = questions.ask(key, text, choices, mapped, assumed="as_mapped")
    if answer in ("as_mapped", None):
        return {}
    # The mapping that is remembered holds the answer from now on.
    questions.to_remember[key] = "as_mapped"
    renumbered = {h: f"rand36_pf.item.{item}@{phases[h][0]}".removesuffix("@") for h, item in in_survey.items()}
    return {**dict.fromkeys(mapped), **(renumbered if answer == "survey" else {})}
