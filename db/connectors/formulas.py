"""Arithmetic on a source's columns, such as `[MTTF Hr] + [MTTR Hr]`. A formula is never run as code."""

import ast
import math
import operator
import re
from collections.abc import Callable, Sequence

_COLUMN = re.compile(r"\[([^\[\]]+)\]")
_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}

Step = Callable[[Sequence[float]], float]


def formula_columns(formula: str) -> list[str]:
    """The columns that a formula names, each once."""
    return list(dict.fromkeys(_COLUMN.findall(formula)))


def compile_formula(formula: str) -> Step:
    """A function of one row's figures, in the order of `formula_columns`. ValueError if it is not arithmetic."""
    columns = formula_columns(formula)
    if not columns or not re.fullmatch(r"[\d\s.+\-*/()eE]*", _COLUMN.sub("", formula)):
        raise ValueError(formula)
    text = _COLUMN.sub(lambda match: f" x{columns.index(match[1])} ", formula)
    try:
        return _step(ast.parse(" ".join(text.split()), mode="eval").body)
    except (SyntaxError, RecursionError, OverflowError):
        raise ValueError(formula) from None


def _step(node: ast.expr) -> Step:
    match node:
        case ast.Constant(value=int() | float() as number) if math.isfinite(number):
            return lambda _: float(number)
        case ast.Name(id=name) if name.startswith("x"):
            return operator.itemgetter(int(name[1:]))
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            inner = _step(operand)
            return lambda row: -inner(row)
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
            first, second, combine = _step(left), _step(right), _OPERATORS[type(sign)]
            return lambda row: combine(first(row), second(row))
    raise ValueError(ast.dump(node))
