"""The `vapour-profile` kind: developed mixed convection in a heated vertical tube."""

from typing import Annotated, Self

from pydantic import model_validator

from coolfem.analytic import vapour
from coolfem.errors import InputError
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.meshing.spacing import graded_lines
from coolfem.geometry.shapes.tubes import bore_section
from coolfem.units import Measure
from coolfem.workflows.case.quantities import Typed
from coolfem.workflows.case.schema import Case
from coolfem.workflows.model.kind import Kind
from coolfem.workflows.results.outcome import Column, Comparison, Curve, Outcome, Plot

_LARGEST_RAYLEIGH = 1e14
_KELVIN = "Kelvin solution"
_ASSUMPTIONS = [
    "The flow is steady, laminar and developed, with constant properties and a uniform wall flux.",
    "Velocities are over the mean velocity, radii over the tube's, and phi is Hallman's scaled temperature.",
]
_EXACT = {
    "nusselt": vapour.nusselt,
    "peak_velocity": vapour.peak_velocity,
    "peak_reverse_velocity": vapour.peak_reverse_velocity,
    "pressure_parameter": vapour.pressure_parameter,
}


class VapourProfile(Case):
    rayleigh: Annotated[float, Typed(Measure.NUMBER, "non-negative")]

    @model_validator(mode="after")
    def _within_reach(self) -> Self:
        if self.rayleigh > _LARGEST_RAYLEIGH:
            raise InputError(
                f"must be at most {_LARGEST_RAYLEIGH:g}. Check that it is on the radius.", "rayleigh"
            )
        return self

    @property
    def wall_layer(self) -> float:
        """The length over which the profiles change, as a share of the radius."""
        return 1 / max(self.rayleigh**0.25, 2.0)


def results(_: VapourProfile) -> dict[str, Measure]:
    return dict.fromkeys(_EXACT, Measure.NUMBER) | {"energy_imbalance": Measure.FRACTION}


def describe(case: VapourProfile) -> dict[str, str]:
    edge = vapour.first_zero(case.rayleigh)
    flow = (
        f"rises in a wall layer from R = {edge:.5g}, and reverses inside it" if edge else "rises everywhere"
    )
    return {"Ra^(1/4)": f"{case.rayleigh**0.25:.5g}", "flow": flow}


def mesh(case: VapourProfile, level: int) -> Mesh:
    return bore_section(1.0, case.wall_layer / 8, level, growth=0.08)


def estimate(case: VapourProfile) -> Outcome:
    values = {name: float(exact(case.rayleigh)) for name, exact in _EXACT.items()}
    return Outcome(
        values, {"radial": _exact_table(case)}, plots=_plots(case, solved=False), assumptions=_ASSUMPTIONS
    )


def solve(case: VapourProfile, level: int) -> Outcome:
    from coolfem.solvers.fem import sampling
    from coolfem.solvers.flow.mixed_convection import solve_mixed_convection

    flow = solve_mixed_convection(mesh(case, level), case.rayleigh)
    space = flow.space
    reverse = sampling.peak(space, -flow.velocity, space.cells())[0]
    values = {
        "nusselt": flow.nusselt,
        "peak_velocity": sampling.peak(space, flow.velocity, space.cells())[0],
        "peak_reverse_velocity": -reverse if reverse > 1e-12 else 0.0,
        "pressure_parameter": flow.pressure_parameter,
        "energy_imbalance": flow.imbalance,
    }
    table = _exact_table(case)
    probes = sampling.Probes(space, table["radius"].values)
    arrays = {"velocity": (flow.velocity, Measure.NUMBER), "phi": (flow.temperature, Measure.NUMBER)}
    solved = {name: Column(probes(array), measure) for name, (array, measure) in arrays.items()}
    return Outcome(
        values,
        {"radial": {"radius": table["radius"]} | solved | table},
        plots=_plots(case, solved=True),
        assumptions=_ASSUMPTIONS,
        unknowns=2 * space.size,
        field=lambda: sampling.gather(space, arrays),
    )


def compare(case: VapourProfile, outcome: Outcome) -> list[Comparison]:
    return [
        Comparison(name, outcome.values[name], float(f(case.rayleigh)), _KELVIN) for name, f in _EXACT.items()
    ]


def _exact_table(case: VapourProfile) -> dict[str, Column]:
    radius = graded_lines([0, 1], [(1.0, case.wall_layer / 12)], growth=0.03, largest=0.01)
    return {
        "radius": Column(radius, Measure.NUMBER),
        "kelvin_velocity": Column(vapour.velocity_profile(radius, case.rayleigh), Measure.NUMBER),
        "kelvin_phi": Column(vapour.temperature_profile(radius, case.rayleigh), Measure.NUMBER),
    }


def _plots(case: VapourProfile, solved: bool) -> list[Plot]:
    window = (max(1 - 16 * case.wall_layer, 0.0), 1.0)
    near = ", near the wall" if window[0] else ""
    plots = []
    for column, label in (("velocity", "Velocity over the mean, U"), ("phi", "Scaled temperature, φ")):
        curves = [Curve(column, "finite elements")] * solved + [
            Curve(f"kelvin_{column}", _KELVIN, "analytic")
        ]
        title = f"{label.split(',')[0]} at Ra = {case.rayleigh:.4g}{near}"
        plots.append(
            Plot(column, title, "radial", "radius", curves, "Radius R = 2r/D", label, x_range=window)
        )
    return plots


KIND = Kind(VapourProfile, results, describe, estimate, solve, compare, mesh)
