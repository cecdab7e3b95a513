import json

import numpy as np
import pytest
from typer.testing import CliRunner

from gaitlens.cli import build_app
from gaitlens.learning.inputs.cases import build_cases
from gaitlens.learning.inputs.table import Columns, read_cohort
from gaitlens.learning.model_file import load_model
from gaitlens.learning.plan import Plan
from gaitlens.problems import InputError
from gaitlens.simulation.trunk import Walker, simulate_trunk_walk
from tests.shared_data import shared_path

ROWS = np.arange(54)
PATIENT = ROWS // 2
NOISE = np.random.default_rng(0).normal(size=(4, len(ROWS))).round(4)
SPEEDS = (1.2 + NOISE[3] / 10).round(3)
COLUMNS = {
    "patient": [f"P{number}" for number in PATIENT],
    "group": np.array(["control", "hip", "knee"])[PATIENT % 3],
    "sway": NOISE[0] + 4 * (PATIENT % 3 == 1),
    "symmetry_index": NOISE[1],
}


def write(tmp_path, columns):
    path = tmp_path / "cohort.csv"
    path.write_text("\n".join(",".join(map(str, row)) for row in [columns, *zip(*columns.values(), strict=True)]))
    return path


def read(tmp_path, columns, **options):
    return read_cohort(write(tmp_path, columns), Columns(target="group", **options))


def run(*arguments):
    result = CliRunner().invoke(build_app(), ["train", *map(str, arguments)])
    return result.exit_code, json.loads(result.stdout) if "--json" in arguments else result.stdout


def messages(notices):
    return " ".join(notice.message for notice in notices)


@pytest.mark.parametrize(
    ("header", "values", "why"),
    [
        ("Trial No", NOISE[2].round(), "numbering"),
        ("scan_id", NOISE[2], "numbering"),
        ("k", ROWS + 100, "numbering"),
        ("k", ROWS % 2 + 1, "numbering"),
        ("k", PATIENT + 1, "numbering"),
        ("k", 5 * (PATIENT % 3), "the target in other words"),
        ("KOOS pain", NOISE[2], "a clinical score"),
        ("age_at_surgery", NOISE[2], "about the person"),
        ("Leg length (in)", NOISE[2], "about the person"),
    ],
)
def test_numbers_that_are_no_outcomes_are_left_out_and_named_unless_asked_for(tmp_path, header, values, why):
    cohort = read(tmp_path, COLUMNS | {header: values})
    assert cohort.rows[0].outcomes.keys() == {"sway", "symmetry_index"}
    assert f"{header} ({why})" in messages(cohort.notices)
    assert header in read(tmp_path, COLUMNS | {header: values}, used=[header]).rows[0].outcomes


def test_unknown_outcomes_that_sound_like_bookkeeping_are_kept(tmp_path):
    names = ("walk_ratio", "step_height_m", "weight_shift", "bout_count", "sample_entropy", "test_duration", "x1")
    assert set(names) <= read(tmp_path, COLUMNS | dict.fromkeys(names, NOISE[2])).rows[0].outcomes.keys()


def test_a_column_of_mostly_unreadable_numbers_is_not_dropped_in_silence(tmp_path):
    cohort = read(tmp_path, COLUMNS | {"tilt": ["(1.5)", "(2.5)", "0.5"] * 18})
    assert "not plain numbers: tilt" in messages(cohort.notices)


def test_headers_are_matched_or_mapped(tmp_path):
    columns = {"Who": COLUMNS["patient"], "Group": COLUMNS["group"], "Gender": ["Male"] * 54, "Height": [1.8] * 54}
    columns |= {"Walking speed (m/s)": SPEEDS, "ST": SPEEDS[::-1]}
    with pytest.raises(InputError, match="--map patient=HEADER"):
        read(tmp_path, columns)
    row = read(tmp_path, columns, mapped={"patient": "who", "stride_time_s": "ST"}).rows[0]
    assert row.clinical == {"female": 0, "height_cm": 180}
    assert row.outcomes == {"walking_speed_mps": SPEEDS[0], "stride_time_s": SPEEDS[-1]}


def test_a_code_or_group_typed_two_ways_is_one(tmp_path):
    retyped = {
        name: [cell.swapcase() if row % 4 == 1 else cell for row, cell in enumerate(COLUMNS[name])]
        for name in ("patient", "group")
    }
    cases = build_cases(read(tmp_path, COLUMNS | retyped), Plan())
    assert (cases.n_patients, len(cases), cases.groups) == (27, 27, ("control", "hip", "knee"))


