"""Shapley's formula, term by term: the reference for every explainer."""

from itertools import product
from math import comb

import numpy as np


def shapley_values(worth, players):
    worths = {known: worth(np.array(known)) for known in product([False, True], repeat=players)}
    return np.array(
        [
            sum(
                (worths[(*known[:player], True, *known[player + 1 :])] - without) / comb(players - 1, sum(known))
                for known, without in worths.items()
                if not known[player]
            )
            / players
            for player in range(players)
        ]
    )
