"""Which variants of the sources are the same, and names that keep the others apart."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from swarmgrid.design import Variant, spelling
from swarmgrid.errors import listed
from swarmgrid.store.joining.sources import FolderSource, ProblemKey, Source, keys_of


@dataclass(frozen=True)
class _Entry:
    """A variant as one source has it."""

    source: Source
    variant: Variant
    values: dict[ProblemKey, bytes]  # its sorted results on each problem
    cells: dict[ProblemKey, str]  # a folder's hash of all that decides those results
    recipe: object = None  # a folder's account of its code and parameters


class Variants:
    """Making one gives the sources' rows the joined labels, and drops repeated runs of files."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self._groups: list[list[_Entry]] = []
        for source in sources:
            earlier = list(self._groups)
            for entry in _entries(source):
                group = next((one for one in earlier if _belongs(entry, one)), [])
                if not group:
                    self._groups.append(group)
                group.append(entry)
        uses = Counter(group[0].variant.label for group in self._groups)
        self.joined = [
            replace(first.variant, label=f"{first.variant.label} [{first.source.name}]")
            if uses[first.variant.label] > 1
            else first.variant
            for first, *_ in self._groups
        ]
        self.cautions = [*self._about_names(uses), *self._about_merging()]
        self._relabel(sources)

    def _relabel(self, sources: Sequence[Source]) -> None:
        labels: dict[Source, dict[str, str]] = defaultdict(dict)
        for variant, group in zip(self.joined, self._groups, strict=True):
            seen: set[ProblemKey] = set()
            for entry in group:
                labels[entry.source][entry.variant.label] = variant.label
                if seen and not isinstance(entry.source, FolderSource):
                    runs = entry.source.runs
                    repeated = np.array([key in seen for key in keys_of(runs)], bool)
                    entry.source.runs = runs[~(repeated & (runs["variant"] == entry.variant.label))]
                seen |= entry.values.keys()
        for source in sources:
            source.runs = source.runs.assign(variant=source.runs["variant"].map(labels[source]))
            if isinstance(source, FolderSource):
                source.labels = labels[source]

    def _about_names(self, uses: Counter[str]) -> Iterator[str]:
        if clashing := [label for label, times in uses.items() if times > 1]:
            yield (
                f"Several sources use the same name for runs that are not known to be alike: "
                f"{listed(clashing, 4)}. They are kept apart, with the source's name in brackets."
            )
        alike: dict[str, list[_Entry]] = defaultdict(list)
        for first, *_ in self._groups:
            alike[spelling(first.variant.label)].append(first)
        for entries in alike.values():
            labels = list(dict.fromkeys(entry.variant.label for entry in entries))
            if len(labels) > 1:
                yield f"{' and '.join(map(repr, labels))} count as different variants."

    def _about_merging(self) -> Iterator[str]:
        names: dict[tuple[str, str, bool], list[str]] = defaultdict(list)
        for first, *others in self._groups:
            for other in others:
                name, theirs = first.variant.label, other.variant.label
                copied = not other.cells and not other.values.keys().isdisjoint(first.values)
                key = first.source.name, other.source.name, copied
                names[key].append(name + f" (also called {theirs})" * (theirs != name))
        for (one, another, copied), labels in names.items():
            effect = "the same results, which count once" if copied else "runs, which are pooled"
            yield f"For {listed(labels, 4)}, both {one} and {another} have {effect}."


def _belongs(entry: _Entry, group: list[_Entry]) -> bool:
    verdicts = {_same(entry, other) for other in group}
    return True in verdicts and False not in verdicts


def _same(one: _Entry, other: _Entry) -> bool | None:
    """None if nothing speaks for it or against it."""
    if one.source is other.source:
        return False
    if shared := one.cells.keys() & other.cells.keys():
        return all(one.cells[key] == other.cells[key] for key in shared)
    if one.variant.label != other.variant.label:
        return None
    if shared := one.values.keys() & other.values.keys():
        return all(one.values[key] == other.values[key] for key in shared)
    return one.recipe == other.recipe or None


def _entries(source: Source) -> Iterator[_Entry]:
    values = _values(source.runs)
    if not isinstance(source, FolderSource):
        names = source.runs.drop_duplicates("variant")
        for label, algorithm in zip(names["variant"], names["algorithm"], strict=True):
            yield _Entry(source, Variant(label, algorithm, built_in=False), values[label], {})
        return
    manifest = source.results.manifest
    variants = manifest.design.variants
    for number, variant in enumerate(variants):
        cells = dict(zip(source.problems, manifest.cells[number :: len(variants)], strict=False))
        title = f"algorithm {variant.algorithm}"
        code = [one for name, one in manifest.code.items() if name.partition(" #")[0] == title]
        recipe = code, {name: variant.params.get(name) for name in variant.changed}
        yield _Entry(source, variant, values[variant.label], cells, recipe)


def _values(runs: pd.DataFrame) -> dict[str, dict[ProblemKey, bytes]]:
    values: dict[str, dict[ProblemKey, bytes]] = defaultdict(dict)
    best_f, keys, labels = runs["best_f"].to_numpy(float), keys_of(runs), runs["variant"].tolist()
    for rows in runs.groupby(["variant", "problem", "dim"]).indices.values():
        values[labels[rows[0]]][keys[rows[0]]] = np.sort(best_f[rows]).tobytes()
    return values
