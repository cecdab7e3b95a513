"""The instruments. Every threshold names its source; where none was found there is none."""

from collections.abc import Mapping
from typing import TypeVar

from gaitlens.problems import InputError
from gaitlens.questionnaires.instrument import Band, Instrument, Instruments, Item, Scale, Threshold

_Value = TypeVar("_Value")

_OSTELO = "Ostelo et al. 2008, consensus for low back pain"
_PARAI = "Parai et al. 2020, 182 stable patients of lumbar surgery (doi:10.1007/s00586-019-06222-8)"
_NAYLOR = "Naylor et al. 2014, retest while awaiting {} replacement (doi:10.1186/1471-2474-15-235)"
_WORK_ABILITY = "low back pain (doi:10.1007/s00586-022-07109-x)"
_ALL_NEEDED = "The sum of the items. Every item must be answered."
_NO_LICENCE = "Commonly free for clinical use, but no licence to redistribute its wording is known."
_SULLIVAN = "Copyright M. Sullivan. Its use needs permission."
_FROM_30 = (Band("under 30", 0), Band("30 or more: clinically relevant", 30))


def _numbered(count: int, lowest: int, highest: int, *, first: int = 1) -> tuple[Item, ...]:
    return tuple(Item(str(number), lowest, highest) for number in range(first, first + count))


def _first(count: int) -> tuple[int, ...]:
    return tuple(range(count))


def _part(key: str, label: str, numbers: tuple[int, ...]) -> Scale:
    """A subscale of the PCS, by its items' printed numbers."""
    positions = tuple(number - 1 for number in numbers)
    return Scale(key=key, label=label, items=positions, highest=4 * len(numbers), better="lower", headline=False)


ODI = Instrument(
    key="odi",
    short_name="ODI",
    name="Oswestry Disability Index",
    topic="Disability",
    items=_numbered(10, 0, 5),
    scales=(
        Scale(
            items=_first(10),
            method="percent",
            highest=100,
            better="lower",
            may_miss=1,
            bands=(
                Band("minimal disability", 0),
                Band("moderate disability", 20, includes_start=False),
                Band("severe disability", 40, includes_start=False),
                Band("very severe disability", 60, includes_start=False),
                Band("extreme disability", 80, includes_start=False),
            ),
            important_change=Threshold(10, _OSTELO, share_of_baseline=0.3),
            detectable_change=Threshold(18, _PARAI),
            loinc="97909-6",
        ),
    ),
    rule="The sum as a percentage of five times the sections answered. One section may be missing. "
    "Where two boxes are ticked, enter the higher.",
    rights="Copyright J. Fairbank, licensed by Mapi Research Trust.",
)

CSI = Instrument(
    key="csi",
    short_name="CSI",
    name="Central Sensitization Inventory, part A",
    topic="Sensitization symptoms",
    items=_numbered(25, 0, 4),
    scales=(
        Scale(
            items=_first(25),
            highest=100,
            better="lower",
            # Neblett et al. 2017
            bands=(
                Band("subclinical", 0),
                Band("mild", 30),
                Band("moderate", 40),
                Band("severe", 50),
                Band("extreme", 60),
            ),
        ),
    ),
    rule=_ALL_NEEDED + " It is a score of symptoms, not a diagnosis.",
    rights=_NO_LICENCE,
)

_JOINT_SECTIONS = {
    "symptoms": ("S", "Symptoms"),
    "pain": ("P", "Pain"),
    "daily_living": ("A", "Daily living"),
    "sport": ("SP", "Sport and recreation"),
    "quality_of_life": ("Q", "Quality of life"),
}
"""In the order of the printed KOOS and HOOS forms."""


def _joint_items(counts: Mapping[str, int]) -> tuple[Item, ...]:
    return tuple(
        Item(f"{prefix}{number}", 0, 4, section=label)
        for key, (prefix, label) in _JOINT_SECTIONS.items()
        for number in range(1, counts[key] + 1)
    )


