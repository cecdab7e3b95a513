from gaitlens.analysis.catalogue import CATALOGUE, PROTOCOL_OUTCOMES, describe
from gaitlens.analysis.catalogue.daily_life import QUALITY
from gaitlens.analysis.catalogue.papers import FINDINGS, paper_finding


def test_every_finding_is_about_an_outcome_of_the_catalogue():
    assert {key for findings in FINDINGS.values() for key in findings} <= CATALOGUE.keys()
    assert "first for hip and first for knee" in paper_finding("walk-test", "walking_speed_mps")
    assert "disc herniation" in paper_finding("shank", "left_stance_pct")
    assert not paper_finding("daily-life", "walking_speed_mps")


def test_the_catalogue_calls_nothing_better_that_went_with_a_high_csi():
    directions = {
        outcome.key: finding.removeprefix("Slightly ").split()[0].lower()
        for outcome in PROTOCOL_OUTCOMES["daily-life"]
        if (finding := paper_finding("daily-life", outcome.key))
    }
    assert directions["stride_regularity_ml"] == "higher"
    assert [key for key, direction in directions.items() if describe(key).better == direction] == []


def test_trunk_outcomes_carry_the_names_that_papers_use():
    assert [outcome.key for outcome in QUALITY if not outcome.scientific_name] == ["stride_frequency_hz"]
    assert describe("sample_entropy_ap").scientific_name == "sample entropy, anteroposterior"
    assert describe("left_heel_load").scientific_name == "pressure-time integral"
