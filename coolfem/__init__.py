"""Finite-element cooling analysis for particle detectors, beamline parts and cryostats."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from coolfem.errors import CoolfemError, CoolfemWarning, InputError, RangeWarning, RunawayError, SolveError

if TYPE_CHECKING:
    from coolfem.workflows.results.result import Result
    from coolfem.workflows.run.pipeline import estimate, run
    from coolfem.workflows.run.preview import draw_model
    from coolfem.workflows.studies.fitting.driver import fit
    from coolfem.workflows.studies.fitting.result import Fit
    from coolfem.workflows.studies.loading import load
    from coolfem.workflows.studies.local import sweep
    from coolfem.workflows.studies.optimisation.driver import optimise, optimize
    from coolfem.workflows.studies.optimisation.result import Optimum
    from coolfem.workflows.studies.result import Search, Sweep
    from coolfem.workflows.studies.search.driver import search
    from coolfem.workflows.studies.sensitivity.driver import sensitivity
    from coolfem.workflows.studies.sensitivity.result import Sensitivity
    from coolfem.workflows.studies.sensitivity.storage import load_sensitivity
    from coolfem.workflows.studies.table import load_sweep

__version__ = "0.6.0"

__all__ = [
    "CoolfemError",
    "CoolfemWarning",
    "Fit",
    "InputError",
    "Optimum",
    "RangeWarning",
    "Result",
    "RunawayError",
    "Search",
    "Sensitivity",
    "SolveError",
    "Sweep",
    "draw_model",
    "estimate",
    "fit",
    "load",
    "load_sensitivity",
    "load_sweep",
    "optimise",
    "optimize",
    "run",
    "search",
    "sensitivity",
    "sweep",
]

# Ranks and sweep workers already fill the cores. BLAS reads these once, when NumPy loads.
for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")

_LAZY = {
    "Fit": "coolfem.workflows.studies.fitting.result",
    "Optimum": "coolfem.workflows.studies.optimisation.result",
    "Result": "coolfem.workflows.results.result",
    "Search": "coolfem.workflows.studies.result",
    "Sensitivity": "coolfem.workflows.studies.sensitivity.result",
    "Sweep": "coolfem.workflows.studies.result",
    "draw_model": "coolfem.workflows.run.preview",
    "estimate": "coolfem.workflows.run.pipeline",
    "fit": "coolfem.workflows.studies.fitting.driver",
    "load": "coolfem.workflows.studies.loading",
    "load_sensitivity": "coolfem.workflows.studies.sensitivity.storage",
    "load_sweep": "coolfem.workflows.studies.table",
    "optimise": "coolfem.workflows.studies.optimisation.driver",
    "optimize": "coolfem.workflows.studies.optimisation.driver",
    "run": "coolfem.workflows.run.pipeline",
    "search": "coolfem.workflows.studies.search.driver",
    "sensitivity": "coolfem.workflows.studies.sensitivity.driver",
    "sweep": "coolfem.workflows.studies.local",
}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    raise AttributeError(f"module 'coolfem' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})
