"""Which columns of a table hold the signal."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from gaitlens.problems import InputError, Notice
from gaitlens.sensors.questions import Preview, choose_sensor, chosen_notices
from gaitlens.sensors.recording import Placement
from gaitlens.sensors.text.head import Head, count_numbers
from gaitlens.sensors.text.names import FOOT_EDGES, FOOT_REGIONS, Meaning, meaning_of, parse_unit

_HEADER_ROWS = 4
_COUNTS = re.compile(r"axis ?_?[123]|counts?\b|vector ?_?magnitude|\benmo|\bsteps\b|inclinometer", re.IGNORECASE)
_SECOND_BEST = {"uncal", "uncalibrated", "raw", "ln", "noise"}
"""Unconverted copies, and Shimmer's low-noise accelerometer, whose 2 g range clips heel strikes."""


@dataclass(frozen=True)
class Names:
    written: list[str]
    meanings: list[Meaning]
    lines_above: int
    """Lines of the file before the first that may hold a sample."""

    def indices(self, quantity: str) -> list[int]:
        return [at for at, meaning in enumerate(self.meanings) if meaning.quantity == quantity]

    def vectors(self, quantity: str, axes: str = "xyz") -> dict[str, list[int]]:
        """For each sensor that has every axis once, the columns in the order of the axes."""
        found: dict[str, list[int]] = defaultdict(list)
        for at in self.indices(quantity):
            found[self.meanings[at].label].append(at)
        return {
            label: sorted(columns, key=lambda at: axes.index(self.meanings[at].axis))
            for label, columns in found.items()
            if sorted(self.meanings[at].axis for at in columns) == sorted(axes)
        }

    @property
    def has_signal(self) -> bool:
        vectors = any(self.vectors(quantity) for quantity in ("acc", "bare", "free", "dv"))
        return vectors or bool(self.indices("left") or self.indices("right"))


@dataclass(frozen=True)
class Signal:
    """Column numbers by quantity: acc, or what it can be rebuilt from; gyr or dq; or left and right."""

    columns: dict[str, list[int]]
    notices: tuple[Notice, ...] = field(default=())


def named(names: list[str], lines_above: int) -> Names:
    return Names(names, [meaning_of(name) for name in names], lines_above)


def read_names(head: Head) -> Names | None:
    """The header row, joined with a units row below it and with rows above it where one row does not say enough."""
    rows = [(at, cells) for at, cells in enumerate(head.above) if sum(map(bool, cells)) >= 2]
    while rows and (count_numbers(rows[-1][1]) >= 2 or rows[-1][1][0][:1].isdigit()):
        rows.pop()  # Samples that are damaged or incomplete.
    if not rows:
        return None
    lines_above = rows[-1][0] + 1
    units: list[str | None] = []
    last = [cell for cell in rows[-1][1] if cell]
    if len(rows) > 1 and 2 * sum(parse_unit(cell) is not None for cell in last) >= len(last):
        units = [parse_unit(cell) for cell in rows.pop()[1]]
    width = max(head.width, len(rows[-1][1]))
    units += [None] * width
    written, first = [""] * width, None
    for _, cells in reversed(rows[-_HEADER_ROWS:]):
        cells = (cells + [""] * width)[:width]
        if first:
            # A heading over several columns is written in the first of them.
            for at in range(1, width):
                cells[at] = cells[at] or cells[at - 1]
        written = [f"{above} {below}".strip() for above, below in zip(cells, written, strict=True)]
        names = Names(
            written, [meaning_of(name, unit) for name, unit in zip(written, units, strict=False)], lines_above
        )
        if names.has_signal:
            return names
        first = first or names
    return first if first and 2 * sum(map(bool, first.written)) > head.width else None


