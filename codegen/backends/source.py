"""The C source of a native kernel: loops that vectorise, with whatever is the same at every point computed once."""

from collections.abc import Mapping, Sequence
from functools import cache, reduce
from pathlib import Path
from typing import ClassVar

from ..graph import ELEMENTARY, TRUE, Node, Routine, apply, argument, in_order, substituted
from ..languages.base import ATOM, LOGIC, Printer, Text, bracketed, indented
from ..languages.c import CPrinter
from .stages import stages

# The library functions that may have vector forms, and how many arguments each takes.
VECTORISABLE = {**{name: 1 for name in ELEMENTARY if name != "sqrt"}, "pow": 2, "atan2": 2}
_OWN = ("exp", "expm1", "log", "log1p", "pow", "ordinary_pow")  # Defined in vector_math.h.
_MOST_INLINED = 8
_BLOCK, LANES = 256, 8

PARAMETERS = "double *const *data, const double *fixed, ptrdiff_t begin, ptrdiff_t end"


class _LoopPrinter(CPrinter):
    """C without branches, which a compiler can vectorise."""

    language = "native"
    operators: ClassVar[Mapping[str, str]] = {**Printer.operators, "and": "&", "or": "|"}
    functions: ClassVar[Mapping[str, str]] = {**CPrinter.functions, "muladd": "MULADD({0}, {1}, {2})"}
    branching = frozenset()

    def __init__(self, routine: Routine) -> None:
        super().__init__()
        self._linkage = "inline" if sum(node.op in _OWN for node in routine.nodes) <= _MOST_INLINED else "shared"

    def call(self, node: Node, args: Sequence[str]) -> str:
        return f"{self._linkage}_{node.op}({', '.join(args)})" if node.op in _OWN else super().call(node, args)

    def expression(self, node: Node, args: Sequence[Text]) -> Text:
        if node.op in ("and", "or"):
            return f" {self.operators[node.op]} ".join(bracketed(arg, ATOM) for arg in args), LOGIC
        return super().expression(node, args)

    def is_named(self, node: Node) -> bool:
        # Left inside a ?: expression, a call would be conditional, and the loop would stay scalar.
        return not node.is_condition


def _both(a: Node, b: Node) -> Node:
    return a if a is b else a & b


def _optimistic(routine: Routine) -> tuple[list[Node], Node]:
    """The outputs without rescues or special cases of powers, and the condition under which that is enough."""

    def operands(node: Node) -> Sequence[Node]:
        return node.args[:2] if node.op == "rescue" else node.args

    quick: dict[Node, Node] = {}
    enough: dict[Node, Node] = {}
    for node in in_order(routine.outputs, operands):
        args, needs = [quick[arg] for arg in operands(node)], [enough[arg] for arg in operands(node)]
        quick[node] = args[1] if node.op == "rescue" else node.rebuilt(args)
        if node.op == "rescue":
            needs.append(args[0])
        elif node.op == "pow":
            power = quick[node] = apply("ordinary_pow", *args)
            needs.append(power >= 0)
        elif node.op == "select" and needs[1] is not needs[2]:
            # What goes wrong in the branch that is not taken does not matter.
            needs[1:] = ~args[0] | needs[1], args[0] | needs[2]
        enough[node] = reduce(_both, needs, TRUE)
    return [quick[output] for output in routine.outputs], reduce(_both, map(enough.__getitem__, routine.outputs), TRUE)


def _hoisted(routine: Routine, varying: Sequence[bool]) -> tuple[Routine, Routine]:
    """What depends on fixed arguments alone, and the rest as a routine of the arguments and then of those values."""
    moving = {argument(position) for position, flag in enumerate(varying) if flag}
    for node in routine.nodes:
        if any(arg in moving for arg in node.args):
            moving.add(node)
    needed = in_order(routine.outputs, lambda node: node.args if node in moving or node.is_condition else ())
    fixed = [node for node in needed if node not in moving and node.args and not node.is_condition]
    new = {node: argument(routine.arity + position) for position, node in enumerate(fixed)}
    rest = Routine(routine.arity + len(fixed), tuple(substituted(routine.outputs, new)))
    return Routine(routine.arity, tuple(fixed)), rest


@cache
def header() -> str:
    return Path(__file__).with_name("vector_math.h").read_text(encoding="utf-8")


def _declaration(name: str) -> str:
    parameters = ", ".join(["double"] * VECTORISABLE[name])
    return f"#pragma omp declare simd notinbranch\ndouble {name}({parameters}) __attribute__((const));"


