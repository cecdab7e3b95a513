import io
import json
import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from sklearn.linear_model import Ridge

from gaitlens.learning.model import Subject
from gaitlens.learning.model_file import dump_model, load_model
from gaitlens.learning.plan import Plan
from gaitlens.learning.training import train
from gaitlens.problems import InputError
from tests.learning.cohorts import two_groups

FIRST_FORMAT = Path(__file__).parent / "format_1"
"""Models of random numbers, saved by release 1.0. Never write them again: clinics hold files like these."""


@pytest.fixture(scope="module")
def content():
    return dump_model(train(two_groups(16, 3), Plan(model="tree", budget="quick")))


def member(content, name):
    return zipfile.ZipFile(io.BytesIO(content)).read(name)


def altered(content, name, replacement):
    changed = io.BytesIO()
    with zipfile.ZipFile(changed, "w") as archive:
        for each in zipfile.ZipFile(io.BytesIO(content)).namelist():
            archive.writestr(each, replacement if each == name else member(content, each))
    return changed.getvalue()


@pytest.mark.parametrize(("name", "estimate"), json.loads((FIRST_FORMAT / "estimates.json").read_text()).items())
def test_files_of_the_first_release_still_give_their_estimates(name, estimate):
    model = load_model((FIRST_FORMAT / f"{name}.gaitlens-model").read_bytes())
    [found] = model.explain(Subject(outcomes={"outcome_0": 0.3, "outcome_1": -0.4, "outcome_2": 1.1}))
    assert found.estimate == pytest.approx(estimate, abs=1e-9) and found.simulated


def test_the_file_says_what_patient_data_it_holds_and_has_no_codes():
    content = dump_model(train(two_groups(16, 3), Plan(model="neighbours", budget="quick")))
    assert b"they are the nearest neighbours" in member(content, "README.txt")
    assert b"P00" not in member(content, "card.json") + member(content, "pipeline.json")


def npy(array):
    np.save(content := io.BytesIO(), array)
    return content.getvalue()


@pytest.mark.parametrize("foreign", [np.array([Ridge()], dtype=object), np.array(["a"]), np.array([np.inf])])
def test_an_array_of_anything_but_finite_numbers_is_refused(content, foreign):
    with pytest.raises(InputError, match="damaged or was altered"):
        load_model(altered(content, "arrays/1.npy", npy(foreign)))


@pytest.mark.parametrize(
    "foreign", [{"__loader__": name} for name in ("ObjectNode", "FunctionNode", "TupleNode")] + [{"type": "json"}]
)
def test_a_file_of_the_first_release_is_refused_unless_it_holds_only_arrays(foreign):
    content = (FIRST_FORMAT / "tree.gaitlens-model").read_bytes()
    arrays = member(content, "arrays.skops")
    schema = json.loads(member(arrays, "schema.json"))
    schema["content"]["extra"] = schema["content"]["a0"] | foreign
    with pytest.raises(InputError, match="objects other than arrays"):
        load_model(altered(content, "arrays.skops", altered(arrays, "schema.json", json.dumps(schema))))


def test_changed_numbers_are_noticed(content):
    trees = json.loads(member(content, "pipeline.json"))["pipeline"]["predictor"]
    for field, change, why in (
        ("values", lambda values: values[:, ::-1].copy(), "no longer gives"),
        ("left", np.zeros_like, "not trees"),
        ("right", lambda right: np.roll(right, 1), "not trees"),
        ("inputs", lambda inputs: inputs - 3, "not trees"),
    ):
        name = trees[field]["array"]
        with pytest.raises(InputError, match=why):
            load_model(altered(content, name, npy(change(np.load(io.BytesIO(member(content, name)))))))


def test_other_files_are_refused_with_their_cause(content):
    card = json.loads(member(content, "card.json"))
    for wrong, code in (
        (b"", "not_a_model"),
        (pickle.dumps(Ridge()), "not_a_model"),
        (content[: len(content) // 2], "not_a_model"),
        (altered(content, "format.json", '{"format": "gaitlens-model", "version": 3}'), "model_too_new"),
        (altered(content, "card.json", json.dumps(card | {"shares": []})), "damaged_model"),
        (altered(content, "card.json", json.dumps(card | {"inputs": card["inputs"][1:]})), "damaged_model"),
        (altered(content, "pipeline.json", "{}"), "damaged_model"),
    ):
        with pytest.raises(InputError) as refusal:
            load_model(wrong)
        assert refusal.value.code == code


def test_neither_the_server_nor_a_worker_nor_opening_a_model_loads_shap():
    script = (
        "import sys, gaitlens, gaitlens.web.app, gaitlens.jobs.worker; "
        "gaitlens.load_model(open(sys.argv[1], 'rb').read()); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script, FIRST_FORMAT / "tree.gaitlens-model"], text=True)
    assert "gaitlens.learning.outcome_engine" in loaded.split() and not {"shap", "skops", "torch"} & set(loaded.split())
