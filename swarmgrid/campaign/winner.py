"""A tuning's winner as a line of Python."""

import ast
import contextlib
import keyword
import sys
from typing import Any

from swarmgrid.campaign.candidates import Candidates, Setting
from swarmgrid.campaign.identity import algorithm_of
from swarmgrid.campaign.tuning import Tuning
from swarmgrid.search.parameters import as_level
from swarmgrid.solvers.registry import get_solver, is_built_in
from swarmgrid.tuning.record import START, Winner
from swarmgrid.variables import Choice


def written_out(number: int, candidates: Candidates, tuning: Tuning) -> Winner:
    """By the algorithm's name where that gives the very same solver, and else by the `Tuning`."""
    setting = candidates.settings[number]
    solver, own = setting.solver, setting.solver.parameters()
    # A default that is an object stays unsaid: its name would pass for it, and be a mere text.
    names = dict.fromkeys([*(n for n in setting.values if _is_literal(own[n])), *solver.changed()])
    arguments = {
        name: own[name] if _is_literal(own[name]) else as_level(own[name]) for name in names
    }
    algorithm: Any = solver.name if is_built_in(solver) else algorithm_of(solver)
    head = _text(algorithm) if is_built_in(solver) else _global_name(algorithm)
    if head and all(map(_is_literal, arguments.values())):
        with contextlib.suppress(Exception):  # a solver need not take an object's name for it
            if candidates.key_of(get_solver(algorithm, **arguments)) == setting.key:
                words = [head, *(_keyword(n, _text(value)) for n, value in arguments.items())]
                line = f"swarmgrid.solvers.get_solver({', '.join(words)})"
                return Winner(number, line, arguments if is_built_in(solver) else None)
    change = "" if number == START else f".replace({', '.join(_changes(setting, tuning))})"
    return Winner(number, f"campaign.start{change}", None)


def _changes(setting: Setting, tuning: Tuning) -> list[str]:
    words = []
    for name, value in setting.values.items():
        variable, text = tuning.space[name], _text(value)
        if isinstance(variable, Choice) and not _is_literal(value):
            text = f"campaign.space[{_text(name)}].values[{variable.coordinate_of(value):.0f}]"
        words.append(_keyword(name, text))
    return words


def _keyword(name: str, text: str) -> str:
    is_word = name.isidentifier() and not keyword.iskeyword(name)
    return f"{name}={text}" if is_word else f"**{{{_text(name)}: {text}}}"


def _global_name(thing: Any) -> str | None:
    """The name under which the module that defines a function or class has it."""
    name = getattr(thing, "__name__", "")
    home = sys.modules.get(getattr(thing, "__module__", ""))
    return name if getattr(home, name, None) is thing else None


def _is_literal(value: object) -> bool:
    try:
        return type(ast.literal_eval(ascii(value))) is type(value)
    except (ValueError, SyntaxError):
        return False


def _text(value: object) -> str:
    """In ASCII, which any terminal shows unchanged."""
    text = ascii(value)
    return f'"{text[1:-1]}"' if isinstance(value, str) and not set("'\"") & set(value) else text
