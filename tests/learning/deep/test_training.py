import io
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import torch
from sklearn.decomposition import KernelPCA
from sklearn.naive_bayes import GaussianNB
from sklearn.preprocessing import StandardScaler

from gaitlens.learning.deep.architectures import one_thread
from gaitlens.learning.deep.outcome_models import outcome_models
from gaitlens.learning.deep.training import cross_validate
from gaitlens.learning.inputs.cases import build_cases
from gaitlens.learning.model_file import dump_model, load_model
from gaitlens.learning.plan import Plan
from gaitlens.learning.training import train
from gaitlens.learning.validation.assessment import outer_folds
from gaitlens.problems import InputError
from tests.learning.cohorts import scores, two_groups
from tests.learning.deep.planted import (
    SIDEWAYS,
    USUAL_JOLT,
    Jolt,
    examples_of,
    planted_cohort,
    source_of,
    subject_of,
    walk_file,
)

QUICK = Plan(model="cnn", budget="quick")


@pytest.fixture(scope="module")
def cnn(planted):
    return train(planted, QUICK)


def assert_points_at(jolt, shap):
    """Its three phases are a twentieth of all, and must hold over half of the effect."""
    shap = np.asarray(shap)
    assert np.unravel_index(shap.argmax(), shap.shape) == (jolt.axis, jolt.phase)
    assert shap[jolt.axis, jolt.phase - 1 : jolt.phase + 2].sum() > 0.5 * np.abs(shap).sum()


def between_the_groups(card):
    controls, patients = card.extra["profiles"]
    return np.subtract(patients["shap"], controls["shap"])


def test_the_card_finds_a_planted_jolt_that_no_outcome_shows(cnn):
    assert cnn.card.metrics.values["auc"] > 0.95
    assert_points_at(USUAL_JOLT, between_the_groups(cnn.card))
    assert cnn.card.summary()["importance"][0]["outcome"] == "forward_signal_mps2"
    assert len(cnn.card.comparisons) == 4
    assert all(other.figures.values["auc"] < 0.9 for other in cnn.card.comparisons)
    assert "simulated" in {warning.code for warning in cnn.card.warnings}


def test_a_new_patients_explanation_points_at_the_jolt_and_adds_up(cnn, tmp_path):
    [jolted] = cnn.explain(subject_of(walk_file(tmp_path, 100, USUAL_JOLT)))
    [plain] = cnn.explain(subject_of(walk_file(tmp_path, 101)))

    assert plain.probability < 0.5 < jolted.probability
    assert plain.base_value == jolted.base_value
    assert_points_at(USUAL_JOLT, jolted.extra["profile"]["shap"])
    for each in (jolted, plain):
        profile = each.extra["profile"]
        along_the_stride = np.sum(profile["shap"]) + profile["timing_shap"]
        assert each.base_value + along_the_stride == pytest.approx(each.probability, abs=1e-6)
        assert each.base_value + sum(c.shap for c in each.contributions) == pytest.approx(each.probability, abs=1e-6)
        assert profile["events_pct"] == pytest.approx([11, 50, 61], abs=4)
        assert each.simulated
        assert not each.in_training_set


def test_an_exported_network_is_json_and_safetensors_and_gives_the_same_explanation(cnn, tmp_path):
    content, subject = dump_model(cnn), subject_of(walk_file(tmp_path, 100, USUAL_JOLT))

    assert {name.rpartition(".")[2] for name in zipfile.ZipFile(io.BytesIO(content)).namelist()} == {
        "json",
        "txt",
        "safetensors",
    }
    assert load_model(content).explain(subject) == cnn.explain(subject)


