"""Flow solvers: developed, developing, turbulent, porous and buoyant.

Importing this package is cheap. Each name is loaded at its first use, and DOLFINx with it, so write
`from coolfem.solvers import flow` at the top of a module and call `flow.solve_duct_flow(...)`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from coolfem.solvers.flow.brinkman.steady import BrinkmanFlow, solve_brinkman
    from coolfem.solvers.flow.buoyant.solution import BuoyantSolution
    from coolfem.solvers.flow.buoyant.steady import solve_buoyant
    from coolfem.solvers.flow.developing import DevelopingFlow, solve_developing_flow
    from coolfem.solvers.flow.duct import DuctFlow, solve_duct_flow
    from coolfem.solvers.flow.mixed_convection import MixedConvection, solve_mixed_convection
    from coolfem.solvers.flow.turbulence import Eddies, find_eddies

__all__ = [
    "BrinkmanFlow",
    "BuoyantSolution",
    "DevelopingFlow",
    "DuctFlow",
    "Eddies",
    "MixedConvection",
    "find_eddies",
    "solve_brinkman",
    "solve_buoyant",
    "solve_developing_flow",
    "solve_duct_flow",
    "solve_mixed_convection",
]

_LAZY = {
    "BrinkmanFlow": "coolfem.solvers.flow.brinkman.steady",
    "BuoyantSolution": "coolfem.solvers.flow.buoyant.solution",
    "DevelopingFlow": "coolfem.solvers.flow.developing",
    "DuctFlow": "coolfem.solvers.flow.duct",
    "Eddies": "coolfem.solvers.flow.turbulence",
    "MixedConvection": "coolfem.solvers.flow.mixed_convection",
    "find_eddies": "coolfem.solvers.flow.turbulence",
    "solve_brinkman": "coolfem.solvers.flow.brinkman.steady",
    "solve_buoyant": "coolfem.solvers.flow.buoyant.steady",
    "solve_developing_flow": "coolfem.solvers.flow.developing",
    "solve_duct_flow": "coolfem.solvers.flow.duct",
    "solve_mixed_convection": "coolfem.solvers.flow.mixed_convection",
}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})
