"""The one list of headers: which field or score a column's name means, and in what unit."""

import re
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache

from gaitlens.analysis.vocabulary.units import unit_spelt
from gaitlens.questionnaires.instrument import Instrument, Instruments
from gaitlens.questionnaires.instruments import INSTRUMENTS
from gaitlens.tables import normalise_header

_PEOPLE = ("patient", "subject", "participant", "person", "pat", "proband", "deelnemer", "teilnehmer", "paciente")
_NUMBERED = ("code", "id", "number", "no", "nr", "nummer", "num")
_NAMES = {
    "patient": (
        *(f"{who} {what}" for who in (*_PEOPLE, "patienten", "probanden") for what in _NUMBERED),
        "record id, study id, studienummer, studiennummer, code patient, id patient, numéro patient, n° patient",
        "numéro de dossier, n° dossier, ipp, identifiant, código paciente",
        "id paciente, número de paciente, nº paciente, nhc",
        "número de historia, code, código",
        *_PEOPLE,
        "participante, sujet, sujeto, pid, id, mrn, fallnummer",
    ),
    "name": (
        "name, patient name, full name, subject name, participant name, naam, patiëntnaam, volledige naam",
        "patientenname, nom, nom complet, nom du patient, nombre, nombre completo, nombre y apellidos",
    ),
    "given_name": ("given name, first name, forename, voornaam, roepnaam, vorname, prénom, nombre de pila",),
    "family_name": (
        "family name, last name, surname, achternaam, familienaam, nachname, familienname, nom de famille, apellidos",
        "apellido",
    ),
    "sex": ("sex, gender, geslacht, seks, sekse, geschlecht, geschl, sexe, genre, sexo, género, sex m/f, sex f/m",),
    "birth_date": (
        "birth date, date of birth, dob, born, birthday, geboortedatum, geb datum, geb dat, geboren, geburtsdatum",
        "geburtstag, date de naissance, ddn, né(e) le, né le, fecha de nacimiento, fecha nac, f nacimiento, f nac",
    ),
    "age": ("age, leeftijd, alter, lebensalter, edad",),
    "height_cm": (
        "height, body height, stature, ht, lengte, lichaamslengte, körpergröße, koerpergroesse, größe, groesse",
        "körperlänge, estatura, talla, altura, taille",
    ),
    "weight_kg": (
        "weight, body weight, body mass, mass, wt, gewicht, lichaamsgewicht, körpergewicht, koerpergewicht, poids",
        "poids corporel, peso, peso corporal",
    ),
    "bmi": ("bmi, body mass index, imc, indice de masse corporelle, índice de masa corporal",),
    "diagnosis": ("diagnosis, diagnose, diagnostic, diagnóstico",),
    "affected_side": (
        "affected side, affected leg, painful side, aangedane zijde, aangedane kant, aangedane been, betroffene seite",
        "côté atteint, côté affecté, lado afectado, lado afecto",
    ),
    "group": ("group, groep, gruppe, groupe, grupo",),
    "scoliosis": ("scoliosis, scoliose, skoliose, escoliosis",),
    "acute_injury": ("acute injury, acuut letsel, akute verletzung, lésion aiguë, blessure aiguë, lesión aguda",),
    "levels_affected": (
        "levels affected, affected levels, aangedane niveaus, betroffene segmente, niveaux atteints, niveles afectados",
    ),
    "earlier_spinal_surgeries": (
        "earlier spinal surgeries, previous spinal surgeries, previous surgeries, eerdere rugoperaties",
        "voroperationen, chirurgies rachidiennes antérieures, cirugías previas",
    ),
    "symptom_duration_months": (
        "symptom duration, duration of symptoms, klachtenduur, duur klachten, symptomdauer, beschwerdedauer",
        "durée des symptômes, duración de los síntomas",
    ),
    "smoker": (
        "smoker, smoking, roker, roken, rookt, raucher, rauchen, fumeur, tabac, tabagisme, fumador, fuma, tabaquismo",
    ),
    "notes": ("notes, patient notes, opmerkingen, notities, bemerkungen, notizen, remarques, notas, observaciones",),
    "surgery_date": (
        "surgery date, date of surgery, operation date, op date, operatiedatum, datum operatie, ok datum, op datum",
        "operationsdatum, op tag, datum der operation, date d'opération",
        "date opératoire, date d'intervention, date de chirurgie",
        "fecha de cirugía, fecha de operación, fecha de intervención",
    ),
    "surgery_type": (
        "surgery type, type of surgery, procedure, operation, operatie, ingreep, soort operatie, eingriff, op art",
        "type d'intervention, type de chirurgie, tipo de cirugía, procedimiento",
    ),
    "surgery_side": (
        "surgery side, operated side, operatiezijde, geopereerde zijde, op seite, operierte seite, côté opéré",
        "lado operado, lado intervenido",
    ),
    "visit_date": (
        "visit date, date of visit, bezoekdatum, meetdatum, datum bezoek, consultdatum, onderzoeksdatum",
        "untersuchungsdatum, besuchsdatum, messdatum, date de visite",
        "date de consultation, date d'examen, date d'évaluation, fecha de visita",
        "fecha de consulta, fecha de evaluación, date, assessment date, datum, fecha",
    ),
    "phase": (
        "phase, visit phase, fase, redcap event name, event name, timepoint, meetmoment, zeitpunkt, messzeitpunkt",
        "momento, event, visit, visite, visita",
    ),
    "side": ("side, zijde, kant, seite, côté, lado",),
}
_FILE_LIST_NAMES = {
    "file": (
        "file, file name, file path, path, recording, bestand, bestandsnaam, datei, dateiname, fichier, nom du fichier",
        "archivo, nombre del archivo, fichero",
    ),
    "protocol": ("protocol, protokoll, protocole, protocolo, kind of recording, kind, type, test, soort, art, tipo",),
}


