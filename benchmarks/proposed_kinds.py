"""Which kind of recording is proposed from the signal alone, for the public recordings whose kind is known.

python -m benchmarks.proposed_kinds
"""

from collections import Counter, defaultdict

from benchmarks.reference_sets import SHARED, cases_of
from gaitlens.analysis.survey import survey


def main() -> None:
    proposed: dict[str, Counter[str | None]] = defaultdict(Counter)
    for folder in sorted(path.parent for path in SHARED.glob("data/reference/*/cases.json")):
        for case in cases_of(folder):
            truth = "wrist or thigh" if folder.name == "wrong-place" else case["protocol"]
            # The other daily-life sets are excerpts of minutes, which nothing tells from a test.
            if truth != "daily-life" or folder.name == "wear-diary":
                proposed[truth].update(
                    survey(folder / case[key]).protocol for key in ("file", "left", "right") if key in case
                )
    for truth, counts in proposed.items():
        print(f"{truth}: {', '.join(f'{count} {kind}' for kind, count in counts.most_common())}")


if __name__ == "__main__":
    main()
