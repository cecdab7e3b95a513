from playwright.sync_api import expect

from tests.service.records import ok
from tests.web.imports.requests import column

LIMIT = {"timeout": 60_000}


def test_a_long_table_shows_no_rows_until_it_is_answered_and_goes_in_as_a_job(sign_in, clinician):
    table = column("odi", *[24] * 501).encode()
    page = sign_in("clinician", "/import")
    page.get_by_label("A CSV or xlsx table").set_input_files({"name": "t.csv", "mimeType": "text/csv", "buffer": table})
    expect(page.locator("#summary")).to_contain_text("Answer the open question", **LIMIT)
    assert [page.locator(part).is_visible() for part in ("#rows", "#run")] == [False, False]
    page.get_by_label("On what scale is the ODI score?").select_option("sum")
    expect(page.locator("#rows tbody tr").first).to_contain_text("48 of 100", **LIMIT)
    page.get_by_role("button", name="Import").click()
    expect(page.locator("#summary")).to_contain_text("Done. The import added 501 patients", **LIMIT)
    assert ok(clinician.get("/api/v1/import-jobs/1"))["counts"]["questionnaires"] == 501
