"""How to wear the sensor at home, with a diary for the times that it was on and off."""

from datetime import date, timedelta

from gaitlens.analysis.daily_life.typical_day import VALID_WEAR_H
from gaitlens.change.records import PatientRecord
from gaitlens.clinic.patients.wearing import Placement
from gaitlens.reports.figures import theme
from gaitlens.reports.pdf import blocks
from gaitlens.reports.pdf.frame import single_page
from gaitlens.wording import day_text

_WHERE: dict[Placement, str] = {
    "hip": "at the side of your hip, and always on the same side",
    "lower back": "in the middle of your lower back",
}
_COLUMNS = (("Day", 21), ("Put on at", 14), ("Taken off at", 15), ("Other times off", 22), ("Anything unusual?", 28))


def wearing_pdf(patient: PatientRecord, placement: Placement, first_day: date | None, days: int) -> bytes:
    """Days run from noon to noon, so the diary has one row more. It travels with the sensor, and so has no name."""
    dates = [first_day + timedelta(days=each) for each in range(days + 1)] if first_day else []
    rows = [f"{day:%a} {day_text(day)}" for day in dates] or [f"Day {each + 1}:" for each in range(days + 1)]
    last = f"{dates[-1]:%A} {day_text(dates[-1])}" if dates else f"day {days + 1}"
    steps = [
        f"Wear the belt snugly, with the sensor {_WHERE[placement]}. It must not slide. A pocket or bag will not do.",
        f"Put it on when you get up, and take it off at bedtime. A day needs at least {VALID_WEAR_H} hours to count.",
        "Take it off to shower, bathe or swim, and for an X-ray or scan. Put it back on afterwards.",
        "Live as you usually do, and keep to your clinician's advice. A quiet day tells us as much as a busy one.",
        "If you forget it, put it on again and carry on. Let nobody else wear it.",
        "If it hurts, irritates your skin or presses on a wound, take it off and call the clinic.",
    ]
    body = [
        blocks.answer(f"Wear it daily until the evening of {last}.", []),
        blocks.illustrated(steps, _drawing(placement), "Seen from behind"),
        blocks.heading("Your diary"),
        blocks.paragraph("Write down the times each day. Note anything unusual, such as illness, travel or much pain."),
        blocks.to_fill_in(_COLUMNS, rows),
        blocks.to_fill_in((("Return the sensor and this page on", 1), ("The clinic's telephone", 1)), [""]),
    ]
    return single_page("Wearing your sensor", patient, body)


def _drawing(placement: Placement) -> str:
    """A trunk with its belt and the sensor."""
    sensor_x = {"hip": 84, "lower back": 51}[placement]
    outline = (
        "M52 30v7L30 44Q20 47 19 58L14 108h9l7-44 4 36-4 26 4 54h21l5-46 5 46h21l4-54-4-26 4-36 7 44h9l-5-50"
        "Q100 47 90 44L68 37v-7"
    )
    body = f'fill="{theme.GRID}" stroke="{theme.MUTED}" stroke-width="1.5" stroke-linejoin="round"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 120 182"><path d="{outline}" {body}/>'
        f'<ellipse cx="60" cy="18" rx="13" ry="16" {body}/>'
        f'<rect x="31" y="108" width="58" height="7" fill="{theme.INK}"/>'
        f'<rect x="{sensor_x}" y="103" width="{11 if placement == "hip" else 18}" height="17" rx="3" '
        f'fill="{theme.VERMILION}" stroke="white" stroke-width="1.5"/></svg>'
    )
