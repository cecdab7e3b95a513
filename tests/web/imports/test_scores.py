"""A score is stored on its instrument's scale, or asked about."""

import pytest

from gaitlens.clinic.imports.mapping import remember
from tests.service.records import ok, refused
from tests.web.imports.requests import ODI_HEADERS, column, errors, preview, send, stored, totals, unanswered, undone

ODI_ITEMS = ODI_HEADERS.replace(",", ";")


def test_a_remembered_scale_holds_when_the_next_table_is_all_even(clinician):
    ok(send(clinician, "id,date,oswestry\nA,2025-03-17,35\n", answers={"unit.odi": "sum"}))
    later = "id,date,oswestry\nA,2025-06-17,34\n"
    assert unanswered(preview(clinician, later)) == []
    ok(send(clinician, later))
    assert totals(clinician, "odi") == [70, 68]


def test_a_remembered_scale_that_does_not_fit_is_asked_again_and_one_slip_does_not_unseat_it(clinician):
    ok(send(clinician, column("vas", 6.5), answers={"unit.vas": "cm"}))
    later = column("vas", 6.5, 3, 45)
    assert unanswered(preview(clinician, later)) == ["unit.vas"]
    report = ok(send(clinician, later))
    assert (list(errors(report)), totals(clinician, "vas")) == ([4], [65, 30])
    assert "does not fit" in report["notices"][0]


def test_a_script_that_leaves_an_even_odi_unanswered_gets_percent_and_a_notice_each_time(clinician):
    table = column("odi", 24, 38)
    assert unanswered(preview(clinician, table)) == ["unit.odi"]
    for _ in range(2):
        assert "not answered" in ok(send(clinician, table))["notices"][0]
    assert totals(clinician, "odi") == [24, 38]
    assert refused(send(clinician, column("odi", 23, 38)), 422)["code"] == "import_not_ready"


def test_what_one_table_proved_about_its_scale_is_not_assumed_of_the_next(clinician):
    ok(send(clinician, column("odi", 64)))
    assert unanswered(preview(clinician, column("odi", 24))) == ["unit.odi"]


SCORES = [
    ("ODI (0-50)", [18, 34], {}, [36, 68]),
    ("ODI /50", [17, 34], {}, [34, 68]),
    ("ODI (%)", [17, 34], {}, [17, 34]),
    ("odi", [17, 64], {}, [17, 64]),
    ("odi", ["31,1", 40], {}, [31.1, 40]),
    ("odi", ["17/50", "34%"], {}, [34, 34]),
    ("odi", [19, 999, "NASK", -1, 35], {"unit.odi": "sum"}, [38, None, None, None, 70]),
    ("odi", [18, 99, 34], {"unit.odi": "sum"}, [36, None, 68]),
    ("odi", [64, 99, 34], {"missing.odi.total=99": "blank"}, [64, None, 34]),
    ("odi", ["0,42", "0,1"], {"unit.odi": "fraction"}, [42, 10]),
    ("EVA (cm)", [6, "2,5"], {}, [60, 25]),
    ("vas", [6, 99, 3], {"unit.vas": "cm"}, [60, None, 30]),
    ("vas", [6, 88, 3], {"unit.vas": "cm"}, [60, None, 30]),
    ("vas", [85, 99], {}, [85, 99]),
    ("ODI raw;odi_pct", ["32;64"], {}, [64]),
    ("SF36 (PCS)", [35], {}, [None]),
    ("nrs", ["7/10", "0 - no pain", 99, "n.v.t."], {}, [7, 0, None, None]),
    ("JOA", [24, -1], {}, [24, -1]),
    ("JOA", [14, 11], {"instrument.joa": "other"}, [None, None]),
    ("PCS", [31, 44], {"instrument.pcs": "pcs"}, [31, 44]),
    ("PCS", [31, 44], {"instrument.pcs": "other"}, [None, None]),
    ("PCS;MCS", ["33,5;47", "41;52"], {}, [None, None]),
    ("Catastrophizing (PCS)", [31], {}, [31]),
    ("SF-36", [55], {"instrument.rand36_pf": "other"}, [None]),
    ("KOOS pain (0-36)", [20], {}, [None]),
    (ODI_ITEMS, [";".join(["0 - none", *["3, severe"] * 8, "UNK"])], {}, [pytest.approx(100 * 24 / 45)]),
    (ODI_ITEMS, ["0;1;2;3;4;5;1;2;3;9"], {"missing.odi.item=9": "blank"}, [pytest.approx(100 * 21 / 45)]),
    (f"{ODI_ITEMS};odi", ["0;1;2;3;4;5;1;2;3;2;23"], {}, [46]),
]


