"""Analyses the lumbar-rehab walks once, for `benchmarks.retest_noise`.

    python benchmarks/rehab_outcomes.py OUTCOMES.json

It uses only the public interface, so that an earlier release's Python can run it too. The file holds each person's
outcomes, and must stay out of the repository.
"""

import argparse
import json
from pathlib import Path

import gaitlens

FOLDER = Path(__file__).resolve().parents[2] / "shared/data/reference/lumbar-rehab"


def analyse(case: dict) -> dict:
    """A test or retest is also analysed in halves, which show how much of its noise lies within the visit."""

    def result_of(keep_s=None):
        settings = gaitlens.Settings(height_cm=case["options"]["height-cm"], keep_s=keep_s)
        return gaitlens.analyze("walk-test", FOLDER / case["file"], settings)

    whole, halves = result_of(), []
    if case["session"] in ("Test", "Retest") and whole.bouts:
        start_s, end_s = whole.bouts[0].start_s, whole.bouts[-1].end_s
        halves = [
            result_of(span).outcomes for span in ((start_s, (start_s + end_s) / 2), ((start_s + end_s) / 2, end_s))
        ]
    return {"case": case, "result": whole.to_json() | {"events": {}, "detail": {}}, "halves": halves}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    out = parser.parse_args().out
    out.write_text(json.dumps([analyse(case) for case in json.loads((FOLDER / "cases.json").read_text())]))
