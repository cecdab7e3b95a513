"""The figures of one visit, or of two side by side, each with its caption."""

from collections.abc import Sequence
from dataclasses import dataclass

from gaitlens.analysis.catalogue import PROTOCOL_LABELS
from gaitlens.analysis.result import StrideCurve
from gaitlens.change.estimates import EstimateChange
from gaitlens.change.records import EstimateRecord, VisitRecord
from gaitlens.change.repeats import distinct
from gaitlens.common import Json, Protocol
from gaitlens.reports.day_lines import day_lines
from gaitlens.reports.figures import theme
from gaitlens.reports.figures.activity import fingerprint_figure
from gaitlens.reports.figures.changes import shares_figure
from gaitlens.reports.figures.days import daily_figures, walk_lengths_figure
from gaitlens.reports.figures.strides import stride_figure
from gaitlens.wording import day_text

Captioned = list[tuple[str, Json]]
STRIDES_NOTE = "The line is the mean stride and the band one standard deviation, from each visit's latest recording."


def fingerprint_figures(visits: Sequence[VisitRecord]) -> Captioned:
    captioned = []
    for visit, name in zip(visits, _names(visits), strict=True):
        for recording in distinct(visit.analysed("daily-life")):
            if figure := fingerprint_figure(recording.result):
                simulated = " (simulated activity model)" if recording.result["activity"]["model"]["simulated"] else ""
                captioned.append((name + simulated, figure))
    return captioned


def walking_figures(visit: VisitRecord) -> Captioned:
    """Each day's steps and speed, and the lengths of the walks."""
    captioned = []
    for recording in distinct(visit.analysed("daily-life")):
        captioned += daily_figures(day_lines(recording.result))
        if lengths := walk_lengths_figure(recording.result):
            captioned.append(("Walking time by length of walk", lengths))
    return captioned


def stride_figures(visits: Sequence[VisitRecord]) -> Captioned:
    """One figure for each signal of the protocols that every visit has."""
    styles = [("Before", theme.BEFORE), ("After", theme.AFTER)][-len(visits) :]
    captioned = []
    for protocol in (each for each in PROTOCOL_LABELS if all(visit.analysed(each) for visit in visits)):
        curves = [_curves(visit, protocol) for visit in visits]
        for label in dict.fromkeys(label for each in curves for label in each):
            lines = [(*style, each[label]) for style, each in zip(styles, curves, strict=True) if label in each]
            figure = stride_figure(lines, height=220)
            figure["layout"]["showlegend"] = len(visits) > 1
            captioned.append((f"{PROTOCOL_LABELS[protocol]}: {label}", figure))
    return captioned


@dataclass(frozen=True)
class EstimateSection:
    estimate: EstimateRecord
    sentence: str
    cautions: list[str]
    caption: str
    figure: Json


def estimate_sections(changes: Sequence[EstimateChange], visit: VisitRecord) -> list[EstimateSection]:
    """What moved each estimate between two visits; then this visit's other estimates, each against the model's mean."""
    sections = []
    for change in changes:
        figure = _shares(change.after, [(move.outcome, move.shap_change) for move in change.moves])
        caption = "What moved the estimate between the visits"
        sections.append(EstimateSection(change.after, change.sentence, change.cautions, caption, figure))
    compared = {change.after.model_id for change in changes}
    for estimate in (each for recording in distinct(visit.analysed()) for each in recording.estimates):
        if estimate.model_id in compared:
            continue
        explanation = estimate.explanation
        sentence = f"{estimate.target}: {estimate.text(explanation.estimate)} at the visit of {day_text(visit.date)}."
        caption = f"What moved the estimate from {estimate.text(explanation.base_value)}, the model's usual one"
        figure = _shares(estimate, [(each.outcome, each.shap) for each in explanation.contributions])
        sections.append(EstimateSection(estimate, sentence, estimate.cautions, caption, figure))
    return sections


def _shares(estimate: EstimateRecord, shares: Sequence[tuple[str, float]]) -> Json:
    return shares_figure(shares, is_probability=estimate.explanation.probability is not None)


def _names(visits: Sequence[VisitRecord]) -> list[str]:
    days = [day_text(visit.date) for visit in visits]
    return days if len(days) == 1 else [f"Before, {days[0]}", f"After, {days[1]}"]


def _curves(visit: VisitRecord, protocol: Protocol) -> dict[str, StrideCurve]:
    curves = (StrideCurve(**curve) for each in visit.analysed(protocol) for curve in each.result["detail"]["strides"])
    return {_curve_label(curve): curve for curve in curves}


def _curve_label(curve: StrideCurve) -> str:
    label = curve.label[0].lower() + curve.label[1:]
    return f"{label} ({curve.side} stride)" if curve.side and not label.startswith(curve.side) else label
