"""What a column's name says: quantity, axis, unit and sensor."""

import re
import unicodedata
from dataclasses import dataclass

from gaitlens.sensors.questions import words

_UNITS = {
    "m/s2": r"m ?/ ?\(?s(ec)? ?(\^|\*\*)? ?2\)?|m/s/s|m[ .·*_]?s\^?[-−]2|m_?p?s_?2|m_s_s|mss",
    "deg/s": r"(deg(ree)?s?|°|º|d) ?(/|_per_|_) ?s(ec(ond)?)?|dps|degs",
    "rad/s": r"rad(ian)?s? ?(/|_per_|_) ?s(ec(ond)?)?|radps|rads|rps",
    "mg": r"mg|milli-?g",
    "g": r"g|g'?s",
    "ms": r"ms|msecs?|millis(ec(ond)?s?)?",
    "us": r"us|μs|usecs?|micros(ec(ond)?s?)?",
    "ns": r"ns|nsecs?|nanos(ec(ond)?s?)?",
    "s": r"s|secs?|seconds?",
    "min": r"mins?|minutes?",
    "other": r"μt|ut|gauss|local_flux|no_units|ticks|mv|v|n|kpa|hpa|pa|n/cm2|lux|°c|deg|m|mm|cm|m/s|a\.u\.|hh:mm:ss.*",
}
_TIME_UNITS = ("s", "ms", "us", "ns")
_UNIT_AT_END = re.compile(r"^(.*?)\s*(?:[(\[{]\s*(?:in )?(.+)[)\]}]\W*)$")
_ACC = r"acc|accl|acce|accel|accels|acceleration|accelerometer|accelerometers|acceleratie|beschleunigung|versnelling"
_QUANTITIES = {
    "acc": re.compile(rf"{_ACC}|aceleracion|acelerometro|accelerazione|aceleracao|gf|gforce"),
    "gyr": re.compile(r"gyr|gyro|gyros|gyroscope|gyroscopes|gyroskop|gyroscoop|giroscopio|omega|angular|rotationrate"),
    "gravity": re.compile(r"grav|gravity"),
    "quat": re.compile(r"quat|quaternion"),
    "euler": re.compile(r"euler"),
    "dv": re.compile(r"dv|velinc"),
    "dq": re.compile(r"dq|oriinc"),
}
_LETTERS = {"a": "acc", "w": "gyr", "g": "gyr"}
_WITHOUT_GRAVITY = {"free", "linear", "lin", "user", "lineare", "lineaire", "lineal"}
_AXES = {"x": "x", "y": "y", "z": "z", "v": "x", "vt": "x", "vertical": "x", "is": "x", "ml": "y", "ap": "z", "pa": "z"}
_NUMBERED_AXES = {"1": "x", "2": "y", "3": "z", "e": "x", "n": "y", "u": "z", "0": "w", "w": "w"}
_FILLER = {"axis", "cal", "velocity", "vel", "rate", "q", "data", "value", "in"}
_TIME = {"time", "timestamp", "timestamps", "datetime", "t", "ts", "elapsed", "epoch", "unix", "clock", "utc", "epoc"}
_TIME |= {"zeit", "tijd", "temps", "tiempo", "tempo", "zeitstempel"}
_COUNTER = {"counter", "packet", "sample", "samples", "index", "frame", "idx", "count", "n"}
_SENSOR = {"sensor", "sensorid", "sensorname", "device", "deviceid", "location", "placement", "imu", "imuid", "node"}
_SIDES = {"left": "left", "l": "left", "links": "left", "right": "right", "r": "right", "rechts": "right"}
_PRESSURE = {"p", "s", "fsr", "pressure", "press", "sensor", "force", "foot", "insole", "cell", "f", "ch"}
FOOT_REGIONS = ("heel", "rearfoot", "arch", "midfoot", "met", "meta", "metatarsal", "ball", "forefoot", "toe", "hallux")
FOOT_EDGES = ("medial", "lateral")
"""Alone, these name the two halves of the forefoot."""


@dataclass(frozen=True)
class Meaning:
    quantity: str
    """A key of _QUANTITIES, or free (acceleration without gravity), bare (an axis alone), time, date, counter,
    sensor, left, right, or empty."""
    axis: str = ""
    unit: str | None = None
    label: str = ""
    """What is left of the name, which tells sensors apart."""


def parse_unit(text: str) -> str | None:
    text = unicodedata.normalize("NFKC", text.replace("Â", "")).casefold().strip(" *")
    for candidate in (text, text[1:-1] if text[:1] in "([" else text):
        for unit, pattern in _UNITS.items():
            if re.fullmatch(pattern, candidate):
                return unit
    return None


