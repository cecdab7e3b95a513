"""Regenerates docs/accuracy.md from the public reference sets, in about five minutes of one core.

    python -m benchmarks.accuracy [--shared DIR] [--print]

Needs the shared folder's data/reference and tools/score.py. --print shows the page and leaves the file alone.
"""

import argparse
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import numpy as np

from benchmarks import agreement, shank_constants
from benchmarks.markdown import signed, table
from benchmarks.reference_sets import (
    CORRIDOR,
    INSOLES,
    REHAB,
    SET_NAMES,
    SHANK_TREADMILL,
    SHANK_WALKWAY,
    SHARED,
    TREADMILL,
    WALKWAY,
    Run,
    load_scorer,
    run_set,
)
from benchmarks.speed_accuracy import speed_sections
from benchmarks.speed_trials import Trial, gather_trials
from gaitlens.analysis.catalogue import describe
from gaitlens.analysis.result import ALGORITHM_VERSION
from gaitlens.analysis.walk_test.outcomes import stride_values
from gaitlens.gait.strides import asymmetry_pct

PAGE = Path(__file__).resolve().parents[1] / "docs/accuracy.md"
TEMPLATE = Path(__file__).with_name("accuracy_page.md")
_CLEAR_LIMP_S = 0.05
LABELS = {
    "heel_strike_f1": "Heel-strike F1",
    "heel_strike_error_ms": "Heel-strike timing, ms",
    "toe_off_f1": "Toe-off F1",
    "toe_off_error_ms": "Toe-off timing, ms",
    "side_accuracy": "Side accuracy",
    "speed_error_mps": "Speed error, m/s",
    "stride_time_error_ms": "Stride time error, ms",
    "asymmetry_error_pct": "Step time asymmetry error, points",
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
    aim: float | None = None
    mobgap: float | None = None
    skdh: float | None = None

    def row(self, scores: dict[str, dict], without_gyroscope: dict[str, dict]) -> list[str]:
        value, alone = scores[self.folder][self.key], without_gyroscope.get(self.folder, {}).get(self.key)
        decimals = 1 if self.key.endswith(("_ms", "_pct")) else 3
        missed = self.aim is not None and (value > self.aim if "error" in self.key else value < self.aim)
        return [
            SET_NAMES[self.folder],
            LABELS[self.key],
            f"**{value:.{decimals}f}**",
            "–" if alone is None else f"{alone:.{decimals}f}",
            "; ".join("–" if peer is None else f"{peer:g}" for peer in (self.mobgap, self.skdh)),
            "–" if self.aim is None else f"{self.aim:g}" + (", **missed**" if missed else ""),
        ]


FIGURES = (
    Figure(CORRIDOR, "heel_strike_f1", 0.985, 0.999, 0.998),
    Figure(CORRIDOR, "heel_strike_error_ms", 15, 64, 32),
    Figure(CORRIDOR, "toe_off_f1", 0.98, None, 0.997),
    Figure(CORRIDOR, "toe_off_error_ms", 12, None, 27),
    Figure(CORRIDOR, "side_accuracy", 0.99, 0.996),
    Figure(WALKWAY, "heel_strike_f1"),
    Figure(WALKWAY, "side_accuracy", 0.85, 0.998),
    Figure(WALKWAY, "asymmetry_error_pct", 3),
    Figure(TREADMILL, "stride_time_error_ms", 10, 33, 5),
    Figure(SHANK_WALKWAY, "speed_error_mps"),
    Figure(SHANK_WALKWAY, "asymmetry_error_pct"),
    Figure(SHANK_TREADMILL, "speed_error_mps", 0.03),
    Figure(SHANK_TREADMILL, "stride_time_error_ms", 10),
    Figure(INSOLES, "stride_time_error_ms", 10),
)


def agreement_row(label: str, pairs: agreement.Pairs, decimals: int) -> list[object]:
    errors = np.subtract(*np.array(pairs).T)
    bias, reach = errors.mean(), 1.96 * errors.std(ddof=1)
    bias_text, low, high = (signed(value, decimals) for value in (bias, bias - reach, bias + reach))
    return [label, len(pairs), bias_text, f"{low} to {high}"]


def agreement_section(runs: dict[str, Run], scorer: ModuleType) -> str:
    rows = [
        agreement_row(f"{SET_NAMES[folder]}: speed, m/s", agreement.speed_pairs(runs[folder], scorer), 3)
        for folder in (SHANK_WALKWAY, SHANK_TREADMILL)
    ]
    rows += [
        agreement_row(f"{SET_NAMES[folder]}: stride time, ms", agreement.stride_time_pairs(runs[folder]), 1)
        for folder in (TREADMILL, SHANK_TREADMILL, INSOLES)
    ]
    rows += [
        agreement_row(f"Corridor: {words}, ms", agreement.event_pairs(runs[CORRIDOR], scorer, kind), 0)
        for kind, words in (("heel_strikes", "heel strikes"), ("toe_offs", "toe-offs"))
    ]
    return table(("Figure", "Pairs", "Bias", "95% limits of agreement"), rows)


def sides_section(runs: dict[str, Run], alone: dict[str, Run], scorer: ModuleType) -> str:
    rows = []
    for folder in (CORRIDOR, WALKWAY):
        row: list[object] = [SET_NAMES[folder], len(runs[folder].cases)]
        for run in (runs[folder], alone[folder]):
            named = run.only([any(event["side"] for event in r["events"]["heel_strikes"]) for r in run.results])
            pairs = zip(named.cases, named.results, strict=True)
            swapped = sum(
                scorer.events([case], [result], "heel_strike")["side_accuracy"] < 0.5 for case, result in pairs
            )
            row.append(f"{len(named.cases)} named, {swapped} swapped")
        rows.append(row)
    return table(("Set", "Walks", "With a gyroscope", "Without"), rows)


def limps_sentence(trials: list[Trial]) -> str:
    """The rehabilitation set has no heel strikes, but the foot that is in the air longer takes the longer step."""
    agree, limps = [], 0
    for trial in trials:
        moving_s = trial.case.get("foot_moving_s")
        if trial.study == REHAB and abs(longer_s := moving_s["right"] - moving_s["left"]) > _CLEAR_LIMP_S:
            limps += 1
            values = stride_values(trial.stepped.counted, 1) if trial.stepped else {}
            if values.get("right_step_time_s") and values["left_step_time_s"]:
                agree.append(longer_s * (values["right_step_time_s"] - values["left_step_time_s"]) > 0)
    return (
        f"the sides are named in {len(agree)} of {limps}, and the longer step is that foot's in {sum(agree)} of those"
    )


def intervals_section(runs: dict[str, Run]) -> str:
    key = "step_time_asymmetry_pct"

    def held(results: list[dict], key: str, truths: list[float]) -> str:
        intervals = [result["intervals"][key] for result in results]
        inside = [low <= truth <= high for (low, high), truth in zip(intervals, truths, strict=True)]
        return f"{sum(inside)} of {len(inside)}"

    rows = [
        [
            SET_NAMES[folder],
            describe(key).label,
            held(
                runs[folder].results, key, [asymmetry_pct(*case["step_time_s"].values()) for case in runs[folder].cases]
            ),
        ]
        for folder in (WALKWAY, SHANK_WALKWAY)
    ]
    truths = [truth for _, truth in agreement.outcome_pairs(runs[CORRIDOR])[key]]
    rows.insert(1, [SET_NAMES[CORRIDOR], describe(key).label, held(runs[CORRIDOR].results, key, truths)])
    for folder in (SHANK_WALKWAY, SHANK_TREADMILL):
        truths = [np.mean([mps for *_, mps in case["speeds"]]) for case in runs[folder].cases]
        rows.append([SET_NAMES[folder], "Walking speed", held(runs[folder].results, "walking_speed_mps", truths)])
    return table(("Set", "Outcome", "Intervals that held"), rows)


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
    shank = shank_constants.errors_mps(runs[SHANK_TREADMILL].folder)
    errors = (f"{np.mean(shank[name]):.3f}" for name in ("As shipped", "Leave one person out"))
    rows.append(["Shank stride length (2)", f"{SET_NAMES[SHANK_TREADMILL]}: speed error, m/s", *errors])
    return table(("Constants", "Figure", "As shipped", "Each person left out"), rows)


def write_page(shared: Path) -> str:
    scorer, reference = load_scorer(shared), shared / "data/reference"
    runs = {folder: run_set(reference / folder) for folder in dict.fromkeys(figure.folder for figure in FIGURES)}
    alone = {
        folder: run_set(reference / folder, gyroscope=False)
        for folder in (CORRIDOR, WALKWAY, TREADMILL, SHANK_TREADMILL)
    }
    scores, scores_alone = ({k: scorer.judge(r.cases, r.results) for k, r in group.items()} for group in (runs, alone))
    # Speed is withheld without a shank's gyroscope, which the scorer would count as an error of the whole speed.
    del scores_alone[SHANK_TREADMILL]["speed_error_mps"]
    trials = gather_trials(reference)
    return TEMPLATE.read_text(encoding="utf-8").format(
        version=ALGORITHM_VERSION,
        **speed_sections(trials, [trial.without_gyroscope() for trial in trials]),
        scores=table(
            ("Set", "Figure", "Gaitlens", "Without gyroscope", "Peers", "Aim"),
            [figure.row(scores, scores_alone) for figure in FIGURES],
        ),
        sides=sides_section(runs, alone, scorer),
        limps=limps_sentence(trials),
        intervals=intervals_section(runs),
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
