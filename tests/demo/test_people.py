import datetime as dt
from dataclasses import replace
from statistics import fmean

from gaitlens.analysis.catalogue.papers import WITH_HIGH_CSI
from gaitlens.analysis.protocols import analyze
from gaitlens.analysis.settings import Settings
from gaitlens.demo.files import record
from gaitlens.demo.people import draw_person, draw_scores
from gaitlens.simulation.daily_life import Habits


def test_high_csi_patients_differ_from_the_others_as_the_paper_found(tmp_path):
    def outcomes_of(person):
        file = record(
            replace(person, habits=Habits(sit_s=20, chore_s=15)), "daily-life", tmp_path, dt.date.today(), 0.1
        )
        return analyze("daily-life", file, Settings(height_cm=person.walker.height_cm)).outcomes

    by_csi = sorted((draw_person("back", seed) for seed in range(100)), key=lambda person: draw_scores(person)["csi"])
    low, high = ([outcomes_of(person) for person in people] for people in (by_csi[:8], by_csi[-8:]))
    found = {key: fmean(own[key] for own in high) > fmean(own[key] for own in low) for key in WITH_HIGH_CSI}
    assert found == {key: "higher" in direction.lower() for key, direction in WITH_HIGH_CSI.items()}
