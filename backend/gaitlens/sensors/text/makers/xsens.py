"""Exports of Xsens MT Manager, and of the DOT from its app or from a computer."""

import re
from dataclasses import replace

import numpy as np

from gaitlens.sensors.text.head import Head
from gaitlens.sensors.text.makers.maker import Maker, first_numbers

_DOT_RATES_HZ = np.array([20, 30, 60, 120])


def is_xsens(keys: set[str], preamble: str) -> bool:
    return bool(keys & {"packetcounter", "sampletimefine"}) or ("counter" in keys and preamble.startswith("//"))


def xsens(maker: Maker, head: Head, preamble: str, keys: set[str]) -> Maker:
    assert maker.names is not None
    fine = [at for at, meaning in enumerate(maker.names.meanings) if meaning.unit == "fine"]
    steps = np.diff(first_numbers(head, fine[:1])[:, 0]) if fine else np.empty(0)
    step = float(np.median(steps[steps > 0])) if (steps > 0).any() else np.nan
    dot = replace(maker, format="xsens-dot", device="Xsens DOT", range_g=16.0, acc_unit="m/s2", gyr_unit="deg/s")
    # Only the DOT's app counts microseconds. Its computer logs count tenths of a millisecond, as the MT family does.
    if step >= 1000 or keys & {"eulerx", "quatw", "dqw"} or re.search(r"DeviceTag|OutputRate", preamble):
        return dot
    could_be_dot = (
        "packetcounter" not in keys and "//" not in preamble and (abs(_DOT_RATES_HZ * step - 1e4) < 100).any()
    )
    rate_hz = maker.rate_hz
    acc, gained = (next(iter(maker.names.vectors(name).values()), None) for name in ("acc", "dv"))
    if rate_hz is None and acc and gained:
        # The velocity gained in one step is the acceleration times the step.
        lengths = [np.linalg.norm(first_numbers(head, columns), axis=1) for columns in (acc, gained)]
        usable = (lengths[0] > 0) & (lengths[1] > 0)
        rate_hz = float(np.round(np.median(lengths[0][usable] / lengths[1][usable]))) if usable.any() else None
    gyr_unit = None if could_be_dot else "rad/s"
    return replace(maker, format="xsens-mt", device="Xsens", rate_hz=rate_hz, acc_unit="m/s2", gyr_unit=gyr_unit)
