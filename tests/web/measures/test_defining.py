import io
import json
import zipfile

import pytest

from gaitlens.clinic.backup import back_up, restore
from gaitlens.clinic.config import Config
from gaitlens.clinic.core import open_clinic
from gaitlens.clinic.errors import Conflict
from gaitlens.clinic.orm.questionnaires import Questionnaire
from gaitlens.clinic.questionnaires.own_measures import hold_definitions, instruments_of
from tests.service.records import add_patient, add_visit, ok, refused
from tests.web.measures.definitions import LEG_PAIN, OXFORD, TUG, define, edit, enter


def test_a_value_is_checked_stored_corrected_and_shown_in_its_unit(admin, tug):
    visit_id = add_visit(admin)
    assert "3 to 300 s" in refused(enter(admin, visit_id, "own_tug", 1240), 422)["message"]
    assert "has no items" in refused(enter(admin, visit_id, "own_tug", None, items=[12]), 422)["message"]
    ok(enter(admin, visit_id, "own_tug", 21.4), 201)
    entry = ok(enter(admin, visit_id, "own_tug", "12,4"), 201)
    assert (entry["scores"], entry["earlier"][0]["scores"]) == ({"total": 12.4}, {"total": 21.4})
    assert "12.4 s" in admin.get(f"/questionnaires/{entry['id']}").text


def test_a_name_that_means_something_else_is_refused(admin, tug):
    taken = {
        "odi": "Oswestry Disability Index",
        "Oswestry score": "Oswestry Disability Index",
        "KOOS pain": "Knee injury",
        "Pain (NRS)": "numeric rating",
        "timed up-and-go": "Timed Up and Go",
        "TUG score": "Timed Up and Go",
        "Gewicht": "details",
        "Simulated": "details",
        "Walking speed": "sensor",
    }
    for name, meaning in taken.items():
        for field in ("name", "short_name")[: 1 + (len(name) <= 20)]:
            error = refused(admin.post("/api/v1/measures", json=LEG_PAIN | {field: name}), 422)
            assert (error["code"], meaning in error["fields"][field]) == ("name_taken", True), name
    keys = [define(admin, LEG_PAIN, name=name)["instrument"] for name in ("Leg pain (NRS)", "腰痛", "下肢痛")]
    assert keys == ["own_leg_pain_nrs", "own_measure", "own_measure2"]


def test_a_definition_that_cannot_be_right_names_its_field(admin):
    for changed, field in (
        ({"highest": 3}, "highest"),
        ({"important_source": " "}, "important_source"),
        ({"detectable_change": None}, "detectable_change"),
        ({"detectable_change": 2500}, "detectable_change"),
        ({"important_change": 0.00001}, "important_change"),
        ({"name": "12"}, "name"),
    ):
        assert list(refused(admin.post("/api/v1/measures", json=TUG | changed), 422)["fields"]) == [field]


@pytest.mark.both_stacks
def test_no_edit_changes_what_a_stored_value_means(admin, tug):
    tug = ok(edit(admin, tug, unit="min"))
    tug = ok(edit(admin, tug, unit="s"))
    ok(enter(admin, add_visit(admin), "own_tug", 45), 201)
    for changed in ({"unit": "min"}, {"joint": "hip"}, {"highest": 40}, {"lowest": 46}):
        assert list(refused(edit(admin, tug, **changed), 409)["fields"]) == list(changed)
    assert refused(admin.delete(f"/api/v1/measures/{tug['id']}"), 409)["code"] == "measure_in_use"
    renamed = ok(edit(admin, tug, short_name="Up and Go", highest=120))
    assert (renamed["instrument"], renamed["entries"]) == ("own_tug", 1)
    assert refused(edit(admin, tug, highest=100), 409)["code"] == "edit_conflict"
    ok(admin.delete(f"/api/v1/measures/{define(admin, OXFORD)['id']}"), 204)
    assert ok(admin.get("/api/v1/measures")) == [renamed]


def test_a_retired_measure_keeps_its_values_and_takes_no_new_ones(admin, tug):
    visit_id, other_visit_id = add_visit(admin), add_visit(admin)
    ok(enter(admin, visit_id, "own_tug", 14), 201)
    retired = ok(edit(admin, tug, retired=True))
    assert refused(enter(admin, other_visit_id, "own_tug", 9), 422)["code"] == "measure_retired"
    assert ok(enter(admin, visit_id, "own_tug", 15), 201)["scores"] == {"total": 15}
    assert "own_tug" not in admin.get(f"/visits/{other_visit_id}/questionnaires/new").text
    assert "own_tug_total" in admin.get("/api/v1/outcomes.csv").text
    ok(edit(admin, retired, retired=False))
    ok(enter(admin, other_visit_id, "own_tug", 9), 201)


def test_values_checked_against_a_definition_that_changed_since_are_not_stored(admin, clinic, tug):
    with clinic.session() as db:
        as_read = instruments_of(db)["own_tug"]
        hold_definitions(db, [as_read])
    ok(edit(admin, tug, unit="min"))
    with pytest.raises(Conflict, match="just changed"), clinic.session() as db:
        hold_definitions(db, [as_read])


def test_a_patients_export_defines_the_measures_that_they_have(admin, tug):
    define(admin, LEG_PAIN)
    patient_id = add_patient(admin)
    ok(enter(admin, add_visit(admin, patient_id), "own_tug", 14), 201)
    archive = zipfile.ZipFile(io.BytesIO(admin.get(f"/api/v1/patients/{patient_id}/export").content))
    (measure,) = json.loads(archive.read(archive.namelist()[0]))["tables"]["own_measures"]
    assert (measure["key"], measure["definition"]["unit"]) == ("own_tug", "s")


def test_a_backup_holds_the_measures_and_each_clinic_sees_its_own(admin, clinic, tug, tmp_path):
    ok(enter(admin, add_visit(admin), "own_tug", 14), 201)
    back_up(clinic, tmp_path / "backup")
    other = open_clinic(Config(data_dir=tmp_path / "other"))
    restore(tmp_path / "backup", other)
    ok(edit(admin, tug, name="Up and Go"))
    define(admin, LEG_PAIN)
    with other.session() as db:
        assert [each.name for each in instruments_of(db).values() if each.own] == ["Timed Up and Go"]
        assert db.get_one(Questionnaire, 1).definition.scales[0].unit == "s"
    other.close()
    with clinic.session() as db:
        assert [each.name for each in instruments_of(db).values() if each.own] == ["Leg pain", "Up and Go"]
