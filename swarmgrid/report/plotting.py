"""What the functions of `plots` share: reading their arguments, and finding axes to draw on."""

import math
import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NoReturn, TypeAlias, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import numpy.typing as npt
from matplotlib import rcParams
from matplotlib.axes import Axes

from swarmgrid.analysis.traces import Curves
from swarmgrid.design import ProblemInfo
from swarmgrid.errors import InputError, brief
from swarmgrid.report.charts.lettering import Legend, add_legend, legend_columns
from swarmgrid.report.charts.progress import untraced_note
from swarmgrid.report.charts.selection import MOST_VARIANTS, Selection
from swarmgrid.report.drawing import Drawing
from swarmgrid.report.text import listing, plural
from swarmgrid.report.writing import subject_of
from swarmgrid.store import Results, load

Item = TypeVar("Item")
Source: TypeAlias = Results | str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
Names: TypeAlias = str | Iterable[str] | None
Target: TypeAlias = Axes | Sequence[Axes] | npt.NDArray[Any] | None
Drawn: TypeAlias = Axes | npt.NDArray[Any]

OPTIONS = {"alpha", "at", "control", "resolution"}
COLUMNS = 4
PANEL = (0.32, 0.24)  # the inches of one among several, per point of the font's size

# A loop over the problems would otherwise analyse the campaign once for each.
_KEPT: WeakKeyDictionary[Results, dict[object, Any]] = WeakKeyDictionary()


def opened(source: Source) -> Results:
    if not isinstance(source, Results | str | os.PathLike | list | tuple):
        raise InputError(f"expected the results of swarmgrid.load, or a path, not {brief(source)}")
    return source if isinstance(source, Results) else load(source)


def _kept(results: Results, key: object, make: Callable[[], Item]) -> Item:
    kept = _KEPT.setdefault(results, {})
    if key not in kept:
        kept[key] = make()
    made: Item = kept[key]
    return made


def selection(
    results: Results,
    variants: Names,
    drawing: Drawing | None = None,
    best_only: bool = True,
    **options: Any,
) -> Selection:
    """`options` are those of `write_report` that bear on the analysis."""
    for name in options.keys() - OPTIONS:
        raise InputError(f"this chart takes no {name}=; see its help()", name)
    subject = _kept(results, repr(sorted(options.items())), lambda: subject_of(results, **options))
    shown, design = Selection(subject, drawing or Drawing()), subject.design
    if not shown.started and results.manifest.tuning:
        raise InputError("charts show a tuning's validation runs, and this one has none")
    if not shown.started:
        raise InputError("no run has finished yet, so there is nothing to draw")
    if variants is None:
        if best_only and len(design.variants) > MOST_VARIANTS:
            warn(f"The best {MOST_VARIANTS} variants are drawn; choose others with variants=.")
        return shown
    labels = [
        design.label_of(name) or _refuse("variant", name, design.labels)
        for name in _listed(variants)
    ]
    if not 0 < len(labels) <= MOST_VARIANTS:
        raise InputError(f"variants must name 1 to {MOST_VARIANTS}, not {len(labels)}", "variants")
    if idle := set(labels) - set(subject.analysis.summary["variant"]):
        raise InputError(f"{listing(sorted(idle))} has no finished run to draw", "variants")
    return shown.narrowed(list(dict.fromkeys(labels)))


def curves_of(results: Results, shown: Selection) -> Curves:
    key = shown.subject.design.budget, frozenset(shown.variants)
    curves = _kept(results, key, lambda: shown.curves(results.trace_batches()))
    if not curves.rows:
        raise InputError("these results have no traces, which this chart needs; try boxplot")
    if note := untraced_note(shown, curves):
        warn(note.strip())
    return curves


def problems_of(shown: Selection, names: Names, dim: int | None) -> list[ProblemInfo]:
    """Those with runs that have one of these names, in the order of the names."""
    problems = shown.started
    if names is not None:
        known = list(dict.fromkeys(problem.name for problem in problems))
        wanted = [chosen("problem", name, known) for name in _listed(names)]
        problems = [problem for name in wanted for problem in problems if problem.name == name]
    if not (sized := [problem for problem in problems if dim in (None, problem.dim)]):
        dims = listing(map(str, sorted({problem.dim for problem in problems})), 12)
        raise InputError(f"no such problem has dim={dim!r}; they have {dims or 'none'}", "dim")
    return sized


def chosen(
    kind: str, name: str | None, known: Sequence[str], short: Callable[[str], str] = str.lower
) -> str:
    """The one of `known` that is `name`, or has its `short` form. None will do if there is one."""
    alike = [one for one in known if one == name]
    alike = alike or [one for one in known if name is None or short(one) == short(name)]
    if len(alike) > 1:
        raise InputError(f"say which {kind} to draw: {listing(map(repr, alike), 12)}", kind)
    return alike[0] if alike else _refuse(kind, name, known)


def _refuse(kind: str, name: str | None, known: Sequence[str]) -> NoReturn:
    others = f" {name!r}; they have {listing(map(repr, known), 12)}" * bool(known)
    raise InputError(f"these results have no {kind}{others}", kind)


def _listed(names: str | Iterable[str]) -> list[str]:
    several = isinstance(names, Iterable) and not isinstance(names, str)
    return [str(getattr(name, "name", name)) for name in (names if several else [names])]


def warn(sentence: str) -> None:
    warnings.warn(sentence, stacklevel=4)


def one_axes(ax: Axes | None, size: tuple[float, float] = (0, 0)) -> Axes:
    """`ax`, or that of a new figure of at least `size`."""
    return _axes(ax, 1, np.maximum(rcParams["figure.figsize"], size))[0]


def draw_each(
    items: Sequence[Item], ax: Target, draw: Callable[[Axes, Item], None], legend: Legend = ()
) -> Drawn:
    """An axes per item. A figure of our own has the legend below it, where it hides nothing."""
    panels = _axes(ax, len(items), None)
    for panel, item in zip(panels, items, strict=True):
        draw(panel, item)
    if ax is None:
        figure = panels[0].figure
        across = legend_columns(legend, figure.bbox.width / figure.dpi)
        add_legend(figure, legend, loc="outside lower center", ncols=across)
    else:
        add_legend(panels[0], legend)
    return panels[0] if len(panels) == 1 else np.array(panels)


def _axes(ax: Target, count: int, size: Any) -> list[Axes]:
    if ax is not None:
        given = list(np.ravel(np.array(ax, dtype=object)))
        if not all(isinstance(one, Axes) for one in given):
            raise InputError(f"ax must be matplotlib Axes, not {brief(ax)}", "ax")
        if len(given) < count:
            raise InputError(
                f"this chart has {plural(count, 'panel')}, and ax has {len(given)}; "
                "name one problem or dim, give as many axes, or leave ax out",
                "ax",
            )
        return given[:count]
    from matplotlib import pyplot  # only now, so that those who bring axes need no backend

    rows = math.ceil(count / COLUMNS)
    columns = math.ceil(count / rows)
    if count > 1:
        size = np.multiply(PANEL, (columns, rows + 0.2)) * rcParams["font.size"]
    figure = pyplot.figure(figsize=size, layout="constrained")
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
