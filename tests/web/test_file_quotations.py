"""What the readers really say of a file that names its patient everywhere. test_access.py walks every route."""

import numpy as np

from gaitlens.clinic.queue.service import enqueue
from gaitlens.jobs.handlers import HANDLERS
from gaitlens.sensors.open import open_recording
from tests.sensors.reading import writers as w
from tests.service.records import add_visit, ok, upload

TIMES_S, VALUES = w.walk(12)
TABLE = "Subject: Privatename\n" + w.table(
    "Privatename time,Privatename acc x,Privatename acc y,Privatename acc z", 10 * np.arange(1200), VALUES[:, :3]
).replace("\n9000,", "\nPrivatename,")
ZIPPED = w.zipped({"Privatename_1.csv": TABLE, "Privatename_2.csv": TABLE})
GT3X = w.gt3x([w.gt3x_second(second) for second in range(12)], Device_Type="Privatename", Subject_Name="Privatename")


def test_a_clinician_sees_what_was_read_and_a_researcher_no_name_from_the_file(clinician, researcher, run_jobs):
    visit_id = add_visit(clinician)

    def seen_by(client, recording_id):
        answers = [client.get(f"{start}/recordings/{recording_id}") for start in ("/api/v1", "")]
        assert [answer.status_code for answer in answers] == [200, 200]
        return ["privatename" in answer.text.casefold() for answer in answers]

    asked = upload(clinician, visit_id, ZIPPED, name="Privatename.zip")
    run_jobs()
    assert (seen_by(clinician, asked), seen_by(researcher, asked)) == ([True, True], [False, False])
    ok(clinician.post(f"/api/v1/recordings/{asked}/answer", json={"answer": "Privatename_2.csv"}), 202)
    run_jobs()
    remembered, binary = (upload(clinician, visit_id, content) for content in (ZIPPED, GT3X))
    run_jobs()
    for recording_id in (asked, remembered, binary):
        assert ok(researcher.get(f"/api/v1/recordings/{recording_id}"))["status"] == "done"
        assert seen_by(researcher, recording_id) == [False, False]
    warnings = ok(clinician.get(f"/api/v1/recordings/{remembered}"))["result"]["warnings"]
    quoting = {notice["code"] for notice in warnings if "Privatename" in notice["message"]}
    assert quoting == {"sensor_chosen", "damaged_blocks", "remembered_answer"}


def test_other_work_that_reads_a_file_fails_without_quoting_it(clinic, researcher, run_jobs, monkeypatch, tmp_path):
    (tmp_path / "upload").write_bytes(ZIPPED)
    monkeypatch.setitem(HANDLERS, "reading", lambda job: open_recording(tmp_path / "upload"))
    with clinic.session() as db:
        job_id = enqueue(db, "reading", {}, lane="quick").id
    run_jobs()
    error = ok(researcher.get(f"/api/v1/jobs/{job_id}"))["error"]
    assert (error["code"], "Privatename" in error["message"]) == ("several_sensors", False)
