"""The recording that any decoder makes."""

from collections.abc import Iterator

import numpy as np

from gaitlens.common import Progress, no_progress
from gaitlens.sensors.decoded import Decoder, Findings
from gaitlens.sensors.grid import on_grid
from gaitlens.sensors.limits import check_rate
from gaitlens.sensors.recording import Block, ReadOptions, Recording, RecordingSummary, Samples
from gaitlens.sensors.summary import SampleTally, parse_start, summarise
from gaitlens.sensors.temperature import Temperatures
from gaitlens.sensors.timeline import Run, Timeline

_LONGEST_BLOCK_S = 3600


class DecodedRecording(Recording):
    def __init__(self, decoder: Decoder, options: ReadOptions) -> None:
        check_rate(decoder.header.rate_hz)
        self.decoder = decoder
        self._options = options
        self._start = parse_start(options.start)
        self._summary: RecordingSummary | None = None
        self._temperatures = Temperatures()

    def blocks(self, progress: Progress = no_progress) -> Iterator[Block]:
        header, findings = self.decoder.header, Findings()
        longest = round(_LONGEST_BLOCK_S * header.rate_hz)
        for origin_s, first, values in on_grid(self._runs(findings), header.rate_hz, header.stamp_tolerance_s):
            assert findings.start_s is not None
            # Seconds since 1970 are good to a microsecond and no further.
            origin_s = round(origin_s - findings.start_s, 6)
            for at in range(0, len(values), longest):
                yield self._block(origin_s + (first + at) / header.rate_hz, values[at : at + longest])
            progress(findings.reading.share)
        progress(1.0)

    def summary(self) -> RecordingSummary:
        if self._summary is None:
            for _ in self._runs(Findings()):
                pass
        assert self._summary is not None
        return self._summary

    def temperatures(self) -> Temperatures:
        self.summary()
        return self._temperatures

    def _runs(self, findings: Findings) -> Iterator[Run]:
        header = self.decoder.header
        timeline, tally = Timeline(header), SampleTally(header)
        for run in timeline.runs(self.decoder.chunks(findings)):
            if findings.start_s is None:
                findings.start_s = float(timeline.first_s)
            tally.add(run.chunk.values)
            yield run
        self._summary = summarise(header, findings, timeline, tally, self._start, self._options.rate_hz)
        self._temperatures = findings.temperatures.by_minute(findings.start_s or 0.0)

    def _block(self, start_s: float, values: Samples) -> Block:
        header = self.decoder.header

        def columns(start: int, count: int) -> Samples | None:
            return np.ascontiguousarray(values[:, start : start + count]) if count else None

        if header.is_insole:
            left, right = header.pressure_sensors
            return Block(start_s, header.rate_hz, left_pressure=columns(0, left), right_pressure=columns(left, right))
        acc_g = -values[:, :3] if header.acc_sign == "reversed" else columns(0, 3)
        return Block(start_s, header.rate_hz, acc_g, columns(3, 3 * header.has_gyroscope))
