from tests.service.records import ok
from tests.web.imports.requests import column, errors, preview, send, stored, totals
from tests.web.measures.definitions import LEG_PAIN, OXFORD, define, edit, seen_twice


def targets(client, *headers):
    report = preview(client, f"patient;date;{';'.join(headers)}\nP1;2025-03-17{';5' * len(headers)}\n")
    return [each["target"] for each in report["columns"][2:]]


def test_a_header_is_known_by_name_but_not_in_another_unit_or_range(admin, tug):
    define(admin, LEG_PAIN)
    define(admin, OXFORD)
    for header in ("TUG", "tug_s", "TUG (sec)", "Timed up and go (s)", "TUG score", "own_tug_total"):
        assert targets(admin, header) == ["own_tug.total"], header
    for header in ("TUG (min)", "TUG %", "TUG 2", "Leg pain (0-100)", "Leg pain (VAS)", "OKS (12-60)"):
        assert targets(admin, header) == [None], header
    assert targets(admin, "TUG", "Timed Up and Go") == [None, None]
    assert targets(admin, "OKS pre-op", "OKS post-op", "OKS side", "Leg pain (0-10)", "NRS") == [
        "own_oks.total@pre-op",
        "own_oks.total@post-op",
        "own_oks.side",
        "own_leg_pain.total",
        "nrs.total",
    ]


def test_leg_pain_is_never_filed_as_the_pain_rating_that_ships(admin):
    ok(send(admin, column("Leg pain (NRS)", "5")))
    assert targets(admin, "Leg pain (NRS)") == ["nrs.total"]
    measure = define(admin, LEG_PAIN, name="Leg pain (NRS)")
    assert targets(admin, "Leg pain (NRS)") == ["own_leg_pain_nrs.total"]
    ok(send(admin, column("Leg pain (NRS)", "5")))
    ok(edit(admin, measure, retired=True))
    assert targets(admin, "Leg pain (NRS)") == [None]


def test_cells_are_read_in_the_measures_unit_and_range(admin, tug):
    table = column("TUG", "12,4", "9,5 s", "999", "2 min", "1240", "15%")
    assert preview(admin, table)["columns"][2]["stored_as"] == ["12.4 s", "9.5 s", "missing"]
    report = ok(send(admin, table))
    assert totals(admin, "own_tug") == [12.4, 9.5, None]
    assert list(errors(report)) == [5, 6, 7]
    assert ok(send(admin, table))["counts"]["questionnaires"] == 0


def test_a_remembered_mapping_follows_the_measures(admin):
    table = column("Leg pain", "7")
    ok(send(admin, table))
    measure = define(admin, LEG_PAIN)
    ok(send(admin, table))
    assert totals(admin, "own_leg_pain") == [7]
    retired = ok(edit(admin, measure, retired=True))
    assert preview(admin, table)["columns"][2]["target"] is None
    ok(edit(admin, retired, retired=False))
    ok(send(admin, table, columns={"Leg pain": None}))
    assert preview(admin, table)["columns"][2]["target"] is None


def test_an_export_comes_back_whole(admin, tug):
    define(admin, OXFORD)
    patient_id, *_ = seen_twice(admin, {"own_tug": (14.25, 9), "own_oks": (18, 39)}, affected_side="left")
    was, export = stored(admin), admin.get("/api/v1/outcomes.csv").content
    code = ok(admin.get(f"/api/v1/patients/{patient_id}"))["code"]
    ok(send(admin, export.replace(code.encode(), b"Copy")))
    assert stored(admin) == was | {("Copy", *key[1:]): scores for key, scores in was.items()}
