"""Cooled ladders in series and in parallel: the flow, its split, and the coolant's rise."""

from dataclasses import replace

from coolfem.analytic.plumbing import NetworkFlow
from coolfem.analytic.plumbing.laws import ROUND_FRICTION_REYNOLDS, regime
from coolfem.analytic.sections import LaminarConstants, laminar_constants
from coolfem.errors import warn
from coolfem.geometry.mesh import Mesh
from coolfem.materials.fluids.base import in_words
from coolfem.materials.fluids.liquids import Liquid
from coolfem.workflows.kinds.plumbing import answer
from coolfem.workflows.kinds.plumbing.schema import PlumbingCase
from coolfem.workflows.model.kind import Kind
from coolfem.workflows.results.outcome import Comparison, Outcome, View


def describe(case: PlumbingCase) -> dict[str, str]:
    section, coolant = case.tube.section, case.coolant
    inlet = coolant.fluid.at(coolant.inlet_temperature, coolant.pressure)
    facts = {
        "Branches": str(sum(chain.count for chain in case.chains)),
        "Ladders": str(sum(chain.count * chain.ladders for chain in case.chains)),
        "Heat load": f"{sum(chain.count * chain.ladders * chain.power for chain in case.chains):.4g} W",
        "Flow area of the tube": f"{section.area * 1e6:.4g} mm²",
        "Hydraulic diameter": f"{section.hydraulic_diameter * 1e3:.4g} mm",
        "Coolant at the inlet": f"{inlet.density:.4g} kg/m³, {inlet.viscosity * 1e3:.4g} mPa·s",
    }
    if isinstance(coolant.fluid, Liquid) and coolant.fluid.freezing_point:
        facts["Freezing point"] = in_words(coolant.fluid.freezing_point)
    return facts


def estimate(case: PlumbingCase) -> Outcome:
    return _outcome(case, "derylo" if case.method == "derylo" else laminar_constants(case.tube.section))


def solve(case: PlumbingCase, level: int) -> Outcome:
    brief = level == case.accuracy.refinement  # only the values of the coarser level are used
    if case.method == "derylo":
        return _outcome(case, "derylo", brief)
    from coolfem.workflows.kinds.plumbing.section import solve_section

    solved = solve_section(case.tube.section, level)
    return replace(
        _outcome(case, solved.constants, brief),
        views=[View("velocity", "Developed laminar velocity over its mean", "velocity_over_mean")],
        unknowns=solved.flow.space.size,
        field=solved.field,
    )


def compare(case: PlumbingCase, outcome: Outcome) -> list[Comparison]:
    if case.method == "derylo":
        return []
    series = laminar_constants(case.tube.section)
    return [
        Comparison(name, outcome.values[name], getattr(series, name), "harmonic series")
        for name in ("friction_reynolds", "nusselt")
    ]


def mesh(case: PlumbingCase, level: int) -> Mesh:
    from coolfem.geometry.shapes.rounded_rectangle import mesh_rounded_rectangle

    return mesh_rounded_rectangle(case.tube.section, level)


def _outcome(case: PlumbingCase, method: answer.Method, brief: bool = False) -> Outcome:
    flow = answer.flow_of(case, method)
    values = answer.values(flow)
    if isinstance(method, LaminarConstants):
        values |= {"friction_reynolds": method.friction_reynolds, "nusselt": method.nusselt}
    else:
        values["friction_reynolds"] = ROUND_FRICTION_REYNOLDS
    if brief:
        return Outcome(values)
    if method == "derylo":
        _doubt_round_friction(case, flow)
    return Outcome(
        values,
        tables=answer.tables(case, method, flow),
        comparisons=_beside_the_other_method(case, values),
        budget=answer.budget(case, flow),
        plots=answer.plots(flow),
        assumptions=_assumptions(case),
    )


def _doubt_round_friction(case: PlumbingCase, flow: NetworkFlow) -> None:
    true = laminar_constants(case.tube.section).friction_reynolds
    laminar = any(regime(branch.ladders[0].reynolds) != "turbulent" for branch in flow.branches)
    if laminar and abs(true / ROUND_FRICTION_REYNOLDS - 1) > 0.02:
        warn(
            f'The method "derylo" takes f Re = 64, but this tube has {true:.1f}, which is '
            f'{true / ROUND_FRICTION_REYNOLDS - 1:+.0%} in laminar friction. Design with method = "section".'
        )


def _beside_the_other_method(case: PlumbingCase, values: dict[str, float]) -> list[Comparison]:
    other = answer.aside(case, "derylo" if case.method == "section" else "section")
    if other is None:
        return []
    source = "Derylo's method" if case.method == "section" else "the true section"
    friction = "Derylo's method takes a round tube's 64/Re for every section."
    film = "Derylo's film is the mean of a developing flow with two walls heated; the section's is developed."
    found = "volume_flow" if case.coolant.drive == "pressure_drop" else "pressure_drop"
    notes = {found: friction}
    if found == "volume_flow":
        notes["temperature_rise"] = friction
    if case.tube.diameter is None:
        notes["film_coefficient"] = film
    theirs, measures = answer.values(other), answer.results(case)
    return [Comparison(n, values[n], theirs[n], source, measures[n], note) for n, note in notes.items()]


def _assumptions(case: PlumbingCase) -> list[str]:
    assumptions = [
        "Each ladder's power enters evenly along its tube. Gravity and frictional heating are left out.",
        "Manifolds lose pressure by friction alone, from the first branch on."
        if case.manifold
        else "Every branch sees the same pressure drop: the manifolds lose none.",
    ]
    if case.method == "section":
        assumptions.append(
            "The film coefficient is that of developed flow, heated all round by a wall that is isothermal "
            "around. Entrances and bends raise it; heating through one side of a plastic tube changes it."
        )
    if not case.jumper and any(chain.ladders > 1 for chain in case.chains):
        assumptions.append("The ladders of a chain are joined without loss: there is no [jumper].")
    return assumptions


KIND = Kind(PlumbingCase, answer.results, describe, estimate, solve, compare, mesh)
