"""A trained ensemble: its estimate and explanation of one walk, and its files."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Self

import numpy as np
import safetensors.numpy
import safetensors.torch
import torch
from pydantic import BaseModel, Field

from gaitlens.learning.arrays import Floats
from gaitlens.learning.card import Card
from gaitlens.learning.deep.architectures import Design, Network, one_thread, probabilities
from gaitlens.learning.deep.attribution import input_keys, mean_profile, totals
from gaitlens.learning.deep.fitting import estimates
from gaitlens.learning.deep.profile import NetworkCard
from gaitlens.learning.deep.stride_shap import BACKGROUND_STRIDES, TOLERANCE, Background, stride_shap
from gaitlens.learning.deep.walks import Walk, read_walk
from gaitlens.learning.deep.windows import CutWalk
from gaitlens.learning.explanation import Contribution, Explanation
from gaitlens.learning.model import DamagedModel, Subject
from gaitlens.learning.network_inputs import NETWORK_INPUTS
from gaitlens.learning.network_options import STRIDE_SAMPLES, Cutting
from gaitlens.learning.outcome_engine import FAR_OUTSIDE
from gaitlens.problems import InputError, Notice

SHAP_COALITIONS = 512
FEW_STRIDES = 20
_LAYOUT, _WEIGHTS, _WALKS = "network.json", "weights.safetensors", "walks.safetensors"


class _Layout(BaseModel):
    design: Design
    networks: Annotated[int, Field(ge=1, le=16)]


@dataclass(frozen=True)
class NetworkEngine:
    cutting: Cutting
    design: Design
    networks: Sequence[Network]
    background: Background
    measures: Floats
    """`Walk.measures` of each training recording, sorted: they give the training range, and show who was trained on."""

    def explain(self, card: Card, subject: Subject) -> list[Explanation]:
        cut = CutWalk.of(read_walk(subject.source, with_turns=self.cutting.with_turns), self.cutting)
        with one_thread():
            probability = float(estimates(self.networks, [cut])[0])
            shap = stride_shap(partial(probabilities, self.networks), cut, self.background, coalitions=SHAP_COALITIONS)
        keys, measures = input_keys(self.cutting), cut.walk.measures
        lowest, highest = self.measures.min(axis=0), self.measures.max(axis=0)
        beyond = np.maximum(lowest - measures, measures - highest) / np.maximum(highest - lowest, 1e-9)
        outside = {key: float(share) for key, share in zip(keys, beyond, strict=False) if share > 1e-6}
        contributions = [
            Contribution(outcome=key, value=value, shap=total, outside_range=key in outside)
            for key, value, total in zip(keys, measures, totals(shap), strict=False)
        ]
        if not abs(shap.base_value + sum(each.shap for each in contributions) - probability) <= TOLERANCE:
            raise InputError(
                "unsound_estimate", "The network gives no sound estimate for this walk. Train it again, or use another."
            )
        explanation = Explanation(
            estimate=probability,
            probability=probability,
            base_value=shap.base_value,
            simulated=card.simulated,
            contributions=sorted(contributions, key=lambda each: -abs(each.shap)),
            group=card.groups[1],
            probabilities=dict(zip(card.groups, (1 - probability, probability), strict=True)),
            outside_range=bool(outside),
            in_training_set=bool(np.isclose(self.measures, measures, rtol=1e-6, atol=0).all(axis=1).any()),
            warnings=list(_warnings(cut.walk, outside)),
            extra={"profile": mean_profile([cut.walk], [shap]).model_dump()},
        )
        return [explanation]

    def members(self) -> dict[str, bytes]:
        walks = {
            "background_mps2": self.background.acc_mps2,
            "background_stride_times_s": self.background.stride_times_s,
            "measures": self.measures,
        }
        return {
            _LAYOUT: _Layout(design=self.design, networks=len(self.networks)).model_dump_json().encode(),
            _WEIGHTS: safetensors.torch.save(torch.nn.ModuleList(self.networks).state_dict()),
            _WALKS: safetensors.numpy.save({name: np.ascontiguousarray(array) for name, array in walks.items()}),
        }

    @classmethod
    def load(cls, card: Card, members: Mapping[str, bytes]) -> Self:
        """Only numbers are read. They must fit the networks that our own code builds from the stored settings."""
        cutting = NetworkCard.model_validate(card.extra).cutting
        layout = _Layout.model_validate_json(members[_LAYOUT])
        if layout.design.kind != card.model or len(card.groups) != 2 or card.protocol != "walk-test":
            raise DamagedModel("its card describes another model")
        networks = torch.nn.ModuleList(Network(layout.design) for _ in range(layout.networks)).eval()
        weights, walks = safetensors.torch.load(members[_WEIGHTS]), safetensors.numpy.load(members[_WALKS])
        if _forms(weights) != _forms(networks.state_dict()):
            raise DamagedModel("its weights do not fit its network")
        networks.load_state_dict(weights)
        background, measures = (
            Background(walks["background_mps2"], walks["background_stride_times_s"]),
            walks["measures"],
        )
        count = cutting.windows_per_walk
        sound = (
            background.acc_mps2.shape == (count, 3, BACKGROUND_STRIDES * STRIDE_SAMPLES)
            and background.stride_times_s.shape == (count,)
            and (background.stride_times_s > 0).all()
            and measures.shape[1:] == (4,)
            and len(measures) > 0
            and all(np.isfinite(array).all() for array in (*walks.values(), *(w.numpy() for w in weights.values())))
        )
        with one_thread():
            if not sound or not np.isfinite(probabilities(list(networks), background.windows(cutting))).all():
                raise DamagedModel("its estimates are not sound")
        return cls(cutting, layout.design, list(networks), background, measures)


def _forms(weights: Mapping[str, torch.Tensor]) -> dict[str, object]:
    return {name: (tensor.shape, tensor.dtype) for name, tensor in weights.items()}


def _warnings(walk: Walk, outside: Mapping[str, float]) -> Iterator[Notice]:
    if outside:
        far = max(outside.values()) > FAR_OUTSIDE
        labels = "; ".join(NETWORK_INPUTS[key].label for key in outside)
        text = (
            f"{'Far outside' if far else 'Outside'} the range of the patients that the model learnt from: {labels}. "
            + ("A network's estimate can mean little for such a walk." if far else "The estimate is less certain.")
        )
        yield Notice("outside_training_range", text, "serious" if far else "caution")
    if (strides := len(walk.strides_mps2)) < FEW_STRIDES:
        text = f"The estimate rests on only {strides} strides, so it is less certain. A longer walk gives a firmer one."
        yield Notice("few_strides", text)
    if not walk.sides_known:
        text = "The feet could not be told apart in this walk, so left and right may be swapped along the stride."
        yield Notice("sides_unknown", text)
