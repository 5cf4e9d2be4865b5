"""Terminal tables, report.html, and tables and figures for a paper.

`write_report` writes the files, and `swarmgrid.report.plots` draws single charts in your own style.
`TABLE_FORMATS` and `FIGURE_FORMATS` are the values that `format` and `figures` take.

Example:
    >>> from swarmgrid.report import FIGURE_FORMATS, TABLE_FORMATS, write_report
    >>> TABLE_FORMATS, FIGURE_FORMATS
    (('latex', 'markdown', 'csv'), ('pdf', 'svg'))
    >>> report = write_report(swarmgrid.load("results/first"))
"""

from importlib import import_module
from types import ModuleType

from swarmgrid.report.formats.terminal import print_report
from swarmgrid.report.writing import FIGURE_FORMATS, TABLE_FORMATS, Report, write_report

__all__ = ["FIGURE_FORMATS", "TABLE_FORMATS", "Report", "print_report", "write_report"]


def __getattr__(name: str) -> ModuleType:
    """`plots` is loaded on first use, as it imports matplotlib."""
    if name != "plots":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.plots")
