"""Whether the rhythmic movement in a clinic test looks like walking felt at the lower back."""

from typing import Literal

import numpy as np

from gaitlens.common import GRAVITY_MPS2, Place
from gaitlens.gait.strides import Signal
from gaitlens.gait.trunk.filters import butterworth
from gaitlens.gait.trunk.placement import likeliest_place, vote_on_place
from gaitlens.gait.trunk.sections import Bands, describe_sections

Wearing = Place | Literal["doubtful", "running"]

_LIMB_SWING_DPS, _TRUNK_SWING_DPS = 40.0, 21.0
"""In public recordings, trunks pitch and roll at 6 to 21°/s and shanks swing at 51 to 148°/s."""
_CLEAR_ALTERNATION, _LASTING_SECTIONS = 0.35, 2
_TRUNK_ALTERNATION = 0.65
_LEAST_SWAY_SHARE = 0.06
_MOST_LEANING_G = 0.17
"""A posture that wanders by about 10°."""
_AIRBORNE_G, _AIRBORNE_SHARE = 0.2, 0.15


def judge_wearing(acc_g: Signal, body_mps2: Signal, body_dps: Signal | None, alternation: float) -> Wearing:
    """`acc_g` is as recorded; the others are up, right and forwards. `alternation` is as in Rhythm."""
    sections = describe_sections(Bands.split(acc_g))[0]
    place = likeliest_place(vote_on_place(sections))
    if place == "wrist" and alternation >= _TRUNK_ALTERNATION:
        # A sharp turn can spoil a whole section of a short test. `alternation` is a median that passes it by.
        place = "trunk"
    if body_dps is not None:
        swing_dps = np.sqrt(butterworth(body_dps[:, 1:], 2).var(axis=0).sum())
        if swing_dps > _LIMB_SWING_DPS:
            return "lower leg" if place == "trunk" else place
        if swing_dps < _TRUNK_SWING_DPS and place != "wrist":
            # A leg cannot walk without swinging. A hand can rest in a pocket.
            place = "trunk"
    if place != "trunk":
        return place
    # A test is meant to be a walk, however quick, so only time in the air makes it a run.
    if np.mean(butterworth(body_mps2[:, 0], 6) < (_AIRBORNE_G - 1) * GRAVITY_MPS2) > _AIRBORNE_SHARE:
        return "running"
    posture_mps2 = butterworth(body_mps2, 0.3)
    up_mps2, right_mps2, _ = (butterworth(body_mps2, 3.5) - posture_mps2).std(axis=0)
    # A hard limp hardly alternates, but unlike a sensor being handled it keeps its rhythm up.
    rhythmic = alternation >= _CLEAR_ALTERNATION or len(sections.cycle_s) >= _LASTING_SECTIONS
    upright = np.sqrt(butterworth(acc_g, 0.3).var(axis=0).sum()) <= _MOST_LEANING_G
    return "trunk" if rhythmic and upright and right_mps2 >= _LEAST_SWAY_SHARE * up_mps2 else "doubtful"
