import io
import json
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import safetensors.numpy

from gaitlens.learning.model_file import dump_model, load_model
from gaitlens.problems import InputError
from tests.learning.deep.planted import GOLDEN, USUAL_JOLT, subject_of, walk_file


def altered(content, name, change):
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(result, "w") as target:
        for member in source.namelist():
            target.writestr(member, change(source.read(member)) if member == name else source.read(member))
    return result.getvalue()


def arrays(change):
    return lambda content: safetensors.numpy.save(change(safetensors.numpy.load(content)))


def text(old, new):
    return lambda content: content.replace(old.encode(), new.encode())


@pytest.fixture(scope="module")
def stored():
    return load_model((GOLDEN / "cnn.gaitlens-model").read_bytes())


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("weights.safetensors", lambda content: content[:-9]),
        ("weights.safetensors", arrays(lambda found: dict(list(found.items())[1:]))),
        ("weights.safetensors", arrays(lambda found: found | {"0.output.bias": np.float32([np.inf])})),
        ("weights.safetensors", arrays(lambda found: found | {"0.output.bias": np.float64([0])})),
        ("weights.safetensors", arrays(lambda found: found | {"0.stack.1.running_var": np.full(16, -1, "f4")})),
        ("walks.safetensors", arrays(lambda found: found | {"background_mps2": found["background_mps2"][:3]})),
        ("walks.safetensors", arrays(lambda found: found | {"measures": found["measures"] * np.nan})),
        ("network.json", text('"units":16', '"units":8')),
        ("network.json", text('"units":16', '"units":1000000')),
        ("card.json", text('"model":"cnn"', '"model":"gru"')),
        ("card.json", text('"window":256', '"window":100')),
        ("card.json", text('"events_pct":[', '"events_pct":[1,')),
        ("card.json", text('"outcome":"forward_signal_mps2"', '"outcome":"unknown"')),
    ],
)
def test_an_altered_network_is_refused_on_import(stored, name, change):
    with pytest.raises(InputError, match="damaged or was altered"):
        load_model(altered(dump_model(stored), name, change))


def test_pytorchs_own_pickle_in_place_of_the_weights_is_not_opened(stored):
    import torch

    pickled = io.BytesIO()
    torch.save(torch.nn.ModuleList(stored.engine.networks).state_dict(), pickled)

    with pytest.raises(InputError, match="damaged or was altered"):
        load_model(altered(dump_model(stored), "weights.safetensors", lambda _: pickled.getvalue()))


@pytest.mark.parametrize("kind", ["cnn", "gru", "lstm", "bilstm", "convlstm"])
def test_weights_stored_by_the_first_release_still_give_the_same_estimates(kind):
    """The files hold small untrained networks. A change to an architecture must leave these working."""
    import safetensors.torch

    from gaitlens.learning.deep.architectures import Design, Network, probabilities

    network = Network(Design(kind=kind, layers=2, units=2, kernel=5)).eval()
    network.load_state_dict(safetensors.torch.load_file(GOLDEN / f"{kind}.safetensors"))
    windows = 3 * np.sin(np.arange(4 * 3 * 256, dtype=float) ** 1.2).reshape(4, 3, 256).astype(np.float32)

    expected = json.loads((GOLDEN / "estimates.json").read_text())[kind]
    assert probabilities([network], windows) == pytest.approx(expected, abs=1e-5)


def test_a_model_file_of_the_first_release_still_works(stored, tmp_path):
    """It learnt from the simulated cohort with the planted jolt."""
    [found] = stored.explain(subject_of(walk_file(tmp_path, 100, USUAL_JOLT)))

    assert found.base_value == pytest.approx(json.loads((GOLDEN / "estimates.json").read_text())["base"], abs=1e-5)
    assert found.probability > 0.5


WITHOUT_THE_EXTRA = """
import json, sys
from importlib.machinery import PathFinder
from pathlib import Path

class WithoutTheExtra(PathFinder):
    @classmethod
    def find_spec(cls, name, *rest):
        if name.partition(".")[0] in ("torch", "optuna", "safetensors"):
            return asked.append(name)
        return super().find_spec(name, *rest)

asked = []
sys.meta_path[sys.meta_path.index(PathFinder)] = WithoutTheExtra

from typer.testing import CliRunner
from gaitlens.cli import build_app
from gaitlens.learning.model_file import load_model
from gaitlens.problems import InputError
import gaitlens.reports.figures.network, gaitlens.web.pages.models, gaitlens.web.api.models

def train(model):
    done = CliRunner().invoke(build_app(), ["train", sys.argv[1], "--target", "group", "--model", model, "--json"])
    return {"status": done.exit_code, **json.loads(done.stdout)}

found = {"logistic": train("logistic"), "asked": list(asked), "cnn": train("cnn")}
try:
    load_model(Path(sys.argv[2]).read_bytes())
except InputError as error:
    found["import"] = error.message
print(json.dumps(found))
"""


def test_without_pytorch_the_rest_works_and_a_network_says_what_to_install(tmp_path):
    table = tmp_path / "cohort.csv"
    rows = [f"P{n},{'patient' if n % 2 else 'control'},{1.3 - 0.3 * (n % 2) + 0.013 * n}" for n in range(20)]
    table.write_text("\n".join(["patient,group,walking_speed_mps", *rows]))
    command = [sys.executable, "-c", WITHOUT_THE_EXTRA, table, GOLDEN / "cnn.gaitlens-model"]
    found = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)

    assert (found["logistic"]["status"], found["logistic"]["n_patients"]) == (0, 20)
    assert found["asked"] == []
    assert found["cnn"]["status"] == 1
    assert "pip install 'gaitlens[deep]'" in found["cnn"]["error"]["message"]
    assert "pip install 'gaitlens[deep]'" in found["import"]
