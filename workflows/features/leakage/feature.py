"""The term and the results of leakage."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, override

from coolfem.arrays import Floats
from coolfem.errors import TooLarge, warn
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.measure import cell_volumes
from coolfem.geometry.mesh.true_shape import fitted
from coolfem.solvers.heat import HeatSource, NonlinearSource, Region, Term
from coolfem.units import Measure
from coolfem.workflows.case.stated import stated_keys
from coolfem.workflows.features.leakage.margins import MARGINS, margins, runaway_curves, runaway_error
from coolfem.workflows.features.leakage.schema import LeakageKeys, LeakageTable
from coolfem.workflows.model.feature import Feature, ResultName
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Outcome, joined
from coolfem.workflows.results.sketch import Mark

if TYPE_CHECKING:
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.heat.transient.record import Monitor

LEAKAGE = "leakage"
"""The name of the leakage heat in the budget."""

_NEAR_RUNAWAY = 3.0  # of feedback: within about 4 % of the critical leakage
_SURELY_BEYOND = 0.8  # a critical leakage, over the case's, that no finer mesh will rescue


class Leakage(Feature[LeakageKeys]):
    """Gives the leakage heat and, if asked, the margins to runaway. A case beyond them raises RunawayError."""

    @override
    def results(self) -> Iterator[ResultName]:
        """Leakage and runaway.

        - `leakage_power` [W]: The leakage heat of all the sensors. In a transient, at the end. The other results here
          need `leakage.runaway = true`.
        - `critical_coolant_temperature` [K]: The coolant's fixed or inlet temperature at which the part runs away. A
          part with no coolant has none.
        - `coolant_headroom` [K]: How far that is above the case's coolant temperature.
        - `critical_leakage_power` [W]: The leakage of all the sensors at which the part runs away. It is quoted at
          `reference_temperature`, or for the CDF fit at 0 °C.
        - `critical_leakage_density` [W/m^2]: In a ladder, the same per area of sensor.
        - `leakage_headroom` [1]: The critical leakage over the case's. The part is stable if this is above 1.
        - `table runaway_coolant` [various]: The steady states as the coolant warms. The columns are
          `coolant_temperature`, `sensor_mean_temperature`, `sensor_max_temperature` and `branch`, which is `stable`,
          `critical`, `dry-out` or `unstable`.
        - `table runaway_leakage` [various]: The same as the leakage is scaled, with `leakage_factor` as the first
          column.
        """
        case = self.case
        if not case.leakage:
            return
        for name, measure in MARGINS.items() if case.leakage.runaway else ():
            lacks_coolant = "coolant" in name and case.coolant_temperature is None
            lacks_area = name == "critical_leakage_density" and case.sensor_areas is None
            if not (lacks_coolant or lacks_area):
                yield ResultName(name, measure, monitored=False)
        yield ResultName("leakage_power", Measure.POWER)

    @property
    @override
    def changes(self) -> Sequence[str]:
        return ["leakage"] if self.case.leakage else []

    @override
    def extend(self, model: ThermalModel) -> ThermalModel:
        leakage = self.case.leakage
        if not leakage:
            return model
        cells = cell_volumes(fitted(model.mesh)) * model.weight  # as they will be solved
        volumes = {name: float(cells[model.mesh.region(name)].sum()) for name in leakage.regions}
        # Flat sensors share the heat by area, whatever their thickness. Other regions share it by volume.
        sizes = self.case.sensor_areas or volumes
        per_size = leakage.quoted_power(self.case.sensor_area) / sum(sizes[name] for name in volumes)
        terms: list[Term] = []
        for name, volume in volumes.items():
            density = per_size * sizes[name] / volume
            if leakage.follows:
                terms.append(NonlinearSource(LEAKAGE, Region(name), partial(_law, leakage, density)))
            else:
                factor, _ = leakage.growth(leakage.quoted_at)  # at leakage.temperature, whatever is passed
                terms.append(HeatSource(LEAKAGE, Region(name), density * float(factor)))
        return replace(model, trace_runaway=bool(leakage.runaway)).with_terms(*terms)

    @override
    def marks(self, model: ThermalModel) -> Iterator[Mark]:
        if leakage := self.case.leakage:
            keys = stated_keys(
                leakage, "model", "power", "power_density", "reference_temperature", "radius", "bias"
            )
            yield Mark(
                "load", LEAKAGE, f"in {', '.join(leakage.regions)}; {keys}", regions=list(leakage.regions)
            )

    @override
    def monitor(self, model: ThermalModel, system: "System") -> "Monitor | None":
        return (lambda state: {"leakage_power": state.budget[LEAKAGE]}) if self.case.leakage else None

    @override
    def report(self, analysis: Analysis) -> Outcome:
        leakage, stability = self.case.leakage, analysis.stability
        if not leakage:
            return Outcome({})
        if not stability.stable:
            self._refuse_unless_marginal(analysis)
        elif stability.feedback > _NEAR_RUNAWAY:
            warn(
                "The case is on the edge of runaway: the leakage multiplies any warming more than fourfold. "
                "A finer mesh, or a slightly different input, may have no steady state."
            )
        leakage.check_range(max(analysis.peak(name).temperature for name in leakage.regions))
        if not leakage.runaway:
            return Outcome({})
        outcome = Outcome(self._margins(analysis))
        return joined(outcome, runaway_curves(self.case, analysis)) if analysis.reported else outcome

    def _margins(self, analysis: Analysis) -> dict[str, float]:
        critical = {
            parameter: branch.critical.parameter for parameter, branch in analysis.stability.branches.items()
        }
        return margins(self.case, critical["source_scale"], critical.get("coolant_offset"))

    def _refuse_unless_marginal(self, analysis: Analysis) -> None:
        """Refuse a case that runs away. But near the turning point the fine mesh decides.

        Its errors are then taken against the last stable state of the coarse mesh.
        """
        accuracy = self.case.accuracy
        branch = analysis.stability.branches["source_scale"]
        if analysis.model.level > accuracy.refinement + 1 and accuracy.tolerance is None:
            # Nobody asked for this mesh. The one that quotes the critical values has solved, and has warned.
            raise TooLarge("a finer mesh runs away.")
        if analysis.reported or analysis.model.time_span or branch.critical.parameter < _SURELY_BEYOND:
            where = " after the coolant dries out" if branch.end == "dry-out" else ""
            if analysis.model.time_span:
                where += " before the transient starts"
            raise runaway_error(self.case, self._margins(analysis), where)
        warn("This mesh runs away. These figures are those of its turning point.")


def _law(leakage: LeakageTable, density: float, temperature: Floats, _: Points) -> tuple[Floats, Floats]:
    factor, slope = leakage.growth(temperature)
    return density * factor, density * slope
