"""Outcomes that several protocols give."""

from gaitlens.analysis.catalogue.outcome import ImportantChange, Outcome

WALKING_SPEED = Outcome(
    "walking_speed_mps",
    "Walking speed",
    "m/s",
    "Pace",
    "higher",
    "How fast the patient walks: the best single summary of walking ability.",
    scientific_name="gait velocity",
    important_change=ImportantChange(
        0.10,
        "0.10 m/s after hip fracture; 0.07 to 0.115 m/s in knee osteoarthritis (PMC7392790). Both from clinic walks.",
    ),
)
STRIDE_TIME = Outcome(
    "stride_time_s",
    "Stride time",
    "s",
    "Pace",
    "neither",
    "Time from one heel strike to the next of the same foot.",
    scientific_name="gait cycle time",
)
STEP_TIME = Outcome(
    "step_time_s", "Step time", "s", "Pace", "neither", "Time from one heel strike to the other foot's."
)
STRIDE_LENGTH = Outcome(
    "stride_length_m",
    "Stride length",
    "m",
    "Pace",
    "higher",
    "Distance covered in two steps; pain tends to shorten it.",
)
CADENCE = Outcome(
    "cadence_spm",
    "Cadence",
    "steps/min",
    "Pace",
    "neither",
    "Steps taken in a minute of walking.",
    0,
    scientific_name="step frequency",
)
