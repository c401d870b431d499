"""The result of a fit, whether just found or loaded from its folder."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from coolfem.arrays import Floats
from coolfem.runtime.lazy import lazy_import
from coolfem.workflows.studies.result import Sweep

report = lazy_import("coolfem.workflows.studies.fitting.report")  # it loads Matplotlib


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """The inputs that best match some measurements. Numbers are in SI, and temperatures in kelvin.

    `uncertainties` are standard errors, and `intervals` are those of 95 % confidence. They are infinite for an input
    that the data do not determine, and NaN if the scatter of the data is unknown. `errors` are how far the model's
    discretisation errors could move each input. `residuals` are the measurements less the model, by result, with an
    entry for each row of the data and NaN for an empty cell. `misfit` says that the model does not fit the data.

    `settings` are the `inputs` as overrides, and `correlations[key][other]` is that of two inputs. `active_bounds` has
    "low" or "high" for each that is at that end of its range. `chi_square` is None with no stated uncertainty.
    `sweep` has every point that was solved.
    """

    inputs: dict[str, float]
    settings: dict[str, Any]
    uncertainties: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    correlations: dict[str, dict[str, float]]
    errors: dict[str, float]
    residuals: dict[str, Floats]
    degrees_of_freedom: int
    chi_square: float | None
    converged: bool
    misfit: bool
    active_bounds: dict[str, str]
    conclusion: str
    warnings: list[str]
    sweep: Sweep

    @classmethod
    def of(cls, sweep: Sweep) -> Self:
        """The fit that its stored points describe."""
        found = sweep.layout.metadata["fit"]
        measurements = found["measurements"]
        residuals = {name: np.full(found["rows"], np.nan) for name in dict.fromkeys(measurements["result"])}
        for name, row, residual in zip(
            *(measurements[key] for key in ("result", "row", "residual")), strict=True
        ):
            residuals[name][row] = residual
        uncertainties = {}
        intervals = {}
        for key, error in found["uncertainties"].items():
            unknown = math.nan if error is None and key not in found["undetermined"] else math.inf
            low, high = found["intervals"][key]
            uncertainties[key] = unknown if error is None else error
            intervals[key] = (-unknown if low is None else low, unknown if high is None else high)
        return cls(
            inputs=found["inputs"],
            settings=found["settings"],
            uncertainties=uncertainties,
            intervals=intervals,
            correlations=found["correlations"],
            errors=found["errors"],
            residuals=residuals,
            degrees_of_freedom=found["degrees_of_freedom"],
            chi_square=found["chi_square"] and found["chi_square"][0],
            converged=found["converged"],
            misfit=found["misfit"],
            active_bounds=found["active_bounds"],
            conclusion=found["conclusion"],
            warnings=sweep.warnings,
            sweep=sweep,
        )

    @property
    def folder(self) -> Path | None:
        """Where it is stored, if it is."""
        return self.sweep.folder

    def _repr_html_(self) -> str:
        return report.page(self.sweep, None, [])

    def __repr__(self) -> str:
        return f"<Fit: {self.conclusion}>"
