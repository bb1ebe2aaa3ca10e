"""Re-derive and audit the mathematics of ODE and delay-equation papers.

The names below are the public interface. They load on first use, so that `derive --help` and
`build.py` start without sympy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from derive.api import analyse, from_sympy, judge, load, render, to_json
    from derive.audit.verdict import Verdict
    from derive.errors import CrossCheckError, DeriveError, InputError
    from derive.model.paper import Paper
    from derive.notation.atoms import Delayed
    from derive.result import Result

__version__ = "0.1.0"
__all__ = [
    "CrossCheckError",
    "Delayed",
    "DeriveError",
    "InputError",
    "Paper",
    "Result",
    "Verdict",
    "analyse",
    "from_sympy",
    "judge",
    "load",
    "render",
    "to_json",
]

_MODULES = {
    "CrossCheckError": "errors",
    "DeriveError": "errors",
    "InputError": "errors",
    "Delayed": "notation.atoms",
    "Paper": "model.paper",
    "Result": "result",
    "Verdict": "audit.verdict",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'derive' has no attribute {name!r}")
    return getattr(import_module(f"derive.{_MODULES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
