import json

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score
from typer.testing import CliRunner

from gaitlens.cli import build_app
from gaitlens.learning.cutoff import study as study_module
from gaitlens.learning.cutoff.clustering import Quality, choose
from gaitlens.learning.cutoff.flaws import find_flaws
from gaitlens.learning.cutoff.methods import METHOD_LABELS
from gaitlens.learning.cutoff.reading import parse_columns, read_scores
from gaitlens.learning.cutoff.roc import Roc
from gaitlens.learning.cutoff.scores import marks_healthy_control
from gaitlens.learning.cutoff.study import run_study
from gaitlens.problems import InputError
from tests.learning.cutoff.score_tables import HEADERS, as_csv, planted_rows
from tests.shared_data import shared_path


@pytest.fixture(autouse=True)
def few_resamples(monkeypatch):
    monkeypatch.setattr(study_module, "RESAMPLES", 50)


def command(*arguments):
    return CliRunner().invoke(build_app(), ["cutoff", *map(str, arguments)])


def test_the_published_table_gives_the_published_figures():
    study = json.loads(command(shared_path("data/cohorts/csi/DemographicInfo.csv"), "--as-published", "--json").stdout)
    assert (study["cluster_sizes"], study["cutoff"], study["tied_with"]) == ([65, 48, 38], 35, [34])
    # Zheng 2024, chapter 6, tables 2 and 5.
    published = {
        "sensitivity": 0.76,
        "specificity": 0.76,
        "ppv": 0.52,
        "npv": 0.91,
        "positive_lr": 3.19,
        "negative_lr": 0.31,
    }
    assert {key: round(study[key], 2) for key in published} == published
    for method, expected in (("ward", [0.47, 145.66, 0.91, 62]), ("kmeans", [0.48, 154.44, 0.89, 60])):
        keys = ("silhouette", "calinski_harabasz", "davies_bouldin", "controls_together")
        assert [round(study["methods"][method][key], 2) for key in keys] == expected
    assert study["by_sex"]["female"]["cutoff"] == 34
    assert study["interval"][0] < 35 < study["interval"][1]


def test_the_published_table_as_described_shows_its_flaws():
    study = run_study(read_scores(shared_path("data/cohorts/csi/DemographicInfo.csv")))
    assert (study["cluster_sizes"], study["cutoff"]) == ([57, 54, 40], 35)
    assert (study["controls_rescaled"]["cluster_sizes"], study["controls_rescaled"]["cutoff"]) == ([75, 58, 18], 41)
    warnings = {warning["code"]: warning["message"] for warning in study["warnings"]}
    assert "31 patients" in warnings["duplicate_patients"]
    assert "7 rows" in warnings["mixed_height_units"]
    assert "41" in warnings["mixed_rand36_scales"]


def test_every_method_finds_planted_clusters_whatever_the_order_of_the_rows():
    study = run_study(read_scores(as_csv(planted_rows())))
    for method in METHOD_LABELS:
        assert study["methods"][method]["cluster_sizes"] == [25, 20, 15]
        assert 38 <= study["methods"][method]["cutoff"] <= 53
    assert (study["sensitivity"], study["specificity"], study["positive_lr"]) == (1, 1, None)
    assert [warning["code"] for warning in study["warnings"]] == ["small_table"]
    assert run_study(read_scores(as_csv(planted_rows()[::-1]))) == study


def test_a_csi_unrelated_to_the_other_scores_gives_no_confident_cut_off():
    rows, rng = planted_rows((40, 40, 40)), np.random.default_rng(0)
    for row in rows:
        row[9] = rng.integers(10, 70) + 5 * (row[10] == "severe")
    codes = {warning["code"] for warning in run_study(read_scores(as_csv(rows)))["warnings"]}
    assert {"weak_cutoff", "unstable_cutoff"} <= codes


def test_a_csi_that_runs_the_wrong_way_is_refused():
    rows = [[*row[:9], 100 - row[9], row[10]] for row in planted_rows()]
    with pytest.raises(InputError, match="no higher"):
        run_study(read_scores(as_csv(rows)))


def test_the_auc_equals_scikit_learns():
    rng = np.random.default_rng(0)
    affected = rng.random(80) < 0.3
    csi = rng.integers(20, 40, 80) + 6.0 * affected
    assert Roc.of(csi, affected).auc == pytest.approx(roc_auc_score(affected, csi))


def test_another_method_replaces_wards_only_when_clearly_better():
    ward = Quality(0.3, 80, 1.4, 40, 50, 0.7)
    assert choose({"ward": ward, "kmeans": Quality(0.32, 85, 1.3, 41, 50, 0.72)}) == "ward"
    assert choose({"ward": ward, "dbscan": Quality(0.2, 40, 3.0, 50, 50, 1.0)}) == "ward"
    assert choose({"ward": ward, "kmeans": Quality(0.32, 85, 1.3, 48, 50, 0.9)}) == "kmeans"


