"""Certified sharp bounds for the multivariate discrete moment problem.

Names are imported when first used, so that checking a certificate loads neither SymPy nor CVXOPT.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import (
    CertificateError,
    InfeasibleError,
    InputError,
    MdmpError,
    ReadingWarning,
    TimeLimitError,
    WorkLimitError,
)

if TYPE_CHECKING:
    from .api.envelopes import Envelope, envelope
    from .api.exporting import export
    from .api.formulas import Inequality
    from .api.frames import to_frame
    from .api.problem import Problem, events_problem, example, load
    from .api.result import Bound, Infeasibility, Result
    from .api.scans import Scan, scan
    from .api.solving import solve, sweep
    from .api.verifying import verify
    from .bases.basis import Basis
    from .bases.condition import condition_number, skeel_condition
    from .bases.families import Family
    from .batch.items import Failure
    from .batch.many import solve_many
    from .study.comparison import Comparison, compare
    from .study.random_matrices import conditioning
    from .study.steps import Trial, three_steps

__version__ = "0.2.0"
__all__ = [
    "Basis",
    "Bound",
    "CertificateError",
    "Comparison",
    "Envelope",
    "Failure",
    "Family",
    "Inequality",
    "Infeasibility",
    "InfeasibleError",
    "InputError",
    "MdmpError",
    "Problem",
    "ReadingWarning",
    "Result",
    "Scan",
    "TimeLimitError",
    "Trial",
    "WorkLimitError",
    "compare",
    "condition_number",
    "conditioning",
    "envelope",
    "events_problem",
    "example",
    "export",
    "load",
    "scan",
    "skeel_condition",
    "solve",
    "solve_many",
    "sweep",
    "three_steps",
    "to_frame",
    "verify",
]
_HOMES = {
    "api.envelopes": ("Envelope", "envelope"),
    "api.exporting": ("export",),
    "api.formulas": ("Inequality",),
    "api.frames": ("to_frame",),
    "api.scans": ("Scan", "scan"),
    "api.problem": ("Problem", "events_problem", "example", "load"),
    "api.result": ("Bound", "Infeasibility", "Result"),
    "api.solving": ("solve", "sweep"),
    "api.verifying": ("verify",),
    "bases.basis": ("Basis",),
    "bases.condition": ("condition_number", "skeel_condition"),
    "bases.families": ("Family",),
    "batch.many": ("Failure", "solve_many"),
    "study.comparison": ("Comparison", "compare"),
    "study.random_matrices": ("conditioning",),
    "study.steps": ("Trial", "three_steps"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f".{home}", __name__), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
