"""The printed account of how a report's numbers came about."""

from collections.abc import Iterable, Sequence

from gaitlens.analysis.catalogue import PROTOCOL_LABELS
from gaitlens.change.records import VisitRecord
from gaitlens.common import Json, Protocol
from gaitlens.questionnaires.instrument import Instrument
from gaitlens.reports.pdf import blocks
from gaitlens.reports.statements import INTENDED_USE, provenance
from gaitlens.version import __version__
from gaitlens.wording import day_text

_PROTOCOL_METHODS: dict[Protocol, str] = {
    "daily-life": "An accelerometer worn on the trunk. Walking is told from cycling and running, and each outcome is "
    "averaged over the valid days, noon to noon; a part day counts only for the hours that it covers. "
    "A hidden semi-Markov model divides worn time into activity states.",
    "walk-test": "A sensor on the lower back. Steps are found in its signal, and turns are left out of the timing.",
    "shank": "A sensor on each shank. Its angle, from gyroscope and accelerometer, gives each stride's phases.",
    "insole": "Pressure insoles. Each foot's loading gives the strides and their phases.",
}


def methods(visits: Sequence[VisitRecord], further: Sequence[tuple[str, str]] = ()) -> list[Json]:
    protocols = dict.fromkeys(each.protocol for visit in visits for each in visit.analysed())
    instruments = {each.instrument.key: each.instrument for visit in visits for each in visit.answers}
    recordings = [(day_text(visit.date), provenance(each)) for visit in visits for each in visit.analysed()]
    return [
        blocks.heading("Methods"),
        blocks.facts(
            [
                *((PROTOCOL_LABELS[protocol], _PROTOCOL_METHODS[protocol]) for protocol in protocols),
                *_scoring(instruments.values()),
                *further,
            ],
        ),
        blocks.heading("Recordings and versions"),
        blocks.facts([*recordings, ("Report", f"Gaitlens {__version__}")]),
        blocks.heading("Intended use"),
        blocks.paragraph(INTENDED_USE),
    ]


def _scoring(instruments: Iterable[Instrument]) -> list[tuple[str, str]]:
    return [
        (each.short_name, f"{each.name}: {each.scales[0].range_text}. {each.rule} {each.rights}")
        for each in instruments
    ]
