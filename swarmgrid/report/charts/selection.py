"""Which variants and problems are drawn, and the look that a variant has in every chart."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from swarmgrid.analysis.frames import numbers
from swarmgrid.analysis.resolution import optimum
from swarmgrid.analysis.scores import by_problem
from swarmgrid.design import ProblemInfo
from swarmgrid.report.charts.scales import Scale
from swarmgrid.report.subject import Subject
from swarmgrid.report.text import extent, listing, plural, printable, shorten

# Paul Tol's "muted" colours, which colour-blind readers can tell apart; the most unlike first.
COLOURS = (
    "#332288",
    "#cc6677",
    "#44aa99",
    "#ddcc77",
    "#117733",
    "#88ccee",
    "#882255",
    "#999933",
    "#aa4499",
)
DASHES = ("solid", "dashed", "dotted")
MARKERS = ("o", "s", "^")
MOST_VARIANTS = len(COLOURS) * len(DASHES)
MOST_PROBLEMS = 48
MOST_STUDY_GROUPS = 4
LONGEST_LABEL = 48


class Group(NamedTuple):
    """Variants that share a panel."""

    title: str
    variants: list[str]


@dataclass(frozen=True)
class Selection:
    subject: Subject

    @cached_property
    def variants(self) -> list[str]:
        """Those with results, or the best-ranked of too many, in the campaign's order."""
        return self.best(MOST_VARIANTS)

    def best(self, most: int) -> list[str]:
        """The control or leader, if it has results, and the best-ranked others."""
        design, summary = self.subject.design, self.subject.analysis.summary
        ranks = summary.groupby("variant", sort=False)["rank"].mean()
        ranks = ranks.mask(ranks.index == self.subject.analysis.reference, 0)
        best = set(ranks.sort_values(kind="stable").index[:most])
        return [label for label in design.labels if label in best]

    @cached_property
    def problems(self) -> list[ProblemInfo]:
        """Those with results; of too many, an evenly spaced choice, originals before shifts."""
        summary = self.subject.analysis.summary.query("runs > 0")
        started = set(zip(summary["problem"], summary["dim"], strict=True))
        problems = [p for p in self.subject.design.problems if (p.name, p.dim) in started]
        if len(problems) > MOST_PROBLEMS:
            problems = [p for p in problems if p.shifted_from is None] or problems
        return [problems[index] for index in spread(len(problems), MOST_PROBLEMS)]

    def omissions(self) -> list[str]:
        design, cuts = self.subject.design, []
        if len(design.variants) > MOST_VARIANTS:
            cuts.append(f"the best {len(self.variants)} of {len(design.variants):,} variants")
        if len(design.problems) > MOST_PROBLEMS:
            cuts.append(f"{len(self.problems)} of {plural(len(design.problems), 'problem')}")
        return [f"The charts show {listing(cuts)}; the statistics use all."] if cuts else []

    def rows(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame[frame["variant"].isin(self.variants)]

    @cached_property
    def groups(self) -> list[Group]:
        """Few enough variants for a panel: by study if that covers them all, or else in order."""
        studies = [
            Group(", ".join(study.factors), [v for v in study.variants if v in self.variants])
            for study in self.subject.design.studies
        ]
        covered = {variant for study in studies for variant in study.variants}
        if (
            len(self.variants) > len(COLOURS)
            and len(covered) == len(self.variants)
            and len(studies) <= MOST_STUDY_GROUPS
            and all(0 < len(study.variants) <= len(COLOURS) for study in studies)
        ):
            return [Group(f": {printable(title)}", variants) for title, variants in studies]
        count = math.ceil(len(self.variants) / len(COLOURS))
        size = math.ceil(len(self.variants) / max(count, 1))
        return [
            Group(f": group {i + 1} of {count}" * (count > 1), self.variants[i * size :][:size])
            for i in range(count)
        ]

    def label(self, variant: str) -> str:
        name = self.subject.variant_names[variant]
        if len(name) <= LONGEST_LABEL:
            return name
        # The number, its row in the table of variants, keeps shortened names apart.
        row = list(self.subject.variant_names).index(variant) + 1
        return f"{shorten(name, LONGEST_LABEL - 5)} #{row}"

    def name(self, problem: ProblemInfo) -> str:
        return self.subject.problem_names[problem.name, problem.dim]

    @cached_property
    def scales(self) -> dict[ProblemInfo, Scale]:
        design = self.subject.design
        problems = by_problem(design, self.subject.analysis.scores[["problem", "dim", "best_f"]])
        return {p: Scale.of(p, numbers(runs, "best_f"), design.resolution) for p, runs in problems}

    @cached_property
    def quantity(self) -> str:
        """What the charts of results show, apart from the problems marked by `error_title`."""
        known = any(optimum(problem) is not None for problem in self.problems)
        return "error" if known else "objective value"

    @property
    def axis_label(self) -> str:
        marked = any(self.error_title(problem) != self.name(problem) for problem in self.problems)
        return self.quantity + " (*: objective value)" * marked

    def error_title(self, problem: ProblemInfo) -> str:
        return self.name(problem) + "*" * (self.quantity == "error" and optimum(problem) is None)

    def error_note(self, text: str, variants: list[str]) -> str:
        if self.quantity == "error":
            floors = [s.floor for p in self.problems if (s := self.scales[p]).floor > 0]
            text += f" Errors are drawn no lower than {extent(floors)}."
            if len(floors) < len(self.problems):
                text += " Where no optimum is known (*), the objective value itself is drawn."
        return self.subject.with_footnote(text, variants)

    @cached_property
    def looks(self) -> dict[str, dict[str, Any]]:
        """The least used colour that no variant in its panels has. A reuse gets a new dash."""
        looks: dict[str, dict[str, Any]] = {}
        uses = dict.fromkeys(COLOURS, 0)
        for variant in self.variants:
            beside = {v for _, group in self.groups if variant in group for v in group}
            taken = {look["color"] for other, look in looks.items() if other in beside}
            left = [colour for colour in COLOURS if uses[colour] < len(DASHES)]
            colour = min([c for c in left if c not in taken] or left, key=uses.__getitem__)
            lap = uses[colour]
            looks[variant] = {"color": colour, "linestyle": DASHES[lap], "marker": MARKERS[lap]}
            uses[colour] += 1
        return looks

    def legend(self, variants: list[str]) -> list[tuple[Line2D, str]]:
        return [(Line2D([], [], markersize=4, **self.looks[v]), self.label(v)) for v in variants]


def spread(total: int, most: int) -> list[int]:
    """At most `most` evenly spaced indices, with the first and the last."""
    return [round(place) for place in np.linspace(0, total - 1, min(total, most))]
