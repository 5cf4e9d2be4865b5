"""report.html: one file with no script, which fetches nothing."""

import re
from collections.abc import Mapping

import jinja2

from swarmgrid.report.document import Chart, Document, Listing, PaperTable, Table

LONGEST_OPEN_TABLE = 100  # rows; longer tables are folded
LONGEST_FIRST_TABLE = 300  # the table that opens a section is its main one


def page(document: Document, drawings: Mapping[str, bytes]) -> str:
    """The page, with each chart's SVG file from `drawings` inside it."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("swarmgrid.report", "formats"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for kind in (Table, PaperTable, Chart, Listing):
        environment.tests[kind.__name__] = kind.__instancecheck__
    return environment.get_template("report.html.jinja").render(
        document=document,
        drawings={name: _inline(svg.decode()) for name, svg in drawings.items()},
        longest_open_table=LONGEST_OPEN_TABLE,
        longest_first_table=LONGEST_FIRST_TABLE,
    )


def _inline(svg: str) -> str:
    """The <svg> element alone, and smaller. No pattern can match text, in which < is escaped."""
    svg = re.sub(r"<metadata>.*?</metadata>", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    svg = re.sub(r"<svg[^>]*>", lambda tag: re.sub(r' xmlns\S*="[^"]*"', "", tag[0]), svg, count=1)
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)  # these would repeat from chart to chart
    svg = re.sub(r"<(?:path|use)\s[^>]*>", lambda tag: _rounded(tag[0]), svg)
    return re.sub(r">\s+<", "><", svg)


def _rounded(tag: str) -> str:
    return " ".join(re.sub(r"(\.\d\d)\d+", r"\1", tag).split())
