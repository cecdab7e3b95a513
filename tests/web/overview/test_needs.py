"""The list is held to the comparison that the API serves, and to cases whose answer is plain."""

import datetime as dt

import pytest

from gaitlens.analysis.result import Trust
from gaitlens.clinic.overview import upkeep
from gaitlens.problems import Notice
from tests.service.records import add_patient, add_result, add_visit, made_up_result, ok, refused, upload
from tests.web.measures.definitions import TUG, define, edit, seen_twice
from tests.web.models.clinics import add_score


def weeks_ago(weeks, days=0):
    return str(dt.date.today() - dt.timedelta(weeks=weeks, days=days))


def rows(client, **query):
    return {row["code"]: row for row in ok(client.get("/api/v1/patients", params=query))["items"]}


def operate(client, patient_id, date, kind="Knee replacement"):
    return ok(client.post(f"/api/v1/patients/{patient_id}/surgeries", json={"date": date, "type": kind}), 201)["id"]


def walk(clinic, visit_id, speed_mps, **fields):
    return add_result(clinic, visit_id, made_up_result({"walking_speed_mps": speed_mps}, **fields))


def patient_with(client, clinic, code, speeds=(), odi=(), weeks_after=60, **later):
    """Measured before surgery and today. Patient, visits and recordings are numbered in the order of their making."""
    patient_id = add_patient(client, code=code)
    operate(client, patient_id, weeks_ago(weeks_after))
    visits = [
        add_visit(client, patient_id, weeks_ago(weeks_after + 1)),
        add_visit(client, patient_id, weeks_ago(0), "post-op"),
    ]
    for visit_id, speed_mps, fields in zip(visits, speeds, ({}, later), strict=False):
        walk(clinic, visit_id, speed_mps, **fields)
    for visit_id, total in zip(visits, odi, strict=False):
        add_score(client, visit_id, "odi", total)
    return patient_id


def test_the_direction_is_the_comparisons(clinician, clinic):
    cases = {
        "worse": ({"speeds": (1.2, 0.6)}, "worsened", "Walking is worse"),
        "mixed": ({"speeds": (1.2, 0.6), "odi": (60, 10)}, "mixed", "but walking is worse"),
        "better": ({"speeds": (0.6, 1.2)}, "improved", "Walking improved"),
        "no_clear_change": ({"speeds": (1.2, 1.19)}, "within_noise", "no clear change"),
        "probably_worse": ({"odi": (30, 45)}, "within_noise", "probably worse"),
        "too_early": ({"speeds": (1.2, 0.6), "weeks_after": 6}, "worsened", "Too early to judge"),
        "not_judged": ({"speeds": (1.2, 0.6), "trust": Trust(speed_from_course=True)}, "not_compared", "no main"),
    }
    for code, (record, verdict, words) in cases.items():
        url = f"/api/v1/patients/{patient_with(clinician, clinic, code, **record)}/comparison"
        comparison = ok(clinician.get(url))
        assert (comparison["verdict"], words in comparison["summary"][0]) == (verdict, True), comparison["summary"]
    patient_with(clinician, clinic, "in pain", speeds=(1.2, 0.6), odi=(20, 70), weeks_after=6)
    patient_with(clinician, clinic, "once", speeds=(0.9,), weeks_after=1)

    found = rows(clinician, by_need=True)
    assert {code: row["direction"] for code, row in found.items()} == {code: code for code in cases} | {
        "in pain": "worse",
        "once": None,
    }
    assert list(found)[:4] == ["in pain", "mixed", "worse", "probably_worse"]
    assert list(rows(clinician, needs="worse")) == ["in pain", "mixed", "worse"]
    shown = {
        code: [(each["before_text"], each["text"], each["verdict"]) for each in found[code]["results"]]
        for code in found
    }
    assert shown["mixed"] == [("1.20", "0.60 m/s", "worsened"), ("60", "10", "improved")]
    assert (shown["not_judged"], shown["once"]) == ([(None, "0.60 m/s", None)], [(None, "0.90 m/s", None)])
    assert "3 patients got worse." in clinician.get("/").text


def test_the_outcome_that_decides_is_shown_beside_the_main_one(clinician, clinic):
    patient_with(clinician, clinic, "A")
    for visit_id, length_m in ((1, 1.4), (2, 0.7)):
        add_result(clinic, visit_id, made_up_result({"walking_speed_mps": 1.0, "stride_length_m": length_m}))
    assert [each["verdict"] for each in rows(clinician)["A"]["results"]] == ["within_noise", "worsened"]


