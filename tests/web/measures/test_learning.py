import numpy as np
import pytest

from tests.service.records import add_result, ok
from tests.web.measures.definitions import LEG_PAIN, define, edit, enter, seen_twice
from tests.web.models.clinics import codes, explanations, import_file, outcomes, trained, walked

NAME = "Leg pain (NRS)"


def walk(clinic, visit_id, speed_mps, seed=0):
    return add_result(clinic, visit_id, walked(outcomes(speed_mps, seed, "insole"), "insole"))


def test_a_model_learns_a_measure_and_elsewhere_takes_no_namesake_for_it(admin, clinic, run_jobs):
    measure = define(admin, LEG_PAIN, name=NAME, highest=2)
    for number, speed_mps in enumerate(np.linspace(0.7, 1.5, 20)):
        _, *visit_ids = seen_twice(admin, {measure["instrument"]: (1.9 - number % 3 / 10, 2.2 - speed_mps)})
        for visit_id, each_mps in zip(visit_ids, (0.7, speed_mps), strict=True):
            walk(clinic, visit_id, each_mps, visit_id)
    request = {"recipe": "odi-after", "budget": "quick"}
    model_id = trained(admin, run_jobs, target=f"{measure['instrument']}.total", **request)
    assert ok(admin.get(f"/api/v1/models/{model_id}"))["name"] == NAME

    def after_surgery(instrument, total):
        _, before, after = seen_twice(admin, {})
        ok(enter(admin, before, instrument, total), 201)
        walk(clinic, before, 0.7)
        return walk(clinic, after, 1.4)

    recording_id = after_surgery(measure["instrument"], 1.8)
    ok(edit(admin, measure, name="Pain down the leg"))
    (found,) = explanations(admin, recording_id)
    assert found["estimate"] == pytest.approx(2.2 - 1.4, abs=0.2)
    assert (found["decimals"], "measure_not_defined" in codes(found)) == (3, False)

    # An imported file is matched by name and scale, as at any other site.
    imported_id = ok(import_file(admin, admin.get(f"/api/v1/models/{model_id}/export").content), 201)["id"]
    ok(admin.post(f"/api/v1/models/{imported_id}/activate"))
    assert "0 to 2 points, lower is better" in admin.get(f"/models/{imported_id}").text
    with_nrs = after_surgery("nrs", 7)
    assert explanations(admin, with_nrs) == []
    assert "This clinic has no measure of that name" in admin.get(f"/recordings/{with_nrs}").text
    namesake = define(admin, LEG_PAIN, name=NAME, highest=100)
    with_namesake = after_surgery(namesake["instrument"], 1.8)
    assert explanations(admin, with_namesake) == []
    ok(edit(admin, namesake, highest=2))
    assert explanations(admin, with_namesake)[0]["estimate"] == pytest.approx(found["estimate"])