@pytest.mark.parametrize(
    ("plan", "groups", "patients", "said"),
    [
        (Plan(positive=("HIP",)), ("control or knee", "hip"), 27, "against everyone else: control (9), knee (9)"),
        (Plan(positive=("hip",), negative=("control",)), ("control", "hip"), 18, "in neither group: knee (9)"),
        (Plan(positive=("hip,knee",)), ("control", "hip or knee"), 27, ""),
        (Plan(), ("control", "hip", "knee"), 27, "tells all of them apart"),
    ],
)
def test_several_groups_are_arranged_as_asked_and_that_is_said(tmp_path, plan, groups, patients, said):
    cases = build_cases(read(tmp_path, COLUMNS), plan)
    assert (cases.groups, cases.n_patients) == (groups, patients) and said in messages(cases.notices)


@pytest.mark.parametrize(
    ("header", "usual", "wrong"),
    [("sway", "1.5", "1.5x"), ("age", "50", "130"), ("sex", "F", "FM"), ("patient", "P1", "")],
)
def test_a_wrong_cell_is_refused_by_its_line(tmp_path, header, usual, wrong):
    with pytest.raises(InputError, match="Line 5"):
        read(tmp_path, COLUMNS | {header: [wrong if row == 3 else usual for row in ROWS]})


def with_cells(values, **by_line):
    return [by_line.get(f"line_{row + 2}", value) for row, value in enumerate(values)]


PEOPLE = {"patient": COLUMNS["patient"], "group": COLUMNS["group"], "walking_speed_mps": SPEEDS}


@pytest.mark.parametrize(
    ("headers", "woman", "yes"),
    [
        ("Patiëntnummer,Groep,Leeftijd,Geslacht,Lengte (cm),Gewicht,Roker", "vrouw", "ja"),
        ("Proband,Gruppe,Alter,Geschlecht,Größe,Körpergewicht (kg),Raucher", "w", "ja"),
        ("N° patient,Groupe,Âge,Sexe,Taille,Poids,Fumeur", "Femme", "oui"),
        ("Paciente,Grupo,Edad,Sexo,Estatura,Peso,Fumador", "mujer", "sí"),
    ],
)
def test_facts_about_the_person_are_no_outcomes_in_any_language(tmp_path, headers, woman, yes):
    cells = [COLUMNS["patient"], COLUMNS["group"], *([cell] * 54 for cell in (61, woman, 160, 64, yes))]
    cohort = read(tmp_path, dict(zip(headers.split(","), cells, strict=True)) | {"walking_speed_mps": SPEEDS})
    assert cohort.rows[0].clinical == {"age": 61, "female": 1, "height_cm": 160, "weight_kg": 64, "smoker": 1}
    assert cohort.rows[0].outcomes.keys() == {"walking_speed_mps"}


def test_a_row_code_or_a_visit_number_is_not_taken_for_the_patient_or_the_phase(tmp_path):
    cohort = read(tmp_path, {"code": ROWS, "visit": ROWS % 2} | PEOPLE)
    assert (len({row.patient for row in cohort.rows}), cohort.rows[0].phase) == (27, None)


def test_an_unknown_column_beside_known_outcomes_is_left_out_unless_asked_for(tmp_path):
    columns = PEOPLE | {"Ikä": 60 + 5 * NOISE[0]}
    cohort = read(tmp_path, columns)
    assert cohort.rows[0].outcomes.keys() == {"walking_speed_mps"} and "recognises them: Ikä" in messages(
        cohort.notices
    )
    assert all("Ikä" in read(tmp_path, columns, used=[name]).rows[0].outcomes for name in ("Ikä", "*"))
    assert "age" in read(tmp_path, columns, mapped={"age": "Ikä"}).rows[0].clinical
    assert "none is one that Gaitlens knows: sway, symmetry_index" in messages(read(tmp_path, COLUMNS).notices)


@pytest.mark.parametrize(
    ("header", "wrong"),
    [("odi", -99), ("ODI score", 140), ("odi", 99), ("updrs", -9), ("updrs", 999), ("Alter", -1)],
)
def test_a_target_that_cannot_be_true_is_left_out_by_its_lines(tmp_path, header, wrong):
    path = write(tmp_path, PEOPLE | {header: with_cells(ROWS + 2, line_4=wrong, line_9=wrong)})
    cohort = read_cohort(path, Columns(target=header))
    assert [row.target for row in cohort.rows] == with_cells(ROWS + 2, line_4=None, line_9=None)
    assert "2 rows (lines 4, 9)" in messages(cohort.notices)


@pytest.mark.parametrize(
    ("header", "usual", "wrong"),
    [("walking_speed_mps", SPEEDS, wrong) for wrong in (99, -1, 12.3)]
    + [("sway", SPEEDS, -99), ("age", [50] * 54, 999), ("height_cm", [170] * 54, 64), ("height_cm", [1.7] * 54, 0)],
)
def test_a_value_that_cannot_be_true_costs_its_cell_and_is_named(tmp_path, header, usual, wrong):
    cohort = read(tmp_path, COLUMNS | {header: with_cells(usual, line_5=wrong)})
    assert [header in {**row.outcomes, **row.clinical} for row in cohort.rows] == with_cells([True] * 54, line_5=False)
    assert "1 row (line 5)" in messages(cohort.notices)


