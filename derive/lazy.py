"""Public names that load on first use, so that a command pays only for the modules that it needs."""

import ast
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any


def on_first_use(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """`__getattr__` and `__dir__` for a package whose `__init__` imports its names under `if TYPE_CHECKING`."""
    module: Any = sys.modules[package]

    @cache
    def homes() -> dict[str, str]:
        nodes = ast.walk(ast.parse(module.__spec__.loader.get_source(package)))
        imports = (node for node in nodes if isinstance(node, ast.ImportFrom))
        return {alias.name: "." * node.level + (node.module or "") for node in imports for alias in node.names}

    def load(name: str) -> Any:
        if name not in module.__all__:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(homes()[name], package), name)

    return load, lambda: list(module.__all__)
