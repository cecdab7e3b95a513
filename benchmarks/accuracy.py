"""Regenerates docs/accuracy.md from the six public reference sets.

    python -m benchmarks.accuracy [--shared DIR] [--print]

Needs the shared folder's data/reference and tools/score.py. --print shows the page and leaves the file alone.
"""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import numpy as np

from benchmarks import agreement, shank_constants
from benchmarks.reference_sets import SHARED, Run, load_scorer, run_set
from gaitlens.analysis.catalogue import describe
from gaitlens.analysis.result import ALGORITHM_VERSION

PAGE = Path(__file__).resolve().parents[1] / "docs/accuracy.md"
TEMPLATE = Path(__file__).with_name("accuracy_page.md")
CORRIDOR, TREADMILL, TASKS = "lumbar-corridor", "lumbar-treadmill", "lumbar-daily-tasks"
WAIST, SHANK, INSOLES = "waist-activities", "shank-treadmill", "insoles"
SET_NAMES = {
    CORRIDOR: "Corridor",
    TREADMILL: "Treadmill, lower back",
    TASKS: "Household tasks",
    WAIST: "Waist activities",
    SHANK: "Treadmill, shanks",
    INSOLES: "Insoles",
}
LABELS = {
    "heel_strike_f1": "Heel-strike F1",
    "heel_strike_error_ms": "Heel-strike timing, ms",
    "toe_off_f1": "Toe-off F1",
    "toe_off_error_ms": "Toe-off timing, ms",
    "side_accuracy": "Side accuracy",
    "speed_error_mps": "Speed error, m/s",
    "stride_time_error_ms": "Stride time error, ms",
    "walking_f1": "Walking F1",
}
TIMING_OUTCOMES = (
    *(f"{name}_time_s" for name in ("stride", "stance", "swing", "terminal_double_support")),
    *(f"{name}_time_cv_pct" for name in ("stride", "step", "stance", "swing", "terminal_double_support")),
    *(f"{name}_time_asymmetry_pct" for name in ("step", "stance", "swing")),
)


class Figure(NamedTuple):
    """One of the scorer's figures. The peers' are quoted from the reference data's README."""

    folder: str
    key: str
    aim: float
    mobgap: float | None = None
    skdh: float | None = None

    def text(self, value: float | None) -> str:
        return "–" if value is None else f"{value:.1f}" if self.key.endswith("_ms") else f"{value:.3f}"

    def reaches(self, value: float, mark: float) -> bool:
        return value <= mark if "error" in self.key else value >= mark

    @property
    def best_peer(self) -> float | None:
        peers = [peer for peer in (self.mobgap, self.skdh) if peer is not None]
        return (min if "error" in self.key else max)(peers, default=None)


FIGURES = (
    Figure(CORRIDOR, "heel_strike_f1", 0.985, 0.999, 0.998),
    Figure(CORRIDOR, "heel_strike_error_ms", 15, 64, 32),
    Figure(CORRIDOR, "toe_off_f1", 0.98, None, 0.997),
    Figure(CORRIDOR, "toe_off_error_ms", 12, None, 27),
    Figure(CORRIDOR, "side_accuracy", 0.99, 0.996),
    Figure(TREADMILL, "speed_error_mps", 0.04, 0.156, 0.190),
    Figure(TREADMILL, "stride_time_error_ms", 10, 33, 5),
    Figure(TASKS, "walking_f1", 0.85, 0.749, 0.412),
    Figure(TASKS, "speed_error_mps", 0.10, 0.182, 0.502),
    Figure(WAIST, "walking_f1", 0.995, 0.994, 0.535),
    Figure(SHANK, "speed_error_mps", 0.03),
    Figure(SHANK, "stride_time_error_ms", 10),
    Figure(INSOLES, "stride_time_error_ms", 10),
)


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def score_sections(scores: dict[str, dict], without_gyroscope: dict[str, dict]) -> dict[str, str]:
    rows, unmet, behind = [], [], []
    for figure in FIGURES:
        value, label = scores[figure.folder][figure.key], LABELS[figure.key]
        alone = without_gyroscope.get(figure.folder, {}).get(figure.key)
        met = figure.reaches(value, figure.aim)
        peers = ["–" if peer is None else f"{peer:g}" for peer in (figure.mobgap, figure.skdh)]
        ours = [f"**{figure.text(value)}**", figure.text(alone)]
        rows.append([SET_NAMES[figure.folder], label, *ours, *peers, f"{figure.aim:g}", "yes" if met else "**no**"])
        line = f"- {SET_NAMES[figure.folder]}, {label[0].lower()}{label[1:]}: {figure.text(value)}"
        if not met:
            unmet.append(f"{line}, against an aim of {figure.aim:g}.")
        if figure.best_peer is not None and figure.reaches(figure.best_peer, value):
            behind.append(f"{line}, against the best peer's {figure.best_peer:g}.")
    headers = ("Set", "Figure", "Gaitlens", "Without gyroscope", "mobgap", "scikit-digital-health", "Aim", "Met")
    return {
        "scores": table(headers, rows),
        "unmet": "\n".join(unmet) or "None.",
        "behind": "\n".join(behind) or "None.",
    }


