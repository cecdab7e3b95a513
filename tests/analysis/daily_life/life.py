"""Recordings made of arrays, and simulated movement to fill them with."""

import numpy as np
from scipy.signal import butter, sosfilt

from gaitlens.analysis.daily_life.analyze import analyze_recording
from gaitlens.analysis.settings import Settings
from gaitlens.common import no_progress
from gaitlens.sensors.recording import Block, Recording, RecordingSummary
from gaitlens.simulation.trunk import Walker, simulate_trunk_walk

UPRIGHT, ON_TABLE, RECLINED = (1, 0, 0), (0, 0, -1), (0.8, 0, 0.6)


class Arrays(Recording):
    """`runs` maps the start of each unbroken run to its samples."""

    def __init__(self, runs, rate_hz=100, block_samples=200_000, **summary):
        self.runs, self.rate_hz, self.block_samples, self.fields = runs, rate_hz, block_samples, summary

    def blocks(self, progress=no_progress):
        for start_s, acc_g in self.runs.items():
            for at in range(0, len(acc_g), self.block_samples):
                part = np.array(acc_g[at : at + self.block_samples], np.float32)
                yield Block(start_s + at / self.rate_hz, self.rate_hz, part)

    def summary(self):
        ends_s = [start_s + len(acc_g) / self.rate_hz for start_s, acc_g in self.runs.items()]
        holes = list(zip(ends_s[:-1], list(self.runs)[1:], strict=True))
        fields = {"start": "2026-03-02T12:00:00", **self.fields}
        fields["idle_sleep_s" if fields.pop("asleep", False) else "gaps_s"] = holes
        return RecordingSummary(
            format="arrays", duration_s=ends_s[-1], sample_rate_hz=self.rate_hz, first_acc_g=None, **fields
        )


def analyzed(source, rate_hz=100, **settings):
    """Of a recording, or of parts to be joined into one."""
    recording = source if isinstance(source, Recording) else Arrays({0.0: np.vstack(source)}, rate_hz)
    return analyze_recording(recording, Settings(height_cm=172, **settings))


def codes(result):
    return {notice.code for notice in result.warnings}


def spans(result):
    return np.array([(bout.start_s, bout.end_s) for bout in result.bouts])


def walked_s(result):
    return sum(bout.end_s - bout.start_s for bout in result.bouts)


def still(seconds, gravity=UPRIGHT, rate_hz=100):
    return np.random.default_rng(seconds).normal(0, 0.003, (round(seconds * rate_hz), 3)) + gravity


def walk(seconds, rate_hz=100, mounting=None, seed=0, **walker):
    simulated = simulate_trunk_walk(
        Walker(**walker), seconds + 3, rate_hz=rate_hz, stand_s=0, mounting=mounting, seed=seed
    )
    return simulated.acc_g[: round(seconds * rate_hz)]


def rumble(seconds, band_hz, rms_g, seed=0):
    noise = np.random.default_rng(seed).normal(size=(seconds * 100, 3))
    band = sosfilt(butter(2, band_hz, "band", fs=100, output="sos"), noise, axis=0)
    return band / band.std(axis=0) * rms_g


def cycling(seconds, rpm=70, bounce_g=0.06):
    """The pelvis rocks once a turn of the pedals and bobs twice, on a rough road."""
    crank = 2 * np.pi * rpm / 60 * np.arange(seconds * 100) / 100
    pedalling = np.column_stack([bounce_g * np.sin(2 * crank), 0.12 * np.sin(crank), 0.07 * np.cos(2 * crank)])
    return pedalling + rumble(seconds, (5, 25), [0.12, 0.04, 0.06]) + rumble(seconds, (0.5, 4), 0.02) + UPRIGHT


def driving(seconds, bounce_g=0.06, seed=0):
    """A suspension's random bounce near 1.5 Hz, rougher and smoother by turns, with cornering and the engine."""
    road = np.exp(rumble(seconds, (0.01, 0.1), 0.4, seed + 1)[:, :1])
    bounce = rumble(seconds, (1, 2.2), [bounce_g, bounce_g / 2, bounce_g / 2], seed) * road
    return bounce + rumble(seconds, (0.03, 0.3), [0, 0.07, 0.07], seed + 2) + rumble(seconds, (8, 30), 0.03) + RECLINED


def bouncing(seconds, frequency_hz=2.0):
    """A machine, or jumping on the spot: every beat is the same."""
    beat = 2 * np.pi * frequency_hz * np.arange(seconds * 100) / 100
    return np.column_stack([0.3 * np.sin(beat), 0.05 * np.sin(beat + 2), 0.1 * np.cos(beat)]) + still(seconds)


def rowing(seconds, stroke_s=2.6):
    """The trunk rocks through 50° and slides, with a jolt at each end of the slide."""
    stroke = 2 * np.pi * np.arange(seconds * 100) / 100 / stroke_s
    lean, jolts = np.radians(25) * np.sin(stroke), 0.15 * np.sin(stroke) ** 20 + 0.05 * np.sin(4 * stroke)
    rocking = np.column_stack([np.cos(lean) + jolts, 0 * lean, np.sin(lean) + 0.1 * np.sin(2 * stroke)])
    return rocking + rumble(seconds, (1, 8), 0.02)


def swinging_arm(seconds):
    """Strides that repeat, but hardly alternate and have no heel strikes."""
    stride = 2 * np.pi * np.arange(seconds * 100) / 110
    up = 0.2 * np.sin(2 * stride)
    across = 0.08 * np.sin(stride) + 0.06 * np.sin(4 * stride)
    return np.column_stack([up, across, 0.1 * np.cos(stride) + 0.09 * np.cos(2 * stride + 1)]) + still(seconds)


def running(seconds):
    """A half-sine of ground force, and then a flight."""
    step = 2 * np.pi * 2.7 * np.arange(seconds * 100) / 100
    force = np.maximum(np.sin(step) + 0.3, 0)
    return np.column_stack([force / force.mean(), 0.2 * np.sin(step / 2), 0.3 * np.cos(step)]) + still(
        seconds, (0, 0, 0)
    )