def test_aligned_strides_find_a_jolt_elsewhere_and_a_walk_too_short_is_left_out(tmp_path):
    jolt = Jolt(SIDEWAYS, 15)
    cohort = planted_cohort(tmp_path, jolt)
    short = replace(cohort.rows[0], patient="S99", source=source_of(walk_file(tmp_path, 99, duration_s=3)))
    model = train(
        replace(cohort, rows=[*cohort.rows, short]), replace(QUICK, network={"input": "strides", "window": 128})
    )
    [found] = model.explain(subject_of(walk_file(tmp_path, 100, jolt)))

    assert_points_at(jolt, between_the_groups(model.card))
    assert_points_at(jolt, found.extra["profile"]["shap"])
    assert "stride_timing_s" not in [each.outcome for each in found.contributions]
    assert model.card.n_patients == 16
    assert any("1 of 17 recordings" in warning.message for warning in model.card.warnings)


def test_an_estimate_says_when_it_is_doubtful_or_cannot_be_made(cnn, planted, tmp_path):
    [known] = cnn.explain(subject_of(planted.rows[4].source.files))
    [slow] = cnn.explain(subject_of(walk_file(tmp_path, 100, duration_s=18, speed_mps=0.6)))

    assert known.in_training_set
    assert not known.outside_range
    assert slow.outside_range
    assert {each.code: each.level for each in slow.warnings}.items() >= {
        ("outside_training_range", "serious"),
        ("few_strides", "caution"),
    }
    with pytest.raises(InputError, match="Record a longer walk"):
        cnn.explain(subject_of(walk_file(tmp_path, 101, duration_s=3)))


def test_a_training_patient_is_scored_by_the_networks_that_never_saw_them_also_after_export(cnn, planted):
    subject = subject_of(planted.rows[4].source.files)
    [found], [flattered] = load_model(dump_model(cnn)).explain(subject), cnn.explain_by(None, subject)
    validated = [positive for _, positive in cnn.card.sample.predictions]

    assert found.held_out
    assert np.isclose(validated, found.probability, rtol=0, atol=1e-6).any()
    assert not np.isclose(validated, flattered.probability, rtol=0, atol=1e-6).any()


def test_the_same_seed_gives_the_same_model_and_another_seed_another(cnn, planted):
    torch.manual_seed(123)
    state = torch.get_rng_state()
    again = train(replace(planted, rows=planted.rows[::-1]), QUICK)
    cases, examples = examples_of(planted, QUICK)
    fold = outer_folds(cases, QUICK)[:1]
    with one_thread():
        first, other = (cross_validate(examples, fold, replace(QUICK, seed=seed))[1] for seed in (0, 1))

    assert again.engine.members() == cnn.engine.members()
    assert again.card.model_copy(update={"trained_on": cnn.card.trained_on}) == cnn.card
    assert not np.array_equal(first, other)
    assert torch.equal(torch.get_rng_state(), state)


def test_cohorts_that_no_network_can_learn_from_are_refused(planted):
    with pytest.raises(InputError, match="file with the protocol walk-test"):
        train(two_groups(), QUICK)
    with pytest.raises(InputError, match="Give a cut-off"):
        train(scores(), QUICK)
    with pytest.raises(InputError, match=r"No recording has enough walking.* 51\.2 s"):
        train(planted, replace(QUICK, network={"window": 5120}))


def test_the_comparison_is_a_plain_kernel_pca_pipeline_fitted_inside_each_fold():
    cases = build_cases(two_groups(patients=30), QUICK)
    folds, x = outer_folds(cases, QUICK), cases.matrix(cases.outcome_keys)
    found = outcome_models(cases, QUICK, folds)["Naive Bayes on outcomes, after kernel PCA"]

    for known, unseen in folds:
        scale = StandardScaler().fit(x[known]).transform
        variances = KernelPCA(kernel="rbf").fit(scale(x[known])).eigenvalues_
        count = np.argmax(variances.cumsum() / variances.sum() >= 0.8) + 1
        reduce = KernelPCA(count, kernel="rbf").fit(scale(x[known])).transform
        bayes = GaussianNB(var_smoothing=1e-3).fit(reduce(scale(x[known])), cases.y[known])
        within = x[unseen].clip(x[known].min(axis=0), x[known].max(axis=0))
        assert found[unseen] == pytest.approx(bayes.predict_proba(reduce(scale(within))), abs=1e-6)