def _joint_scales(
    items: tuple[Item, ...],
    important: tuple[str, Mapping[str, float]],
    detectable: tuple[str, Mapping[str, float]],
    loinc: Mapping[str, str],
) -> tuple[Scale, ...]:
    def threshold(key: str, source: str, amounts: Mapping[str, float]) -> Threshold | None:
        return Threshold(amounts[key], source) if key in amounts else None

    scales = []
    for key, (_, label) in _JOINT_SECTIONS.items():
        positions = tuple(position for position, item in enumerate(items) if item.section == label)
        scales.append(
            Scale(
                key=key,
                label=label,
                items=positions,
                method="reversed_percent",
                highest=100,
                better="higher",
                may_miss=len(positions) // 2,
                headline=key in ("pain", "daily_living"),
                important_change=threshold(key, *important),
                detectable_change=threshold(key, *detectable),
                loinc=loinc[key],
            )
        )
    return tuple(scales)


def _by_section(*values: _Value | None) -> dict[str, _Value]:
    return {key: value for key, value in zip(_JOINT_SECTIONS, values, strict=True) if value is not None}


_JOINT_RULE = "Each subscale is 100 minus 25 times its mean answer, and needs half of its items. There is no total."
_JOINT_RIGHTS = "Contains the WOMAC items. Check that your site holds a licence."
_KOOS_ITEMS = _joint_items(_by_section(7, 9, 17, 5, 4))
_HOOS_ITEMS = _joint_items(_by_section(5, 10, 17, 4, 4))

KOOS = Instrument(
    key="koos",
    short_name="KOOS",
    name="Knee injury and Osteoarthritis Outcome Score",
    topic="Knee",
    joint="knee",
    items=_KOOS_ITEMS,
    scales=_joint_scales(
        _KOOS_ITEMS,
        ("Monticone et al. 2013, after knee replacement", _by_section(10.7, 16.7, 18.4, 12.5, 15.6)),
        (_NAYLOR.format("knee"), _by_section(24.1, 20.2, 20.8, None, 26.6)),
        _by_section("72101-9", "72102-7", "72100-1", "72099-5", "72098-7"),
    ),
    rule=_JOINT_RULE,
    rights=_JOINT_RIGHTS,
)

HOOS = Instrument(
    key="hoos",
    short_name="HOOS",
    name="Hip disability and Osteoarthritis Outcome Score",
    topic="Hip",
    joint="hip",
    items=_HOOS_ITEMS,
    scales=_joint_scales(
        _HOOS_ITEMS,
        ("Paulsen et al. 2014, a year after hip replacement", _by_section(None, 24, None, None, 17)),
        (_NAYLOR.format("hip"), _by_section(22.7, 21.6, 17.7, None, 24.4)),
        _by_section("72096-1", "72097-9", "72095-3", "72094-6", "72093-8"),
    ),
    rule=_JOINT_RULE,
    rights=_JOINT_RIGHTS,
)

PDI = Instrument(
    key="pdi",
    short_name="PDI",
    name="Pain Disability Index",
    topic="Disability from pain",
    items=_numbered(7, 0, 10),
    scales=(
        Scale(
            items=_first(7),
            highest=70,
            better="lower",
            important_change=Threshold(9.5, "Soer et al. 2012, chronic back pain: the upper end of 8.5 to 9.5"),
        ),
    ),
    rule=_ALL_NEEDED,
    rights=_NO_LICENCE,
)

PCS = Instrument(
    key="pcs",
    short_name="PCS",
    name="Pain Catastrophizing Scale",
    topic="Catastrophizing",
    items=_numbered(13, 0, 4),
    scales=(
        Scale(
            items=_first(13),
            highest=52,
            better="lower",
            bands=_FROM_30,
            important_change=Threshold(6.48, "Suzuki et al. 2020, chronic low back pain (PMC7053735)"),
        ),
        _part("rumination", "Rumination", (8, 9, 10, 11)),
        _part("magnification", "Magnification", (6, 7, 13)),
        _part("helplessness", "Helplessness", (1, 2, 3, 4, 5, 12)),
    ),
    rule="The total and each subscale are sums, and need all of their items.",
    rights=_SULLIVAN,
)

IEQ = Instrument(
    key="ieq",
    short_name="IEQ",
    name="Injustice Experience Questionnaire",
    topic="Sense of injustice",
    items=_numbered(12, 0, 4),
    scales=(Scale(items=_first(12), highest=48, better="lower", bands=_FROM_30),),
    rule=_ALL_NEEDED,
    rights=_SULLIVAN,
)