def test_minus_one_and_zero_stay_where_they_are_ordinary_values(tmp_path):
    cohort = read(tmp_path, COLUMNS | {"tilt": ROWS * 5 % 7 - 1, "stops": ROWS * 5 % 11})
    assert all({"tilt", "stops"} <= row.outcomes.keys() for row in cohort.rows)


def test_an_outcome_in_another_unit_is_warned_of_and_explains_no_recording(tmp_path):
    columns = PEOPLE | {"protocol": ["walk-test"] * 54}
    cohort = read(tmp_path, columns | {"walking_speed_mps": 3.6 * SPEEDS})
    assert (cohort.protocol, read(tmp_path, columns).protocol) == (None, "walk-test")
    assert [each.level for each in cohort.notices if "should be 0 to 4 m/s" in each.message] == ["serious"]


def test_inches_and_pounds_are_converted_if_stated_and_else_asked_about(tmp_path):
    for header, height in (("Height (in)", 64), ("height", "5ft 4in")):
        clinical = read(tmp_path, PEOPLE | {header: [height] * 54, "Weight (lbs)": [150] * 54}).rows[0].clinical
        assert clinical == pytest.approx({"height_cm": 162.56, "weight_kg": 68.04}, abs=0.01)
    with pytest.raises(InputError, match=r"it should be 163 cm.*'height \(in\)'"):
        read(tmp_path, PEOPLE | {"height": [64] * 54, "weight": [150] * 54})


def test_train_prints_the_contract_and_saves_a_model(tmp_path):
    arguments = (write(tmp_path, COLUMNS), "--target", "group", "--model", "naive-bayes")
    status, line = run(*arguments, "--positive", "hip", "--json", "--out", tmp_path / "hip.model")
    assert (status, line["n_patients"], line["baseline"]["auc"]) == (0, 27, 0.5) and line["metrics"]["auc"] > 0.95
    assert line["importance"][0]["outcome"] == "sway" and {"code", "message"} <= line["warnings"][0].keys()
    assert load_model((tmp_path / "hip.model").read_bytes()).card.metrics.values["auc"] == line["metrics"]["auc"]
    assert "Without the sensor" in run(*arguments)[1]
    for wrong, code in (
        (("--positive", "ankle"), "unknown_group"),
        (("--out", arguments[0]), "cannot_save"),
        (("--model", "x"), "unknown_model"),
    ):
        status, line = run(*arguments, *wrong, "--json")
        assert (status, line["error"]["code"]) == (1, code)


def test_a_manifest_is_analysed_and_guesses_nothing_from_a_missing_height(tmp_path):
    simulate_trunk_walk(Walker(speed_mps=1.2), 20).write_csv(tmp_path / "walk.csv")
    columns = {"patient": "abc", "group": "xyx", "height_cm": [172, "", 172], "protocol": ["walk-test"] * 3}
    cohort = read(tmp_path, columns | {"file": ["walk.csv", "walk.csv", "secret-name.csv"], "updrs": [1, 7, 3]})
    measured, heightless = (row.outcomes for row in cohort.rows)
    assert measured["walking_speed_mps"] == pytest.approx(1.2, abs=0.2) and "updrs" not in measured
    assert "walking_speed_mps" not in heightless and heightless["stride_time_s"] == measured["stride_time_s"]
    assert "line 4" in messages(cohort.notices) and "secret-name" not in messages(cohort.notices)


def test_the_osteoarthritis_cohort_is_read_as_it_is_and_warned_of_for_age():
    table = shared_path("data/cohorts/osteoarthritis/outcomes.csv")
    _, line = run(
        table, "--target", "Subgroup", "--positive", "KOA", "--negative", "HS", "--model", "logistic", "--json"
    )
    assert line["n_patients"] == 91 and len(line["importance"]) == 11
    assert "age_confound" in {warning["code"] for warning in line["warnings"]}
    # The data's own notes give 0.87 for a logistic regression on each person's means.
    assert line["metrics"]["auc"] == pytest.approx(0.87, abs=0.06)


def test_the_insole_cohort_trains_the_two_level_model_from_files():
    _, line = run(shared_path("data/cohorts/insoles/manifest.csv"), "--target", "timed_up_and_go_s", "--json")
    assert (line["model"], line["n_patients"]) == ("two-level", 68)
    assert "updrs" not in {each["outcome"] for each in line["importance"]}
    assert 0 < line["metrics"]["rmse"] < 6
