"""Where the variants of a sweep or grid lie among its factors' levels."""

from dataclasses import dataclass

import pandas as pd

from swarmgrid.design import Design, Level


@dataclass(frozen=True)
class Layout:
    """A study's levels, and where each of its variants lies among them."""

    label: str  # the `study` column
    levels: dict[str, list[Level]]  # per factor
    positions: pd.DataFrame  # a row per variant, a column per factor: the index of its level

    @property
    def factors(self) -> list[str]:
        return list(self.levels)

    @property
    def variants(self) -> list[str]:
        return list(self.positions.index)

    @property
    def keys(self) -> dict[str, str]:
        """What tells this study from the others in a table of whole settings."""
        return {"study": self.label, "factor": ":".join(self.factors)}

    def rows(self, scores: pd.DataFrame) -> pd.DataFrame:
        """The study's runs, with a column `param_<factor>` of level indices per factor."""
        return scores.join(self.positions.add_prefix("param_"), on="variant", how="inner")


def layouts(design: Design) -> list[Layout]:
    params = {variant.label: variant.params for variant in design.variants}
    uses = [(study.name, factor) for study in design.studies for factor in study.factors]
    found = []
    for study in design.studies:
        levels, positions = {}, {}
        for factor in study.factors:
            values = [params[label].get(factor) for label in study.variants]
            distinct = {repr(value): value for value in values}  # as keys, True would equal 1
            index = {text: position for position, text in enumerate(distinct)}
            levels[factor] = list(distinct.values())
            positions[factor] = [index[repr(value)] for value in values]
        ambiguous = any(uses.count((study.name, factor)) > 1 for factor in study.factors)
        label = f"{study.name} [{', '.join(study.factors)}]" if ambiguous else study.name
        found.append(Layout(label, levels, pd.DataFrame(positions, index=list(study.variants))))
    return found
