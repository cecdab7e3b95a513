"""The names under which a network's contributions are listed, wherever an explanation is shown."""

from gaitlens.analysis.catalogue.outcome import Outcome


def _axis(name: str, direction: str) -> Outcome:
    meaning = f"The trunk's {direction} acceleration along the whole stride. The value is its root mean square."
    return Outcome(f"{name}_signal_mps2", f"{direction.capitalize()} movement", "m/s²", "Signal", "neither", meaning)


NETWORK_INPUTS = {
    each.key: each
    for each in (
        _axis("vertical", "up-and-down"),
        _axis("sideways", "side-to-side"),
        _axis("forward", "forward-and-back"),
        Outcome(
            "stride_timing_s",
            "Timing of the strides",
            "s",
            "Signal",
            "neither",
            "How quickly and how evenly the strides follow one another. The value is the mean stride time.",
        ),
    )
}
