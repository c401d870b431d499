"""Thermal stress and distortion: a thick tube, a free block, the bump under a beam and a bimetal strip."""

import math
from collections.abc import Mapping

from coolfem.units import Display, Measure, Unit
from coolfem.workflows.kinds.reference_runs import CaseData, run_reference
from coolfem.workflows.results.tolerances import EXACT, Check, Tolerance

PSI = 6894.757293168  # Pa
DISPLAY = Display({Measure.STRESS: Unit("psi", PSI), Measure.SLOPE: Unit("urad", 1e-6)})

_SILICON = {
    "conductivity": "148 W/m/K",
    "youngs_modulus": "130 GPa",
    "poissons_ratio": 0.28,
    "thermal_expansion": "2.6e-6 1/K",
}
_STEP = 0.02  # mm, between two probes whose heights give a slope


def _mm(*point: float) -> list[str]:
    return [f"{coordinate} mm" for coordinate in point]


def _probes(**points: tuple[float, ...]) -> list[CaseData]:
    return [{"name": name, "at": _mm(*point)} for name, point in points.items()]


TUBE: CaseData = {
    "kind": "solid",
    "shapes": [
        {"name": "tube", "sphere": {"radius": "0.625 in", "centre": _mm(0, 0)}},
        {"name": "bore", "sphere": {"radius": "0.1875 in", "centre": _mm(0, 0)}, "subtract_from": ["tube"]},
    ],
    "regions": [
        {
            "name": "tube",
            "conductivity": "50 W/m/K",
            "youngs_modulus": "30e6 psi",
            "poissons_ratio": 0.3,
            "thermal_expansion": f"{1.435e-5 * 1.8} 1/K",
        }
    ],
    "boundaries": [
        {"name": "bore", "temperature": "69 degF"},
        {"name": "outside", "remaining": True, "temperature": "70 degF"},
    ],
    "probes": _probes(inside=(4.7625, 0), outside=(15.875, 0)),
    "structure": {"reference_temperature": "70 degF"},
}
"""Ansys's VM32: the section of a long tube with free ends, which is 1 F colder inside."""
TUBE_STRESSES = {"inside": 420.42 * PSI, "outside": -194.58 * PSI}
"""Its hoop stress, in Pa. The axial stress is the same at both faces."""

BLOCK: CaseData = {
    "kind": "solid",
    "shapes": [{"name": "block", "box": [_mm(-50, -10, -20), _mm(50, 10, 0)]}],
    "regions": [{"name": "block", **_SILICON}],
    "boundaries": [
        {"name": "face", "select": "block.zmax", "heat_flux": "1 W/cm^2"},
        {"name": "back", "select": "block.zmin", "temperature": "20 degC"},
    ],
    "probes": _probes(first=(-50, 0, 0), middle=(0, 0, 0), last=(50, 0, 0)),
    "structure": {"reference_temperature": "20 degC"},
}
"""A free block under an even flux. It has no stress."""
BLOCK_CURVATURE = 2.6e-6 * 1e4 / 148
"""alpha q / k, in 1/m."""

BUMP: CaseData = {
    "kind": "solid",
    "mesh": {"axisymmetric": True},
    "shapes": [{"name": "block", "box": [_mm(0, -100), _mm(100, 0)]}],
    "regions": [{"name": "block", **_SILICON}],
    "boundaries": [
        {
            "name": "face",
            "select": "block.ymax",
            "heat_flux": "= 100[W] / (2 * pi * 1[mm^2]) * exp(-r**2 / 2[mm^2])",
        },
        {"name": "back", "select": ["block.ymin", "block.xmax"], "temperature": "20 degC"},
    ],
    "probes": _probes(nearer=(1.585 - _STEP / 2, 0), further=(1.585 + _STEP / 2, 0)),
    "structure": {"reference_temperature": "20 degC"},
}
"""A Gaussian beam of 100 W and a sigma of 1 mm, on a block so large that it stands for a half-space."""
BUMP_SLOPE = 1.28 * 2.6e-6 * 100 * (1 - math.exp(-(1.585**2) / 2)) / (2 * math.pi * 148 * 1.585e-3)
"""(1 + nu) alpha P (1 - exp(-r^2 / 2 sigma^2)) / (2 pi k r), where it is steepest, in radians."""

