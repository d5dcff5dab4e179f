"""Routines as compiled C, run on arrays by several threads."""

import ctypes
import math
import platform
import sys
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from ..compiler import CompilerError, cached_library, compile_library
from ..graph import Routine
from ..threads import in_threads
from .source import VECTORISABLE, source

_GRAIN = 32_768  # Fewer points than this do not repay waking a thread.
_OPTIONS = ("-fno-builtin-sin", "-fno-builtin-cos")  # Merged into sincos, they would not vectorise.
_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_ssize_t, ctypes.c_ssize_t)


@cache
def vector_functions() -> frozenset[str]:
    """The functions of which this system's libmvec has vector forms."""
    if sys.platform != "linux":
        return frozenset()
    try:
        library = ctypes.CDLL("libmvec.so.1")
    except OSError:
        return frozenset()
    prefix = "_ZGVbN2" if platform.machine() == "x86_64" else "_ZGVnN2"
    return frozenset(name for name, arity in VECTORISABLE.items() if hasattr(library, f"{prefix}{'v' * arity}_{name}"))


class NativeFunction:
    """One routine, compiled for one choice of the arguments that are arrays."""

    def __init__(self, routine: Routine, varying: Sequence[bool], library: ctypes.CDLL) -> None:
        self._varying = varying
        self._conditions = [output.is_condition for output in routine.outputs]
        self._run = _SIGNATURE(("kernel", library))

    @classmethod
    def cached(cls, routine: Routine, varying: Sequence[bool]) -> "NativeFunction | None":
        library = cached_library(*_recipe(routine, varying, vector_functions()))
        return None if library is None else cls(routine, varying, library)

    @classmethod
    def compiled(cls, routine: Routine, varying: Sequence[bool]) -> "NativeFunction":
        try:
            library = compile_library(*_recipe(routine, varying, vector_functions()))
        except CompilerError:
            if not vector_functions():
                raise
            # The compiler may belong to another C library than the one that Python runs on.
            library = compile_library(*_recipe(routine, varying, frozenset()))
        return cls(routine, varying, library)

    def __call__(self, arrays: Sequence[Any], shape: tuple[int, ...]) -> list[Any]:
        results = [np.empty(shape) for _ in self._conditions]
        inputs = [_dense(array, shape) if flag else array for array, flag in zip(arrays, self._varying, strict=True)]
        values = [0.0 if flag else array.item() for array, flag in zip(arrays, self._varying, strict=True)]
        addresses = [array.ctypes.data for array in (*inputs, *results)]
        data, fixed = (ctypes.c_void_p * len(addresses))(*addresses), (ctypes.c_double * len(values))(*values)
        in_threads(lambda begin, end: self._run(data, fixed, begin, end), math.prod(shape), _GRAIN)
        return [result.astype(bool) if flag else result for result, flag in zip(results, self._conditions, strict=True)]


def _recipe(routine: Routine, varying: Sequence[bool], vectors: frozenset[str]) -> tuple[str, tuple[str, ...]]:
    return source(routine, varying, vectors), (*_OPTIONS, "-lmvec") if vectors else ()


def _dense(array: Any, shape: tuple[int, ...]) -> Any:
    if array.shape == shape and array.flags.c_contiguous and array.flags.aligned:
        return array
    return np.broadcast_to(array, shape).copy()
