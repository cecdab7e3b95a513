"""Tables and numbers for the pages that benchmarks write."""

from collections.abc import Iterable, Sequence


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def signed(value: float, decimals: int) -> str:
    return f"{value:+z.{decimals}f}".replace("-", "−")
