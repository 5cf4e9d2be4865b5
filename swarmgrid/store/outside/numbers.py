"""Numbers as spreadsheets write them. A column has one decimal mark, which its numbers reveal."""

import re
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from swarmgrid.errors import brief
from swarmgrid.store.outside.columns import NUMBERS, WHOLE_NUMBERS
from swarmgrid.store.outside.sheet import Sheet

Number: TypeAlias = int | float

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "\N{EN DASH}", "\N{EM DASH}"}
_PLAIN = str.maketrans(
    {
        "\N{MINUS SIGN}": "-",
        "\N{EN DASH}": "-",
        "\N{INFINITY}": "inf",
        "\N{RIGHT SINGLE QUOTATION MARK}": " ",
        "'": " ",
        "\N{NO-BREAK SPACE}": " ",
        "\N{NARROW NO-BREAK SPACE}": " ",
        "\N{THIN SPACE}": " ",
        "d": "e",  # Fortran's exponent
    }
)
_OTHER_MARK = {".": ",", ",": "."}
_FORMS = {
    mark: re.compile(
        rf"[+-]?(inf(inity)?|(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{other} ]\d{{3}})+)"
        rf"([{mark}]\d*)?(e[+-]?\d{{1,4}})?)",
        re.ASCII,
    )
    for mark, other in _OTHER_MARK.items()
}


class _Cell(NamedTuple):
    row: int
    column: str
    text: str
    readings: dict[str, Number]  # by the decimal mark

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1


def read_numbers(sheet: Sheet) -> tuple[dict[str, list[Number | None]], list[str]]:
    """The columns of numbers, with None where one is missing, and cautions about the reading."""
    cells = {
        column: [
            _read(sheet, row, column, text)
            for row, text in enumerate(sheet.cells.get(column, ()))
            if text.casefold() not in _MISSING
        ]
        for column in NUMBERS
    }
    proven = {column: _proven_mark(sheet, own) for column, own in cells.items()}
    marks = set(filter(None, proven.values()))
    shared = marks.pop() if len(marks) == 1 else None
    values: dict[str, list[Number | None]] = {name: [None] * len(sheet.lines) for name in NUMBERS}
    cautions = []
    for column, own in cells.items():
        mark, doubtful = _decimal_mark(sheet, own, proven[column] or shared)
        for cell in own:
            values[column][cell.row] = cell.readings[mark]
        if doubtful:
            taken, other = doubtful.readings[mark], doubtful.readings[_OTHER_MARK[mark]]
            cautions.append(
                f"{sheet.name}, {sheet.place(doubtful.row)}: {doubtful.text!r} is read as "
                f"{taken:.15g} and not as {other:.15g}, and the rest of {column} likewise. If that "
                "is wrong, save the file with decimal points and no thousands separators."
            )
    return values, cautions


def _read(sheet: Sheet, row: int, column: str, text: str) -> _Cell:
    plain = text.lower().translate(_PLAIN).strip()
    spelled = {
        mark: plain.replace(_OTHER_MARK[mark], "").replace(" ", "").replace(mark, ".")
        for mark, form in _FORMS.items()
        if form.fullmatch(plain)
    }
    readings: dict[str, Number]
    if column in WHOLE_NUMBERS:
        exact = {mark: Decimal(number) for mark, number in spelled.items()}
        readings = {m: int(one) for m, one in exact.items() if abs(one) < 2**63 and one % 1 == 0}
    else:
        readings = {mark: float(number) for mark, number in spelled.items()}
    if not readings:
        wanted = "a whole number below 2**63" if column in WHOLE_NUMBERS else "a number"
        raise sheet.fault(row, f"{column} is {brief(text)}; write {wanted}, and nothing else")
    return _Cell(row, column, text, readings)


def _proven_mark(sheet: Sheet, cells: list[_Cell]) -> str | None:
    """The decimal mark of those numbers that can have only one, such as 0,5."""
    proofs = {next(iter(one.readings)): one for one in reversed(cells) if len(one.readings) == 1}
    if len(proofs) > 1:
        first, second = sorted(proofs.values(), key=lambda cell: cell.row)
        raise sheet.fault(
            second.row,
            f"{second.text!r} has another decimal mark than {first.text!r} in "
            f"{sheet.place(first.row)}; use either points or commas throughout",
        )
    return next(iter(proofs), None)


def _decimal_mark(sheet: Sheet, cells: list[_Cell], proven: str | None) -> tuple[str, _Cell | None]:
    """A column's mark, and a number in it that might mean something else, such as 1,234."""
    ambiguous = [cell for cell in cells if cell.is_ambiguous]
    if not ambiguous:
        return proven or ".", None
    is_count = ambiguous[0].column in WHOLE_NUMBERS
    if proven:
        # A spreadsheet that expects decimal commas takes a pasted 1.234 for thousands.
        grouped = (cell for cell in ambiguous if proven not in cell.text and not is_count)
        return proven, next(grouped, None)
    if sheet.delimiter == ",":
        return ".", next((cell for cell in ambiguous if "," in cell.text), None)
    seen = "," if "," in ambiguous[0].text else "."
    return _OTHER_MARK[seen] if is_count else seen, ambiguous[0]