def meaning_of(name: str, unit: str | None = None) -> Meaning:
    name, unit_in_name = _without_unit(" ".join(name.split()))
    unit = unit_in_name or unit
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    text = " ".join(words(plain))
    text = re.sub(r"\b(g) (f|force)|\b(d) ([vq])\b|\b(vel|ori) (inc)|\b(rotation) (rate)", _joined, text)
    text = re.sub(r"\b(free|user|linear|total)(acc)", r"\1 \2", text)
    tokens = [part for token in text.split() for part in _split_axis(token)]
    return _signal(tokens, unit) or _pressure(tokens) or _bookkeeping(tokens, unit)


def _joined(match: re.Match[str]) -> str:
    return "".join(part for part in match.groups() if part)


def _without_unit(name: str) -> tuple[str, str | None]:
    bracketed = _UNIT_AT_END.match(name)
    if bracketed and (unit := parse_unit(bracketed[2])):
        return bracketed[1], unit
    for separator in re.finditer(r"[ _/,.]+", name):
        unit = parse_unit(name[separator.end() :])
        if unit and unit != "other" and separator.start():
            return name[: separator.start()], unit
    return name, None


def _split_axis(token: str) -> list[str]:
    """Such as accx, xacc and ax."""
    for stem, axis in ((token[:-1], token[-1]), (token[1:], token[0])):
        known = any(pattern.fullmatch(stem) for pattern in _QUANTITIES.values())
        if axis in "xyz" and (known or (stem in _LETTERS and token.startswith(stem))):
            return [stem, axis]
    return [token]


def _signal(tokens: list[str], unit: str | None) -> Meaning | None:
    named = [(name, token) for token in tokens for name, pattern in _QUANTITIES.items() if pattern.fullmatch(token)]
    if len(tokens) == 1 and tokens[0] in ("roll", "pitch", "yaw"):
        return Meaning("euler", "xyz"[("roll", "pitch", "yaw").index(tokens[0])])
    if not named and len(tokens) >= 2 and tokens[-2] in _LETTERS and tokens[-1] in "xyz":
        named = [(_LETTERS[tokens[-2]], tokens[-2])]
    rest = [token for token in tokens if token not in _FILLER and token not in (word for _, word in named)]
    if not named:
        if len(rest) != 1 or rest[0] not in ("x", "y", "z") or unit in ("other", *_TIME_UNITS):
            return None
        return Meaning("gyr" if unit in ("deg/s", "rad/s") else "bare", rest[0], unit)
    quantities = {name for name, _ in named}
    if {"acc", "gyr"} <= quantities and "angular" in tokens:
        return Meaning("")
    # Such as gyroRotationX, or accelerometerAccelerationX. The last word that names a quantity decides.
    quantity = "acc" if "acc" in quantities and "gravity" in quantities and "with" in tokens else named[-1][0]
    if quantity == "gyr" and unit in ("g", "mg", "m/s2"):
        quantity = "acc"
    if quantity == "acc" and _WITHOUT_GRAVITY.intersection(rest):
        quantity, rest = "free", [token for token in rest if token not in _WITHOUT_GRAVITY]
    for axes in (_AXES, _NUMBERED_AXES):
        if found := [at for at, token in enumerate(rest) if token in axes]:
            axis = axes[rest.pop(found[-1])]
            return Meaning(quantity, axis, unit, " ".join(rest))
    return Meaning("")


def _pressure(tokens: list[str]) -> Meaning | None:
    if tokens and re.fullmatch(r"[lr][psf]", tokens[0]):
        tokens = [*tokens[0], *tokens[1:]]
    sides = [token for token in tokens if token in _SIDES]
    rest = [token for token in tokens if token not in _SIDES and token not in _PRESSURE]
    if len(sides) != 1:
        return None
    numbered = len(rest) == 1 and rest[0].isascii() and rest[0].isdigit()
    if numbered or any(token in (*FOOT_REGIONS, *FOOT_EDGES) for token in rest):
        return Meaning(_SIDES[sides[0]], " ".join(rest))
    return Meaning(_SIDES[sides[0]], "total") if rest in ([], ["total"], ["sum"]) else None


def _bookkeeping(tokens: list[str], unit: str | None) -> Meaning:
    joined = "".join(tokens)
    units = [found for token in tokens if (found := parse_unit(token)) in _TIME_UNITS]
    if joined in ("date", "datum"):
        return Meaning("date")
    if joined == "sampletimefine":
        return Meaning("time", unit="fine")
    # Xsens writes a calendar as columns of its own: Second, UTC_Year and so on.
    calendar = joined == "second" or (len(tokens) == 2 and tokens[0] == "utc" and tokens[1] not in _TIME)
    if not calendar and (
        _TIME.intersection(tokens) or (len(tokens) == 1 and units) or (joined == "x" and unit in _TIME_UNITS)
    ):
        return Meaning("time", unit=unit or next(iter(units), None), label=" ".join(tokens))
    if joined == "packetcounter" or (_COUNTER.intersection(tokens) and set(tokens) <= _COUNTER | {"no", "number"}):
        return Meaning("counter")
    return Meaning("sensor" if joined in _SENSOR else "", unit=unit)
