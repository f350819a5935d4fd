"""The shortest Tardos fingerprinting code that can be proven.

Names load on first use, so that importing the package costs no numerical library.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from tardos_opt.errors import InputError, UnmetError

if TYPE_CHECKING:
    from tardos_opt.claims import Finding as Finding
    from tardos_opt.claims import verify as verify
    from tardos_opt.paper.theorem1 import theorem1 as theorem1
    from tardos_opt.progress import show_progress as show_progress
    from tardos_opt.queries.batch import batch as batch
    from tardos_opt.queries.check import Check as Check
    from tardos_opt.queries.check import check as check
    from tardos_opt.queries.fit import fit as fit
    from tardos_opt.queries.length import Comparison as Comparison
    from tardos_opt.queries.length import Refusal as Refusal
    from tardos_opt.queries.length import compare as compare
    from tardos_opt.queries.length import length as length
    from tardos_opt.queries.table import Table as Table
    from tardos_opt.queries.table import table as table
    from tardos_opt.recipe import Recipe as Recipe
    from tardos_opt.report.plots import plot as plot
    from tardos_opt.report.tables import format_table as format_table
    from tardos_opt.simulation.trials import Simulation as Simulation
    from tardos_opt.simulation.trials import simulate as simulate
    from tardos_opt.tracing.code import Code as Code

__version__ = "0.1.0"

_EXPORTS = {
    "claims": ("Finding", "verify"),
    "paper.theorem1": ("theorem1",),
    "progress": ("show_progress",),
    "queries.batch": ("batch",),
    "queries.check": ("Check", "check"),
    "queries.fit": ("fit",),
    "queries.length": ("Comparison", "Refusal", "compare", "length"),
    "queries.table": ("Table", "table"),
    "recipe": ("Recipe",),
    "report.plots": ("plot",),
    "report.tables": ("format_table",),
    "tracing.code": ("Code",),
    "simulation.trials": ("Simulation", "simulate"),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = ["InputError", "UnmetError"]
__all__.extend(_HOMES)

if not TYPE_CHECKING:  # hidden from type checkers, which would accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_HOMES})
