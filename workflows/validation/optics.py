"""Slope errors: a free silicon block under an even flux, and the bump under a Gaussian beam."""

import math

import numpy as np

from coolfem.units import Display, Measure, Unit
from coolfem.workflows.kinds.reference_runs import CaseData, run_reference
from coolfem.workflows.results.tolerances import EXACT, Check
from coolfem.workflows.validation import structure

DISPLAY = Display({Measure.SLOPE: Unit("urad", 1e-6), Measure.CURVATURE: Unit("1/km", 1e-3)})

BLOCK: CaseData = structure.BLOCK | {
    "probes": [],
    "optics": [{"name": "face", "start": ["-50 mm", "0 mm", "0 mm"], "end": ["50 mm", "0 mm", "0 mm"]}],
}
"""The whole length of the block, which bends to a circle."""
BLOCK_FIGURES = {
    "face_curvature": structure.BLOCK_CURVATURE,
    "face_peak_slope": structure.BLOCK_CURVATURE * 0.05,
    "face_slope_error": structure.BLOCK_CURVATURE * 0.05 / math.sqrt(3),
}
"""Its exact results, in SI."""

_BEAM = {"power": "100 W", "centre": ["0 mm", "0 mm"], "direction": [0, -1], "sigma": "1 mm"}
BUMP: CaseData = structure.BUMP | {
    "boundaries": [{"name": "face", "select": "block.ymax", "beam": _BEAM}, structure.BUMP["boundaries"][1]],
    "probes": [],
    "optics": [{"name": "face", "start": ["-5 mm", "0 mm"], "end": ["5 mm", "0 mm"]}],
}
"""Five sigma each way across the axis of the beam."""


def bump_figures() -> dict[str, float]:
    """The results, in SI, of a half-space's slope: (1 + nu) alpha P (1 - exp(-r^2 / 2 sigma^2)) / (2 pi k r)."""
    points, weights = np.polynomial.legendre.leggauss(64)
    radii = 5e-3 * points
    slopes = -1.28 * 2.6e-6 * 100 * (1 - np.exp(-(radii**2) / 2e-6)) / (2 * math.pi * 148 * radii)
    curvature = -np.average(slopes * radii, weights=weights) / np.average(radii**2, weights=weights)
    return {
        "face_peak_slope": structure.BUMP_SLOPE,
        "face_slope_error": math.sqrt(np.average(slopes**2, weights=weights)),
        "face_residual_slope_error": math.sqrt(
            np.average((slopes + curvature * radii) ** 2, weights=weights)
        ),
        "face_curvature": float(curvature),
    }


def comparisons() -> list[Check]:
    """Three figures of the block, and four of the bump."""
    rows = []
    for title, case, figures, tolerance in (
        ("Free block", BLOCK, BLOCK_FIGURES, EXACT),
        ("Gaussian bump", BUMP, bump_figures(), structure.HALF_SPACE),
    ):
        result = run_reference(title, case)
        for name, reference in figures.items():
            quantity = f"{title}: {name.removeprefix('face_').replace('_', ' ')}"
            measure = result.presentation.measures[name]
            rows.append(
                Check(quantity, result.values[name], reference, "closed form", measure, tolerance=tolerance)
            )
    return rows
