"""Delsys Trigno exports, from EMGworks and from Trigno Discover."""

import re

from gaitlens.sensors.questions import words
from gaitlens.sensors.text.columns import Names
from gaitlens.sensors.text.head import Head
from gaitlens.sensors.text.makers.maker import Maker, found_number
from gaitlens.sensors.text.names import Meaning, parse_unit

_TIME = re.compile(r"X ?\[s\](\.\d+)?|.*Time Series ?\(s\)", re.IGNORECASE)
_CHANNEL = re.compile(
    r"(?:(?P<sensor>.*): *)?(?P<quantity>acc|gyro)[ .\d]*(?P<axis>[xyz])\b[^\[(]*(?:\(IM\) *)?(?P<unit>[\[(].*[\])])?",
    re.IGNORECASE,
)


def delsys(head: Head) -> Maker | None:
    """EMGworks names the sensor in each column. Discover names it two rows higher, and gives rates one row lower."""
    rows = [(at, cells) for at, cells in enumerate(head.above) if any(cells)]
    found = [index for index, (_, cells) in enumerate(rows) if any(map(_CHANNEL.fullmatch, cells))]
    if not found:
        return None
    index = found[-1]
    written = rows[index][1]
    is_discover = index >= 2 and any("sensor mode" in cell.casefold() for cell in rows[index - 1][1])
    if not (is_discover or any(map(_TIME.fullmatch, written))):
        return None
    sensors, sensor, meanings = rows[index - 2][1] if is_discover else [], "", []
    for at, name in enumerate(written):
        sensor = (sensors[at] if at < len(sensors) else "") or sensor
        meanings.append(_meaning(name, sensor))
    # Discover 1.4 gives a rounded rate in the name itself.
    rates = enumerate(rows[min(index + 1, len(rows) - 1)][1] if is_discover else [])
    rates_hz = {at: rate_hz for at, cell in rates if (rate_hz := found_number(r"([\d.,]+) ?Hz\)?$", cell))}
    return Maker(
        format="delsys",
        names=Names(written, meanings, head.preamble_lines),
        device="Delsys Trigno",
        rate_hz_by_column=rates_hz,
        time_per_channel=True,
        acc_unit="g",
        gyr_unit="deg/s",
    )


def _meaning(name: str, sensor: str) -> Meaning:
    if _TIME.fullmatch(name):
        return Meaning("time", unit="s")
    channel = _CHANNEL.fullmatch(name)
    if not channel:
        return Meaning("")
    label = " ".join(words(channel["sensor"] or sensor))
    return Meaning(
        channel["quantity"][:3].casefold(), channel["axis"].casefold(), parse_unit(channel["unit"] or ""), label
    )
