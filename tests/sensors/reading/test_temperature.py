import numpy as np
import pytest

from gaitlens.sensors.open import open_recording
from tests.sensors.reading import writers as w
from tests.shared_data import shared_path


def temperatures(content, tmp_path):
    (tmp_path / "upload").write_bytes(content)
    return open_recording(tmp_path / "upload").temperatures()


@pytest.mark.usefixtures("any_piece_size")
def test_geneactiv_pages_give_a_mean_for_each_minute(tmp_path):
    pages = [w.geneactiv_page(page, 6.0 * page).replace(":28.2", f":{20 + page},0") for page in range(20)]
    found = temperatures(w.geneactiv(pages), tmp_path)
    assert (found.time_s.tolist(), found.celsius.tolist()) == ([30, 90], [24.5, 34.5])


def test_an_axivity_without_a_thermometer_gives_no_temperatures(tmp_path):
    assert not len(temperatures(w.cwa(w.cwa_sectors(150)), tmp_path).celsius)


def test_a_real_ax3_reads_the_skin_on_a_back_and_the_room_on_a_table():
    found = open_recording(shared_path("data/reference/wear-diary/002_2.cwa.gz")).temperatures()
    on_back, on_table = np.interp([33_000, 70_000], found.time_s, found.celsius)
    assert (on_back, on_table) == pytest.approx((35, 22), abs=2)
