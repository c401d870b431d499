"""The figures and plots of a solid's transient."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from coolfem.workflows.features.transient import history_table, mean_budget
from coolfem.workflows.kinds.solid.pictures import views
from coolfem.workflows.kinds.solid.readings import leaving, line_profiles, results
from coolfem.workflows.kinds.solid.schema import Solid
from coolfem.workflows.results.outcome import Curve, Outcome, Plot

if TYPE_CHECKING:
    from coolfem.solvers.heat.record import TransientSolution

_MOST_CURVES = 8


def transient_outcome(case: Solid, solution: "TransientSolution") -> Outcome:
    """Maxima are over the whole run; the other figures are those of its end."""
    flows = {
        name: np.broadcast_to(heat, solution.times.shape)
        for name, heat in leaving(case, solution.heats).items()
    }
    series: dict[str, NDArray[np.float64]] = {
        "max_temperature": np.stack(list(solution.maxima.values())).max(axis=0)
    }
    series |= {f"{name}_max_temperature": peaks for name, peaks in solution.maxima.items()}
    series |= dict(solution.readings) | flows
    values = {name: float(history[-1]) for name, history in series.items()}
    peaks = {region.name: solution.hottest(region.name) for region in case.regions}
    hottest, when, where = max(peaks.values(), key=lambda peak: peak[0])
    values |= {f"{name}_max_temperature": peak[0] for name, peak in peaks.items()}
    for probe in case.probes:
        peak = float(series[f"{probe.name}_temperature"].max())
        values[f"{probe.name}_peak_temperature"] = min(peak, solution.bounds[1])
    values |= leaving(case, solution.energies, "energy") | {
        "max_temperature": hottest,
        "min_temperature": solution.minimum,
        "final_max_temperature": min(solution.final.maximum(), solution.bounds[1]),
        "peak_time": when,
        "stored_energy": solution.stored_energy,
        "energy_imbalance": solution.imbalance,
    }
    tables, plots = line_profiles(case, solution.final)
    problem = solution.system.problem
    return Outcome(
        values,
        {"history": history_table(solution, series, results(case)), **tables},
        budget=mean_budget(solution),
        plots=[*_plots(case), *plots],
        views=[
            *views(problem, where, "peak_temperature", "Peak temperature"),
            *views(problem, None, "temperature", "Final temperature", "final"),
        ],
        unknowns=solution.final.unknowns,
        temperature_span=solution.span,
        field=solution.field,
    )


def _plots(case: Solid) -> list[Plot]:
    hot = [Curve("max_temperature", "hottest point")]
    hot += [Curve(f"{probe.name}_temperature", probe.name) for probe in case.probes]
    hot += [Curve(f"{region.name}_mean_temperature", f"{region.name} (mean)") for region in case.regions]
    plots = [
        Plot("history", "Temperature in time", "history", "time", hot[:_MOST_CURVES], "Time", "Temperature")
    ]
    if flows := [Curve(f"{boundary.name}_heat_flow", boundary.name) for boundary in case.boundaries]:
        title = "Heat that leaves by each boundary"
        plots.append(Plot("heat_flows", title, "history", "time", flows[:_MOST_CURVES], "Time", "Heat flow"))
    return plots
