"""What every template can call."""

from jinja2 import Environment
from pydantic_core import to_json

from gaitlens.analysis.catalogue import PROTOCOL_LABELS, describe
from gaitlens.analysis.catalogue.papers import paper_finding
from gaitlens.reference.sentences import range_text
from gaitlens.reports.wording import duration_text, moment_text, span_text
from gaitlens.version import __version__
from gaitlens.wording import counted, day_text


def install(env: Environment) -> None:
    env.trim_blocks = True  # Not lstrip_blocks too: together they join sentences that stand on lines of their own.
    # Figures are most of a page, and this writes them several times quicker than the json module.
    env.policies["json.dumps_function"] = lambda value, **_: to_json(value, inf_nan_mode="null").decode()
    env.globals.update(
        describe=describe,
        paper_finding=paper_finding,
        range_text=range_text,
        protocol_labels=PROTOCOL_LABELS,
        version=__version__,
    )
    env.filters.update(day=day_text, moment=moment_text, duration=duration_text, counted=counted, span=span_text)