HALF_SPACE = Tolerance.share(0.003, "The reference is for a half-space, and the block is 100 sigma in size.")

_LAYERS = {"steel": (200e9, 12e-6, 0.4), "brass": (100e9, 19e-6, 0.6)}  # Pa, 1/K and mm, from below
STRIP: CaseData = {
    "kind": "solid",
    "shapes": [
        {"name": "steel", "box": [_mm(-20, -0.4), _mm(20, 0)]},
        {"name": "brass", "box": [_mm(-20, 0), _mm(20, 0.6)]},
    ],
    "regions": [
        {
            "name": name,
            "conductivity": "100 W/m/K",
            "youngs_modulus": f"{modulus} Pa",
            "poissons_ratio": 0.3,
            "thermal_expansion": f"{expansion} 1/K",
        }
        for name, (modulus, expansion, _) in _LAYERS.items()
    ],
    "boundaries": [{"name": "skin", "remaining": True, "temperature": "120 degC"}],
    "probes": _probes(first=(-10, 0.6), middle=(0, 0.6), last=(10, 0.6)),
    "structure": {"reference_temperature": "20 degC"},
}
"""The section along a free bimetal strip, which is warmed by 100 K."""


def strip_curvature() -> float:
    """Timoshenko's curvature of the strip, in 1/m."""
    (low_modulus, low_expansion, low), (high_modulus, high_expansion, high) = _LAYERS.values()
    m, n = low / high, low_modulus / high_modulus
    shape = 6 * (1 + m) ** 2 / (3 * (1 + m) ** 2 + (1 + m * n) * (m**2 + 1 / (m * n)))
    return shape * (high_expansion - low_expansion) * 100 / (1e-3 * (low + high))


def curvature(values: Mapping[str, float], spacing: float, up: str) -> float:
    """How convex a face is, in 1/m, from the heights of three probes that lie so many metres apart."""
    first, middle, last = (values[f"{name}_displacement_{up}"] for name in ("first", "middle", "last"))
    return (2 * middle - first - last) / spacing**2


def slope(values: Mapping[str, float]) -> float:
    """That of the bump between its two probes, in radians."""
    return (values["nearer_displacement_y"] - values["further_displacement_y"]) / (1e-3 * _STEP)


def comparisons() -> list[Check]:
    """Four stresses, two curvatures, a slope, and the stress of the block that has none."""
    cases = {"Thick tube": TUBE, "Free block": BLOCK, "Gaussian bump": BUMP, "Bimetal strip": STRIP}
    tube, block, bump, strip = (run_reference(title, case).values for title, case in cases.items())
    rows = [
        Check(
            f"Tube: {name} stress {side}",
            tube[f"{side}_stress_{component}"],
            reference,
            "Ansys VM32",
            Measure.STRESS,
            tolerance=EXACT,
        )
        for side, reference in TUBE_STRESSES.items()
        for name, component in (("hoop", "yy"), ("axial", "zz"))
    ]
    restrained = 130e9 * 2.6e-6 * 1e4 * 0.02 / 148
    none = Tolerance.amount(
        1e-5 * restrained, "It is zero. This is 1e-5 of the stress that full restraint causes."
    )
    return [
        *rows,
        Check(
            "Free block: stress",
            block["max_von_mises_stress"],
            0.0,
            "closed form",
            Measure.STRESS,
            tolerance=none,
        ),
        Check(
            "Free block: curvature",
            curvature(block, 0.05, "z"),
            BLOCK_CURVATURE,
            "closed form",
            Measure.CURVATURE,
            tolerance=EXACT,
        ),
        Check(
            "Gaussian bump: steepest slope",
            slope(bump),
            BUMP_SLOPE,
            "closed form",
            Measure.SLOPE,
            tolerance=HALF_SPACE,
        ),
        Check(
            "Bimetal strip: curvature",
            curvature(strip, 0.01, "y"),
            strip_curvature(),
            "Timoshenko's formula",
            Measure.CURVATURE,
            tolerance=EXACT,
        ),
    ]
