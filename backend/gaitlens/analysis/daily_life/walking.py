"""A recording's measured bouts, as the bouts, events and average stride of a result."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from gaitlens.analysis.result import Bout, Event, Events, Exercise, StrideCurve
from gaitlens.common import Place, Side, Span
from gaitlens.gait.trunk.axes import AXIS_LABELS
from gaitlens.gait.trunk.bout_measures import WINDOW_S, MeasuredBout, Measures
from gaitlens.gait.trunk.exercise import Rhythmic
from gaitlens.gait.trunk.mounting import in_walking_posture
from gaitlens.gait.trunk.placement import LIMBS, PLACES, likeliest_place, place_each_walk
from gaitlens.gait.trunk.quality import Values
from gaitlens.sensors.spans import seconds_inside, within

_LONGEST_PAUSE_S = 2.0
_LEAST_STEPPING_SHARE = 0.3
_FEWEST_STRIDES_FOR_CURVE = 5


@dataclass(frozen=True)
class WalkingBouts:
    """Bouts in time order, with the outcomes of their windows."""

    bouts: list[MeasuredBout]
    places: list[Place]
    """Where the sensor seems to have been in each bout."""
    window_starts_s: Values
    windows: dict[str, Values]

    @classmethod
    def gather(cls, batches: list[Measures]) -> "WalkingBouts":
        bouts = [bout for batch in batches for bout in batch.bouts]
        places = place_each_walk(np.array([bout.place_votes for bout in bouts]).reshape(-1, len(PLACES)))
        parts = [batch.windows for batch in batches if batch.windows]
        windows = {key: np.concatenate([part[key] for part in parts]) for key in (parts[0] if parts else ())}
        everything = cls(bouts, places, np.concatenate([[], *(bout.window_starts_s for bout in bouts)]), windows)
        return everything._only(in_walking_posture(bouts))

    @property
    def heel_strikes_s(self) -> Values:
        return np.concatenate([[], *(bout.heel_strikes_s for bout in self.bouts)])

    @property
    def spans_s(self) -> list[Span]:
        return [(bout.start_s, bout.end_s) for bout in self.bouts]

    def inside(self, spans_s: list[Span]) -> "WalkingBouts":
        """The bouts that lie mostly in the spans."""
        starts_s, ends_s = np.array(self.spans_s).reshape(-1, 2).T
        return self._only(seconds_inside(spans_s, starts_s, ends_s) > (ends_s - starts_s) / 2)

    def share_on_limb(self) -> tuple[float, Place]:
        """Of the walking time, and the limb that had most of it.

        Walks that are each too close to call may still be clear together. The share is then that of all their votes.
        """
        time_s = dict.fromkeys(PLACES, 0.0)
        for bout, place in zip(self.bouts, self.places, strict=True):
            time_s[place] += bout.end_s - bout.start_s
        on_limb_s = sum(time_s[limb] for limb in LIMBS)
        share = on_limb_s and on_limb_s / (on_limb_s + time_s["trunk"])
        votes = sum((bout.place_votes for bout in self.bouts), np.zeros(len(PLACES)))
        if (overall := likeliest_place(votes)) != "trunk":
            return max(share, float(votes[1:].sum() / votes.sum())), overall
        return share, max(LIMBS, key=time_s.__getitem__)

    def measured_on_trunk(self, *, nowhere: bool) -> "WalkingBouts":
        """A bout on a limb keeps its time and steps. All else assumes the trunk."""
        on_trunk = np.array([place == "trunk" and not nowhere for place in self.places], bool)
        bouts = [bout if keep else _time_and_steps(bout) for bout, keep in zip(self.bouts, on_trunk, strict=True)]
        return replace(self._only(on_trunk), bouts=bouts, places=self.places)

    def _only(self, kept: np.ndarray) -> "WalkingBouts":
        rows = np.repeat(kept, np.array([len(bout.window_starts_s) for bout in self.bouts], int))
        windows = {key: values[rows] for key, values in self.windows.items()}
        bouts, places = list(compress(self.bouts, kept)), list(compress(self.places, kept))
        return WalkingBouts(bouts, places, self.window_starts_s[rows], windows)


def _time_and_steps(bout: MeasuredBout) -> MeasuredBout:
    return replace(bout, right=None, distance_m=0.0, stepping_s=0.0, window_starts_s=np.empty(0), curve_sums=None)


def list_bouts(measured: list[MeasuredBout], not_worn_s: list[Span]) -> list[Bout]:
    """Bouts less than two seconds apart are one, which also mends a long walk that was measured in pieces."""
    groups: list[list[MeasuredBout]] = []
    for bout in measured:
        last_s = groups[-1][-1].end_s if groups else -np.inf
        if bout.start_s - last_s < _LONGEST_PAUSE_S and not seconds_inside(not_worn_s, last_s, bout.start_s):
            groups[-1].append(bout)
        else:
            groups.append([bout])
    return [_joined(group) for group in groups]


def _joined(parts: list[MeasuredBout]) -> Bout:
    start_s, end_s = parts[0].start_s, parts[-1].end_s
    stepping_s = sum(part.stepping_s for part in parts)
    has_speed = stepping_s >= _LEAST_STEPPING_SHARE * (end_s - start_s)
    return Bout(
        start_s=round(start_s, 3),
        end_s=round(end_s, 3),
        steps=sum(len(part.heel_strikes_s) for part in parts),
        walking_speed_mps=round(sum(part.distance_m for part in parts) / stepping_s, 4) if has_speed else None,
        speed_uncertain=has_speed and (end_s - start_s < WINDOW_S or not any(part.steady for part in parts)),
    )


def spans_of(kind: Rhythmic, batches: list[Measures], wear_s: list[Span]) -> list[Span]:
    """The worn spans of one kind of other rhythmic movement."""
    return within((span_s for batch in batches for own, span_s in batch.other_rhythms_s if own == kind), wear_s)


def list_exercise(batches: list[Measures], wear_s: list[Span]) -> list[Exercise]:
    spells = [
        Exercise(start_s=round(start_s, 3), end_s=round(end_s, 3), kind=kind)
        for kind in ("cycling", "running")
        for start_s, end_s in spans_of(kind, batches, wear_s)
    ]
    return sorted(spells, key=lambda spell: spell.start_s)


def list_events(worn: WalkingBouts, counted: WalkingBouts) -> Events:
    """Every heel strike; those of days that were left out are marked unused."""
    counted_starts_s = {bout.start_s for bout in counted.bouts}
    heel_strikes: list[Event] = []
    for bout in worn.bouts:
        times_s, used = bout.heel_strikes_s.round(3).tolist(), bout.start_s in counted_starts_s
        sides: list[Side | None] = [None] * len(times_s)
        if bout.right is not None:
            sides = ["right" if right else "left" for right in bout.right.tolist()]
        heel_strikes += [
            Event(time_s=time_s, side=side, used=used) for time_s, side in zip(times_s, sides, strict=True)
        ]
    return Events(heel_strikes=heel_strikes)


def average_strides(walking: WalkingBouts) -> list[StrideCurve]:
    """From one right heel strike to the next, over the steady bouts."""
    sums = [bout.curve_sums for bout in walking.bouts if bout.curve_sums is not None]
    if sum(part[0, 0, 0] for part in sums) < _FEWEST_STRIDES_FOR_CURVE:
        return []
    count, total, squares = sum(sums, np.zeros(sums[0].shape))
    mean = total / count
    sd = np.sqrt(np.maximum(squares - count * mean**2, 0) / (count - 1))
    return [
        StrideCurve(label=label, unit="m/s²", side="right", mean=means, sd=sds)
        for label, means, sds in zip(AXIS_LABELS, mean.T.round(3).tolist(), sd.T.round(3).tolist(), strict=True)
    ]
