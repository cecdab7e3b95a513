"""The five networks against the outcome models on the public ageing cohort, shuffled labels, and the command's time.

    python -m benchmarks.networks [accuracy] [inputs] [shuffled] [time] [--models cnn gru ...] [--quick]

Without a part's name, all four run. The cohort is SisFall's (Sucerquia et al. 2017), read in place.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np

from gaitlens.common import no_progress
from gaitlens.learning.card import Figures
from gaitlens.learning.deep.architectures import one_thread
from gaitlens.learning.deep.cohort_walks import read_walks
from gaitlens.learning.deep.training import cross_validate
from gaitlens.learning.inputs.cases import build_cases
from gaitlens.learning.inputs.table import Columns, read_cohort
from gaitlens.learning.network_options import read_options
from gaitlens.learning.plan import Plan
from gaitlens.learning.recipes import NETWORKS
from gaitlens.learning.training import train
from gaitlens.learning.training_data import Cohort
from gaitlens.learning.validation import metrics
from gaitlens.learning.validation.assessment import outer_folds
from tests.shared_data import SHARED

MANIFEST = SHARED / "data/cohorts/ageing/manifest.csv"
ALLOWED_S = 300
PARTS = ("accuracy", "inputs", "shuffled", "time")
_SHOWN = {"auc": "AUC", "accuracy": "Accuracy", "sensitivity": "Sensitivity", "specificity": "Specificity"}
_INPUTS = [("windows", 128), ("windows", 1024), ("windows", 5120), ("normalised", 256), ("strides", 128)]


def _row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def _head(*titles: str) -> None:
    print()
    _row(*titles)
    _row(*["---"] * len(titles))


def _figures_row(label: str, figures: Figures) -> None:
    _row(label, *("{:.2f} ({:.2f} to {:.2f})".format(figures.values[key], *figures.intervals[key]) for key in _SHOWN))


def _validated(cohort: Cohort, plan: Plan) -> Figures:
    """The figures that `train` would give, without the final model and its explanations."""
    read = read_walks(build_cases(cohort, plan), plan, read_options(plan.network, plan.budget)[0], no_progress)
    with one_thread():
        return metrics.score(read.cases, cross_validate(read.examples, outer_folds(read.cases, plan), plan)[1])


def accuracy(cohort: Cohort, plan: Plan, models: list[str]) -> None:
    _head("Model", *_SHOWN.values())
    for model in models:
        if model != "cnn":
            _figures_row(NETWORKS[model], _validated(cohort, replace(plan, model=model)))
            continue
        card = train(cohort, plan).card
        _figures_row("Baseline: " + ", ".join(card.baseline_inputs), card.baseline)
        for other in card.comparisons:
            _figures_row(other.label, other.figures)
        _figures_row(NETWORKS[model], card.metrics)


def inputs(cohort: Cohort, plan: Plan) -> None:
    _head("CNN with default settings, reading", *_SHOWN.values())
    for timing, window in [("windows", 256), *_INPUTS]:
        untuned = replace(plan, network={"input": timing, "window": window, "trials": 1})
        _figures_row(str(read_options(untuned.network, untuned.budget)[0]), _validated(cohort, untuned))


def shuffled(cohort: Cohort, plan: Plan, count: int) -> None:
    """The cohort has one row for each patient, so shuffling rows' labels shuffles patients'."""
    _head("Shuffle", "AUC of the CNN")
    found = []
    for seed in range(count):
        labels = np.random.default_rng(seed).permutation([str(row.target) for row in cohort.rows]).tolist()
        rows = [replace(row, target=label) for row, label in zip(cohort.rows, labels, strict=True)]
        found.append(_validated(replace(cohort, rows=rows), plan).values["auc"])
        _row(seed, f"{found[-1]:.2f}")
    _row("Mean (standard error)", f"{np.mean(found):.2f} ({np.std(found, ddof=1) / np.sqrt(count):.2f})")


def command_time(*, quick: bool) -> None:
    _head("`gaitlens train --model`", "AUC", "Seconds", "Against the forest", f"Share of {ALLOWED_S} s")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    took_s = {}
    for model in ("forest", "cnn"):
        command = [sys.executable, "-m", "gaitlens", "train", str(MANIFEST), "--target", "group", "--model", model]
        start = time.perf_counter()
        done = subprocess.run([*command, "--json", *["--quick"] * quick], capture_output=True, check=True)
        took_s[model] = seconds = time.perf_counter() - start
        auc = json.loads(done.stdout)["metrics"]["auc"]
        _row(model, f"{auc:.2f}", f"{seconds:.0f}", f"{seconds / took_s['forest']:.1f}×", f"{seconds / ALLOWED_S:.0%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--models", nargs="+", choices=list(NETWORKS), default=list(NETWORKS))
    parser.add_argument("--shuffles", type=int, default=10)
    parser.add_argument("--trials", default="auto", help="settings that Optuna tries in each fold")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--quick", action="store_true", help="the quick budget: no search, and fewer epochs")
    options = parser.parse_args()
    parts = options.parts or PARTS
    if not set(parts) <= set(PARTS):
        parser.error(f"a part is one of: {', '.join(PARTS)}")
    if not MANIFEST.exists():
        sys.exit("This needs the public data in ../shared/data/cohorts/ageing.")
    plan = Plan(model="cnn", seed=options.seed, network={"trials": options.trials})
    plan = replace(plan, budget="quick") if options.quick else plan
    cohort = read_cohort(MANIFEST, Columns(target="group"), plan, no_progress)
    if "accuracy" in parts:
        accuracy(cohort, plan, options.models)
    if "inputs" in parts:
        inputs(cohort, plan)
    if "shuffled" in parts:
        shuffled(cohort, plan, options.shuffles)
    if "time" in parts:
        command_time(quick=options.quick)


if __name__ == "__main__":
    main()
