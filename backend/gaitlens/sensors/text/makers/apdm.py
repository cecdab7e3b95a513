"""The CSV of APDM's Motion Studio."""

from gaitlens.sensors.text.columns import named, read_names
from gaitlens.sensors.text.head import Head
from gaitlens.sensors.text.makers.maker import Maker


def apdm(head: Head) -> Maker:
    """Three header rows: each sensor's number and label, the quantity, and the axis."""
    rows = [cells + [""] * head.width for cells in head.above if any(cells)]
    if len(rows) < 3:
        return Maker(names=read_names(head))
    sensors, quantities, axes = (cells[: head.width] for cells in (rows[0], rows[-2], rows[-1]))
    starts = [at for at, quantity in enumerate(quantities) if quantity.startswith("Accel")]
    written = ["time_us"] + [""] * (head.width - 1)
    for start, stop in zip(starts, [*starts[1:], head.width], strict=False):
        label, quantity = next((cell for cell in reversed(sensors[start:stop]) if cell), ""), ""
        for at in range(start, stop):
            quantity = quantities[at] or quantity
            written[at] = f"{label} {quantity} {axes[at]}"
    names = named(written, len(head.above))
    if not names.has_signal:
        return Maker(names=read_names(head))
    return Maker(format="apdm-csv", names=names, device="APDM Opal", acc_unit="m/s2", gyr_unit="rad/s")
