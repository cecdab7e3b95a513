"""A model's estimate for one recording, in words and figures for a clinician."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from statistics import median

from gaitlens.analysis.catalogue.outcome import Outcome
from gaitlens.clinic.models.explanations import Estimate
from gaitlens.clinic.models.schemas import ModelExplanation
from gaitlens.clinic.orm.models import Model
from gaitlens.common import Json
from gaitlens.learning.card import Card, Input
from gaitlens.learning.explanation import Contribution, Explanation
from gaitlens.learning.figure_names import percent
from gaitlens.learning.recipes import NETWORKS
from gaitlens.learning.variables import YES_OR_NO, describe_input, value_text
from gaitlens.reports.figures import network
from gaitlens.reports.figures.explanations import values_by_group, violin_figure, waterfall_figure

CLEAR_ODDS_RATIO = 1.5
"""An estimate leans one way once it has moved the odds this far from those of the cohort."""
MOST_VIOLINS = 18


@dataclass(frozen=True)
class RankedOutcome:
    outcome: Outcome
    value: str
    effect: str
    raises: bool
    standing: str
    """Where the value lies among the model's patients."""
    outside_range: bool
    figure: Json | None


@dataclass(frozen=True, kw_only=True)
class EstimateView:
    model: Model
    card: Card
    headline: str
    explanation: ModelExplanation | None = None
    """None if it is withheld; the headline then says why."""
    number: str = ""
    context: str = ""
    reasons: str = ""
    waterfall: Json | None = None
    ranked: list[RankedOutcome] = field(default_factory=list)
    network: Json | None = None

    @property
    def track_record(self) -> str:
        return track_record(self.card)


def estimate_views(estimates: Sequence[Estimate]) -> list[EstimateView]:
    """What `recording/_explanations.html` shows, as `estimates`."""
    views = []
    for estimate in estimates:
        if estimate.withheld:
            views.append(
                EstimateView(model=estimate.model, card=estimate.card, headline=f"No estimate. {estimate.withheld}")
            )
        views += [_view(estimate.model, estimate.card, explanation) for explanation in estimate.explanations]
    return views


def track_record(card: Card) -> str:
    """How the model did on patients that it had not seen, in one sentence."""
    figures, people = card.metrics.values, f"{card.n_patients} {'simulated people' if card.simulated else 'patients'}"
    tested = f"Tested on {people}, each while held out of training,"
    if not card.groups:
        return (
            f"{tested} it was typically {figures['rmse']:.{card.decimals}f} off, against "
            f"{card.baseline.values['rmse']:.{card.decimals}f} without the sensor."
        )
    right = f"placed {figures['accuracy']:.0%} {'of the legs ' * (card.unit == 'leg')}in the right group"
    baseline = card.baseline.values["auc"]
    without = f"it was {baseline:.2f}" if baseline > 0.5 else "it was no better than chance"
    return f"{tested} it {right}. Its AUC was {figures['auc']:.2f}, where 0.50 is chance; without the sensor {without}."


def _view(model: Model, card: Card, explanation: ModelExplanation) -> EstimateView:
    if card.groups:
        number, average = percent(explanation.estimate), percent(explanation.base_value)
        headline = _leaning(card, explanation)
    else:
        # About 19 of 20 errors were within twice the typical one.
        margin = 2 * card.metrics.values["rmse"]
        decimals = 0 if margin >= 5 else 1 if margin >= 0.5 else 2
        number, average = (f"{value:z.{decimals}f}" for value in (explanation.estimate, explanation.base_value))
        headline = f"The model estimates {card.target} at about {number}, give or take {margin:.{decimals}f}."
    context = f"The average for the model's own patients is {average}."
    view = EstimateView(
        model=model, card=card, explanation=explanation, headline=headline, number=number, context=context
    )
    if card.model in NETWORKS:
        return replace(view, network=network.explanation_context(card, explanation))
    inputs = {f"{explanation.side}_{each.key}" if explanation.side else each.key: each for each in card.inputs}
    moving = [each for each in explanation.contributions if abs(each.shap) > 1e-9]
    return replace(
        view,
        reasons=_reasons(explanation, moving, inputs),
        waterfall=waterfall_figure(explanation, explanation.estimate_of),
        ranked=[
            _ranked(card, inputs[each.outcome], each, drawn=place < MOST_VIOLINS) for place, each in enumerate(moving)
        ],
    )


def _leaning(card: Card, explanation: Explanation) -> str:
    """Set against the groups' shares, as the validated decision is: in a rare group, 30% can be a strong lean."""
    subject = f"The {explanation.side} leg's movement" if explanation.side else "This patient's walking"
    probabilities = explanation.probabilities or dict(
        zip(card.groups, (1 - explanation.estimate, explanation.estimate), strict=True)
    )
    risen = {group: probabilities[group] / share for group, share in zip(card.groups, card.shares, strict=True)}
    first, second = sorted(risen, key=lambda group: -risen[group])[:2]
    if risen[first] < CLEAR_ODDS_RATIO * risen[second]:
        return f"{subject} lies between the groups “{first}” and “{second}”: the model cannot tell."
    if len(risen) > 2:
        return f"{subject} looks most like the group “{first}”."
    return f"{subject} looks more like the group “{first}” than the group “{second}”."


def _reasons(explanation: Explanation, moving: list[Contribution], inputs: dict[str, Input]) -> str:
    def phrase(each: Contribution) -> str:
        known = [value for value in inputs[each.outcome].values if value is not None]
        below = sum(value < each.value for value in known) / len(known) if known else 0.5
        how = value_text(each.outcome, each.value)
        if each.outcome not in YES_OR_NO and not 0.25 <= below <= 0.75:
            how = "high" if below > 0.75 else "low"
        return f"“{describe_input(each.outcome).label}” ({how})"

    up = explanation.estimate >= explanation.base_value
    along = [phrase(each) for each in moving if (each.shap > 0) == up][:2]
    against = [phrase(each) for each in moving[:5] if (each.shap > 0) != up][:1]
    words = ("Raised", "lowered") if up else ("Lowered", "raised")
    if not along:
        return ""
    return f"{words[0]} most by {' and '.join(along)}" + (f"; {words[1]} by {against[0]}." if against else ".")


def _ranked(card: Card, described: Input, each: Contribution, *, drawn: bool) -> RankedOutcome:
    size = abs(each.shap) * (100 if card.groups else 1)
    step = 10**-card.decimals
    amount = f"under {step:g}" if size < step / 2 else f"{size:.{card.decimals}f}"
    amount += " percentage points" if card.groups else ""
    typical = [
        f"{value_text(each.outcome, median(values))} in “{name}”"
        for name, values in values_by_group(card, described).items()
        if values
    ]
    return RankedOutcome(
        outcome=describe_input(each.outcome),
        value=value_text(each.outcome, each.value),
        effect=f"{'Raises' if each.shap > 0 else 'Lowers'} it by {amount}",
        raises=each.shap > 0,
        standing=f"Typically {' and '.join(typical)}.",
        outside_range=each.outside_range,
        figure=violin_figure(card, described, each.value) if drawn and each.outcome not in YES_OR_NO else None,
    )
