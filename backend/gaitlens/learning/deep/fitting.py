"""Fitting an ensemble, with early stopping on patients kept apart."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from math import inf, log

import numpy as np
import torch
from scipy.spatial.transform import Rotation
from torch.nn.functional import binary_cross_entropy_with_logits

from gaitlens.learning.arrays import Floats, Indices
from gaitlens.learning.deep.architectures import Design, Network, probabilities
from gaitlens.learning.deep.walks import Samples
from gaitlens.learning.deep.windows import CutWalk
from gaitlens.learning.folds import patient_folds
from gaitlens.learning.network_options import Effort

TILT_SD_DEG = 10.0
GAIN_SD = 0.2
LABEL_DOUBT = 0.2
"""Each label is moved this far towards the cohort's share, or a network grows certain of patients it has memorised."""
_AVERAGED_STEPS = 50
_WEIGHT_DECAY = 0.01
_BATCHES_PER_EPOCH = (20, 100)
"""One for each training case, within these bounds."""


@dataclass(frozen=True)
class Examples:
    """The cases that a fit may see."""

    walks: Sequence[CutWalk]
    y: Floats
    patients: Indices
    positive_share: float
    """Of the whole cohort. Each fold's own share would shift its estimates against the patients that it left out."""

    def __getitem__(self, places: Indices) -> "Examples":
        walks = [self.walks[place] for place in places]
        return Examples(walks, self.y[places], self.patients[places], self.positive_share)


@dataclass(frozen=True)
class Ensemble:
    design: Design
    networks: Sequence[Network]
    epochs: int
    errors: Floats
    """Each case's squared error, by the one network that did not learn from that patient."""

    @property
    def loss(self) -> float:
        """The Brier score. Log loss would let one odd patient stop the training before it has learnt anything."""
        return float(self.errors.mean())


def estimates(networks: Sequence[Network], walks: Sequence[CutWalk]) -> Floats:
    """Each walk's probability of the positive group: the mean over its windows."""
    windows = np.concatenate([walk.windows(walk.even_starts) for walk in walks])
    return probabilities(networks, windows).reshape(len(walks), -1).mean(axis=1)


def fit_ensemble(examples: Examples, design: Design, effort: Effort, seed: int) -> Ensemble:
    """One network for each inner fold of patients. All stop together, at the epoch with the least held-out loss.

    The thesis stops one network on one validation set. In a small cohort that set is a handful of people: here every
    patient helps to decide when to stop, and every patient is learnt from.
    """
    folds = patient_folds(examples.y, examples.patients, effort.members, seed, groups=True)
    random = np.random.default_rng(seed)
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(int(random.integers(2**32)))
        learners = [_Learner(examples[fold.train], design, random) for fold in folds]
        best = Ensemble(design, [], 0, np.full(len(examples.y), inf))
        for epoch in range(1, effort.most_epochs + 1):
            held_out = np.zeros(len(examples.y))
            for learner, fold in zip(learners, folds, strict=True):
                learner.learn_for_an_epoch()
                held_out[fold.test] = estimates([learner.averaged], examples[fold.test].walks)
            errors = (held_out - examples.y) ** 2
            if errors.mean() < best.loss:
                best = Ensemble(design, [deepcopy(learner.averaged) for learner in learners], epoch, errors)
            elif epoch - best.epochs >= effort.patience_epochs:
                break
    return best


class _Learner:
    """One network in training, and the running average of its weights, which is far steadier and is what is kept."""

    def __init__(self, examples: Examples, design: Design, random: np.random.Generator) -> None:
        self.examples, self.random = examples, random
        self.network = Network(design)
        share, positive = examples.positive_share, examples.y == 1
        torch.nn.init.constant_(self.network.output.bias, log(share / (1 - share)))
        self.averaged, self.steps = deepcopy(self.network).eval(), 0
        self.optimiser = torch.optim.AdamW(
            self.network.parameters(), design.learning_rate, weight_decay=_WEIGHT_DECAY, fused=True
        )
        # Patients are drawn, not windows, so that a long recording counts no more than a short one.
        self.chances = np.where(positive, share / positive.sum(), (1 - share) / (~positive).sum())

    def learn_for_an_epoch(self) -> None:
        walks = self.examples.walks
        size = walks[0].cutting.windows_per_walk
        count = size * int(np.clip(len(walks), *_BATCHES_PER_EPOCH))
        drawn = self.random.multinomial(count, self.chances)
        windows = [walk.windows(self.random.choice(walk.starts, n)) for walk, n in zip(walks, drawn, strict=True)]
        order = self.random.permutation(count)
        x = torch.from_numpy(_disturbed(np.concatenate(windows)[order], self.random))
        labels = (1 - LABEL_DOUBT) * self.examples.y + LABEL_DOUBT * self.examples.positive_share
        y = torch.from_numpy(np.repeat(labels, drawn)[order]).float()
        averages, latest = (_numbers(network) for network in (self.averaged, self.network))
        for batch, truth in zip(x.split(size), y.split(size), strict=True):
            binary_cross_entropy_with_logits(self.network(batch), truth).backward()
            self.optimiser.step()
            self.optimiser.zero_grad()
            self.steps += 1
            for average, value in zip(averages, latest, strict=True):
                average.lerp_(value, max(1 / _AVERAGED_STEPS, 3 / (self.steps + 2)))


def _numbers(network: Network) -> list[torch.Tensor]:
    return [tensor for tensor in network.state_dict().values() if tensor.is_floating_point()]


def _disturbed(windows: Samples, random: np.random.Generator) -> Samples:
    """As another fitting of the belt or another device might have recorded them.

    Nothing is mirrored or stretched in time: the label may be about a side, or about cadence.
    """
    count = len(windows)
    tilts = Rotation.from_rotvec(random.normal(0, TILT_SD_DEG, (count, 3)), degrees=True).as_matrix()
    mixing = tilts * np.exp(random.normal(0, GAIN_SD, (count, 3, 1)))
    return mixing.astype(np.float32) @ windows