def agreement_row(label: str, pairs: agreement.Pairs, decimals: int) -> list[object]:
    errors = np.subtract(*np.array(pairs).T)
    bias, reach = errors.mean(), 1.96 * errors.std(ddof=1)
    bias_text, low, high = (f"{x:+z.{decimals}f}".replace("-", "−") for x in (bias, bias - reach, bias + reach))
    return [label, len(pairs), bias_text, f"{low} to {high}"]


def agreement_section(runs: dict[str, Run], scorer: ModuleType) -> str:
    rows = [
        agreement_row(f"{SET_NAMES[folder]}: speed, m/s", agreement.speed_pairs(runs[folder], scorer), 3)
        for folder in (TREADMILL, TASKS, SHANK)
    ]
    rows += [
        agreement_row(f"{SET_NAMES[folder]}: stride time, ms", agreement.stride_time_pairs(runs[folder]), 1)
        for folder in (TREADMILL, SHANK, INSOLES)
    ]
    rows += [
        agreement_row(f"Corridor: {words}, ms", agreement.event_pairs(runs[CORRIDOR], scorer, kind), 0)
        for kind, words in (("heel_strikes", "heel strikes"), ("toe_offs", "toe-offs"))
    ]
    return table(("Figure", "Pairs", "Bias", "95% limits of agreement"), rows)


def outcomes_section(corridor: Run) -> str:
    pairs, rows = agreement.outcome_pairs(corridor), []
    for key in TIMING_OUTCOMES:
        outcome, decimals = describe(key), 3 if key.endswith("_s") else 1
        found, truth = np.array(pairs[key]).T
        label, _, *limits = agreement_row(f"{outcome.label}, {outcome.unit}", pairs[key], decimals)
        correlation = f"{np.corrcoef(found, truth)[0, 1]:.2f}".replace("-", "−")
        rows.append([label, f"{truth.mean():.{decimals}f}", *limits, correlation])
    return table(("Outcome", "Mean by the foot sensors", "Bias", "95% limits of agreement", "Correlation"), rows)


def constants_section(runs: dict[str, Run], scorer: ModuleType) -> str:
    rows = []
    for constants, kind, words in (
        ("Heel strike (1)", "heel_strikes", "heel-strike"),
        ("Toe-off (2)", "toe_offs", "toe-off"),
    ):
        as_shipped = np.abs(np.subtract(*np.array(agreement.event_pairs(runs[CORRIDOR], scorer, kind)).T)).mean()
        left_out = agreement.held_out_timing_ms(runs[CORRIDOR], scorer, kind)
        rows.append([constants, f"Corridor: {words} timing, ms", f"{as_shipped:.1f}", f"{left_out:.1f}"])
    shank = shank_constants.errors_mps(runs[SHANK].folder)
    errors = (f"{np.mean(shank[name]):.3f}" for name in ("As shipped", "Leave one person out"))
    rows.append(["Shank stride length (2)", f"{SET_NAMES[SHANK]}: speed error, m/s", *errors])
    return table(("Constants", "Figure", "As shipped", "Each person left out"), rows)


def write_page(shared: Path) -> str:
    scorer, reference = load_scorer(shared), shared / "data/reference"
    runs = {folder: run_set(reference / folder) for folder in SET_NAMES}
    alone = {folder: run_set(reference / folder, gyroscope=False) for folder in (CORRIDOR, TREADMILL, TASKS, SHANK)}
    scores, scores_alone = ({k: scorer.judge(r.cases, r.results) for k, r in group.items()} for group in (runs, alone))
    # Speed is withheld without a shank's gyroscope, which the scorer would count as an error of the whole speed.
    del scores_alone[SHANK]["speed_error_mps"]
    scores_alone[WAIST] = scores[WAIST]

    return TEMPLATE.read_text(encoding="utf-8").format(
        version=ALGORITHM_VERSION,
        **score_sections(scores, scores_alone),
        agreement=agreement_section(runs, scorer),
        outcomes=outcomes_section(runs[CORRIDOR]),
        constants=constants_section(runs, scorer),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--shared", type=Path, default=SHARED)
    parser.add_argument("--print", action="store_true")
    arguments = parser.parse_args()
    if not (arguments.shared / "data/reference").is_dir():
        raise SystemExit(f"No reference data in {arguments.shared}. Name the folder that holds it with --shared.")
    page = write_page(arguments.shared)
    if arguments.print:
        print(page, end="")
    else:
        PAGE.write_text(page, encoding="utf-8")
        print("Wrote docs/accuracy.md.")


if __name__ == "__main__":
    main()
