"""One pass over a recording. Reading, screening and measuring overlap, and only a few blocks are ever held."""

from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass

from gaitlens.activity.meter import ActivityMeter
from gaitlens.common import Progress, Span
from gaitlens.gait.trunk.bout_measures import Measures, measure_stretches
from gaitlens.gait.trunk.stretches import Stretch, StretchCutter
from gaitlens.kernels import core_count
from gaitlens.problems import InputError
from gaitlens.sensors.calibration import Correction
from gaitlens.sensors.recording import Block, Recording
from gaitlens.sensors.stillness import PostureLog, Postures, sum_seconds

_BLOCKS_AHEAD = 3
_BATCH_S = 900
_MOST_THREADS = 16
"""Each holds some tens of megabytes."""


@dataclass(frozen=True)
class Scan:
    postures: Postures
    """As recorded, without any correction."""
    measures: list[Measures]
    meter: ActivityMeter


def scan_recording(
    recording: Recording,
    pendulum_m: float,
    not_worn_s: list[Span],
    correction: Correction | None,
    progress: Progress,
    on_block: Callable[[Block], None] | None,
) -> Scan:
    """`progress` and `on_block` are called on the caller's thread."""
    log, meter, cutter = PostureLog(), ActivityMeter(), StretchCutter(not_worn_s)
    threads = min(core_count(), _MOST_THREADS)
    batches: list[Future[Measures]] = []
    batch: list[Stretch] = []
    batch_s = 0.0
    with ThreadPoolExecutor(threads) as pool, closing(_read_ahead(recording, progress)) as blocks:
        for stored in blocks:
            block = correction.apply(stored) if correction else stored
            if block.acc_g is None or stored.acc_g is None:
                raise InputError(
                    "no_acceleration", "The file holds insole pressures and no acceleration. Choose insoles."
                )
            if on_block:
                on_block(stored)
            meter.feed(block)
            seconds = sum_seconds(stored.acc_g, block.start_s, block.rate_hz)
            log.add(seconds)
            for stretch in cutter.feed(block.acc_g, block.start_s, block.rate_hz, seconds):
                batch.append(stretch)
                batch_s += len(stretch.acc_g) / stretch.rate_hz
                if batch_s >= _BATCH_S:
                    batches.append(pool.submit(measure_stretches, batch, pendulum_m))
                    batch, batch_s = [], 0.0
                    if len(batches) > 2 * threads:
                        batches[-2 * threads - 1].result()
        batches.append(pool.submit(measure_stretches, [*batch, *cutter.finish()], pendulum_m))
    return Scan(log.postures(), [batch.result() for batch in batches], meter)


def _read_ahead(recording: Recording, progress: Progress) -> Generator[Block, None, None]:
    shares = [0.0]
    blocks = recording.blocks(shares.append)

    def read() -> tuple[Block | None, float]:
        return next(blocks, None), shares[-1]

    with ThreadPoolExecutor(1) as reader:
        ahead = deque(reader.submit(read) for _ in range(_BLOCKS_AHEAD))
        while True:
            block, share = ahead.popleft().result()
            if block is None:
                return
            ahead.append(reader.submit(read))
            if len(block):
                yield block
            progress(share)
