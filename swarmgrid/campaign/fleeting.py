"""Spotting globals that get a new value in every process, from the statements that make them."""

import ast
import re
from functools import lru_cache

_ALWAYS_NEW = re.compile(
    r"(.*\.)?(mkdtemp|mkstemp|mktemp|TemporaryDirectory|NamedTemporaryFile|getpid|urandom|uuid[14]"
    r"|now|utcnow|today|perf_counter|token_hex)|time|time\.(time|time_ns|monotonic)|id"
)
_MAKES_A_GENERATOR = re.compile(r"(.*\.)?(default_rng|RandomState|Random)")
_GLOBAL_DRAW = re.compile(r"((np|numpy)\.)?random\.(?!default_rng)[a-z_]+|torch\.rand\w*")


@lru_cache(maxsize=64)
def fleeting_globals(source: str) -> dict[str, str]:
    """The names in a file that stem from the clock, a temporary file, an unseeded draw or such.

    Each comes with that call. This only serves a warning, and misses what is made elsewhere.
    """
    try:
        statements = ast.parse(source).body
    except (SyntaxError, ValueError):
        return {}
    found: dict[str, str] = {}
    seeded = False
    for statement in statements:
        if isinstance(statement, ast.Expr):
            seeded |= "seed" in ast.unparse(statement)
        elif isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
            causes = (_cause(node, found, seeded) for node in ast.walk(statement.value))
            cause = next(filter(None, causes), "")
            for node in ast.walk(statement):
                if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                    found[node.id] = cause
    return {name: cause for name, cause in found.items() if cause}


def _cause(node: ast.AST, found: dict[str, str], seeded: bool) -> str | None:
    if isinstance(node, ast.Name):
        return found.get(node.id)
    if not isinstance(node, ast.Call):
        return None
    called = ast.unparse(node.func)
    unseeded = _MAKES_A_GENERATOR.fullmatch(called) and not (node.args or node.keywords)
    is_new = unseeded or _ALWAYS_NEW.fullmatch(called)
    return f"{called}()" if is_new or (_GLOBAL_DRAW.fullmatch(called) and not seeded) else None
