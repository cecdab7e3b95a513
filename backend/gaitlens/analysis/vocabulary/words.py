"""What the cells of a column of sexes, sides, yeses or phases mean."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

from gaitlens.tables import normalise_header

WordKind = Literal["sex", "side", "yes_no", "phase"]

WORDS: dict[WordKind, dict[str, str]] = {
    "sex": {
        "female": "f female woman women w v vrouw vrouwelijk weiblich frau femme feminin mujer femenino",
        "male": "m male man men mannelijk mannlich maennlich mann h homme masculin hombre varon masculino",
        "other": "other x anders divers diverse autre otro nonbinary intersex",
    },
    "side": {
        "left": "l left links li g gauche i izq izquierda izquierdo",
        "right": "r right rechts re d droite droit der derecha derecho",
        "both": "b both bilateral beide beiderzijds bdz beidseits beidseitig bds lesdeux ambos ambas",
    },
    "yes_no": {
        "yes": "1 y yes true checked j ja waar wahr oui vrai s si verdadero",
        "no": "0 n no false unchecked nee onwaar nein falsch non faux falso",
    },
    "phase": {"pre-op": "", "post-op": "", "other": "other overig sonstige autre otro"},
}
"""For each meaning, its normalised words. Those for a phase are patterns, in `split_phase`."""

CONTROL_WORDS = frozenset(
    [
        "control",
        "controls",
        "ctrl",
        "healthy",
        "hc",
        "hcs",
        "controle",
        "controles",
        "controlegroep",
        "gezond",
        "gezonde",
        "kontrolle",
        "kontrollen",
        "kontrollgruppe",
        "gesund",
        "gesunde",
        "temoin",
        "temoins",
        "sain",
        "sains",
        "sano",
        "sanos",
    ]
)
"""Normalised words that name a group of healthy controls."""

_OPERATIVE = r"[\W_]?op(?:erati(?:ve|ef|v|eve)|eratoire|eratori[oa])?"
_PHASES = {
    "pre-op": rf"pra?e{_OPERATIVE}|pra{_OPERATIVE}|pre|prae|pra|baseline|before|voor|vorher|vor|avant|antes|basal"
    r"|nulmeting",
    "post-op": rf"post{_OPERATIVE}|post|follow[\W_]?up|after|na(?![a-z]*$)|(?<=[a-z][\s_])na|nachher|nach|apres|despues"
    r"|nameting|nachuntersuchung|suivi|seguimiento",
}
_SURGERY = r"(?:[\W_]+(?:(?:the|de|der|la|l)[\W_]+)*(?:surgery|operation|operatie|op|ok|chirurgie|cirugia))?"
_SPANISH_ONLY = {"hombre", "mujer", "varon"}


def split_phase(text: str) -> tuple[str, str]:
    """The phase that a header or a visit's label names, if any, and the rest of its text."""
    bare = "".join(char for char in unicodedata.normalize("NFD", text) if not unicodedata.combining(char))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare)
    for phase, words in _PHASES.items():
        rest, found = re.subn(rf"(?<![a-z])(?:{words}){_SURGERY}(?![a-z])", "", spaced, count=1, flags=re.IGNORECASE)
        if found:
            return phase, rest
    return "", text


def word_meanings(kind: WordKind, cells: Iterable[str], header: str = "") -> dict[str, str]:
    """The meaning of each cell that is understood. A column is read as a whole, since M is a man or a mujer."""
    words = {cell: normalise_header(re.sub(r"^([01])[.,]0+$", r"\1", cell.strip())) for cell in set(cells)}
    known = {word: meaning for meaning, listed in WORDS[kind].items() for word in listed.split()}
    if kind == "sex":
        known = _with_initials(known, set(words.values()), header)
    meanings = {cell: known[word] for cell, word in words.items() if word in known and not cell.startswith("-")}
    if kind == "phase":
        meanings |= {cell: phase for cell in words if (phase := split_phase(cell)[0])}
    return meanings


def _with_initials(known: dict[str, str], words: set[str], header: str) -> dict[str, str]:
    """Spanish has M for masculino beside F, and for mujer beside H or V (varón)."""
    spanish = normalise_header(header).startswith(("sexo", "genero")) or bool(words & _SPANISH_ONLY)
    if "f" in words or not (spanish or "h" in words):
        return known
    if words & {"h", "v"}:
        return known | {"m": "female", "v": "male"}
    return {word: meaning for word, meaning in known.items() if word != "m"}
