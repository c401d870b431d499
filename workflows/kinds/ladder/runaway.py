"""The margins to thermal runaway: by continuation of the field, and for a sensor at one temperature."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coolfem.analytic.ladder import lumped_runaway
from coolfem.errors import InputError, SolveError, warn
from coolfem.materials.fluids.base import in_words
from coolfem.solvers.heat import Region
from coolfem.units import Measure
from coolfem.workflows.kinds.ladder import loads
from coolfem.workflows.kinds.ladder.estimate import Network
from coolfem.workflows.kinds.ladder.schema import Ladder
from coolfem.workflows.results.outcome import Column, Comparison, Curve, Outcome, Plot

if TYPE_CHECKING:
    from coolfem.solvers.heat.continuation import Branch
    from coolfem.solvers.heat.coupled import CoupledSolver

RESULTS = {
    "critical_coolant_temperature": Measure.TEMPERATURE,
    "coolant_headroom": Measure.TEMPERATURE_DIFFERENCE,
    "critical_leakage_power": Measure.POWER,
    "critical_leakage_density": Measure.HEAT_FLUX,
    "leakage_headroom": Measure.NUMBER,
}
_STEPS_BEYOND = 5
_LUMPED = "lumped model"
_NOTE = "It gives all sensors one temperature, and so misses a hot part that runs away before the rest."


def margins(case: Ladder, factor: float, headroom: float | None) -> dict[str, float]:
    """The results, from the critical scale of the leakage and the critical warming of the coolant."""
    assert case.leakage
    density = factor * loads.reference_point(case.leakage)[1]
    values = {
        "critical_leakage_power": density * loads.area(case, *case.leakage.layers),
        "critical_leakage_density": density,
        "leakage_headroom": factor,
    }
    if headroom is not None:
        values |= {"critical_coolant_temperature": case.coolant.cold + headroom, "coolant_headroom": headroom}
    return values


def refusal(case: Ladder, values: Mapping[str, float], where: str = "") -> SolveError:
    assert case.leakage
    text = (
        f"thermal runaway{where}: the leakage outgrows the cooling. The critical leakage power is "
        f"{values['critical_leakage_power']:.5g} W ({values['critical_leakage_density']:.5g} W/m^2) at "
        f"{in_words(loads.reference_point(case.leakage)[0])}, {100 * values['leakage_headroom']:.4g} % of this case's."
    )
    if (critical := values.get("critical_coolant_temperature")) and critical > 0:
        text += (
            f" The critical coolant temperature is {critical:.2f} K ({critical - 273.15:.2f} C), "
            f"{-values['coolant_headroom']:.3g} K below this case's."
        )
    return SolveError(f"{text} Lower either, or improve the path to the coolant.")


@dataclass(frozen=True)
class Lumped:
    """T = `base` + `following` x (the coolant's warming) + `resistance` x Q(T), from the network."""

    case: Ladder
    base: float
    following: float
    resistance: float

    @classmethod
    def of(cls, network: Network) -> "Lumped":
        case = network.case
        assert case.leakage
        layers, coolant = case.leakage.layers, network.solve(leaking=False).coolant
        watt = network.share(*layers) / network.share(*layers).sum()
        base, heated, warmed = (
            network.mean(network.linear(coolant, power * watt, shift=shift).temperatures, *layers)
            for power, shift in ((0, 0), (1, 0), (0, 1))
        )
        return cls(case, base, warmed - base, heated - base)

    def power(self, temperature: ArrayLike) -> NDArray[np.float64]:
        """The leakage, and its slope."""
        assert self.case.leakage
        area = loads.area(self.case, *self.case.leakage.layers)
        return area * np.array(loads.leakage_flux(self.case.leakage, temperature))

    def margins(self) -> dict[str, float]:
        factor, rise = lumped_runaway(lambda t: tuple(self.power(t)), self.base, self.resistance)
        return margins(self.case, factor, rise / self.following)

    def dial(self, which: str, temperature: NDArray[np.float64]) -> NDArray[np.float64]:
        """The scale of the leakage, or the warming of the coolant, that gives the sensor these temperatures."""
        rise, own = temperature - self.base, self.resistance * self.power(temperature)[0]
        return rise / own if which == "scale" else (rise - own) / self.following


def trace_margins(
    case: Ladder, solver: "CoupledSolver", u: np.ndarray, lumped: Lumped | None, curves: bool
) -> Outcome:
    """From the stable state `u`, to both turning points; and round them, if `curves` are wanted."""
    from coolfem.solvers.heat.continuation import trace
    from coolfem.solvers.heat.runaway import scale_branch

    beyond = _STEPS_BEYOND if curves else 0
    branches = {"shift": trace(solver, "shift", u, beyond), "scale": scale_branch(solver, u, beyond)}
    values = margins(case, branches["scale"].critical.value, branches["shift"].critical.value)
    if not curves:
        return Outcome(values)
    tables, plots = {}, []
    for (dial, branch), what in zip(branches.items(), ("coolant", "leakage"), strict=True):
        name, label = (
            f"runaway_{what}",
            "Coolant temperature" if dial == "shift" else "Leakage over this case's",
        )
        tables[name] = _table(case, solver, dial, branch, lumped)
        column = "coolant_temperature" if dial == "shift" else "leakage_factor"
        drawn = [
            Curve(column, "Finite elements"),
            *([Curve("lumped", "Lumped model", "analytic")] if lumped else []),
        ]
        title = f"Runaway with the {what}: stable up to the peak, unstable past it"
        plots.append(
            Plot(name, title, name, "sensor_mean_temperature", drawn, "Mean sensor temperature", label)
        )
        _doubt(case, solver, what, branch)
    theirs = lumped.margins() if lumped else {}
    comparisons = [
        Comparison(name, values[name], theirs[name], _LUMPED, RESULTS[name], _NOTE)
        for name in ("critical_coolant_temperature", "critical_leakage_power")
        if name in theirs
    ]
    assert case.leakage
    said = (
        f"The critical leakage is quoted at {in_words(loads.reference_point(case.leakage)[0])}. Each critical value "
        "holds all other inputs, the ambient's temperature among them."
    )
    return Outcome(values, tables, comparisons, plots=plots, assumptions=[said])


def _table(
    case: Ladder, solver: "CoupledSolver", dial: str, branch: "Branch", lumped: Lumped | None
) -> dict[str, Column]:
    from coolfem.solvers.heat.solution import HeatSolution

    assert case.leakage
    system, layers = solver.system, case.leakage.layers
    fields = [HeatSolution(system, state.u) for state in branch.states]
    areas = [loads.area(case, name) for name in layers]
    mean = np.array([np.average([f.mean(Region(name)) for name in layers], weights=areas) for f in fields])
    turned = np.array([state.value for state in branch.states])
    offset, measure = (case.coolant.cold, Measure.TEMPERATURE) if dial == "shift" else (0.0, Measure.NUMBER)
    at_turn = "critical" if branch.end == "turn" else "dry-out"
    names = ["stable"] * branch.turn + [at_turn] + ["unstable"] * (len(fields) - branch.turn - 1)
    table = {
        "coolant_temperature" if dial == "shift" else "leakage_factor": Column(offset + turned, measure),
        "sensor_mean_temperature": Column(mean, Measure.TEMPERATURE),
        "sensor_max_temperature": Column([max(map(f.maximum, layers)) for f in fields], Measure.TEMPERATURE),
        "branch": Column(names),
    }
    return table | ({"lumped": Column(offset + lumped.dial(dial, mean), measure)} if lumped else {})


def _doubt(case: Ladder, solver: "CoupledSolver", what: str, branch: "Branch") -> None:
    from coolfem.solvers.heat.solution import HeatSolution

    assert case.leakage
    way = f"On the way to runaway with the {what}"
    if branch.end == "dry-out":
        warn(f"{way}, the coolant dries out first. The critical value is the last at which the wall is wet.")
    if branch.frozen:
        warn(f"{way}, the coolant's properties had to be held at their last known values: {branch.frozen}")
    critical = HeatSolution(solver.system, branch.critical.u)
    loads.check_leakage(case.leakage, max(map(critical.maximum, case.leakage.layers)))
    try:
        critical.check_temperatures()
    except InputError as error:
        warn(f"{way}, a conductivity had to be held at its last known value: {error.message}")
