import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitlens.sensors.calibration import check_against_gravity
from gaitlens.sensors.recording import RecordingSummary
from gaitlens.sensors.spans import seconds_inside, union, without
from gaitlens.sensors.stillness import PostureLog, Postures, sum_seconds
from gaitlens.sensors.temperature import Temperatures
from gaitlens.sensors.wear import correct_wear, find_wear

UP, FLAT, SIDE = (1, 0, 0), (0, 0, 1), (0, 1, 0)


def felt_by_a_case(surroundings):
    """From (minutes, °C) parts. A case follows its surroundings with a time constant of five minutes."""
    celsius = [surroundings[0][1]]
    for around in np.repeat([part[1] for part in surroundings], [part[0] for part in surroundings]):
        celsius.append(around + (celsius[-1] - around) * np.exp(-1 / 5))
    return Temperatures(60.0 * np.arange(len(celsius) - 1) + 30, np.convolve(celsius, [0.5, 0.5], "valid"))


def wear_min(*parts, walking_min=(), corrections=(), celsius=None):
    """Parts are (minutes, "moving" | "still" | "asleep" | "lost", gravity). `celsius` has one value for each."""
    rows, holes, now_s = [], {"asleep": [], "lost": []}, 0.0
    for minutes, kind, gravity in parts:
        end_s = now_s + minutes * 60
        if kind in holes:
            holes[kind].append((now_s, end_s))
        else:
            spread_g = [0.003 if kind == "still" else 0.1] * 3
            rows += [(start_s, *gravity, *spread_g) for start_s in np.arange(now_s, end_s, 10)]
        now_s = end_s
    table = np.array(rows, float)
    postures = Postures(table[:, 0], table[:, 1:4], table[:, 4:], np.full(len(table), 1000))
    summary = RecordingSummary("test", None, now_s, 100, None, gaps_s=holes["lost"], idle_sleep_s=holes["asleep"])
    felt = felt_by_a_case([(part[0], c) for part, c in zip(parts, celsius, strict=True)]) if celsius else Temperatures()
    wear_s = find_wear(postures, felt, summary, [(start * 60, end * 60) for start, end in walking_min])
    return [(start / 60, end / 60) for start, end in correct_wear(wear_s, corrections, holes["lost"], now_s)]


@pytest.mark.parametrize("rest", ["still", "asleep"])
def test_an_hour_of_stillness_is_non_wear_and_less_is_sitting(rest):
    def day(minutes):
        return wear_min((30, "moving", UP), (minutes, rest, UP), (30, "moving", UP))

    assert day(55) == [(0, 115)]
    assert day(65) == [(0, 30), (95, 125)]


def test_lost_samples_are_never_wear_whatever_a_correction_says():
    parts = (30, "moving", UP), (5, "lost", UP), (30, "moving", UP)
    assert wear_min(*parts) == wear_min(*parts, corrections=[((-60, 1e9), True)]) == [(0, 30), (35, 65)]


def test_the_still_edges_of_a_gap_are_not_wear():
    night = (20, "still", FLAT), (300, "lost", FLAT), (20, "still", FLAT)
    assert wear_min((60, "moving", UP), *night, (60, "moving", UP)) == [(0, 60), (400, 460)]


def test_a_knock_on_the_table_is_not_wear_but_turning_over_in_bed_is():
    def night(after):
        return wear_min(
            (60, "moving", UP), (45, "still", FLAT), (1 / 6, "moving", FLAT), (45, "still", after), (60, "moving", UP)
        )

    assert len(night(FLAT)) == 2
    assert len(night(SIDE)) == 1


def test_a_ride_in_the_post_is_not_wear_but_a_short_outing_is():
    parts = (600, "still", FLAT), (90, "moving", SIDE), (600, "still", FLAT)
    assert wear_min(*parts) == []
    assert wear_min(*parts, walking_min=[(620, 640)]) == [(600, 690)]


@pytest.mark.parametrize("offset", [-3, 0, 3])
def test_warmth_keeps_a_quiet_evening_and_a_still_night_and_cold_drops_a_bag_and_a_shower(offset):
    parts_at = [
        ((120, "moving", UP), 35),
        ((25, "still", FLAT), 22),
        ((60, "moving", UP), 35),
        ((100, "still", SIDE), 36),
        ((30, "moving", UP), 35),
        ((300, "still", FLAT), 22),
        ((110, "moving", UP), 35),
        ((600, "still", FLAT), 22),
        ((100, "moving", SIDE), 21),
    ]
    parts, celsius = [part for part, _ in parts_at], [c + offset for _, c in parts_at]
    found = wear_min(*parts, celsius=celsius, walking_min=[(10, 20), (1350, 1360)])
    assert np.array(found) == pytest.approx(np.array([(0, 120), (145, 335), (635, 745)]), abs=1.5)
    assert wear_min(*parts, walking_min=[(10, 20), (1350, 1360)]) == [(0, 205), (1345, 1445)]


def test_a_sensor_chilled_on_a_winter_walk_is_still_worn():
    parts = (300, "moving", UP), (60, "moving", UP), (300, "moving", UP), (480, "still", FLAT)
    assert wear_min(*parts, celsius=[33, 15, 33, 20], walking_min=[(10, 20), (300, 360)]) == [(0, 660)]