@pytest.mark.both_stacks
def test_the_list_follows_every_kind_of_change(clinician, admin, clinic):
    def directions():
        return [row["direction"] for _, row in sorted(rows(clinician).items())]

    def send(method, path, **body):
        assert clinician.request(method, f"/api/v1/{path}", json=body).is_success

    patient_with(clinician, clinic, "A", speeds=(1.2, 0.6))
    patient_with(clinician, clinic, "B", speeds=(0.6,), odi=(20, 20))
    assert directions() == ["worse", "no_clear_change"]
    send("PATCH", "surgeries/1", version=1, date=weeks_ago(3))
    assert directions()[0] == "too_early"
    send("DELETE", "surgeries/1")
    assert directions()[0] == "worse"
    send("PATCH", "visits/1", version=1, phase="other")
    assert directions()[0] == "worse"
    send("PATCH", "visits/2", version=1, date=weeks_ago(70))
    assert directions()[0] == "better"
    add_score(clinician, 4, "odi", 70)
    assert directions()[1] == "worse"
    send("DELETE", "questionnaires/2")
    assert directions()[1] is None
    table = f"patient,visit date,ODI\nB,{weeks_ago(0)},0\n"
    ok(clinician.post("/api/v1/imports", files={"file": table.encode()}))
    assert directions()[1] == "better"
    send("POST", "recordings/2/move", version=1, patient="B", date=weeks_ago(0))
    assert (directions()[0], rows(clinician)["A"]["results"][0]["value"]) == (None, 1.2)
    walk(clinic, 2, 2.0)
    assert directions()[0] == "worse"
    send("POST", "recordings/4/rerun")
    assert directions()[0] == "not_judged"
    send("DELETE", "recordings/4")
    assert directions()[0] is None
    ok(admin.request("DELETE", "/api/v1/patients/1", json={"code": "A"}), 204)
    assert directions() == ["better"]


@pytest.mark.both_stacks
def test_a_change_made_while_summarising_is_not_lost(clinician, clinic, monkeypatch):
    def interrupted(db, patient):
        summary = summarise(db, patient)
        monkeypatch.undo()
        meanwhile()
        return summary

    summarise = upkeep.summarise
    patient_with(clinician, clinic, "A", odi=(40, 40))

    def meanwhile():
        add_score(clinician, 2, "odi", 80)

    monkeypatch.setattr(upkeep, "summarise", interrupted)
    assert (rows(clinician)["A"]["up_to_date"], rows(clinician)["A"]["direction"]) == (False, "worse")

    def meanwhile():  # noqa: F811
        add_score(clinician, 2, "odi", 2)
        upkeep.catch_up(clinic)

    add_score(clinician, 2, "odi", 40)
    monkeypatch.setattr(upkeep, "summarise", interrupted)
    assert rows(clinician)["A"]["direction"] == "better"


def test_other_rules_outdate_every_summary_and_many_wait_for_a_job(clinician, clinic, run_jobs, monkeypatch):
    patient_with(clinician, clinic, "A", odi=(10, 70))
    assert rows(clinician)["A"]["needs"] == ["worse"]
    for _ in range(upkeep.MOST_WITHIN_A_REQUEST):
        add_patient(clinician)
    monkeypatch.setattr(upkeep, "__version__", "a later release")
    assert [rows(clinician)["A"][key] for key in ("up_to_date", "direction", "results")] == [False, None, []]
    html = clinician.get("/").text
    assert "13 patients have yet to be looked at" in html and 'data-poll="/api/v1/jobs/1"' in html
    run_jobs()
    assert ok(clinician.get("/api/v1/needs")) == {
        "patients": 13,
        "worse": 1,
        "check": 0,
        "overdue": 0,
        "not_up_to_date": 0,
    }


def test_a_record_that_cannot_be_summarised_is_brought_forward(clinician, monkeypatch):
    add_patient(clinician, code="A")
    monkeypatch.setattr(upkeep, "summarise", lambda *_: 1 / 0)
    assert rows(clinician)["A"]["needs"] == ["check"]


