import io
import subprocess
import unicodedata
from dataclasses import replace
from datetime import date
from xml.etree import ElementTree

import pytest
import typst
from pypdf import PdfReader

from gaitlens.analysis.catalogue import PROTOCOL_OUTCOMES
from gaitlens.change.records import SurgeryRecord
from gaitlens.reports.figures import theme
from gaitlens.reports.figures.activity import CELL_COLOURS, fingerprint_figure
from gaitlens.reports.figures.changes import changes_figure
from gaitlens.reports.pdf import typeset
from gaitlens.reports.pdf.comparison import comparison_pdf
from gaitlens.reports.pdf.svg import draw_svg
from gaitlens.reports.pdf.visit import visit_pdf
from gaitlens.reports.statements import SIMULATED_MODEL
from tests.activity.lived_days import STRIDING, analysed
from tests.reports.visits import PATIENT, answer, compared, estimate, pages_of, recording, visit, week
from tests.service.stacks import find_program, missing

MARKUP = '#panic("x") *b* _i_ $x$ <l> @r `c` \\ ] // = -- ~ &amp; "q" fi'


def test_the_first_page_holds_the_answer_and_every_main_number():
    everything = {each.key: 10.0 for each in PROTOCOL_OUTCOMES["daily-life"] if each.key != "walking_speed_mps"}
    before = [week(0.95, **everything), answer("odi", total=56), answer("nrs", total=8), answer("csi", total=48)]
    after = [week(1.17, **everything), answer("odi", total=22), answer("nrs", total=3), answer("csi", total=31)]
    first, *rest = pages_of(comparison_pdf(compared(before, after)))
    assert "Walking improved, and the patient reports improvement." in first
    for row in (
        "Walking speed (m/s) 0.95 1.17 +0.22",
        "Disability (ODI) 56 22 −34 −52 to −16",
        "(CSI) 48 31 −17 Not known",
    ):
        assert row in first
    assert "the other outcomes" not in first
    for words in (
        "No change Better",
        "Smoothness, overall",
        "Algorithm version 2",
        "Ostelo",
        "not a certified medical device",
    ):
        assert words in " ".join(rest)


def test_markup_in_any_field_comes_out_as_typed():
    surgery = SurgeryRecord(date=date(2025, 3, 3), kind="S" + MARKUP)
    patient = replace(PATIENT, code="C" + MARKUP, name="N" + MARKUP, diagnosis="D" + MARKUP, surgeries=[surgery])
    named = replace(estimate(1, 1.0, 0.1), model_name="M" + MARKUP)
    text = "".join(
        "".join(pages_of(visit_pdf(patient, visit("2025-01-06", [recording(week(1), estimates=[named])])))).split()
    )
    for initial in "CNDSM":
        assert initial + "".join(MARKUP.split()) in text


@pytest.mark.parametrize(
    "words",
    ["Łódź ğİ Nguyệt", "ходьба", "βάδισμα", "步行分析", "ほこう 歩行", "보행", "चलना", "நடை", "การเดิน", "مشي", "הליכה"],
)
def test_common_scripts_are_printed(words, tmp_path):
    if not any(family.startswith("Noto Sans CJK") for family in typst.Fonts().families()):
        missing("the Noto fonts")
    (tmp_path / "report.pdf").write_bytes(visit_pdf(replace(PATIENT, name=words), visit("2025-01-06", [])))
    text = subprocess.check_output([find_program("pdftotext"), tmp_path / "report.pdf", "-"], encoding="utf-8")
    assert words.replace(" ", "") in "".join(unicodedata.normalize("NFC", text).split())
    assert "no font" not in text


def test_a_character_without_a_font_is_printed_as_its_number_with_a_notice(monkeypatch):
    monkeypatch.setattr(typeset, "_fonts", lambda: typst.Fonts(include_system_fonts=False))
    monkeypatch.setattr(typeset, "_has_font", typeset._has_font.__wrapped__)
    (first, *_) = pages_of(
        visit_pdf(replace(PATIENT, name="ходьба 步"), visit("2025-01-06", [answer("odi", total=40)]))
    )
    assert "ходьба [U+6B65]" in first
    assert "install the Noto fonts" in first


def test_a_simulated_patient_is_marked_on_every_page_and_a_simulated_model_beside_its_estimate():
    def pages(*, patient, model):
        visits = ([recording(week(speed), estimates=[estimate(1, speed, speed - 1, model)])] for speed in (1.0, 1.2))
        return pages_of(comparison_pdf(compared(*visits, replace(PATIENT, simulated=patient))))

    assert all("Simulated patient" in page for page in pages(patient=True, model=False))
    (with_estimate,) = [page for page in pages(patient=False, model=True) if "50% before, 70% after" in page]
    assert SIMULATED_MODEL in with_estimate
    assert "imulated patient" not in " ".join(pages(patient=False, model=False))
    assert SIMULATED_MODEL not in " ".join(pages(patient=False, model=False))


def test_a_visits_report_gives_a_withheld_outcome_its_reason():
    result = replace(week(1.1), withheld=week(1.1).withheld | {"steps_per_day": "No valid day."})
    content = visit_pdf(PATIENT, visit("2025-01-06", [result, answer("odi", total=44)]))
    first = pages_of(content)[0]
    for words in ("Walking speed 1.10 m/s", "Steps a day Withheld No valid day.", "44 of 100 Severe disability"):
        assert words in first
    assert PdfReader(io.BytesIO(content)).metadata.title == "Visit report"


def shapes(figure):
    return list(ElementTree.fromstring(draw_svg(figure, 800)).iter())


def x_span(box):
    start, rest = box.get("d")[1:].split(" ", 1)
    return float(start), float(rest.split("H")[1].split("V")[0])


def test_a_drawn_change_lies_where_its_numbers_say():
    drawn = shapes(changes_figure(compared([answer("odi", total=56)], [answer("odi", total=20)]).scores))
    *_, dot = (each for each in drawn if each.tag.endswith("circle"))
    *_, band = (each for each in drawn if each.get("fill") == theme.translucent(theme.GREY, 0.4))
    left, right = x_span(band)
    # A fall of 36 is twice the noise of 18, towards the better side.
    assert float(dot.get("cx")) - (left + right) / 2 == pytest.approx(right - left, abs=0.1)


def test_a_drawn_fingerprint_has_a_walk_at_its_time_of_day():
    result = analysed([(1, 6 * 3600), (STRIDING, 4 * 3600), (1, 2 * 3600)], [(0, 12 * 3600)])
    drawn = shapes(fingerprint_figure(result))
    *_, walk = (each for each in drawn if each.get("stroke") == CELL_COLOURS[4])
    ends = [float(point.split()[0]) for point in walk.get("d")[1:].split("L")]
    ticks = {each.text: float(each.get("x")) for each in drawn if each.tag.endswith("text")}
    assert ends == pytest.approx((ticks["18:00"], ticks["22:00"]), abs=2)
