"""What the page of a model card shows."""

from gaitlens.common import Json
from gaitlens.learning.card import Card
from gaitlens.learning.figure_names import FIGURE_NAMES, figure_text, figure_value
from gaitlens.learning.recipes import NETWORKS
from gaitlens.learning.variables import YES_OR_NO, describe_input
from gaitlens.reports.estimates import track_record
from gaitlens.reports.figures import model_card as figures
from gaitlens.reports.figures import network
from gaitlens.reports.figures.explanations import violin_figure

VIOLINS = 6


def verdict(card: Card) -> tuple[str, str]:
    """Whether to rely on it, as a badge's kind and a sentence."""
    codes = {warning.code for warning in card.warnings}
    if card.simulated:
        return "simulated", "Not for patients: it learnt from simulated people, only to show how Gaitlens works."
    if "no_better_than_chance" in codes:
        return "serious", "Do not rely on it: it has not been shown to do better than guessing."
    if any(warning.level == "serious" for warning in card.warnings):
        return "serious", "Do not rely on it yet: its figures may reflect something other than the patients' condition."
    if any(warning.level == "caution" for warning in card.warnings):
        return "caution", "Use it with care: it does better than guessing, but has the weaknesses below."
    return (
        "good",
        "It did better than the baseline on its own cohort. That does not show that it works for other patients.",
    )


def card_context(card: Card) -> Json:
    used = [each for each in card.inputs if each.mean_abs_shap]
    context = {
        "card": card,
        "verdict": verdict(card),
        "track_record": track_record(card),
        "figure_names": FIGURE_NAMES,
        "figure_text": figure_text,
        "figure_value": figure_value,
        "describe_input": describe_input,
        "beeswarm": figures.beeswarm_figure(card) if used else None,
        "violins": [(each, violin_figure(card, each)) for each in used[:VIOLINS] if each.key not in YES_OR_NO],
        "network": network.card_context(card) if card.model in NETWORKS else None,
    }
    if card.groups:
        plots = [
            ("ROC curve", "The nearer the curve comes to the top left corner, the better.", figures.roc_figure(card)),
            (
                "Calibration",
                "Near the diagonal, its probabilities can be taken at their word.",
                figures.calibration_figure(card),
            ),
            (
                "Right and wrong",
                "Those on the diagonal were placed in the right group.",
                figures.confusion_figure(card),
            ),
        ]
    else:
        scatter, bland_altman = figures.agreement_figures(card)
        plots = [
            ("Estimated against measured", "The nearer to the diagonal, the better.", scatter),
            ("Bland-Altman plot", "About 19 of 20 errors lie between the dotted limits.", bland_altman),
        ]
    return context | {"plots": plots}
