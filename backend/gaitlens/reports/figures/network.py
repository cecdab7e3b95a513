"""A network's SHAP values over the average stride: for one patient, and for each group on the card."""

from collections.abc import Sequence

import numpy as np

from gaitlens.common import Json
from gaitlens.learning.arrays import Floats
from gaitlens.learning.card import Card
from gaitlens.learning.deep.profile import EVENTS, PHASES, NetworkCard, StrideProfile
from gaitlens.learning.explanation import Explanation
from gaitlens.learning.network_inputs import NETWORK_INPUTS
from gaitlens.reports.figures import theme

_AXES = list(NETWORK_INPUTS.values())[:3]
_DIRECTIONS = ("up", "right", "forward")
_PHASE_PCT = 100 / PHASES
_SUPPORT = (
    "just after the left heel strike",
    "while on the left leg alone",
    "just after the right heel strike",
    "while on the right leg alone",
)
_LEAST_REACH_POINTS = 1.0
"""Without a floor, a model that responds to nothing would fill the figure with its noise."""


def card_context(card: Card) -> Json:
    stored = NetworkCard.model_validate(card.extra)
    negative, positive = stored.profiles
    return {
        "cutting": stored.cutting,
        "strongest": _strongest(np.subtract(positive.shap, negative.shap), positive),
        "groups": [
            (name, profile, shap_figure(profile, card.groups, stored.profiles))
            for name, profile in zip(card.groups, stored.profiles, strict=True)
        ],
        "importance": [(NETWORK_INPUTS[each.outcome], 100 * each.mean_abs_shap) for each in stored.importance],
    }


def explanation_context(card: Card, explanation: Explanation) -> Json:
    profile = StrideProfile.model_validate(explanation.extra["profile"])
    return {
        "strongest": _strongest(np.array(profile.shap), profile),
        "strides": profile.strides,
        "figure": shap_figure(profile, card.groups, [profile]),
        "contributions": [(NETWORK_INPUTS[each.outcome], each) for each in explanation.contributions],
    }


def _strongest(shap: Floats, profile: StrideProfile) -> str:
    """The axis and phase with the largest value, in words."""
    axis, phase = np.unravel_index(np.abs(shap).argmax(), shap.shape)
    text = f"{_AXES[axis].label.lower()} at {_span(int(phase))} of the stride"
    events = [event for event in profile.events_pct if event is not None]
    if len(events) < len(EVENTS):
        return text
    return f"{text}, {_SUPPORT[sum(event < (int(phase) + 0.5) * _PHASE_PCT for event in events)]}"


def _span(phase: int) -> str:
    return f"{phase * _PHASE_PCT:.0f} to {(phase + 1) * _PHASE_PCT:.0f}%"


def shap_figure(profile: StrideProfile, groups: Sequence[str], alongside: Sequence[StrideProfile]) -> Json:
    """A panel for each axis. All panels, and the figures of `alongside`, share their SHAP scale."""
    reach_points = 1.1 * max(100 * np.abs([each.shap for each in alongside]).max(), _LEAST_REACH_POINTS)
    reach_mps2 = 1.1 * np.abs([each.acc_mps2 for each in alongside]).max(axis=(0, 2))
    shapes, annotations = _events(profile)
    data, axes = [], {}
    for place, (outcome, curve) in enumerate(zip(_AXES, profile.acc_mps2, strict=True)):
        bars, line, top = str(2 * place + 1).removeprefix("1"), str(2 * place + 2), 0.95 - place * 0.34
        axes[f"yaxis{bars}"] = theme.axis(
            "Effect (points)", domain=[max(top - 0.27, 0), top], range=[-reach_points, reach_points], anchor="x"
        )
        reach = max(float(reach_mps2[place]), 0.1)
        axes[f"yaxis{line}"] = theme.axis(
            f"m/s², {_DIRECTIONS[place]}",
            overlaying=f"y{bars}",
            side="right",
            range=[-reach, reach],
            showgrid=False,
            tickmode="auto",
        )
        data += [trace | {"yaxis": f"y{bars}", "showlegend": not place} for trace in _bars(profile.shap[place], groups)]
        data.append(
            {
                "type": "scatter",
                "mode": "lines",
                "name": "Average stride",
                "x": theme.rounded(np.linspace(0, 100, len(curve) + 1), 1),
                "y": [*curve, curve[0]],
                "yaxis": f"y{line}",
                "line": {"color": theme.INK, "width": 2},
                "hovertemplate": "%{x:.0f}%: %{y:.2f} m/s²<extra></extra>",
                "showlegend": False,
            }
        )
        annotations.append(_label(outcome.label, 100, top, "right") | {"font": {"size": 13}, "bgcolor": "white"})
    return theme.figure(
        data,
        height=600,
        barmode="overlay",
        bargap=0.08,
        margin={"l": 10, "r": 14, "t": 70, "b": 10},
        legend={"orientation": "h", "x": 0, "y": 1.09, "yanchor": "bottom"},
        xaxis=theme.axis("Share of the stride (%)", range=[0, 100], anchor="y5", showgrid=False),
        shapes=shapes,
        annotations=annotations,
        **axes,
    )


def _bars(shap: Sequence[float], groups: Sequence[str]) -> list[Json]:
    return [
        {
            "type": "bar",
            "name": f"Towards “{theme.plain(group)}”",
            "x": [(phase + 0.5) * _PHASE_PCT for phase in range(PHASES)],
            "y": theme.rounded(100 * value if sign * value > 0 else None for value in shap),
            "customdata": [_span(phase) for phase in range(PHASES)],
            "marker": {"color": theme.translucent(colour, 0.65)},
            "hovertemplate": "%{customdata}: %{y:+.2f} percentage points<extra></extra>",
        }
        for group, sign, colour in ((groups[1], 1, theme.VERMILION), (groups[0], -1, theme.BLUE))
    ]


def _events(profile: StrideProfile) -> tuple[list[Json], list[Json]]:
    """Heel strikes as solid lines and toe-offs as dotted ones, named on two rows so that the names never meet."""
    shapes, labels = [], []
    for name, at_pct in [("Left heel strike", 0.0), *zip(EVENTS, profile.events_pct, strict=True)]:
        if at_pct is None:
            continue
        strike = name.endswith("strike")
        height = 1.04 if strike else 1.0
        line = {"color": theme.MUTED, "width": 1, "dash": "solid" if strike else "dot"}
        span = {"x0": at_pct, "x1": at_pct, "yref": "paper", "y0": 0, "y1": height + 0.035}
        shapes.append({"type": "line", "line": line, **span})
        labels.append(_label(name, at_pct, height, "left") | {"font": {"size": 12, "color": theme.MUTED}})
    return shapes, labels


def _label(text: str, x_pct: float, height: float, anchor: str) -> Json:
    return {
        "text": text,
        "x": x_pct,
        "xanchor": anchor,
        "y": height,
        "yref": "paper",
        "yanchor": "bottom",
        "showarrow": False,
    }
