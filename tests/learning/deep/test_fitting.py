from dataclasses import replace

import numpy as np
import pytest
import torch
from sklearn.metrics import roc_auc_score

from gaitlens.common import no_progress
from gaitlens.learning.deep import fitting, tuning
from gaitlens.learning.deep.architectures import ConvLstm, Design, Network, one_thread, probabilities
from gaitlens.learning.deep.fitting import Ensemble, estimates, fit_ensemble
from gaitlens.learning.deep.training import cross_validate
from gaitlens.learning.folds import patient_folds
from gaitlens.learning.network_options import Effort
from gaitlens.learning.plan import Plan
from gaitlens.learning.recipes import NETWORKS
from gaitlens.learning.validation.assessment import outer_folds
from tests.learning.deep.planted import examples_of

QUICK = Plan(model="cnn", budget="quick")


@pytest.fixture(scope="module")
def examples(planted):
    with one_thread():
        yield examples_of(planted, QUICK)[1]


@pytest.mark.parametrize("kind", NETWORKS)
def test_every_network_recognises_a_planted_jolt_in_new_patients(examples, kind):
    fitted = fit_ensemble(examples[np.arange(10)], tuning.default_design(kind), Effort(1, 2, 5, 5), seed=0)
    unseen = examples[np.arange(10, 16)]

    assert roc_auc_score(unseen.y, estimates(fitted.networks, unseen.walks)) == 1


@pytest.mark.parametrize("kind", NETWORKS)
@pytest.mark.parametrize("window", [128, 384, 5120])
def test_every_network_reads_the_whole_window_and_no_other(kind, window):
    torch.manual_seed(0)
    networks = [Network(Design(kind=kind, layers=3)).eval()]
    windows = np.tile(np.random.default_rng(0).normal(size=(3, window)).astype(np.float32), (3, 1, 1))
    windows[1, :, :8] += 20
    windows[2, :, -8:] += 20
    found = probabilities(networks, windows)

    assert np.abs(found[1:] - found[0]).min() > 1e-8
    assert probabilities(networks, windows[:1])[0] == pytest.approx(found[0], abs=1e-6)


def test_a_convlstm_one_sample_wide_is_pytorchs_lstm():
    ours, theirs = ConvLstm(3, 5, kernel=1, stride=1, segment=1), torch.nn.LSTM(3, 5, batch_first=True)
    with torch.no_grad():
        ours.from_input.weight[:, :, 0] = theirs.weight_ih_l0
        ours.from_input.bias[:] = theirs.bias_ih_l0 + theirs.bias_hh_l0
        ours.from_state.weight[:, :, 1] = theirs.weight_hh_l0
    x = torch.randn(4, 3, 20)

    assert torch.allclose(ours(x), theirs(x.transpose(1, 2))[0].transpose(1, 2), atol=1e-5)


def test_stopping_is_judged_on_patients_kept_apart_and_goes_back_to_the_best_epoch(examples, monkeypatch):
    meaningless = replace(examples, y=np.arange(16) // 2 % 2.0)
    learnt_from, learn = [], fitting._Learner.learn_for_an_epoch

    def watched(learner):
        learnt_from.append(set(learner.examples.patients))
        learn(learner)

    monkeypatch.setattr(fitting._Learner, "learn_for_an_epoch", watched)
    fitted = fit_ensemble(meaningless, tuning.default_design("cnn"), Effort(1, 2, 30, 2), seed=0)

    assert len(learnt_from) == 2 * (fitted.epochs + 2) < 60
    losses = []
    folds = patient_folds(meaningless.y, meaningless.patients, 2, 0, groups=True)
    for network, fold, patients in zip(fitted.networks, folds, learnt_from, strict=False):
        apart = meaningless[fold.test]
        assert not patients & set(apart.patients)
        losses += list((apart.y - estimates([network], apart.walks)) ** 2)
    assert np.mean(losses) == pytest.approx(fitted.loss, abs=1e-5)


def test_nothing_about_a_held_out_patient_reaches_the_networks_that_judge_them(planted, examples):
    fold = outer_folds(examples_of(planted, QUICK)[0], QUICK)[0]
    y, walks = examples.y.copy(), list(examples.walks)
    y[fold.test] = 1 - y[fold.test]
    for place in fold.test[1:]:
        walks[place] = replace(walks[place], acc_mps2=5 * walks[place].acc_mps2)

    before, after = (cross_validate(each, [fold], QUICK)[1] for each in (examples, replace(examples, y=y, walks=walks)))

    assert after[fold.test[0], 1] == before[fold.test[0], 1] > 0
    assert after[fold.test[1], 1] != before[fold.test[1], 1]


def test_the_search_keeps_its_budget_starts_from_the_default_and_returns_the_best(monkeypatch):
    tried = []

    def fit(_examples, design, _effort, _seed):
        tried.append(Ensemble(design, [], 1, np.full(10, abs(design.dropout - 0.4))))
        return tried[-1]

    monkeypatch.setattr(tuning, "fit_ensemble", fit)
    found, again = (tuning.tuned_ensemble(None, "cnn", Effort(12, 2, 1, 1), 0, no_progress) for _ in range(2))

    assert len(tried) == 24
    assert [each.design for each in tried[:12]] == [each.design for each in tried[12:]]
    assert tried[0].design == tuning.default_design("cnn")
    assert found.design == again.design
    assert found.loss == min(each.loss for each in tried) < 0.05


@pytest.mark.parametrize(("lead", "default_kept"), [(0.04, True), (0.06, False)])
def test_the_default_is_kept_unless_another_leads_by_a_standard_error(monkeypatch, lead, default_kept):
    # The ten differences are the lead ± 0.15, so their mean has a standard error of 0.05.
    errors = iter([np.full(10, 0.3), 0.3 - lead + np.tile([0.15, -0.15], 5)])
    monkeypatch.setattr(tuning, "fit_ensemble", lambda _, design, *__: Ensemble(design, [], 1, next(errors)))
    found = tuning.tuned_ensemble(None, "cnn", Effort(2, 2, 1, 1), 0, no_progress)

    assert (found.design == tuning.default_design("cnn")) == default_kept