@pytest.mark.both_stacks
def test_recordings_to_check(clinician, admin, clinic, run_jobs):
    visits = {code: add_visit(clinician, add_patient(clinician, code=code)) for code in "ABCDE"}
    walk(clinic, visits["A"], 1.0, warnings=[Notice("wrong_placement", "On a limb.", "serious")])
    walk(clinic, visits["B"], 1.0, warnings=[Notice("few_strides", "Few strides.", "caution")])
    upload(clinician, visits["C"], b"no recording")
    assert (rows(clinician)["C"]["analyses_queued"], "1 queued" in clinician.get("/").text) == (1, True)
    run_jobs()
    shared = clinician.get(f"/api/v1/recordings/{walk(clinic, visits['D'], 1.0)}/files/4").content
    assert set(rows(clinician, needs="check")) == {"A", "C"}
    assert [rows(clinician)[code]["results"][0]["uncertain"] for code in "AB"] == [True, False]
    copy = f"/api/v1/recordings/{upload(clinician, visits['E'], shared)}"
    assert set(rows(clinician, needs="check")) == {"A", "C", "D"}
    for version, code, expected in ((1, "D", {"A", "C"}), (2, "B", {"A", "C", "D"}), (3, "E", {"A", "C", "D"})):
        ok(clinician.patch(copy, json={"version": version, "visit_id": visits[code]}))
        assert set(rows(clinician, needs="check")) == expected
    ok(admin.request("DELETE", "/api/v1/patients/5", json={"code": "E"}), 204)
    assert set(rows(clinician, needs="check")) == {"A", "C"}


@pytest.mark.both_stacks
def test_who_is_overdue_and_the_filters(clinician):
    cases = {
        "in grace": ([weeks_ago(8)], [], None),
        "a day late": ([weeks_ago(8, days=1)], [weeks_ago(9)], weeks_ago(2, days=1)),
        "seen": ([weeks_ago(14)], [weeks_ago(9)], None),
        "seen too soon": ([weeks_ago(10)], [weeks_ago(9)], weeks_ago(4)),
        "missed the second": ([weeks_ago(20)], [weeks_ago(14)], weeks_ago(7)),
        "came later": ([weeks_ago(20)], [weeks_ago(1)], None),
        "lapsed": ([weeks_ago(81)], [], None),
        "operated again": ([weeks_ago(60), weeks_ago(2)], [], None),
        "to be operated again": ([weeks_ago(30), weeks_ago(-4)], [], weeks_ago(4)),
        "no surgery": ([], [weeks_ago(30)], None),
    }
    for code, (surgeries, visits, _) in cases.items():
        patient_id = add_patient(
            clinician, code=code, diagnosis="Sténose lombaire" if "seen" in code else "Gonarthrosis"
        )
        for date, kind in zip(surgeries, ("Knee replacement", "Fusion"), strict=False):
            operate(clinician, patient_id, date, kind)
        add_visit(clinician, patient_id, weeks_ago(0))  # An empty one is only planned.
        for date in visits:
            add_score(clinician, add_visit(clinician, patient_id, date), "odi", 30)
    assert {code: row["follow_up_due"] for code, row in rows(clinician).items()} == {k: v[2] for k, v in cases.items()}
    assert set(rows(clinician, needs="overdue")) == {code for code, case in cases.items() if case[2]}

    assert set(rows(clinician, diagnosis="LOMBAIRE stenose")) == {"seen", "seen too soon"}
    assert set(rows(clinician, diagnosis="sten", needs="overdue", since_surgery="0-3")) == {"seen too soon"}
    assert set(rows(clinician, operation="fusion")) == {"operated again", "to be operated again"}
    assert (
        set(rows(clinician, since_surgery="planned"))
        == set(rows(clinician, since_surgery="6-12"))
        == {"to be operated again"}
    )
    assert set(rows(clinician, since_surgery="over-12")) == {"lapsed"}
    assert set(rows(clinician, since_surgery="over-12", operation="knee")) == {"lapsed", "operated again"}
    assert rows(clinician, diagnosis="%\0") == {}
    assert "Among those who match" in clinician.get("/?search=&diagnosis=sten&operation=&since_surgery=").text

    url = "/api/v1/follow-up-schedule"
    refused(clinician.put(url, json={"weeks": "6, three"}), 422)
    ok(clinician.put(url, json={"weeks": "78; 78", "grace_weeks": 0}), 204)
    assert (ok(clinician.get(url))["weeks"], set(rows(clinician, needs="overdue"))) == ([78], {"lapsed"})
    ok(clinician.put(url, json={"weeks": None}), 204)
    assert rows(clinician, needs="overdue", by_need=True) == {}


def test_the_clinics_own_measure_counts_as_it_is_defined_now(clinician, admin):
    measure = define(admin, TUG)
    seen_twice(clinician, {measure["instrument"]: (10, 15)}, code="A")
    assert (rows(clinician)["A"]["direction"], rows(clinician)["A"]["results"][0]["label"]) == (
        "worse",
        "Timed Up and Go (TUG)",
    )
    ok(edit(admin, measure, detectable_change=9))
    assert rows(clinician)["A"]["direction"] == "no_clear_change"
