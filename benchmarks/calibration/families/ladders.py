"""Silicon ladders and staves in a steady state."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from benchmarks.calibration.family import Case, Draw, Family, Known, Values
from coolfem.runtime import baseline
from coolfem.workflows.run.accuracy.convergence import refined
from coolfem.workflows.run.analysis import levels_of
from coolfem.workflows.run.solving import REPORTED_MODEL, solve_model

_LEFT = 1 / 3  # of a change, at second order: that of the edge of a heater or of a strip


def layer(
    draw: Draw, name: str, thickness: tuple[float, float], conductivity: Any, **more: Any
) -> dict[str, Any]:
    """A layer whose thickness lies between two bounds, in mm."""
    return {"name": name, "thickness": draw(*thickness, "mm"), "conductivity": conductivity, **more}


def composite(draw: Draw) -> list[str]:
    """The conductivities of a carbon-fibre skin."""
    return [draw(10, 300, "W/m/K"), draw(50, 300, "W/m/K"), draw(0.4, 3, "W/m/K")]


def ladder(draw: Draw) -> Case:
    """A stack of three to six layers under two or four chips, on two strips of cooling, with a probe."""
    length, hybrid_length = draw(76, 150), draw.uniform(18, 35)
    on_hybrid = ["0 mm", f"{hybrid_length} mm"]
    layers = [
        layer(draw, "skin", (0.15, 0.5), composite(draw)),
        layer(draw, "glue", (0.05, 0.3), draw(0.1, 1, "W/m/K")),
    ]
    outline: dict[str, Any] = {}
    if draw.chance(0.4):  # two sensors, with a gap between them
        gap = draw(0.5, 2)
        repeat = {"count": 2, "pitch": f"{(length + gap) / 2} mm"}
        outline = {"x": ["0 mm", f"{(length - gap) / 2} mm"], "repeat": repeat}
        layers.append(layer(draw, "sensor_glue", (0.05, 0.15), draw(0.1, 1, "W/m/K"), **outline))
    layers.append(layer(draw, "sensor", (0.15, 0.5), "148 W/m/K", **outline))
    if draw.chance(0.7):
        layers.append(layer(draw, "hybrid_glue", (0.05, 0.2), draw(0.1, 1, "W/m/K"), x=on_hybrid))
        layers.append(layer(draw, "hybrid", (0.2, 0.6), draw(20, 300, "W/m/K"), x=on_hybrid))
    size = draw.uniform(4, 9)
    middle = f"{draw.uniform(size / 2 + 1, hybrid_length - size / 2 - 1)} mm"
    rows = draw.choice((-13.5, -4.5, 4.5, 13.5), (-8.0, 8.0))
    tube = draw.uniform(5, 13)
    probe = [f"{draw.uniform(0, length)} mm", f"{draw.uniform(-18, 18)} mm", "0.1 mm"]
    return Case(
        "ladder",
        {
            "length": f"{length} mm",
            "layers": layers,
            "heaters.chips.on": layers[-1]["name"],
            "heaters.chips.size": [f"{size} mm", draw(3, 8, "mm")],
            "heaters.chips.centres": [[middle, f"{y} mm"] for y in rows],
            "tubes.centres": [f"{-tube} mm", f"{tube} mm"],
            "tubes.contact_width": draw(2, 8, "mm"),
            "coolant.film_coefficient": draw(300, 8000, "W/m^2/K"),
            "probes": [{"name": "probe", "at": probe}],
        },
    )


def stave(draw: Draw) -> Case:
    """A whole stave of two leaking modules on each face of a core, with CO2 in a round pipe or glycol in a flat one."""
    pitch, width = draw(40, 100), draw(30, 60)
    sensor = {"x": ["0 mm", f"{pitch - draw(0.5, 2)} mm"], "repeat": True}
    hybrid = {"x": ["0 mm", draw(10, 25, "mm")], "repeat": True}
    flex = [draw(20, 100, "W/m/K")] * 2 + [draw(0.3, 2, "W/m/K")]
    overrides: dict[str, Any] = {
        "length": f"{2 * pitch} mm",
        "width": f"{width} mm",
        "modules": {"count": 2, "pitch": f"{pitch} mm"},
        "layers": [
            layer(draw, "facing", (0.1, 0.3), composite(draw)),
            layer(draw, "sensor_glue", (0.1, 0.3), draw(0.2, 1, "W/m/K"), **sensor),
            layer(draw, "sensor", (0.2, 0.4), "170 W/m/K", **sensor),
            layer(draw, "hybrid", (0.3, 0.6), flex, **hybrid),
        ],
        "heaters": [{"name": "readout", "on": "hybrid", "power": draw(0.5, 2, "W")}],
        "leakage.power_density": draw(0.3, 1.5, "mW/cm^2"),
        "tubes.centres": ["0 mm"],
        "channels": None,
        "limits": None,
    }
    if draw.chance(0.5):
        core = {"thickness": draw(4, 6, "mm"), "conductivity": draw(10, 50, "W/m/K")}
        return Case("stave-co2", overrides | {"core": core, "coolant.mass_flow": draw(0.5, 1.5, "g/s")})
    glycol = {"fluid": "cdf-glycol", "volume_flow": draw(0.1, 0.4, "l/min"), "inlet_temperature": "-20 degC"}
    flat_tube = {
        "core": {"thickness": "2.03 mm", "conductivity": draw(0.03, 1, "W/m/K")},
        "tubes.contact_width": "5 mm",
        "tubes.bore": {"width": "5.797 mm", "height": "1.676 mm", "corner_radius": "0.584 mm"},
        "leakage.power_density": draw(0.05, 0.2, "mW/cm^2"),
    }
    return Case("stave-co2", overrides | flat_tube | {"coolant": glycol})


def _every_cell_split(case: Case, _: Sequence[Values]) -> Known:
    """The reported mesh with every cell split, extrapolated at second order; uncertain by half of what that adds.

    The meshes before the reported one are no equal steps towards it, so they give no rate.
    """
    checked = case.checked()
    with baseline.recording() as run:
        reported = refined(levels_of(checked.kind, checked.case), checked.case.accuracy).outcome.values
    (model,) = run.items[REPORTED_MODEL]
    split = model.grid.split([np.full(last + 1, 2) for last in model.grid.sheets.max(axis=0)])
    completed = checked.kind.completed(checked.case, split, model.level + 1)
    finer = solve_model(checked.kind, checked.case, completed, reported=True).values
    left = {name: _LEFT * (finer[name] - reported[name]) for name in reported if name in finer}
    return Known(
        {name: finer[name] + left[name] for name in left}, {name: abs(left[name]) / 2 for name in left}
    )


FAMILIES = (
    Family("Ladder", ladder, 14, _every_cell_split, edition=3),
    Family("Stave with its coolant", stave, 6, _every_cell_split, edition=3),
)