RAND36_PF = Instrument(
    key="rand36_pf",
    short_name="RAND-36",
    name="RAND 36-Item Health Survey 1.0, physical functioning",
    topic="Physical functioning",
    items=_numbered(10, 1, 3, first=3),
    scales=(Scale(items=_first(10), method="percent", highest=100, better="higher", may_miss=5),),
    rule="Answers 1, 2 and 3 to the survey's items 3 to 12 count as 0, 50 and 100, and those given are averaged. "
    "Gaitlens asks for at least five.",
    rights="Developed at RAND as part of the Medical Outcomes Study.",
)

VAS = Instrument(
    key="vas",
    short_name="VAS",
    name="Pain on a visual analogue scale",
    topic="Pain",
    items=(Item("1", 0, 100, step=None),),
    scales=(
        Scale(
            items=(0,),
            highest=100,
            better="lower",
            important_change=Threshold(15, _OSTELO, share_of_baseline=0.3),
            detectable_change=Threshold(33, _NAYLOR.format("hip") + "; 28 for the knee"),
            loinc="38214-3",
        ),
    ),
    rule="Millimetres from the no-pain end of a 100 mm line: 6.5 cm is entered as 65.",
    rights="A generic scale.",
)

NRS = Instrument(
    key="nrs",
    short_name="NRS",
    name="Pain on a numeric rating scale",
    topic="Pain",
    items=_numbered(1, 0, 10),
    scales=(
        Scale(
            items=(0,),
            highest=10,
            better="lower",
            important_change=Threshold(2, _OSTELO, share_of_baseline=0.3),
            detectable_change=Threshold(3.6, _PARAI),
            loinc="72514-3",
        ),
    ),
    rule="One rating, from 0 for no pain to 10 for the worst.",
    rights="A generic scale.",
)

WAS = Instrument(
    key="was",
    short_name="WAS",
    name="Work Ability Score",
    topic="Work ability",
    items=_numbered(1, 0, 10),
    scales=(
        Scale(
            items=(0,),
            highest=10,
            better="higher",
            important_change=Threshold(1.5, f"A study of {_WORK_ABILITY}"),
            detectable_change=Threshold(4.9, f"A study of {_WORK_ABILITY}"),
        ),
    ),
    rule="One rating, from 0 for unable to work to 10 for the patient's lifetime best.",
    rights="From the Work Ability Index.",
)

JOA = Instrument(
    key="joa",
    short_name="JOA",
    name="Japanese Orthopaedic Association score for low back pain",
    topic="Back function",
    items=(
        *(Item(str(number), 0, 3, section="Symptoms") for number in range(1, 4)),
        *(Item(str(number), 0, 2, section="Clinical signs") for number in range(4, 7)),
        *(Item(str(number), 0, 2, section="Daily activities") for number in range(7, 14)),
        Item("14", -6, 0, step=3, section="Bladder function"),
    ),
    scales=(Scale(items=_first(14), lowest=-6, highest=29, better="higher"),),
    rule=_ALL_NEEDED + " The clinician rates it. It is neither the JOABPEQ nor the 17-point neck scale.",
    rights=_NO_LICENCE,
)

BSI = Instrument(
    key="bsi",
    short_name="BSI",
    name="Brief Symptom Inventory",
    topic="Psychological distress",
    items=_numbered(53, 0, 4),
    scales=(
        Scale(items=_first(53), method="mean", highest=4, better="lower", decimals=2),
        Scale(key="t_score", label="Distress as a T-score", items=(), highest=100, better="lower", headline=False),
    ),
    rule="The total is the global severity index, the mean of all 53 items. A T-score needs the licensed norms: "
    "enter it as a score.",
    rights="Copyright L. Derogatis, with a fee for each use.",
)

INSTRUMENTS: Instruments = {
    instrument.key: instrument
    for instrument in (ODI, KOOS, HOOS, NRS, VAS, CSI, PDI, RAND36_PF, JOA, WAS, PCS, IEQ, BSI)
}
"""Those that ship. A clinic may have more."""
_PLACES = {key: place for place, key in enumerate(INSTRUMENTS)}


def listing_order(key: str) -> tuple[int, str]:
    """A clinic's own measures follow those that ship."""
    return _PLACES.get(key, len(_PLACES)), key


def instrument_named(key: str, among: Instruments = INSTRUMENTS) -> Instrument:
    try:
        return among[key.strip().lower()]
    except KeyError:
        known = ", ".join(among)
        raise InputError("unknown_instrument", f"That questionnaire is not known. Use one of {known}.") from None
