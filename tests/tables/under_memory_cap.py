"""Offers files to readers, with 200 MB to spare, and prints the code of each refusal."""

import json
import re
import resource
import sys
from pathlib import Path

import gaitlens
from gaitlens.learning.cutoff.reading import read_scores
from gaitlens.tables import parquet, read_table, xls  # noqa: F401  (Libraries are loaded before the cap is set.)

COLUMNS = gaitlens.Columns(target="nrs")
READ_COHORT, OPEN_RECORDING = gaitlens.read_cohort, gaitlens.open_recording
DOORS = {
    "import": lambda path: read_table(path.read_bytes()),
    "cohort": lambda path: READ_COHORT(path, COLUMNS),
    "cutoff": read_scores,
    "sensor": lambda path: OPEN_RECORDING(path).summary(),
}


def outcome(door, path):
    try:
        DOORS[door](path)
    except gaitlens.InputError as error:
        return "out of memory" if isinstance(error.__cause__, MemoryError) else error.code
    return "read"


if __name__ == "__main__":
    in_use_kb = int(re.search(r"VmData:\s*(\d+)", Path("/proc/self/status").read_text())[1])
    resource.setrlimit(resource.RLIMIT_DATA, (in_use_kb * 1024 + 200 * 10**6,) * 2)
    offers = json.loads(sys.argv[1])
    print(json.dumps([outcome(door, Path(path)) for door, path in offers]))