def test_the_header_or_the_values_settle_a_reading_or_it_is_asked(clinic, clinician, subtests):
    for header, cells, answers, expected in SCORES:
        with subtests.test(header, cells=cells), undone(clinic):
            table = column(header, *cells)
            assert set(answers) <= set(unanswered(preview(clinician, table)))
            report = ok(send(clinician, table, answers=answers))
            assert (unanswered(report), errors(report)) == ([], {})
            assert [next(iter(scores.values()), None) for _, scores in sorted(stored(clinician).items())] == expected


def test_an_answer_outranks_the_header_and_the_values(clinician):
    ok(send(clinician, column("ODI (0-50)", 18), answers={"unit.odi": "as_is"}))
    report = ok(send(clinician, "id,date,odi\nQ,2025-03-17,18\nR,2025-03-17,64\n", answers={"unit.odi": "sum"}))
    assert (totals(clinician, "odi"), list(errors(report))) == ([18, 36], [3])


def test_columns_for_before_and_after_keep_the_scales_that_their_headers_state(clinician):
    ok(send(clinician, "id,date pre,ODI pre (0-50),date post,ODI post %\nA,2025-01-17,30,2025-06-17,30\n"))
    assert totals(clinician, "odi") == [60, 30]


SF36 = column(
    ";".join(f"SF36_{name}" for name in ("1", "2", *(f"3{letter}" for letter in "abcdefghij"), "6", "7", "8", "10")),
    "3;3;1;1;1;1;1;1;1;1;1;3;3;3;3;3",
)


def test_the_sf36s_own_numbering_gives_physical_functioning_from_3a_to_3j(clinician):
    ok(send(clinician, SF36))
    assert totals(clinician, "rand36_pf") == [10]


def test_ten_numbered_items_of_the_sf36_are_asked_about(clinician):
    table = column(";".join(f"sf36_{number}" for number in range(1, 11)), "3;3;1;1;1;1;1;1;1;3")
    assert unanswered(preview(clinician, table)) == ["numbering.rand36_pf"]
    for _ in range(2):
        ok(send(clinician, table, answers={"numbering.rand36_pf": "survey"}, replace=True))
        assert totals(clinician, "rand36_pf") == [12.5]


def test_a_wrong_guess_that_the_first_release_remembered_is_asked_about(clinic, clinician):
    table = column("PCS;MCS", "33,5;47")
    wrong = {f"SF36_{number}": f"rand36_pf.item.{number + 2}" for number in (1, 2, 6, 7, 8, 10)}
    with clinic.session() as db:
        for text, guessed in ((table, {"PCS": "pcs.total"}), (SF36, wrong)):
            headers = text.splitlines()[0].split(";")
            columns = dict.fromkeys(headers) | {"patient": "patient.code", "date": "visit.date"} | guessed
            remember(db, headers, columns, {})
    assert unanswered(preview(clinician, table)) == ["instrument.pcs"]
    assert unanswered(preview(clinician, SF36)) == ["numbering.rand36_pf"]
    ok(send(clinician, SF36, answers={"numbering.rand36_pf": "survey"}))
    assert (totals(clinician, "rand36_pf"), unanswered(preview(clinician, SF36))) == ([10], [])


def test_a_column_that_the_user_maps_is_not_questioned_then_or_later(clinician):
    table = column("PCS;MCS", "33;47")
    assert unanswered(ok(send(clinician, table, columns={"PCS": "pcs.total"}))) == []
    assert (totals(clinician, "pcs"), unanswered(preview(clinician, table))) == ([33], [])


def test_a_column_that_the_first_release_left_out_does_not_stop_a_script_and_is_not_guessed_at(clinician):
    table = column("nrs;Score ODI;VAS pain;Sexe", "4;24;5;2")
    for _ in range(2):
        report = ok(send(clinician, table))
        assert unanswered(report) == ["unit.odi", "unit.vas", "patient.sex=2"]
        assert "'Score ODI', 'VAS pain', 'Sexe'" in report["notices"][0]
    assert list(stored(clinician).values()) == [{"nrs": 4}]