def _listed(names: Mapping[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    return {field: tuple(name for line in lines for name in line.split(", ")) for field, lines in names.items()}


HEADERS = _listed(_NAMES)
"""For each field, the names that mean it, likeliest first. A header may add a unit, or a legend in brackets."""
FILE_LIST_HEADERS = HEADERS | _listed(_FILE_LIST_NAMES)
"""With those that mean something only in a list of files."""

INSTRUMENT_NAMES = {
    "odi": "oswestrydisabilityindex|oswestryindex|(?:indice|index|score|escala)(?:de|d)?oswestry|oswestry|odi",
    "koos": "koos",
    "hoos": "hoos",
    "nrs": "{pain}nrs|nrs{pain}|nprs|nrs|numeric(?:al)?ratingscale|numerischeratingskala|echellenumerique"
    "|escalanumerica",
    "vas": "{pain}(?:vas|eva)|(?:vas|eva){pain}|vas|eva|visualanalog(?:ue)?scale|visuelleanalogskala",
    "csi": "csi|centralsensiti[sz]ationinventory",
    "pdi": "pdi|paindisabilityindex",
    "rand36_pf": "(?:rand36|sf36|rand)?(?:pf|physicalfunctioning|fysiekfunctioneren|korperlichefunktionsfahigkeit"
    "|fonctionnementphysique|funcionfisica)|rand36|sf36",
    "joa": "joa",
    "was": "workabilityscore|workability|werkvermogen|arbeitsfahigkeit|was",
    "pcs": "paincatastrophi[sz]ingscale|(?:pain)?catastrophi[sz]ing|catastroferen|katastrophisieren|catastrophisme"
    "|catastrofismo|pcs",
    "ieq": "ieq|injusticeexperiencequestionnaire",
    "bsi": "bsi|briefsymptominventory",
}
"""Patterns for the start of a normalised header."""
_PAIN = "(?:pain|pijn|schmerz(?:en)?|douleur|dolor)"
_SCORE = "(?:total|totaal|totale|gesamt|score|wert|puntuacion|punkte|punten|points|puntos)"
_SUM = "(?:sum|raw|som|ruwe?|summen?|roh|somme|brut|suma|bruta)"
_PERCENT = "(?:in|en)?(?:percent|percentage|pct|procent|prozent|pourcentage|porcentaje)"
_SCALE_NAMES = {
    "total": f"(?:{_SCORE}|{_SUM}|{_PERCENT}|(?:in|en)?[mc]m|gsi)*",
    "symptoms": "symptoms?|sym|symptomen?|symptomes|sintomas",
    "pain": _PAIN,
    "daily_living": "dailyliving|adl|alltag|viequotidienne|avq|avd|vidadiaria",
    "sport": "sports?|sportrec(?:reation)?|sportandrecreation|deportes?",
    "quality_of_life": "qualityoflife|qol|kwaliteitvanleven|kvl|lebensqualitat|qualitedevie|qdv|calidaddevida",
    "t_score": "t|tscore|gsit|twert",
}
_UNIT_SPELLINGS = (("s", "sec", "secs", "seconds"), ("m", "metres", "meters", "meter"))
_FROM = r"(?<![\d.])(?:[-−]\d|[01])\s*(?:[-–]|to|tot|bis|à|a)\s*|(?<![\d.])0[_ ](?=\d\d)"
_OUT_OF = r"(?<![\d.])(?:/|(?<![a-z])(?:out.of|max|von|van|sur|sobre))[\s_.]*"
_NO_TIME_SPAN = r"(?![\d.]|[\s_]*(?:m(?!m)|[wdyj]|tag|sem))"
_STATED_RANGE = re.compile(f"(?:{_FROM}|{_OUT_OF})(\\d+){_NO_TIME_SPAN}", re.IGNORECASE)
_LINKING_WORDS = re.compile(
    r"(?<![^\W_])(?:of|the|de|del|du|des|la|le|los|[dl](?=['’])|der|van)(?![^\W_])", re.IGNORECASE
)
_BRACKETS = re.compile(r"[(\[].*[)\]]")
_LEGEND = re.compile(r"=|\b\w{1,8}/\w{1,8}\b|\b[dmyjta]{2,4}[-.][dmyjta]{2}", re.IGNORECASE)


@cache
def _normalised(field: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(form for name in FILE_LIST_HEADERS[field] for form in _forms(name)))


@lru_cache(maxsize=4096)
def _forms(name: str) -> tuple[str, str]:
    """Normalised, and also without words such as "de la", which people put in or leave out."""
    return normalise_header(name), normalise_header(_LINKING_WORDS.sub("", name))


def _match(field: str, header: str) -> tuple[int, str | None] | None:
    """How likely the header means the field (0 is likeliest), and the unit that it states."""
    brackets = _BRACKETS.search(header)
    without_legend = _BRACKETS.sub("", header) if brackets and _LEGEND.search(brackets[0]) else header
    for plain in dict.fromkeys((*_forms(header), *_forms(without_legend))):
        for rank, name in enumerate(_normalised(field)):
            unit = unit_spelt(field, plain.removeprefix(name)) if plain.startswith(name) else None
            if unit or plain == name:
                return rank, unit
    return None


def headers_of(field: str, headers: Iterable[str]) -> list[str]:
    """Those that mean the field, likeliest first."""
    matches = {header: match for header in headers if (match := _match(field, header))}
    return sorted(matches, key=lambda header: (matches[header][0], matches[header][1] is None))


def field_named(header: str) -> str | None:
    return next((field for field in HEADERS if _match(field, header)), None)


def stated_unit(field: str, header: str) -> str | None:
    """A key of `units.FACTORS[field]`. It is also found at the end of a header that only the user could map."""
    if match := _match(field, header):
        return match[1]
    words = re.findall(r"[^\W_]+", header)
    return unit_spelt(field, normalise_header(words[-1])) if len(words) > 1 else None


def after_instrument(key: str, header: str) -> str | None:
    """What follows the instrument's name, normalised and without a stated range. None if it has no such name."""
    name = INSTRUMENT_NAMES[key].format(pain=_PAIN)
    found = re.fullmatch(f"{_SCORE}*?(?:{name})(.*)", normalise_header(_STATED_RANGE.sub("", header)))
    return found[1] if found else None


def score_named(header: str) -> str | None:
    """As `odi.total` or `koos.pain`. PCS is also the SF-36's physical summary: the caller must tell them apart."""
    for key, instrument in INSTRUMENTS.items():
        ending = after_instrument(key, header)
        for scale in instrument.scales if ending is not None else ():
            if re.fullmatch(f"(?:{_SCALE_NAMES.get(scale.key, scale.key)})(?:{_SCORE}|0100|010)?", str(ending)):
                return f"{key}.{scale.key}"
    return None


def spellings_of(unit: str) -> tuple[str, ...]:
    """Of the unit of a clinic's own measure, in lower case."""
    return next((each for each in _UNIT_SPELLINGS if unit.casefold() in each), (unit.casefold(),))


def own_measure_named(header: str, instruments: Instruments, ending: str = f"{_SCORE}*") -> Instrument | None:
    """The clinic's own measure whose name or key this is. A header may add its unit and range, but no other."""
    stated = _STATED_RANGE.search(header)
    whole, bare = normalise_header(header), normalise_header(_STATED_RANGE.sub("", header))
    own = [each for each in instruments.values() if each.own]
    own = [each for each in own if "%" not in header or "%" in each.name + each.short_name + each.scales[0].unit]
    exact = [each for each in own if whole in map(normalise_header, (each.name, each.short_name))]
    fitting = []
    for each in own:
        scale = each.scales[0]
        names = (each.key, each.name, each.short_name, each.name + each.short_name, each.short_name + each.name)
        named = "|".join(filter(None, (normalise_header(_STATED_RANGE.sub("", name)) for name in names)))
        unit = "|".join(map(normalise_header, spellings_of(scale.unit)))
        is_other_scale = stated and float(stated[1]) != scale.highest
        if not is_other_scale and re.fullmatch(f"(?:{named}){ending}(?:(?:in)?(?:{unit}))?", bare):
            fitting.append(each)
    return exact[0] if exact else fitting[0] if len(fitting) == 1 else None


def stated_highest(header: str) -> float | None:
    """The top of the scale, from such as "ODI (0-50)", "ODI /50", "ODI %" or "VAS cm"."""
    if found := _STATED_RANGE.search(header):
        return float(found[1])
    plain = normalise_header(header)
    if "%" in header or re.search(_PERCENT, plain) or plain.endswith("mm"):
        return 100
    return 10 if plain.endswith("cm") else None
