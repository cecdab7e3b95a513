import json
import re
from dataclasses import replace

import plotly.graph_objects as go
import pytest

from gaitlens.analysis.result import Trust
from gaitlens.problems import Notice
from tests.service.records import add_patient, add_result, add_visit, made_up_result, upload
from tests.service.walks import walk_csv
from tests.web.models.clinics import add_score


def figures(html):
    return [json.loads(text) for text in re.findall(r'<script type="application/json">(.*?)</script>', html)]


def two_visits(client, clinic, before, after):
    patient_id = add_patient(client)
    visits = [add_visit(client, patient_id, "2025-01-06"), add_visit(client, patient_id, "2025-06-02", "post-op")]
    for visit_id, result in zip(visits, (before, after), strict=True):
        add_result(clinic, visit_id, result)
    return f"/patients/{patient_id}", visits


def test_trends_follow_the_visits_and_any_outcome_can_be_chosen(clinician, clinic):
    results = [made_up_result({"walking_speed_mps": v, "swing_time_s": t}) for v, t in ((0.9, 0.44), (1.12, 0.41))]
    url, visits = two_visits(clinician, clinic, *results)
    for visit_id, total in zip(visits, (48, 22), strict=True):
        add_score(clinician, visit_id, "odi", total)
    html = clinician.get(url).text
    assert "went from 0.90 to 1.12 m/s. Disability (ODI) went from 48 to 22 points." in html
    assert [go.Figure(each).data[0].y for each in figures(html)] == [(0.9, 1.12), (48, 22)]
    assert figures(clinician.get(url + "?trend=walk-test.swing_time_s").text)[0]["data"][0]["y"] == [0.44, 0.41]


def test_a_clinic_speed_and_a_daily_life_speed_make_no_trend(clinician, clinic):
    results = made_up_result({"walking_speed_mps": 1.3}), made_up_result({"walking_speed_mps": 0.9}, "daily-life")
    html = clinician.get(two_visits(clinician, clinic, *results)[0]).text
    assert figures(html) == []
    assert "went from" not in html


def test_a_trend_says_when_it_rests_on_a_doubtful_recording(clinician, clinic):
    result = made_up_result({"walking_speed_mps": 1.0})
    doubtful = replace(result, warnings=[Notice("wrong_placement", "On a limb.", "serious")])
    html = clinician.get(two_visits(clinician, clinic, doubtful, result)[0]).text
    assert "which is less certain" in html
    assert figures(html)[0]["data"][0]["marker"]["symbol"] == ["circle-open", "circle"]


@pytest.mark.parametrize(
    ("otherwise", "why"),
    [
        ({"trust": Trust(speed_from_course=True)}, "speed was found in different ways"),
        ({"algorithm_version": "0"}, "the algorithm versions differ"),
    ],
)
def test_a_trend_does_not_join_a_pair_that_the_comparison_refuses(clinician, clinic, otherwise, why):
    results = made_up_result({"walking_speed_mps": 0.9}, **otherwise), made_up_result({"walking_speed_mps": 1.1})
    url = two_visits(clinician, clinic, *results)[0]
    assert clinician.get(f"/api/v1{url}/comparison").json()["verdict"] == "not_compared"
    html = clinician.get(url).text
    assert "went from" not in html
    assert f"was 1.10 m/s; an earlier value is not compared, because {why}." in html
    assert [trace["y"] for trace in figures(html)[0]["data"]] == [[1.1], [0.9]]


def test_a_recording_waits_and_then_warns_that_its_file_is_also_anothers(clinician, run_jobs):
    first, second = (upload(clinician, add_visit(clinician), walk_csv()) for _ in range(2))
    assert "data-poll" in clinician.get(f"/recordings/{first}").text
    assert "2 analyses are waiting their turn" in clinician.get("/").text
    run_jobs()
    html = clinician.get(f"/recordings/{second}").text
    assert "Do not rely on these numbers" in html
    assert len([go.Figure(each) for each in figures(html)]) == 6
