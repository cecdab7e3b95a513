"""How often the comparison of daily life calls an unchanged patient changed, and finds a gain of 0.10 m/s.

    python -m benchmarks.comparison [--patients N]

Each simulated patient's days are drawn as outcomes and passed through the same code as the report.
The spreads are assumptions, stated in each row; no real patient is behind them.
"""

import argparse
from dataclasses import dataclass
from datetime import date

import numpy as np

from gaitlens.analysis.catalogue import PROTOCOL_OUTCOMES
from gaitlens.analysis.result import Day, Result, Walk
from gaitlens.analysis.settings import Settings
from gaitlens.change.compare import Comparison, compare
from gaitlens.change.records import PatientRecord, RecordingRecord, VisitRecord
from gaitlens.common import Protocol
from gaitlens.sensors.recording import RecordingSummary

SPEED = "walking_speed_mps"
GAIN_MPS = 0.10
DAY_S = 86_400


@dataclass(frozen=True)
class Scenario:
    name: str
    repeats: tuple[int, int] = (7, 7)
    speed_sd_mps: float = 0.05
    shared: float = 0.3
    """Correlation between outcomes: a bad day is bad for all."""
    carry_over: float = 0.0
    """Correlation between one day and the next."""
    weekend: float = 0.0
    """How far the last two days lie below the others, in SDs."""
    visit_sd: float = 0.35
    """What a whole visit shifts by, in SDs: no spread within it can show this. Real weeks shift by 0.2 to 0.4."""
    spread_after: float = 1.0


SCENARIOS = (
    Scenario("7 + 7 days, speed SD 0.05 m/s"),
    Scenario("7 + 7 days, speed SD 0.03 m/s", speed_sd_mps=0.03),
    Scenario("7 + 7 days, speed SD 0.08 m/s", speed_sd_mps=0.08),
    Scenario("14 + 14 days", repeats=(14, 14)),
    Scenario("4 + 4 days", repeats=(4, 4)),
    Scenario("2 + 7 days", repeats=(2, 7)),
    Scenario("7 + 4 days, twice the spread after", repeats=(7, 4), spread_after=2),
    Scenario("Weekends 1 SD lower", weekend=1),
    Scenario("Each day correlates 0.3 with the last", carry_over=0.3),
    Scenario("Whole weeks do not shift", visit_sd=0),
    Scenario("Whole weeks shift by 0.5 SD", visit_sd=0.5),
)


def result_of(protocol: Protocol, repeats: list[dict[str, float]]) -> Result:
    """A result whose days, or walks, have these outcomes."""
    means = {key: sum(each[key] for each in repeats) / len(repeats) for key in repeats[0]}
    spans = [{"start_s": i * DAY_S, "end_s": (i + 1) * DAY_S, "outcomes": each} for i, each in enumerate(repeats)]
    daily = protocol == "daily-life"
    return Result(
        protocol=protocol,
        recording=RecordingSummary("csv", None, len(repeats) * DAY_S, 100.0, None),
        warnings=[],
        outcomes=means,
        withheld={each.key: "Not simulated." for each in PROTOCOL_OUTCOMES[protocol] if each.key not in means},
        days=[Day(start=None, valid=True, wear_s=50_000, **span) for span in spans] if daily else [],
        walks=[] if daily else [Walk(**span) for span in spans],
    )


def _visit(scenario: Scenario, number: int, gain_mps: float, rng: np.random.Generator) -> VisitRecord:
    keys = [outcome.key for outcome in PROTOCOL_OUTCOMES["daily-life"]]
    count = scenario.repeats[number]
    noise = np.sqrt(scenario.shared) * rng.normal(size=(count, 1))
    noise = noise + np.sqrt(1 - scenario.shared) * rng.normal(size=(count, len(keys)))
    for day in range(1, count):
        noise[day] = scenario.carry_over * noise[day - 1] + np.sqrt(1 - scenario.carry_over**2) * noise[day]
    noise[-2:] -= scenario.weekend
    noise = noise * (scenario.spread_after if number else 1) + scenario.visit_sd * rng.normal(size=len(keys))
    # The other outcomes are skewed, as amounts of walking are: log-normal, varying by about 40%.
    values = 9000 * np.exp(0.4 * noise)
    values[:, keys.index(SPEED)] = 1.0 + gain_mps + scenario.speed_sd_mps * noise[:, keys.index(SPEED)]
    result = result_of("daily-life", [dict(zip(keys, row, strict=True)) for row in values.tolist()])
    recording = RecordingRecord(
        id=number, protocol="daily-life", result=result.with_conditions(Settings(height_cm=170)).to_json()
    )
    return VisitRecord(id=number, date=date(2025, 1 + 5 * number, 1), recordings=[recording])


def simulate(scenario: Scenario, gain_mps: float, patients: int, seed: int) -> list[Comparison]:
    rng, patient = np.random.default_rng(seed), PatientRecord(id=1, code="SIM", simulated=True)
    return [compare(patient, _visit(scenario, 0, 0, rng), _visit(scenario, 1, gain_mps, rng)) for _ in range(patients)]


def false_rates(scenario: Scenario, patients: int, seed: int = 1) -> tuple[float, float]:
    """The share of unchanged patients whose answer claims a change; and who have any other outcome called changed."""
    unchanged = simulate(scenario, 0, patients, seed)
    claimed = [each.overall.verdict != "within_noise" for each in unchanged]
    others = [any(change.beyond_noise for change in each.outcomes if not change.measure.headline) for each in unchanged]
    return float(np.mean(claimed)), float(np.mean(others))


def found_rate(scenario: Scenario, patients: int, seed: int = 2) -> float:
    changes = (change for each in simulate(scenario, GAIN_MPS, patients, seed) for change in each.outcomes)
    return float(np.mean([change.verdict == "improved" for change in changes if change.measure.key == SPEED]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=2000, help="for each figure")
    patients = parser.parse_args().patients
    print("| Recording | Unchanged, but called changed | Unchanged, any other outcome | Gain of 0.10 m/s found |")
    print("|---|---|---|---|")
    for scenario in SCENARIOS:
        rates = (*false_rates(scenario, patients), found_rate(scenario, patients))
        print(f"| {scenario.name} | " + " | ".join(f"{rate:.1%}" for rate in rates) + " |", flush=True)


if __name__ == "__main__":
    main()
