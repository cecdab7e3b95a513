"""What a clinician can tell a lower-back test: the count of lengths, the forward axis, and a swap of the sides."""

from tests.service.records import add_visit, ok, refused, upload
from tests.service.walks import walk_csv


def recording_of(client, recording_id):
    return ok(client.get(f"/api/v1/recordings/{recording_id}"))


def edit(client, recording_id, **changes):
    version = recording_of(client, recording_id)["version"]
    return client.patch(f"/api/v1/recordings/{recording_id}", json={"version": version, **changes})


def test_a_new_walk_test_takes_the_clinics_mounting_and_keeps_it(clinician, admin, run_jobs):
    visit_id = add_visit(clinician)
    ok(clinician.put("/api/v1/mounting", json={"forward_axis": "-z"}), 204)
    assert '<option value="-z" selected>' in admin.get("/admin/system").text
    usual, own = upload(clinician, visit_id, walk_csv()), upload(clinician, visit_id, walk_csv(), forward_axis="+z")
    daily = upload(clinician, visit_id, walk_csv(), "daily-life")
    ok(clinician.put("/api/v1/mounting", json={"forward_axis": None}), 204)
    assert ok(clinician.get("/api/v1/mounting")) == {"forward_axis": None}
    run_jobs()
    usual, own, daily = (recording_of(clinician, each) for each in (usual, own, daily))
    assert [each["options"]["forward_axis"] for each in (usual, own, daily)] == ["-z", "+z", None]
    assert "mounting_disagrees" in [warning["code"] for warning in usual["result"]["warnings"]]
    assert "left_step_time_s" in own["outcomes"].keys() - usual["outcomes"].keys()


def test_a_swap_is_offered_applied_recorded_and_undone(clinician, run_jobs):
    recording_id = upload(clinician, add_visit(clinician), walk_csv())
    run_jobs()
    before = recording_of(clinician, recording_id)["outcomes"]
    assert "Swap left and right" in clinician.get(f"/recordings/{recording_id}").text
    ok(edit(clinician, recording_id, swap_sides=True))
    run_jobs()
    swapped = recording_of(clinician, recording_id)
    assert swapped["outcomes"]["left_step_time_s"] == before["right_step_time_s"] != before["left_step_time_s"]
    assert swapped["changes"][0]["changes"] == {"swap_sides": {"old": None, "new": True}}
    assert "Undo the swap" in clinician.get(f"/recordings/{recording_id}").text
    ok(edit(clinician, recording_id, swap_sides=False))
    run_jobs()
    assert recording_of(clinician, recording_id)["outcomes"] == before


def test_a_count_of_lengths_needs_a_course_and_a_lower_back_test(clinician, run_jobs):
    recording_id = upload(clinician, add_visit(clinician), walk_csv(), course_m="12", lengths="2")
    run_jobs()
    assert "each of the 2 lengths" in recording_of(clinician, recording_id)["result"]["trust"]["speed_source"]
    assert "both, or neither" in edit(clinician, recording_id, course_m=None).text
    assert refused(edit(clinician, recording_id, protocol="insole", lengths=3), 422)
    assert ok(edit(clinician, recording_id, protocol="daily-life"))["options"]["lengths"] is None
