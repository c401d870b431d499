"""Solve the structure of a solved thermal model, and read its results."""

from dataclasses import replace
from functools import partial

import numpy as np

from coolfem.errors import warn
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.formatting import place_of
from coolfem.geometry.mesh.measure import diagonal
from coolfem.runtime.progress import announce
from coolfem.solvers.elasticity.singular import SingularEdges
from coolfem.solvers.elasticity.solution import ElasticSolution
from coolfem.solvers.elasticity.solver import ElasticSolver
from coolfem.units import Measure
from coolfem.workflows.features.structure.assumptions import (
    assumptions,
    warn_beyond_elasticity,
    warn_of_unlikely_inputs,
)
from coolfem.workflows.features.structure.coolant import with_coolant
from coolfem.workflows.features.structure.errors import (
    AT_A_POINT,
    at_cell_centres,
    cell_errors,
    excess_of_supports,
    roughness,
)
from coolfem.workflows.features.structure.field import with_structure
from coolfem.workflows.features.structure.moments import missed_share, moments
from coolfem.workflows.features.structure.peaks import AT_AN_EDGE, NOISE, RegionPeaks, highest
from coolfem.workflows.features.structure.probes import ProbeReader
from coolfem.workflows.features.structure.problem import elastic_problem
from coolfem.workflows.features.structure.schema import StructureKeys
from coolfem.workflows.model.thermal_model import SECOND_ORDER_FACTOR, SINGULAR_POINT_FACTOR, Analysis
from coolfem.workflows.results.outcome import Column, Curve, Outcome, joined, plot_in_time

_SINGULAR_ERROR = 0.5  # of a stress that has no finite value
_SINGULAR_ADVICE = (
    "a sharp inner corner, the rim of a support or a joint, or the edge of a bond between materials"
)


