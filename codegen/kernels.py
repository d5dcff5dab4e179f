"""`lambdify` and `kernel`: expressions as functions of numbers and arrays."""

from functools import cache
from typing import Any

import numpy as np

from ..derive.formula import Formula
from .backends.interpreted import ArrayFunction
from .lowering import lower
from .signature import Arguments, Results


def lambdify(args: Any, expr: Any, backend: str = "auto") -> Any:
    results = Results(expr)
    arguments = Arguments(args, results.entries)
    function = ArrayFunction(lower(arguments.leaves, results.entries, conditions=True))

    def call(*values: Any) -> Any:
        arrays = [np.asarray(value, dtype=float) for value in arguments.flattened(values)]
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
        outputs = (output[()] for output in function(arrays, shape))
        return results.build(outputs, lambda cells, outer: np.array(cells).reshape(outer + shape))

    return call


@cache
def kernel(formula: Formula, backend: str = "auto") -> Any:
    return lambdify(formula.args, formula.expr, backend)
