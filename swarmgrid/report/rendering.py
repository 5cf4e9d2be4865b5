"""From the analysis to the bytes of the report's files. This imports matplotlib."""

from typing import TYPE_CHECKING

from swarmgrid.report.charts import column
from swarmgrid.report.charts.canvas import render
from swarmgrid.report.charts.selection import Selection
from swarmgrid.report.contents import compose, compose_tuning
from swarmgrid.report.document import Document
from swarmgrid.report.drawing import Drawing
from swarmgrid.report.formats import csv, html, latex, markdown
from swarmgrid.report.sections.designs import design_tables
from swarmgrid.report.subject import Subject

if TYPE_CHECKING:
    from swarmgrid.store import Results


def render_files(
    results: "Results", subject: Subject, format: str | None, figures: str | None, drawing: Drawing
) -> tuple[Document, dict[str, bytes], dict[str, bytes]]:
    """The document, its files by name, and the drawings that stand in its page."""
    shown = Selection(subject, drawing)
    curves = shown.curves(results.trace_batches())
    if subject.tuning:
        document = compose_tuning(shown, curves, subject.tuning)
    else:
        document = compose(shown, curves, design_tables(subject, results))
    images = {chart.name: render(chart, {"svg", figures or "svg"}) for chart in document.charts}
    drawings = {name: image["svg"] for name, image in images.items()}
    files = {"report.html": html.page(document, drawings).encode()}
    if format == "csv":
        files |= csv.files(document)
    elif format:
        texts = {"latex": latex, "markdown": markdown}[format].files(document, figures)
        files |= {name: text.encode() for name, text in texts.items()}
    if figures:
        for chart in column.column_charts(shown, curves) if drawing.per_problem else ():
            images[chart.name] = render(chart, [figures], column.STYLE)
        files |= {f"figures/{name}.{figures}": image[figures] for name, image in images.items()}
    return document, files, drawings
