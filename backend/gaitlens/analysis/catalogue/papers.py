"""What an outcome went with in the paper that ranked it: findings about groups, in other people's cohorts."""

from gaitlens.analysis.catalogue.outcome import without_side
from gaitlens.common import Protocol

# Zheng et al. 2022, Figs 5 and 6: the ten outcomes above the line, with their direction in the high-CSI group.
WITH_HIGH_CSI = {
    "harmonicity_v": "Lower",
    "stride_frequency_sd_ml_hz": "Lower",
    "stride_frequency_sd_ap_hz": "Lower",
    "harmonic_ratio_ml": "Lower",
    "stride_length_cv_pct": "Lower",
    "sample_entropy_ap": "Slightly lower",
    "stride_regularity_ml": "Higher",
    "lyapunov_v_per_s": "Higher",
    "lyapunov_v_per_stride": "Higher",
    "lyapunov_ml_per_s": "Slightly higher",
}
# OA-Pain-Sense, section 4.3, which ranks without giving directions.
_JOINT_PAIN_RANKS = {
    "hip": ("walking_speed_mps", "stride_time_s", "stride_count", "step_count", "step_time_s"),
    "knee": ("walking_speed_mps", "cadence_spm", "stride_time_s", "stride_length_m", "step_length_m"),
}
# The disc-herniation paper: ranks from Table 5, directions from Table 3. Its controls were 28 years younger.
_WITH_DISC_HERNIATION = {
    "cadence_spm": ("first", "lower"),
    "stride_time_s": ("second", "longer"),
    "walking_speed_mps": ("third", "lower"),
    "stance_pct": ("fourth", "lower"),
    "stride_length_m": ("joint fifth", "shorter"),
    "step_time_s": ("joint fifth", "longer"),
}
_RANKS = ("first", "second", "third", "fourth", "fifth")

_CSI_FINDINGS = {
    key: f"{direction} with a high CSI, in the daily life of people with back pain (Zheng et al. 2022)."
    for key, direction in WITH_HIGH_CSI.items()
}
_SPELL_FINDINGS = dict.fromkeys(
    ("active_spell_s", "inactive_spell_s"), "Longer with a high CSI in people with back pain (Zheng 2024, chapter 5)."
)
_JOINT_FINDINGS = {
    key: "Ranked "
    + " and ".join(f"{_RANKS[keys.index(key)]} for {joint}" for joint, keys in _JOINT_PAIN_RANKS.items() if key in keys)
    + " osteoarthritis pain against healthy people (OA-Pain-Sense)."
    for ranked in _JOINT_PAIN_RANKS.values()
    for key in ranked
}
_DISC_FINDINGS = {
    key: f"Ranked {rank} for disc herniation, and {direction} than in much younger controls (the shank study)."
    for key, (rank, direction) in _WITH_DISC_HERNIATION.items()
}
FINDINGS: dict[Protocol, dict[str, str]] = {
    "daily-life": _CSI_FINDINGS | _SPELL_FINDINGS,
    "walk-test": _CSI_FINDINGS | _JOINT_FINDINGS,
    "shank": _DISC_FINDINGS,
    "insole": {},
}


def paper_finding(protocol: Protocol, key: str) -> str:
    """One line; empty where no paper ranked this outcome for this sensor. The shank study ranked each leg's."""
    return FINDINGS[protocol].get(without_side(key) if protocol == "shank" else key, "")
