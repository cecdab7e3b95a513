from playwright.sync_api import expect

from tests.accessibility import assert_accessible
from tests.service.records import add_patient
from tests.service.walks import walk_csv
from tests.web.intake.folders import filed, shank_csvs


def test_from_a_folder_to_recordings_of_which_one_is_then_moved(sign_in, clinician, tmp_path):
    expect.set_options(timeout=120_000)
    for code in ("P-001", "P-002"):
        add_patient(clinician, code=code)
    files = {
        "P-001/walk 2025-03-03.csv": walk_csv(),
        "P-002/2025-03-04_left.csv": shank_csvs()["left"],
        "P-002/2025-03-04_right.csv": shank_csvs()["right"],
        "P-002b/2025-03-05.csv": walk_csv(seed=1),
        "new/<b>2025-03-06.csv": walk_csv(seed=2),
        "new/letter.pdf": b"%PDF-1.7",
        "new/.DS_Store": b"of the system",
    }
    for path, content in files.items():
        (tmp_path / "study" / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "study" / path).write_bytes(content)
    page = sign_in(path="/intake")
    drag = {"x": 400, "y": 200, "data": {"items": [], "files": [str(tmp_path / "study")], "dragOperationsMask": 1}}
    devtools = page.context.new_cdp_session(page)
    for step in ("dragEnter", "dragOver", "drop"):
        devtools.send("Input.dispatchDragEvent", drag | {"type": step})
    expect(page.locator("#summary")).to_have_text("3 files are ready to be filed. 2 need your check. 1 cannot be used.")
    page.get_by_label("Choose a folder").set_input_files(tmp_path / "study")
    assert_accessible(page)

    page.get_by_label("Patient of study/new/<b>2025-03-06.csv").fill("P-003")
    page.get_by_role("button", name="File 4 ticked files").click()
    expect(page.get_by_text("No patient has the code P-003")).to_be_visible()
    page.get_by_label("Patient of study/new/<b>2025-03-06.csv").fill("P-002")
    page.get_by_role("button", name="File 1 ticked file").click()
    expect(page.locator("#summary")).to_contain_text("4 files were filed. 1 needs your check.")

    page.get_by_role("row").filter(has_text="2025-03-06.csv").get_by_role("link", name="Open").click()
    page.get_by_role("button", name="Wrong patient?").click()
    page.get_by_label("The right patient's code").fill("P-001")
    page.get_by_role("button", name="Move the recording").click()
    expect(page.locator(".crumbs")).to_contain_text("P-001")
    assert [each[:2] for each in filed(clinician)] == [
        ("P-001", "2025-03-03"),
        ("P-001", "2025-03-06"),
        ("P-002", "2025-03-04"),
    ]
