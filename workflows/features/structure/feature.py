"""The results of a stress analysis, and its place in a run."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, override

from coolfem.errors import warn
from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.parallel import using_idle_cores
from coolfem.units import Measure
from coolfem.workflows.case.stated import stated
from coolfem.workflows.features.structure.optic_keys import optic_results
from coolfem.workflows.features.structure.probes import probe_results
from coolfem.workflows.features.structure.schema import StructureKeys
from coolfem.workflows.model.feature import AT_A_POINT, Feature, ResultName
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Outcome
from coolfem.workflows.results.sketch import Mark

# A case with no [structure] loads none of these.
if TYPE_CHECKING:
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.heat.transient.record import Monitor
    from coolfem.workflows.features.structure import analysis as structural
    from coolfem.workflows.features.structure import coolant, moments, problem, views
    from coolfem.workflows.features.structure.optics import face
    from coolfem.workflows.features.structure.optics import results as optics
else:
    structural = lazy_import("coolfem.workflows.features.structure.analysis")
    coolant = lazy_import("coolfem.workflows.features.structure.coolant")
    moments = lazy_import("coolfem.workflows.features.structure.moments")
    problem = lazy_import("coolfem.workflows.features.structure.problem")
    views = lazy_import("coolfem.workflows.features.structure.views")
    face = lazy_import("coolfem.workflows.features.structure.optics.face")
    optics = lazy_import("coolfem.workflows.features.structure.optics.results")

_PEAKS = {
    "max_von_mises_stress": Measure.STRESS,
    "max_displacement": Measure.DISPLACEMENT,
    "max_averaged_von_mises_stress": Measure.STRESS,
}


class Structure(Feature[StructureKeys]):
    """Gives the peaks of stress and displacement of the part and of each solid region, both at the probes, and
    the figures of the optics.
    """

    @override
    def results(self) -> Iterator[ResultName]:
        """Stress, distortion and optics.

        - `max_von_mises_stress` [Pa]: The highest von Mises stress in the solids. In a transient, each maximum is
          over the moments at which the structure is solved, and the other results are at the end.
        - `max_averaged_von_mises_stress` [Pa]: The same, with a mean in place of the stress at each [singular
          corner](../theory/structure.md#singular-corners).
        - `max_displacement` [m]: The length of the largest displacement.
        - `<region>_max_von_mises_stress` [Pa]: The highest von Mises stress in one solid region.
        - `<region>_max_averaged_von_mises_stress` [Pa]: The highest averaged stress in that region.
        - `<region>_max_displacement` [m]: The largest displacement in that region.
        - `<probe>_von_mises_stress` [Pa]: The stress at a probe in a solid. Between two regions it is the higher,
          unless the probe has a `region`.
        - `<probe>_peak_von_mises_stress` [Pa]: In a transient, the highest stress at the probe.
        - `<probe>_displacement_<axis>` [m]: The displacement along `x`, `y` or `z`. In an axisymmetric `solid`, x is
          radial, y is axial and z is the hoop direction. In the round built-in kinds z is axial; at a point (r, z), x
          is radial and y is the hoop direction.
        - `<probe>_stress_<component>` [Pa]: The stress `xx`, `yy`, `zz`, `xy`, `yz` or `xz`, in those axes. Tension
          is positive. These are stored, and not printed.
        - `<optic>_slope_error` [rad]: The rms slope along the optic's line, with the tilt removed.
        - `<optic>_residual_slope_error` [rad]: The same with the best circle removed too. This is what a bender or
          refocusing leaves.
        - `<optic>_max_slope_error` [rad]: In a transient, the largest slope error.
        - `<optic>_peak_slope` [rad]: The largest magnitude of the slope, with nothing removed.
        - `<optic>_curvature` [1/m]: The curvature of the best circle, which is the one that leaves the least rms
          slope. Its inverse is the radius.
        - `<optic>_tilt` [rad]: The mean slope.
        - `<optic>_peak_to_valley` [m]: The range of the height, with the tilt removed. For a beam that bows, it is
          the sag.
        - `table stress_history` [various]: In a transient, a row for each moment that is solved. The columns are
          `time`, `max_von_mises_stress`, `max_displacement` and each `<probe>_von_mises_stress`.
        - `table optic_<optic>` [various]: Evenly spaced rows of `distance`, the coordinates, `height`, `slope`,
          `residual_height` and `residual_slope`. The last two are without the tilt and the best circle.
        - `table history_of_optic_<optic>` [various]: In a transient, the columns `time`, `slope_error`,
          `residual_slope_error`, `peak_slope` and `curvature`.
        """
        case = self.case
        if not case.structure:
            return
        for name, measure in _PEAKS.items():
            yield ResultName(name, measure, monitored=False, reading=AT_A_POINT)
        for region in case.solids:
            owner = "" if case.BUILT_IN else f"regions.{region}"
            for name, measure in _PEAKS.items():
                yield ResultName(
                    f"{region}_{name}", measure, owner, monitored=False, watched=False, reading=AT_A_POINT
                )
        for probe in case.probes:
            yield from probe_results(probe, bool(case.duration))
        for optic in case.optics:
            yield from optic_results(optic, optic is case.optics[0], bool(case.duration))

    @override
    def check(self, results: Mapping[str, ResultName]) -> None:
        case = self.case
        idle = [each.key for each in case.boundaries if each.is_structural]
        idle += [each.key for each in case.contacts if each.sliding]
        if idle and not case.structure:
            warn(
                f"There is no [structure], so the support, pressure or sliding of {', '.join(idle)} does nothing."
            )

    @property
    @override
    def breaks_symmetry(self) -> bool:
        # All the faces of some regions are as symmetric as the part. A group of faces need not be.
        selective = [each for each in self.case.boundaries if each.select is not None or not each.on]
        return bool(self.case.structure) and any(each.is_structural for each in selective)

    @property
    @override
    def needs_mesh(self) -> bool:
        return bool(self.case.structure)

    @override
    def extend(self, model: ThermalModel) -> ThermalModel:
        if self.case.structure:  # refuse what does not fit the mesh, before any solve
            face.require_on_faces(self.case, model, problem.elastic_problem(self.case, model))
        return model

    @override
    def marks(self, model: ThermalModel) -> Iterator[Mark]:
        if self.case.structure and not any(each.support for each in self.case.boundaries):
            yield Mark("note", "structure", "no support: displacements are from each body's mean position")
        for optic in self.case.optics:
            value = f"optic from {stated(optic.start)} to {stated(optic.end)}"
            yield Mark("optic", optic.name, value, points=model.mesh_points([optic.start, optic.end]))

    @override
    def monitor(self, model: ThermalModel, system: "System") -> "Monitor | None":
        if not (self.case.structure and model.time_span):
            return None
        causes = moments.causes_monitor(self.case, system)
        return lambda state: causes(state) | coolant.end_pressures(state)

    @override
    def conclude(self, analysis: Analysis, outcome: Outcome) -> Outcome:
        if not self.case.structure:
            return outcome
        with using_idle_cores():
            structure = structural.StructuralAnalysis(self.case, analysis, outcome)
        outcome = views.with_views(analysis, structure.solutions, structure.outcome())
        if not self.case.optics:
            return outcome
        return optics.with_optics(self.case, analysis, structure.solutions, outcome)
