"""A pipeline inside the model file: its structure as JSON, and its numbers as .npy files.

The names of the kinds and of their fields are the stored format. Add to them; never rename.
"""

import io
import json
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from gaitlens.learning.estimators import predictors
from gaitlens.learning.estimators.pipeline import Pipeline, Preparation
from gaitlens.learning.model import DamagedModel

STRUCTURE, FORMAT_1_ARRAYS = "pipeline.json", "arrays.skops"
LARGEST_UNPACKED_BYTES = 200_000_000
_KINDS: dict[str, type] = {
    "pipeline": Pipeline,
    "preparation": Preparation,
    "layers": predictors.Layers,
    "kernel-machine": predictors.KernelMachine,
    "neighbours": predictors.Neighbours,
    "naive-bayes": predictors.NaiveBayes,
    "trees": predictors.Trees,
    "on-inputs": predictors.OnInputs,
    "two-level": predictors.TwoLevel,
    "bounded": predictors.Bounded,
}


def dump_pipeline(keys: Sequence[str], pipeline: Pipeline) -> dict[str, bytes]:
    arrays: dict[str, bytes] = {}
    names = {kind: name for name, kind in _KINDS.items()}

    def plain(part: Any) -> Any:
        if isinstance(part, np.ndarray):
            np.save(content := io.BytesIO(), part.astype("<i8" if part.dtype.kind in "iu" else "<f8"))
            arrays[name := f"arrays/{len(arrays)}.npy"] = content.getvalue()
            return {"array": name}
        if isinstance(part, list):
            return [plain(each) for each in part]
        if type(part) in names:
            return {"kind": names[type(part)]} | {each.name: plain(getattr(part, each.name)) for each in fields(part)}
        return part

    check = pipeline.predictor(pipeline.background)
    structure = {"keys": list(keys), "pipeline": plain(pipeline), "check": plain(check)}
    return {STRUCTURE: json.dumps(structure).encode()} | arrays


def load_pipeline(members: Mapping[str, bytes]) -> tuple[list[str], Pipeline]:
    """Raises DamagedModel, or whatever malformed parts raise, unless the pipeline gives the outputs that were saved."""
    arrays = _arrays_of_format_1(members[FORMAT_1_ARRAYS]) if FORMAT_1_ARRAYS in members else members

    def built(part: Any) -> Any:
        if isinstance(part, list):
            return [built(each) for each in part]
        if not isinstance(part, dict):
            return part
        if "array" in part:
            array = np.lib.format.read_array(io.BytesIO(arrays[part["array"]]), allow_pickle=False)
            if array.dtype.kind not in "if" or not np.isfinite(array).all():
                raise DamagedModel("it holds something other than finite numbers")
            return array
        return _KINDS[part["kind"]](**{name: built(value) for name, value in part.items() if name != "kind"})

    structure = json.loads(members[STRUCTURE])
    pipeline = built(structure["pipeline"])
    if isinstance(pipeline.predictor, predictors.Trees):
        _check_trees(pipeline.predictor, pipeline.background.shape[1])
    if not np.allclose(pipeline.predictor(pipeline.background), built(structure["check"]), atol=1e-6):
        raise DamagedModel("it no longer gives the estimates that it gave when it was saved")
    return structure["keys"], pipeline


def _check_trees(trees: predictors.Trees, inputs: int) -> None:
    """shap's compiled code follows these numbers unchecked, and counts a tree's nodes in 16 bits."""
    nodes = np.arange(len(trees.left))
    tree_of = np.searchsorted(trees.roots, nodes, side="right")
    level, reached = trees.roots, []
    for _ in range(predictors.DEEPEST_TREE + 1):
        reached.append(level)
        branches = level[(trees.left[level] != level) | (trees.right[level] != level)]
        level = np.concatenate([trees.left[branches], trees.right[branches]])[: len(nodes)]
    if not (
        np.array_equal(np.sort(np.concatenate([*reached, level])), nodes)
        and not len(level)
        and (np.diff([*trees.roots, len(nodes)]) > 0).all()
        and np.bincount(tree_of).max() < 2**15
        and np.array_equal([tree_of[trees.left], tree_of[trees.right]], [tree_of, tree_of])
        and np.isin(trees.inputs, np.arange(inputs)).all()
    ):
        raise DamagedModel("its trees are not trees")


def _arrays_of_format_1(content: bytes) -> dict[str, bytes]:
    """Release 1.0 wrote a skops file: a zip of the same .npy files, with their names in `schema.json`."""
    members = unzipped(content)
    nodes = json.loads(members["schema.json"])["content"]
    if any((node["__loader__"], node.get("type")) != ("NdArrayNode", "numpy") for node in nodes.values()):
        raise DamagedModel("it holds objects other than arrays of numbers")
    return {name: members[node["file"]] for name, node in nodes.items()}


def unzipped(content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED_BYTES:
            raise DamagedModel("it is too large")
        return {name: archive.read(name) for name in archive.namelist()}
