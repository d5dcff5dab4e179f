"""C for this process alone. A formula with powers that is applied to slices runs as a vector kernel."""

import re
from typing import ClassVar

from ...backends.source import LANES, PARAMETERS, definition, header
from ...graph import Routine, argument, number, substituted
from ..tree import Comment, Evaluate, Function, Term, index_sum
from .base import Module
from .c import CDialect

_ON_SLICES = f"""\
/* It works on copies, which pads a short slice to whole vectors and lets the result take an argument's place. */
static inline void on_slices(void (*kernel)({PARAMETERS}),
    int arity, const double *const *slices, const double *fixed, double *result, int count)
{{
    enum {{ PIECE = {8 * LANES} }};
    double rows[arity + 1][PIECE], *data[arity + 1];
    for (int row = 0; row <= arity; row++) data[row] = rows[row];
    for (int begin = 0; begin < count; begin += PIECE) {{
        const int size = count - begin < PIECE ? count - begin : PIECE;
        const int padded = (size + {LANES - 1}) / {LANES} * {LANES};
        for (int row = 0; row < arity; row++) {{
            if (!slices[row]) continue;
            for (int j = 0; j < padded; j++) rows[row][j] = slices[row][begin + (j < size ? j : 0)];
        }}
        kernel(data, fixed, 0, padded);
        for (int j = 0; j < size; j++) result[begin + j] = rows[arity][j];
    }}
}}
"""


def _formula_with_powers(call: Term) -> Routine | None:
    """The called formula as a routine of its arguments, if it has a power and no loop."""
    function = call.value
    if call.op != "call" or not (isinstance(function, Function) and function.is_formula):
        return None
    match [statement for statement in function.body if not isinstance(statement, Comment)]:
        case [Evaluate(formulas, inputs)] if any(node.op == "pow" for node in formulas.nodes):
            constants = {argument(at): number(term.value.value) for at, term in enumerate(inputs) if term.op != "var"}
            return Routine(len(call.args), tuple(substituted(formulas.outputs, constants))).inlined()
    return None


class NativeDialect(CDialect):
    own_names: ClassVar = (
        *CDialect.own_names,
        "on_slices",
        *re.findall(r"(?:#define |\} |(?:INLINE|SHARED) \w+ )(\w+)", header()),
    )

    def __init__(self, module: Module) -> None:
        super().__init__(module)
        self._kernels: dict[tuple[Routine, tuple[bool, ...]], str] = {}

    def single_source(self) -> str:
        code = super().single_source()
        kernels = [f"static {definition(name, *key)}" for key, name in self._kernels.items()]
        return "\n".join([header(), _ON_SLICES, *kernels, code]) if kernels else code

    def store(self, target: Term, value: Term, op: str) -> list[str]:
        varying = tuple(arg.op == "slice" for arg in value.args)
        plain = target.op == "slice" and not op and varying == tuple(arg.is_vector for arg in value.args)
        routine = _formula_with_powers(value) if plain and any(varying) else None
        if routine is None:
            return super().store(target, value, op)
        name = self._kernels.setdefault((routine, varying), f"symlife_kernel_{len(self._kernels)}")
        slices = ", ".join(self.code(arg) if arg.is_vector else "0" for arg in value.args)
        fixed = ", ".join("0.0" if arg.is_vector else self.code(arg) for arg in value.args)
        count = self.code(index_sum([target.args[2]], [target.args[1]]))
        arrays = f"(const double *[]){{{slices}}}, (const double[]){{{fixed}}}"
        return [f"on_slices({name}, {routine.arity}, {arrays}, {self.code(target)}, {count});"]
