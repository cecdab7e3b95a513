"""The raw CSV of GENEActiv's software."""

from gaitlens.sensors.text.columns import named
from gaitlens.sensors.text.head import Head
from gaitlens.sensors.text.makers.maker import ACC, Maker, found_number, found_text
from gaitlens.tables.zones import parse_zone


def geneactiv(head: Head, preamble: str) -> Maker:
    return Maker(
        format="geneactiv-csv",
        names=named(["time", *ACC], head.preamble_lines),
        device="GENEActiv",
        rate_hz=found_number(r"Measurement Frequency\W*(\d+(?:[.,]\d+)?)", preamble),
        zone=parse_zone(found_text(r"Time Zone\W*(GMT ?[-+\d:]*)", preamble)),
        range_g=found_number(r"Range\W*\d+ to (\d+)", preamble),
        acc_unit="g",
        always_has_gravity=True,
    )