def _on_doubtful_points(loop: Sequence[str], inputs: Sequence[str], results: Sequence[str]) -> list[str]:
    """`loop` on a block's doubtful points alone, packed and padded to whole vectors."""
    return [
        f"double {', '.join(f'{name}_packed[{_BLOCK}]' for name in (*inputs, *results))};",
        f"ptrdiff_t places[{_BLOCK + 1}];",
        "int count = 0;",
        "for (ptrdiff_t i = begin; i < stop; i++) { places[count] = i; count += doubt[i - begin] != 0.0; }",
        f"const int padded = (count + {LANES - 1}) / {LANES} * {LANES};",
        "for (int j = count; j < padded; j++) places[j] = places[0];",
        *(f"for (int j = 0; j < padded; j++) {name}_packed[j] = {name}[places[j]];" for name in inputs),
        *loop,
        *(f"for (int j = 0; j < count; j++) {name}[places[j]] = {name}_packed[j];" for name in results),
    ]


def source(routine: Routine, varying: Sequence[bool], vectors: frozenset[str]) -> str:
    """A whole file with the function `kernel`. `vectors` are the library functions that have vector forms."""
    inlined = routine.inlined()
    declarations = map(_declaration, sorted(vectors & {node.op for node in inlined.nodes}))
    return "\n".join([*declarations, header(), definition("kernel", inlined, varying)])


def definition(function: str, routine: Routine, varying: Sequence[bool]) -> str:
    """A C function for arguments that are arrays where `varying` says so, and otherwise single values.

    Each block of points goes through a loop without the rescues, and those that need one through the whole routine.
    Its helpers must be inlined already.
    """
    once, rest = _hoisted(routine, varying)
    printer = _LoopPrinter(once)
    names, lines, inputs = printer.names(), [], []
    for position, flag in enumerate(varying):
        name = f"x{position}"
        inputs.append(f"{name}[i]" if flag else name)
        lines.append(f"const double {f'*{name} = data' if flag else f'{name} = fixed'}[{position}];")
    results = [f"result{position}" for position in range(len(routine.outputs))]
    lines += [f"double *{name} = data[{position}];" for position, name in enumerate(results, routine.arity)]
    prologue = printer.body(once, inputs, names)
    lines += prologue.lines
    inputs += prologue.outputs

    def loop(
        over: str, place: str, outputs: Sequence[Node], given: Sequence[str], stores: Sequence[str], extra: str = ""
    ) -> list[str]:
        whole, given, found = Routine(rest.arity, tuple(outputs)), list(given), []
        *early, last = stages(whole, {*VECTORISABLE, *_OWN})
        for stage in (*early, last):
            body = _LoopPrinter(whole).body(stage, given, names)
            if stage is last:
                writes, pragma = stores, f"#pragma omp simd{extra}"
            else:
                kept = [names.new("kept") for _ in stage.outputs]
                found.append(f"double {', '.join(f'{name}[{_BLOCK}]' for name in kept)};")
                given += [f"{name}[{place}]" for name in kept]
                writes, pragma = [f"{name}[{place}] = {{}};" for name in kept], "#pragma omp simd"
            statements = [
                *body.lines,
                *(write.format(value) for write, value in zip(writes, body.outputs, strict=True)),
            ]
            found += [pragma, f"for ({over}) {{", *indented(statements), "}"]
        return found

    quick, enough = _optimistic(rest)
    over, stores = "ptrdiff_t i = begin; i < stop; i++", [f"{name}[i] = {{}};" for name in results]
    block = [f"const ptrdiff_t stop = end - begin < {_BLOCK} ? end : begin + {_BLOCK};"]
    if enough is TRUE:
        block += loop(over, "i - begin", rest.outputs, inputs, stores)
    else:
        stores.append("troubled += doubt[i - begin] = ({}) ? 0.0 : 1.0;")
        block += [f"double troubled = 0.0, doubt[{_BLOCK}];"]
        block += loop(over, "i - begin", [*quick, enough], inputs, stores, " reduction(+ : troubled)")
        packed = [name.replace("[i]", "_packed[j]") for name in inputs]
        rescues = loop(
            "int j = 0; j < padded; j++", "j", rest.outputs, packed, [f"{r}_packed[j] = {{}};" for r in results]
        )
        arrays = [name.removesuffix("[i]") for name in inputs if name.endswith("[i]")]
        block += ["if (troubled) {", *indented(_on_doubtful_points(rescues, arrays, results)), "}"]
    lines += [f"for (; begin < end; begin += {_BLOCK}) {{", *indented(block), "}"]
    return "\n".join([f"void {function}({PARAMETERS})", "{", *indented(lines), "}", ""])
