"""A first mapping from the headers. A column whose meaning is in doubt is left for the user."""

import re
from collections.abc import Sequence

from gaitlens.analysis.vocabulary.headers import (
    after_instrument,
    headers_of,
    own_measure_named,
    score_named,
    stated_unit,
)
from gaitlens.analysis.vocabulary.words import split_phase
from gaitlens.clinic.imports.first_release import RECORD_HEADERS, was_recognised
from gaitlens.clinic.imports.targets import RECORD_TARGETS, belongs_to_visit
from gaitlens.questionnaires.instrument import Instrument, Instruments
from gaitlens.questionnaires.instruments import INSTRUMENTS, RAND36_PF
from gaitlens.tables import normalise_header

_ITEM = "(?:item|question|section|vraag|frage|pregunta|[qisafv])?"


def guess_columns(headers: Sequence[str], instruments: Instruments = INSTRUMENTS) -> dict[str, str]:
    own = _own_measures(headers, instruments)
    by_slot: dict[str, dict[str, str]] = {}
    for header in (header for header in headers if header not in own):
        slot, rest = split_phase(header)
        by_slot.setdefault(slot, {})[header] = rest
    guesses = {
        header: f"{target}@{slot}".removesuffix("@")
        for slot, names in by_slot.items()
        for header, target in (_records(names) | _scores(names)).items()
        if not slot or belongs_to_visit(target)
    }
    # Of two columns for one value, neither is known to be the right one.
    guesses |= {header: target for header, target in own.items() if target and [*own.values()].count(target) == 1}
    if is_redcap_export(headers):
        # REDCap's first column identifies the record whatever it is called, and is the one that every row has.
        # Someone may have moved it since.
        is_other = guesses.get(headers[0], "patient.code") != "patient.code" or is_redcap_export(headers[:1])
        if not is_other and "recordid" not in map(normalise_header, headers[1:]):
            guesses = {header: target for header, target in guesses.items() if target != "patient.code"}
            guesses[headers[0]] = "patient.code"
        stamps = [header for header in headers if header.lower().endswith("_timestamp")]
        if len(stamps) == 1 and not any("dat" in header.lower() or "fecha" in header.lower() for header in headers):
            guesses[stamps[0]] = "visit.date"
    return guesses


def is_redcap_export(headers: Sequence[str]) -> bool:
    return any(header.lower().startswith("redcap_") or header.lower().endswith("_complete") for header in headers)


def _own_measures(headers: Sequence[str], instruments: Instruments) -> dict[str, str | None]:
    """The headers that name one of the clinic's own measures, which no instrument that ships may then take.

    A retired measure's has no target. Nor has "Leg pain (VAS)": its brackets may mean another scale than the clinic's.
    """
    found: dict[str, str | None] = {}
    for header in headers:
        for slot, name in (("", header), split_phase(header)):
            score, side = own_measure_named(name, instruments), own_measure_named(name, instruments, ending="side")
            if measure := score or (side if side and side.joint else None):
                target = f"{measure.key}.{'total' if score else 'side'}@{slot}".removesuffix("@")
                found[header] = None if measure.retired else target
                break
            if not score_named(name) and own_measure_named(name.partition("(")[0], instruments):
                found[header] = None
    return found


def _records(names: dict[str, str]) -> dict[str, str]:
    """`names` has each header without the word that names its visit."""
    headers = {name: header for header, name in reversed(names.items())}
    guesses: dict[str, str] = {}
    for key, earlier in RECORD_HEADERS.items():
        field, order = RECORD_TARGETS[key].field, {name: rank for rank, name in enumerate(earlier.split())}
        found = headers_of(field, dict.fromkeys(names.values()))
        found.sort(key=lambda name: order.get(normalise_header(name), len(order)))
        units = {stated_unit(field, name): name for name in found}
        # Eleven and a half stone may be 11.5 or 11.7.
        found = [] if "st" in units and "kg" not in units else [name for name in found if name != units.get("st")]
        if units.keys() == {"ft", "in"}:
            guesses |= {headers[name]: key for name in units.values()}
        elif found:
            guesses[headers[found[0]]] = key
    return guesses


def _scores(names: dict[str, str]) -> dict[str, str]:
    guesses: dict[str, str] = {}
    for key, instrument in INSTRUMENTS.items():
        endings = {header: end for header, name in names.items() if (end := after_instrument(key, name)) is not None}
        guesses |= {header: f"{key}.item.{item}" for header, item in _items(instrument, endings).items()}
        guesses |= {header: f"{key}.side" for header, end in endings.items() if instrument.joint and end == "side"}
    named = {header: score for header, name in names.items() if (score := score_named(name))}
    # As in "Work ability (WAS)". Of several such, none is known to be the total.
    bracketed = {header: score_named(name.partition("(")[2]) for header, name in names.items() if header not in named}
    named |= {header: score for header, score in bracketed.items() if score and [*bracketed.values()].count(score) == 1}
    for header, score in sorted(named.items(), key=lambda pair: not was_recognised(*pair)):
        if header not in guesses and score not in guesses.values():
            guesses[header] = score
    return guesses


def _items(instrument: Instrument, endings: dict[str, str]) -> dict[str, str]:
    """Only where most of the items are there: a lone "ODI 3" is more likely the score at three months."""
    ids = [item.id for item in instrument.items]
    if instrument.joint:
        by_name = {each.lower(): each for each in ids}
        found = {header: by_name[end] for header, end in endings.items() if end in by_name}
    elif instrument is not RAND36_PF or not (found := lettered_items(endings)):
        numbers = item_numbers(endings)
        # The ten RAND items are 3 to 12 of the whole survey, and 1 to 10 on their own.
        shift = int(ids[0]) - 1 if max(numbers.values(), default=0) <= len(ids) else 0
        found = {header: str(number + shift) for header, number in numbers.items() if str(number + shift) in ids}
        # More items than the form has belong to another, as the JOABPEQ's 25 do.
        if 0 in numbers.values() or (instrument is not RAND36_PF and len(numbers) > len(ids) + 1):
            return {}
    if len(ids) == 1 or 2 * len(found) <= len(ids) or len(set(found.values())) < len(found):
        return {}
    return found


def item_numbers(endings: dict[str, str]) -> dict[str, int]:
    return {header: int(found[1]) for header, end in endings.items() if (found := re.fullmatch(rf"{_ITEM}(\d+)", end))}


def lettered_items(endings: dict[str, str]) -> dict[str, str]:
    """The SF-36 asks the ten items of physical functioning as its questions 3a to 3j, or 3.1 to 3.10."""
    items = {}
    for header, end in endings.items():
        if found := re.fullmatch(rf"{_ITEM}0?3([a-j])", end):
            items[header] = str(3 + "abcdefghij".index(found[1]))
        elif re.fullmatch(rf"{_ITEM}0?3\d+", end) and (
            found := re.search(r"(?<!\d)0?3[\W_]+(10|0?[1-9])(?!\d)", header)
        ):
            items[header] = str(2 + int(found[1]))
    return items