class StructuralAnalysis:
    """The structure of a case at one level of resolution. It is collective.

    `solutions` are in order of time, and the last is that of the steady state or of the end. `thermal` is the
    outcome before any of this.
    """

    def __init__(self, case: StructureKeys, analysis: Analysis, thermal: Outcome) -> None:
        assert case.structure
        self.case, self.analysis, self._thermal = case, analysis, thermal
        model = analysis.model
        problem, self._coolant_texts = with_coolant(elastic_problem(case, model), case, analysis, thermal)
        for name, solid in problem.solids.items():
            solid.check(
                analysis.minimum([name]), analysis.peak(name).temperature, problem.reference_temperature, name
            )
        warn_of_unlikely_inputs(problem, analysis.minimum(list(case.solids)))
        states = moments(case, analysis)
        announce("Solving the structure")
        self.solver = solver = ElasticSolver(problem, analysis.state.system.space, len(states))

        lengths = {
            name: case.structure.averaging_length or solver.layout.thickness(name) / 2 for name in case.solids
        }
        self._edges = SingularEdges(
            solver.elements, solver.singular_edges, AT_AN_EDGE * min(lengths.values())
        )
        self._regions = [
            RegionPeaks(solver.recovery, name, self._edges, each) for name, each in lengths.items()
        ]
        self._probes = list(
            filter(None, (ProbeReader(case, model, solver.elements, each) for each in case.probes))
        )
        self.solutions: list[ElasticSolution] = []
        self._restrained = 0.0  # Pa
        self._history: list[list[float]] = []
        for state in states:
            solution = solver.solve(state.temperature, float(state.time))
            # The stress of each moment is dropped, and worked out again if the field is wanted.
            self.solutions.append(solution if state is states[-1] else replace(solution))
            self._restrained = max(self._restrained, solution.recovered.restrained)
            peaks = np.max([region.add(solution) for region in self._regions], axis=0)
            self._history.append([*peaks, *(probe.read(solution).von_mises[0] for probe in self._probes)])

    def outcome(self) -> Outcome:
        """The thermal outcome, with the structure's results, texts and field."""
        thermal, solver = self._thermal, self.solver
        for region in self._regions:
            region.warn_of_strength(self._when)
        texts = [*assumptions(self.case, solver), *self._coolant_texts]
        own = joined(Outcome({}, assumptions=texts), self._peaks(), self._at_probes(), self._in_time())
        own = self._with_scales(own)
        warn_beyond_elasticity(self.analysis, solver.problem, own.values["max_displacement"])
        thermal_field = thermal.field
        return replace(
            joined(thermal, own),
            unknowns=thermal.unknowns + solver.elements.vectors.size,
            work=thermal.work + len(self.solutions) * solver.elements.vectors.size * bool(thermal.work),
            field=thermal_field and (lambda: with_structure(thermal_field(), self.solutions)),
            cell_errors=partial(cell_errors, self.solutions[-1], self._places()),
            displacements=at_cell_centres(self.solutions[-1]),
        )

    def _peaks(self) -> Outcome:
        """The maxima of the part and of each region."""
        values, errors, singular = {}, {}, {}
        missed = missed_share(self.analysis, [solution.time for solution in self.solutions])
        for prefix, regions in {
            "": self._regions,
            **{f"{each.name}_": [each] for each in self._regions},
        }.items():
            peaks = {
                "max_von_mises_stress": highest([region.stress for region in regions]),
                "max_displacement": highest([region.displacement for region in regions]),
                "max_averaged_von_mises_stress": highest([region.averaged_stress for region in regions]),
            }
            for name, peak in peaks.items():
                values[prefix + name] = peak.value
                errors[prefix + name] = peak.scatter + missed * peak.value
            name = f"{prefix}max_von_mises_stress"
            if any(region.is_singular_beside(values[name]) for region in regions):
                singular[name] = (
                    f"{name} lies at a singular corner, where it grows without limit as the mesh is refined. Use "
                    f"{prefix}max_averaged_von_mises_stress, or draw the real radius."
                )
                errors[name] = max(errors[name], _SINGULAR_ERROR * values[name])
        self._warn_of_singular_peaks(singular)
        texts = self._averaging()
        return Outcome(
            values, assumptions=texts, least_errors=errors, singular=singular, causes=[_slow_cause]
        )

    def _warn_of_singular_peaks(self, singular: dict[str, str]) -> None:
        flagged = [region for region in self._regions if f"{region.name}_max_von_mises_stress" in singular]
        if not flagged:
            return
        worst = max(flagged, key=lambda region: region.stress.value)
        assert worst.at_singular_edge
        names = ", ".join(f'"{region.name}"' for region in flagged)
        prefix = "" if "max_von_mises_stress" in singular else f"{worst.name}_"
        warn(
            f"The peak stress of {names} lies at a singular corner, as at {place_of(worst.at_singular_edge.point)}: "
            f"{_SINGULAR_ADVICE}. The stress there grows without limit as the mesh is refined, so "
            f"{prefix}max_von_mises_stress has no true value. Use {prefix}max_averaged_von_mises_stress, which takes "
            f"the mean within {1e3 * worst.length:.3g} mm of the corner (structure.averaging_length)."
        )

    def _averaging(self) -> list[str]:
        radii = {each.name: f"{1e3 * each.length:.3g} mm" for each in self._regions if each.at_singular_edge}
        lengths = [f'{radius} in "{name}"' for name, radius in radii.items()]
        if len(distinct := set(radii.values())) == 1:
            lengths = list(distinct)
        text = (
            f"The stress has no finite value at {_SINGULAR_ADVICE}. Around those, the averaged stress takes the mean "
            f"von Mises stress within a radius of {', '.join(lengths)}. Elsewhere it is the stress itself."
        )
        return [text] if lengths else []

    def _at_probes(self) -> Outcome:
        values: dict[str, float] = {}
        errors: dict[str, float] = {}
        singular: dict[str, str] = {}
        last = self.solutions[-1]
        symmetry = self.solver.problem.symmetry
        for probe, series in zip(self._probes, np.array(self._history).T[2:], strict=True):
            own = probe.values(last)
            if self.case.duration:
                own[f"{probe.name}_peak_von_mises_stress"] = float(series.max())
            values |= own
            stresses = [name for name in own if "stress" in name.removeprefix(probe.name)]
            errors |= dict.fromkeys(stresses, AT_A_POINT * float(probe.read(last).scatter[0]))
            loaded = [each for each in self._regions if each.name in probe.regions and each.at_singular_edge]
            if any(self._edges.within(symmetry.fold(probe.point), 0.02 * each.length)[0] for each in loaded):
                text = (
                    f'The probe "{probe.name}" lies on a singular corner, where the stress grows without limit as the '
                    "mesh is refined. Its displacement holds. For a stress, move it away."
                )
                warn(text)
                singular |= dict.fromkeys(stresses, text)
                errors |= dict.fromkeys(stresses, _SINGULAR_ERROR * float(series.max()))
        components = [name for name in values if self.analysis.model.results[name] is Measure.STRESS]
        unprinted = [name for name in components if not name.endswith("von_mises_stress")]
        return Outcome(values, least_errors=errors, singular=singular, unprinted=unprinted)

    def _in_time(self) -> Outcome:
        """The table of the maxima at the nodes, and of the probes, at each moment that was solved."""
        if not self.analysis.transient:
            return Outcome({})
        stress, displacement, *at_probes = np.array(self._history).T
        table = {
            "time": Column([solution.time for solution in self.solutions], Measure.TIME),
            "max_von_mises_stress": Column(stress, Measure.STRESS),
            "max_displacement": Column(displacement, Measure.DISPLACEMENT),
        }
        curves = [Curve("max_von_mises_stress", "highest")]
        for probe, series in zip(self._probes, at_probes, strict=True):
            table[f"{probe.name}_von_mises_stress"] = Column(series, Measure.STRESS)
            curves.append(Curve(f"{probe.name}_von_mises_stress", probe.name))
        name = "stress_history"
        plot = plot_in_time(name, "Stress at the frames", curves, "Von Mises stress", table=name)
        return Outcome({}, {name: table}, plots=[plot] if len(self.solutions) > 1 else [])

    def _with_scales(self, own: Outcome) -> Outcome:
        """With the sizes that a result near zero is judged beside, and the least errors that all results share."""
        peak = own.values["max_averaged_von_mises_stress"]
        longest = own.values["max_displacement"]
        # The driver judges no result beside less than 1 % of its scale. That is to be a tenth of the peak,
        # or 3 % of the stress that full restraint would cause.
        scales = {Measure.STRESS: 10 * max(peak, 0.3 * self._restrained), Measure.DISPLACEMENT: 10 * longest}
        noise = {
            Measure.STRESS: NOISE * max(peak, self._restrained),
            Measure.DISPLACEMENT: NOISE * longest + 1e-15 * diagonal(self.solver.layout.mesh),
        }
        # Cells that a support ends within are held nearly all over, at either degree.
        excess = excess_of_supports(self.solver.problem)
        noise[Measure.STRESS] += excess * peak
        noise[Measure.DISPLACEMENT] += excess * longest + roughness(self.solutions[-1])
        measures = self.analysis.model.results
        errors = {name: own.least_errors.get(name, 0.0) + noise[measures[name]] for name in own.values}
        is_singular = any(region.at_singular_edge for region in self._regions)
        return replace(
            own,
            scales={name: scales[measures[name]] for name in own.values},
            least_errors=errors,
            safety_factors=dict.fromkeys(
                own.values, SINGULAR_POINT_FACTOR if is_singular else SECOND_ORDER_FACTOR
            ),
        )

    def _places(self) -> Points:
        """Where the probes and the highest averaged stress lie in the mesh, in m."""
        peak = highest([region.averaged_stress for region in self._regions])
        return self.solver.problem.symmetry.fold([peak.point, *(probe.point[0] for probe in self._probes)])

    def _when(self, time: float) -> str:
        return f", at {time:.4g} s" if self.analysis.transient else ""


def _slow_cause(name: str) -> str:
    """Why a result converges slowly, if it is an averaged stress."""
    text = (
        "The cells at the singular corners may still be larger than the radius of the mean. Set accuracy.tolerance, or "
        "a larger structure.averaging_length."
    )
    return text if name.endswith("max_averaged_von_mises_stress") else ""
