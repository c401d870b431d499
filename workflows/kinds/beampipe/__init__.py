"""The `beampipe` kind: conjugate heat transfer through two walls and the coolant between them."""

import math

from coolfem.geometry.mesh import Mesh
from coolfem.geometry.shapes.beampipe import double_wall_mesh
from coolfem.units import Measure
from coolfem.workflows.kinds.beampipe import answer, doubts
from coolfem.workflows.kinds.beampipe.estimate import compare
from coolfem.workflows.kinds.beampipe.estimate import estimate as estimate_pipe
from coolfem.workflows.kinds.beampipe.schema import BOUNDED, Beampipe
from coolfem.workflows.kinds.beampipe.sizing import grid
from coolfem.workflows.kinds.beampipe.survey import with_survey
from coolfem.workflows.model.kind import Kind
from coolfem.workflows.results.outcome import Outcome

_RESULTS = {
    "max_temperature": Measure.TEMPERATURE,
    "wall_to_bulk": Measure.TEMPERATURE_DIFFERENCE,
    "pressure_drop": Measure.PRESSURE_DIFFERENCE,
    "bulk_temperature_rise": Measure.TEMPERATURE_DIFFERENCE,
    "peak_temperature_rise": Measure.TEMPERATURE_DIFFERENCE,
    "max_wall_to_bulk": Measure.TEMPERATURE_DIFFERENCE,
    "outer_wall_max_temperature": Measure.TEMPERATURE,
    "reynolds": Measure.NUMBER,
    "mach": Measure.NUMBER,
    "mass_flow": Measure.MASS_FLOW,
    "film_coefficient": Measure.FILM_COEFFICIENT,
    "dynamic_head": Measure.PRESSURE_DIFFERENCE,
    "dissipation": Measure.POWER,
    "end_loss": Measure.POWER,
    "radiation_loss": Measure.POWER,
    "convection_loss": Measure.POWER,
}


def results(case: Beampipe) -> dict[str, Measure]:
    # Under a shaped load or beside a cooled end, the outlet is not where the wall is hottest.
    excess = "wall_to_bulk" if case.load.uniform and not case.ends else "max_wall_to_bulk"
    headlines = {name: _RESULTS[name] for name in ("max_temperature", excess, "pressure_drop")}
    bounds = {f"{regime}_{name}": _RESULTS[name] for name in BOUNDED for regime in ("laminar", "turbulent")}
    return headlines | bounds | _RESULTS | {"energy_imbalance": Measure.FRACTION}


def describe(case: Beampipe) -> dict[str, str]:
    stream, load = case.stream, case.load
    flux = case.power / (2 * math.pi * case.radii[0] * case.length)
    mach = f", Mach {stream.mach:.2g}" if stream.gaseous and stream.mach else ""
    shape = "even"
    if not load.uniform:
        shape = f"{load.share:.0%} of it {load.along.shape} along and {load.around.shape} around"
    return {
        "radii": ", ".join(f"{1e3 * radius:.5g}" for radius in case.radii) + " mm",
        "coolant": f"{stream.fluid.name}, {stream.mass_flow:.4g} kg/s at {stream.velocity:.4g} m/s",
        "flow": f"{' or '.join(case.regimes)}: Re = {case.reynolds:.0f}, Pr = {stream.properties.prandtl:.3g}{mach}",
        "heat flux": f"{flux:.4g} W/m^2 on the inside, {shape}",
        "model": "axisymmetric"
        if load.axisymmetric
        else f"3-D, {'half' if load.half_turn else 'all'} of the pipe",
    }


def estimate(case: Beampipe) -> Outcome:
    outcome = estimate_pipe(case)
    return with_survey(case, case.survey, outcome) if case.survey else outcome


def mesh(case: Beampipe, level: int) -> Mesh:
    return double_wall_mesh(grid(case, case.regimes[0], level))


KIND = Kind(Beampipe, results, describe, estimate, answer.solve, compare, mesh, doubts.check)
