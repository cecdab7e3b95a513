"""Which maker wrote a text export."""

import re
from dataclasses import replace

from gaitlens.sensors.text.columns import Names, named, read_names
from gaitlens.sensors.text.head import Head
from gaitlens.sensors.text.makers.actilife import actilife
from gaitlens.sensors.text.makers.activpal import activpal
from gaitlens.sensors.text.makers.apdm import apdm
from gaitlens.sensors.text.makers.delsys import delsys
from gaitlens.sensors.text.makers.geneactiv import geneactiv
from gaitlens.sensors.text.makers.headerless import without_header
from gaitlens.sensors.text.makers.loadsol import loadsol
from gaitlens.sensors.text.makers.maker import Maker
from gaitlens.sensors.text.makers.preamble import stated_platform, stated_rate_hz, with_stated_start
from gaitlens.sensors.text.makers.xsens import is_xsens, xsens
from gaitlens.tables.table import normalise_header

_CORE_MOTION = re.compile(r"useracceleration|accelerometeracceleration")
"""Apple's names for its quantities. Some apps keep its sign with them, and some turn it."""


def recognise(head: Head) -> Maker:
    preamble = "\n".join(head.preamble)
    if re.search(r"Created By ActiGraph|Epoch Period \(hh:mm:ss\)", preamble, re.IGNORECASE):
        return actilife(head, preamble)
    if re.search(r"Device Type\W+GENEActiv", preamble, re.IGNORECASE):
        return geneactiv(head, preamble)
    if head.preamble and re.match(r"Format=\d", head.preamble[0]):
        return apdm(head)
    return with_stated_start(loadsol(head) or delsys(head) or _by_names(head, preamble), head)


def _by_names(head: Head, preamble: str) -> Maker:
    names, rate_hz = read_names(head), stated_rate_hz(head)
    if counted := activpal(head, names):
        return replace(counted, rate_hz=rate_hz)
    if names is None:
        return replace(without_header(head), rate_hz=rate_hz)
    keys = {normalise_header(name) for name in names.written}
    maker = Maker(names=names, rate_hz=rate_hz)
    if is_xsens(keys, preamble):
        return xsens(maker, head, preamble, keys)
    if any(re.search(r"shimmer|accel(ln|wr)|(lownoise|widerange)accel", key) for key in keys):
        return replace(maker, format="shimmer-csv", device="Shimmer", gyr_unit="deg/s")
    if {"secondselapsed", "time"} <= keys:
        return replace(maker, format="sensor-logger", device="Sensor Logger", gyr_unit="rad/s")
    if any(key.startswith("gfx") for key in keys):
        return _physics_toolbox(maker, names, head)
    if names.written[0] == "Time (s)" and re.fullmatch(r"(X|.* x) \((m/s\^2|rad/s)\)", [*names.written, ""][1]):
        return replace(maker, format="phyphox", device="phyphox")
    if "accelxg" in keys:
        return replace(maker, format="axivity-csv", device="Axivity", unix_time_is_local=True)
    if stated_platform(head) == "apple" or any(map(_CORE_MOTION.search, keys)):
        return replace(maker, acc_sign="unknown")
    # ActiLife can leave out its preamble.
    return replace(maker, holds_last_value=keys - {"timestamp"} == {f"accelerometer{axis}" for axis in "xyz"})


def _physics_toolbox(maker: Maker, names: Names, head: Head) -> Maker:
    # Its ax, ay and az have no gravity.
    written = [f"linear {name}" if re.match(r"a[xyz]\b", name, re.IGNORECASE) else name for name in names.written]
    platform = stated_platform(head)
    return replace(
        maker,
        format="physics-toolbox",
        names=named(written, names.lines_above),
        device="Physics Toolbox",
        acc_unit="g",
        gyr_unit="rad/s",
        acc_sign="reversed" if platform == "apple" else "standard" if platform else "unknown",
    )