def find_signal(names: Names, head: Head, sensor: str | None, placement: Placement, preview: Preview) -> Signal:
    def filled(quantity: str, axes: str = "xyz") -> dict[str, list[int]]:
        return {label: at for label, at in names.vectors(quantity, axes).items() if all(map(head.column, at))}

    feet = {side: sole for side in ("left", "right") if (sole := _heel_first(names, side))}
    accelerometers = filled("acc") or filled("bare")
    if feet and (not accelerometers or (len(feet) == 2 and len(feet["left"]) > 1)):
        placed = rf"(left|right)_p\d+$|.*({'|'.join((*FOOT_REGIONS, *FOOT_EDGES))})"
        plain = all(
            len(sole) == 1 or re.match(placed, names.written[at], re.I) for sole in feet.values() for at in sole
        )
        order = Notice("sensor_order", "The insole's sensors were taken to be numbered from heel to toe.", "info")
        return Signal(feet, () if plain else (order,))
    if accelerometers:
        quantity, all_labels = "acc", list(accelerometers)
    elif accelerometers := filled("dv") or filled("free"):
        quantity, all_labels = "dv" if filled("dv") else "free", list(accelerometers)
    else:
        raise _no_signal(names, head, preview)
    labels = [label for label in all_labels if sensor or not _SECOND_BEST.intersection(label.split())] or all_labels
    label = labels[choose_sensor([label or "unnamed" for label in labels], sensor, placement, preview)]
    columns = {quantity: accelerometers[label]}

    def of_same_sensor(other: str, axes: str = "xyz") -> dict[str, list[int]]:
        own, vectors = set(label.split()), filled(other, axes)
        alike = [name for name in vectors if set(name.split()) <= own]
        alike = alike or (list(vectors) if len(vectors) == len(labels) == 1 else [])
        return {other: vectors[max(alike, key=len)]} if alike else {}

    if quantity == "free":
        orientation = of_same_sensor("gravity")
        # Only Xsens is known to give free acceleration in the earth's frame, which its orientation undoes.
        if not orientation and re.match(r"free[\W_]?acc", names.written[columns["free"][0]], re.IGNORECASE):
            orientation = of_same_sensor("quat", "wxyz") or of_same_sensor("euler")
        if not orientation:
            raise no_gravity()
        columns |= orientation
    columns |= of_same_sensor("gyr") or of_same_sensor("dq", "wxyz")
    notices = chosen_notices(label or "unnamed", all_labels)
    if "gyr" not in columns and len(all_labels) == 1 and any(map(head.column, names.indices("gyr"))):
        notices += (Notice("gyroscope_incomplete", "The gyroscope lacks an axis or repeats one, and was left out."),)
    return Signal(columns, notices)


def no_gravity() -> InputError:
    return InputError(
        "no_gravity",
        "The file holds no acceleration with gravity, which is needed to find which way is up. It looks like linear "
        "(gravity-free) acceleration or another sensor. Export total acceleration: 'Acceleration with g' in phyphox, "
        "'g-Force' in Physics Toolbox, or the whole zip from Sensor Logger.",
    )


def epoch_counts() -> InputError:
    return InputError(
        "epoch_counts",
        "The file holds activity counts or other summaries per epoch, not raw acceleration. Use the device's own "
        "file, such as the .gt3x, or its raw export (in ActiLife, 'Raw to CSV').",
    )


def ask_columns(problem: str, preview: Preview) -> InputError:
    return preview.ask(
        "unknown_columns",
        "columns",
        f"{problem} What does each column hold? Name them in order, with commas between: time, acc_x, acc_y, acc_z, "
        "gyr_x and so on, left_p1 and so on for insoles, and - for a column to skip.",
        "such as --columns time,-,acc_x,acc_y,acc_z",
    )


def _heel_first(names: Names, side: str) -> list[int]:
    def position(at: int) -> tuple[int, int]:
        tokens = names.meanings[at].axis.split()
        otherwise = FOOT_REGIONS.index("forefoot") if set(FOOT_EDGES).intersection(tokens) else 0
        region = min((FOOT_REGIONS.index(token) for token in tokens if token in FOOT_REGIONS), default=otherwise)
        return region, next((int(token) for token in tokens if token.isdecimal()), 0)

    columns = names.indices(side)
    return sorted([at for at in columns if names.meanings[at].axis != "total"] or columns[:1], key=position)


def _no_signal(names: Names, head: Head, preview: Preview) -> InputError:
    if any(_COUNTS.search(name) for name in names.written):
        numbers = [cell for row in head.rows for cell in row[1:]]
        # Raw acceleration under a name such as Axis1 has negative values.
        if not any(cell.startswith("-") for cell in numbers):
            return epoch_counts()
    if empty := [names.written[at] for at in names.indices("acc") if not head.column(at)]:
        return InputError("empty_column", f"Column '{empty[0]}' is empty. Export all three axes of acceleration.")
    if not names.indices("acc") and any(names.vectors(other) for other in ("gyr", "gravity", "euler")):
        return no_gravity()
    return ask_columns("The names of the columns do not say which hold the three axes of acceleration.", preview)
