"""Format versions. A folder gets the oldest that can hold its design, for older releases' sake."""

from dataclasses import Field, asdict, fields
from typing import Any

from swarmgrid.design import Design, ProblemInfo, Study, Variant

FORMAT_VERSION = 2  # the newest

# The last field of each record in version 1, whose readers fail on any that comes after it.
_LAST_IN_VERSION_1 = {
    Design: "tables",
    Variant: "reconstruction",
    ProblemInfo: "built_in",
    Study: "variants",
}


def version_for(design: Design) -> int:
    """1, unless a field that version 1 lacks is in use."""
    records = (design, *design.variants, *design.problems, *design.studies)
    later = (getattr(one, field.name) != field.default for one in records for field in _later(one))
    return FORMAT_VERSION if any(later) else 1


def stored_form(design: Design) -> dict[str, Any]:
    """The design as that version has it, for `Design.from_json` to read."""
    if version_for(design) > 1:
        return asdict(design)
    nested = {"variants": design.variants, "problems": design.problems, "studies": design.studies}
    return _in_version_1(design) | {
        key: [*map(_in_version_1, records)] for key, records in nested.items()
    }


def _in_version_1(record: Any) -> dict[str, Any]:
    later = {field.name for field in _later(record)}
    return {name: value for name, value in vars(record).items() if name not in later}


def _later(record: Any) -> tuple[Field[Any], ...]:
    declared = fields(record)
    names = [field.name for field in declared]
    return declared[names.index(_LAST_IN_VERSION_1[type(record)]) + 1 :]