def test_a_table_saved_another_way_reads_the_same():
    clean = read_scores(as_csv(planted_rows()))
    headers = [
        "Patient ID",
        "Gender",
        "Pain (VAS)",
        "PDI total",
        "WAS",
        "RAND-36 PF",
        "PCS",
        "IEQ",
        "BSI",
        "Score 9",
        "Group",
    ]
    rows = [[row[0], row[1][0].upper(), f"{row[2]},0", *row[3:]] for row in planted_rows()]
    other = read_scores(as_csv(rows, headers, ";").decode().encode("utf-16"), parse_columns(["CSI = score 9"]))
    for name in ("patient", "sex", "scores", "control"):
        assert np.array_equal(getattr(other, name), getattr(clean, name))


def test_sex_in_numbers_clusters_alike_but_is_not_guessed():
    study = run_study(read_scores(as_csv([[row[0], 1 + (row[1] == "male"), *row[2:]] for row in planted_rows()])))
    assert (study["cluster_sizes"], list(study["by_sex"])) == ([25, 20, 15], ["coded 1", "coded 2"])


def test_incomplete_and_impossible_rows_are_left_out_by_line():
    rows = planted_rows()
    rows[0][3], rows[4][9], rows[7][1] = "", 999, "unknown"
    table = read_scores(as_csv(rows))
    assert len(table) == 57
    assert [notice.message.split("(")[-1] for notice in table.notices] == ["line 2).", "line 9).", "line 6)."]


def test_a_missing_value_code_within_range_is_left_out_and_another_stray_value_is_named():
    rows = [[*row[:2], row[2] / 10, *row[3:]] for row in planted_rows()]
    rows[3][2], rows[9][5], rows[50][2] = 99, 99, 30
    table = read_scores(as_csv(rows))
    assert len(table) == 58 and "missing-value code: 2 rows (lines 5, 11)" in table.notices[0].message
    assert any("not in 1 row (line 52)" in notice.message for notice in find_flaws(table))


def test_a_cluster_too_small_for_a_cut_off_is_named_by_its_lines():
    with pytest.raises(InputError, match=r"cluster has 3 rows \(lines 47, 48, 49\)"):
        run_study(read_scores(as_csv(planted_rows((25, 20, 3)))))


def test_dutch_german_french_and_spanish_tables_read_the_same():
    clean = read_scores(as_csv(planted_rows()))
    headers = ["Patiëntnummer", "Sexe", "EVA dolor", "PDI", "Arbeitsfähigkeit", "Fysiek functioneren"]
    headers += ["Catastrofismo", "IEQ", "BSI", "CSI Gesamt", "Gruppe"]
    words = {"female": "femme", "male": "homme", "Healthy control": "Témoins"}
    other = read_scores(as_csv([[words.get(cell, cell) for cell in row] for row in planted_rows()], headers))
    for name in ("patient", "sex", "scores", "control"):
        assert np.array_equal(getattr(other, name), getattr(clean, name))


@pytest.mark.parametrize(
    ("column", "change", "code"),
    [
        (2, lambda row: row[2] if row[0] in ("P50", "P51") else row[2] / 10, "mixed_vas_scales"),
        (4, lambda row: 10 - row[4], "controls_score_worse"),
        (7, lambda row: 3, "constant_score"),
    ],
)
def test_flaws_are_named(column, change, code):
    rows = [[*row[:column], change(row), *row[column + 1 :]] for row in planted_rows()]
    assert code in [notice.code for notice in find_flaws(read_scores(as_csv(rows)))]


def test_only_a_group_that_says_so_is_of_healthy_controls():
    assert all(map(marks_healthy_control, ["HC", "healthy_controls", "Control"]))
    assert not any(map(marks_healthy_control, ["unhealthy", "non-healthy", "CLBP", "motor control exercise", ""]))


@pytest.mark.parametrize(
    ("content", "code", "words"),
    [
        (as_csv(planted_rows((5, 5, 5))), "too_few_patients", "needs 30"),
        (as_csv(planted_rows(), [*HEADERS[:9], "other", "group"]), "missing_column", "csi=HEADER"),
        (as_csv(planted_rows(), [*HEADERS[:9], "CSI before", "CSI after"]), "ambiguous_column", "CSI after"),
    ],
)
def test_an_unusable_table_gets_an_error_line_with_the_remedy(tmp_path, content, code, words):
    (tmp_path / "table.csv").write_bytes(content)
    outcome = command(tmp_path / "table.csv", "--json")
    error = json.loads(outcome.stdout)["error"]
    assert (outcome.exit_code, error["code"]) == (1, code)
    assert words in error["message"]


def test_the_command_prints_tables_for_people(tmp_path):
    (tmp_path / "table.csv").write_bytes(as_csv(planted_rows()))
    printed = command(tmp_path / "table.csv").stdout
    assert "CSI cut-off: 46 or more" in printed
    assert "25 of 25" in printed
