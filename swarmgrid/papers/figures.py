"""The published tables, read from the package's data."""

import csv
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from importlib.resources import files
from typing import NamedTuple


class Printed(NamedTuple):
    """A number as printed: the true one lies within `rounding` of `value`."""

    value: float
    rounding: float = 0.0

    @classmethod
    def parse(cls, text: str) -> "Printed | None":
        if not text:
            return None
        return cls(float(text), 0.5 * 10.0 ** int(Decimal(text).as_tuple().exponent))


@dataclass(frozen=True)
class Result:
    """What one table says of one algorithm on one problem; data/README.md explains the fields."""

    table: int
    algorithm: str
    problem: str
    dim: int
    metric: str
    runs: int
    budget: int | None
    best: Printed | None
    mean: Printed | None
    worst: Printed | None
    sd: float | None
    success_rate: float | None
    none_feasible: bool
    failures_left_out: bool
    share_counted: float  # of its runs, in its mean; 1 unless the paper reports failures
    comparable: bool
    note: str

    def statistics(self) -> Iterator[tuple[str, Printed]]:
        """The mean, best and worst by name, as far as the paper gives them."""
        for name, printed in (("mean", self.mean), ("best", self.best), ("worst", self.worst)):
            if printed is not None:
                yield name, printed


def records(stem: str, tables: Collection[int] = ()) -> list[dict[str, str]]:
    """The rows of a data file as text, from `tables` or else from all."""
    text = files(__package__).joinpath("data", f"{stem}.csv").read_text(encoding="utf-8")
    rows = csv.DictReader(text.splitlines())
    return [row for row in rows if not tables or int(row["table"]) in tables]


@cache
def results(paper: str) -> tuple[Result, ...]:
    """The rows of a paper's result tables."""
    rows = records(paper)
    # A table may repeat a mean without the success rate that goes with it.
    shares = {
        _mean_of(row): float(row["success_rate"])
        for row in rows
        if row["success_rate"] and row["failed_runs"] == "left out"
    }
    return tuple(
        Result(
            table=int(row["table"]),
            algorithm=row["algorithm"],
            problem=row["problem"],
            dim=int(row["dim"]),
            metric=row["metric"],
            runs=int(row["runs"]),
            budget=int(row["budget"]) if row["budget"] else None,
            best=Printed.parse(row["best"]),
            mean=Printed.parse(row["mean"]),
            worst=Printed.parse(row["worst"]),
            sd=float(row["sd"]) if row["sd"] else None,
            success_rate=float(row["success_rate"]) if row["success_rate"] else None,
            none_feasible=row["feasible_rate"] == "0",
            failures_left_out=row["failed_runs"] == "left out",
            share_counted=shares.get(_mean_of(row), 1.0),
            comparable=row["comparable"] == "yes",
            note=row["note"],
        )
        for row in rows
    )


def _mean_of(row: dict[str, str]) -> tuple[str, ...]:
    return row["problem"], row["dim"], row["mean"], row["sd"]
