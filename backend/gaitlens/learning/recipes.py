"""The papers' models, as settings of one training path."""

from dataclasses import dataclass
from typing import Literal

from gaitlens.common import Protocol

Budget = Literal["quick", "standard"]
Scaling = Literal["raw", "min-max", "z-score", "dimensionless"]

MODEL_LABELS = {
    "forest": "Random forest",
    "logistic": "Logistic regression",
    "svm": "Support vector machine",
    "neighbours": "Nearest neighbours",
    "tree": "Decision tree",
    "xgboost": "XGBoost",
    "perceptron": "Multi-layer perceptron",
    "naive-bayes": "Naive Bayes",
    "ridge": "Ridge regression",
    "svr": "Single support vector regression",
    "two-level": "Two-level model",
    "change": "Change model",
}
NETWORKS = {"cnn": "CNN", "gru": "GRU", "lstm": "LSTM", "bilstm": "BiLSTM", "convlstm": "ConvLSTM"}
CLASSIFIERS = ("forest", "logistic", "svm", "neighbours", "tree", "xgboost", "perceptron", "naive-bayes")
REGRESSORS = ("ridge", "forest", "svr", "two-level")


@dataclass(frozen=True, kw_only=True)
class Recipe:
    key: str
    title: str
    purpose: str
    source: str
    protocol: Protocol | None = None
    estimates: Literal["groups", "score"] | None = None
    """None: whichever the target is."""
    unit: Literal["patient", "leg", "change"] = "patient"
    models: tuple[str, ...] = ()
    """The folds choose among these."""
    beside: tuple[str, ...] = ()
    """Scored for comparison only."""
    scalings: tuple[Scaling, ...] = ("z-score",)
    top_outcomes: tuple[int | None, ...] = (None,)
    """How many outcomes a model may keep; None is all."""
    uses_clinical: bool = False
    leave_one_out: bool = False


def _joint_pain(joint: str) -> Recipe:
    return Recipe(
        key=f"{joint}-pain",
        title=f"{joint.capitalize()} pain",
        purpose=f"Whether a lower-back walk test resembles those of people with painful {joint} osteoarthritis. "
        "It does not measure how much it hurts.",
        source="OA-Pain-Sense",
        protocol="walk-test",
        estimates="groups",
        models=("logistic", "svm", "neighbours", "tree", "forest", "xgboost"),
        scalings=("z-score", "dimensionless", "min-max", "raw"),
        top_outcomes=(None, 10, 5, 3, 1),
    )


def _disc_herniation(key: str, title: str, purpose: str, unit: Literal["patient", "leg"]) -> Recipe:
    return Recipe(
        key=key,
        title=title,
        purpose=purpose,
        source="The study of lumbar disc herniation with shank sensors and an adaptive Kalman filter",
        protocol="shank",
        estimates="groups",
        unit=unit,
        models=("forest", "svm", "perceptron"),
        top_outcomes=(9,),
    )


RECIPES = {
    recipe.key: recipe
    for recipe in (
        Recipe(
            key="central-sensitization",
            title="Central sensitization",
            purpose="Whether daily-life walking resembles that of patients with a high score on the Central "
            "Sensitization Inventory (CSI). The label is a questionnaire score, so this diagnoses nothing.",
            source="Zheng et al. 2022",
            protocol="daily-life",
            estimates="groups",
            models=("forest",),
            beside=("perceptron", "svm", "naive-bayes", "neighbours"),
        ),
        _joint_pain("hip"),
        _joint_pain("knee"),
        _disc_herniation(
            "disc-herniation",
            "Disc herniation",
            "Whether a walk test with shank sensors resembles those of patients with a lumbar disc herniation.",
            "patient",
        ),
        _disc_herniation(
            "disc-herniation-legs",
            "Disc herniation, by leg",
            "Whether each leg moves like the affected leg of a patient with a lumbar disc herniation, like such a "
            "patient's other leg, or like a control's.",
            "leg",
        ),
        Recipe(
            key="odi-before",
            title="Disability before surgery",
            purpose="Estimates a score, such as the Oswestry Disability Index (ODI), from an insole walk test and the "
            "clinical variables. It does not replace asking the patient.",
            source="Lee et al. 2016",
            protocol="insole",
            estimates="score",
            models=("two-level",),
            beside=("svr",),
            uses_clinical=True,
            leave_one_out=True,
        ),
        Recipe(
            key="odi-after",
            title="Disability after surgery",
            purpose="Estimates a score after surgery, such as the Oswestry Disability Index (ODI), from the change in "
            "an insole walk test, the clinical variables and the score before. It does not replace asking the patient.",
            source="Lee et al. 2016",
            protocol="insole",
            estimates="score",
            unit="change",
            models=("change",),
            uses_clinical=True,
            leave_one_out=True,
        ),
        Recipe(
            key="any",
            title="Any label or score",
            purpose="Estimates a label or score of your choice from the outcomes of a recording.",
            source="The validation and explanation that every recipe shares",
        ),
    )
}
