"""Five papers' protocols and published figures, and how a campaign's results compare.

`PAPERS` has each `Paper` by the name that a campaign's `paper` takes.

Example:
    >>> from swarmgrid.papers import PAPERS
    >>> sorted(PAPERS)
    ['abc', 'hbatds', 'hbmonm', 'hcsnm', 'sbabc']
"""

from typing import TYPE_CHECKING

from swarmgrid.papers.sources import PAPERS, Paper

if TYPE_CHECKING:
    from swarmgrid.papers.comparison import compare

__all__ = ["PAPERS", "Paper", "compare"]


def __getattr__(name: str) -> object:
    # Campaign files import this package, and must not wait for pandas and SciPy.
    if name == "compare":
        from swarmgrid.papers.comparison import compare

        return compare
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