def test_a_sensor_that_cools_slowly_while_the_patient_sits_is_still_worn():
    cooling = [(10, "moving", SIDE)] * 10
    celsius = [34, *range(33, 23, -1), 34, 21]
    assert wear_min((300, "moving", UP), *cooling, (300, "moving", UP), (480, "still", FLAT), celsius=celsius) == [
        (0, 700)
    ]


@pytest.mark.parametrize(("worn", "table"), [(26, 21), (35, 31)], ids=["over clothes", "hot room"])
def test_without_a_clear_contrast_movement_decides(worn, table):
    parts = (300, "moving", UP), (480, "still", FLAT), (300, "moving", UP)
    assert wear_min(*parts, celsius=[worn, table, worn]) == [(0, 300), (780, 1080)]


def test_a_night_on_the_radiator_is_not_wear():
    parts = (300, "moving", UP), (480, "still", FLAT), (300, "moving", UP)
    assert wear_min(*parts, celsius=[34, 36, 34]) == [(0, 300), (780, 1080)]


@pytest.mark.parametrize(("noise_g", "still"), [(0.004, True), (0.010, True), (0.02, False)])
def test_stillness_is_read_from_the_spread_and_not_from_zeros(noise_g, still):
    acc_g = np.random.default_rng(0).normal([0.6, 0, 0.8], noise_g, (3000, 3)).astype(np.float32)
    log = PostureLog()
    for at in (0, 1234):
        log.add(sum_seconds(acc_g[at : 1234 if at == 0 else None], at / 100, 100))
    postures = log.postures()
    assert postures.still.tolist() == [still] * 3
    assert postures.mean_g == pytest.approx(acc_g.reshape(3, 1000, 3).mean(axis=1), abs=1e-5)


def resting(mean_g):
    return Postures(np.arange(len(mean_g)) * 10.0, mean_g, np.zeros(mean_g.shape), np.full(len(mean_g), 1000))


def sphere(count, seed=0):
    points = np.random.default_rng(seed).normal(size=(count, 3))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def test_gain_and_offset_are_recovered_despite_zeros_outliers_and_one_long_night():
    gain, offset_g = np.array([1.04, 0.97, 1.02]), np.array([-0.05, 0.03, 0.08])
    true_g = np.vstack([sphere(60), sphere(2, 1) * 1.1, np.tile(FLAT, (3000, 1))])
    check = check_against_gravity(resting(np.vstack([(true_g - offset_g) / gain, np.zeros((500, 3))])))
    assert check.correction.gain == pytest.approx(gain, abs=0.002)
    assert check.correction.offset_g == pytest.approx(offset_g, abs=0.002)
    assert check.error_after_mg < 5 < 30 < check.error_before_mg


def test_positions_along_one_circle_correct_its_plane_and_leave_the_third_gain_uncertain():
    circle = sphere(200) * [1, 0, 1]
    check = check_against_gravity(resting(circle / np.linalg.norm(circle, axis=1, keepdims=True) * 1.04))
    assert check.correction.gain == pytest.approx([1 / 1.04, 1, 1 / 1.04], abs=0.002)
    assert check.gain_error(np.array(UP)) < 0.003 < 0.02 < check.gain_error(np.array(SIDE))
    assert "as far as" in check.note


def test_the_stated_error_of_a_back_sensors_gain_holds_the_true_one_nine_times_in_ten():
    """Upright, reclined, supine and on a table, with the errors that the fit expects of a sensor that is off."""
    rng, held, before, after = np.random.default_rng(0), [], [], []
    for _ in range(100):
        lean = np.radians(np.append(rng.uniform(-10, 90, 25), -90))
        true_g = np.column_stack([np.cos(lean), rng.normal(0, 0.1, 26), np.sin(lean)])
        true_g /= np.linalg.norm(true_g, axis=1, keepdims=True)
        gain = rng.normal(1, 0.03, 3)
        check = check_against_gravity(resting(true_g * gain + rng.normal(0, 0.08, 3) + rng.normal(0, 0.003, (26, 3))))
        if check.correction:
            before.append(abs(gain[0] - 1))
            after.append(abs(gain[0] * check.correction.gain[0] - 1))
            held.append(after[-1] < 1.645 * check.gain_error(np.array(UP)))
    assert len(held) > 90 and np.mean(held) > 0.85
    assert np.mean(after) < 0.7 * np.mean(before)


def test_one_posture_calibrates_nothing_and_its_whole_error_is_kept():
    check = check_against_gravity(resting((UP + sphere(200) * 0.05) * 1.06))
    assert check.correction is None and "too few positions" in check.note
    assert check.gain_error(np.array(UP)) == pytest.approx(0.06, abs=0.005)


def test_scatter_that_no_calibration_explains_changes_nothing():
    check = check_against_gravity(resting(sphere(200) * np.random.default_rng(1).normal(1, 0.04, (200, 1))))
    assert check.correction is None and "No gain and offset" in check.note


SPANS = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), max_size=6)


@given(SPANS, SPANS)
def test_span_arithmetic_agrees_with_sets_of_seconds(spans, holes):
    def seconds(some):
        return [second for start, end in some for second in range(start, end)]

    kept = without(spans, holes)
    assert seconds(union(spans)) == sorted(set(seconds(spans)))
    assert seconds(kept) == sorted(set(seconds(spans)) - set(seconds(holes)))
    assert seconds_inside(kept, 7, 19) == len(set(seconds(kept)) & set(range(7, 19)))
