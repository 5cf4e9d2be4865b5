"""The columns of a file of results, and how headers spell them."""

import re
from collections.abc import Sequence

from swarmgrid.errors import InputError, brief

NAMES = ("algorithm", "variant", "problem")
WHOLE_NUMBERS = ("dim", "seed", "evaluations", "budget")
NUMBERS = ("best_f", "violation", *WHOLE_NUMBERS)
YES_OR_NO = ("feasible", "maximize")
COLUMNS = (*NAMES, *NUMBERS, *YES_OR_NO, "status")

_SPELLINGS = {name.replace("_", ""): name for name in COLUMNS} | {
    "dimension": "dim",
    "dimensions": "dim",
    "maximise": "maximize",
}
# The rest of runs.parquet, and the row numbers that pandas and R put first.
_HARMLESS = re.compile(
    r"|run_id|best_x|error|goal|success|evaluations_to_goal|message|seconds|source|(param|x)_.*"
    r"|timeouts|skipped|Unnamed: \d+|__index_level_\d+__"
)


def column_of(header: str) -> str | None:
    """The column that a header means, whatever its case, spaces and punctuation."""
    return _SPELLINGS.get(re.sub(r"[\W_]", "", header.casefold()))


def missing_from(headers: Sequence[str]) -> list[str]:
    found = {"algorithm" if name == "variant" else name for name in map(column_of, headers)}
    return [name for name in ("algorithm", "problem", "best_f") if name not in found]


def unused(headers: Sequence[str]) -> list[str]:
    return [one for one in headers if not column_of(one) and not _HARMLESS.fullmatch(one)]


def positions(headers: Sequence[str], where: str) -> dict[str, int]:
    """Where each column stands. `where` names the header in an error."""
    if missing := missing_from(headers):
        shown = ", ".join(map(brief, headers[:12]))
        raise InputError(
            f"{where}: there is no column {' or '.join(missing)} among {shown}; "
            "give a row per run, under the headers algorithm, problem and best_f"
        )
    places: dict[str, int] = {}
    for place, header in enumerate(headers):
        if (name := column_of(header)) and places.setdefault(name, place) != place:
            raise InputError(f"{where}: two columns are called {name}; rename or delete one")
    return places
