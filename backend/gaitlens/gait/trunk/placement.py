"""Where on the body the sensor was, from how walking felt there.

The trunk feels both legs alike, and vaults over each. A wrist swings, and the arm damps every heel strike. A thigh is
struck hard by its own heel alone. The hip, the lower back and the chest cannot be told apart.
"""

from typing import get_args

import numpy as np

from gaitlens.common import Place
from gaitlens.gait.trunk.classifiers import CLASSIFIERS
from gaitlens.gait.trunk.sections import Sections, Values

PLACES: tuple[Place, ...] = get_args(Place)
LIMBS = PLACES[1:]

FAINTEST_LIMB_RMS_G = 0.08
"""Below it, a limp cannot be told from a limb, and the sensor is taken to be where it should."""
_LEG_SWING_G, _LEG_SWING_RATIO, _LEG_ALTERNATION = 0.18, 1.55, 0.65
_ENOUGH_SECTIONS = 6
_HEAD_START_VOTES = 0.6
"""For the trunk, where the sensor was meant to be. One section alone must then be four in five sure of a limb."""
_ON_TRUNK, _ON_LOWER_LEG = (np.eye(len(PLACES))[PLACES.index(place)] for place in ("trunk", "lower leg"))


def vote_on_place(sections: Sections) -> Values:
    """Votes for each of PLACES. Every section with a rhythm has one, shared by probability."""
    probabilities = CLASSIFIERS["placement"].probabilities(sections)
    votes = np.array([probabilities.get(place, np.zeros(len(sections.cycle_s))) for place in PLACES]).T
    swings = sections.level_rms_g > np.maximum(_LEG_SWING_G, _LEG_SWING_RATIO * sections.vertical_rms_g)
    votes[sections.vertical_rms_g < FAINTEST_LIMB_RMS_G] = _ON_TRUNK
    votes[swings & (sections.alternation < _LEG_ALTERNATION) & (probabilities["wrist"] < 0.5)] = _ON_LOWER_LEG
    return votes[sections.rhythmic].sum(axis=0)


def likeliest_place(votes: Values) -> Place:
    """The trunk, unless the limbs together have clearly more votes."""
    return LIMBS[int(votes[1:].argmax())] if votes[1:].sum() > votes[0] + _HEAD_START_VOTES else "trunk"


def place_each_walk(votes: Values) -> list[Place]:
    """From walks by PLACES, in time order. A walk under a minute borrows the votes of its nearest neighbours."""
    running_votes = np.cumsum(np.vstack([np.zeros(len(PLACES)), votes]), axis=0)
    counted = running_votes.sum(axis=1)
    borrowed = np.maximum(_ENOUGH_SECTIONS - np.diff(counted), 0) / 2
    pooled = [
        np.interp(counted[1:] + borrowed, counted, running) - np.interp(counted[:-1] - borrowed, counted, running)
        for running in running_votes.T
    ]
    return [likeliest_place(own) for own in np.transpose(pooled)]
