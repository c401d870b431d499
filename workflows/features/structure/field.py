"""The stored field, with the displacement and the stress beside the temperature."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.field import Field
from coolfem.solvers.elasticity.layout import Layout
from coolfem.solvers.elasticity.points import von_mises
from coolfem.solvers.elasticity.solution import ElasticSolution
from coolfem.units import Measure

_MEASURES = {
    "displacement": Measure.DISPLACEMENT,
    "von_mises_stress": Measure.STRESS,
    "stress": Measure.STRESS,
    "peak_von_mises_stress": Measure.STRESS,
}
_VTK_ORDER = [0, 1, 2, 5, 3, 4]  # xx, yy, zz, xy, yz, xz, among Voigt's


def with_structure(thermal: Field | None, solutions: Sequence[ElasticSolution]) -> Field | None:
    """The `thermal` field of the whole part, which only the first rank has, with the solutions in order of time.

    Each solid region gets nodes of its own, as the stress jumps between them. The coolant has zeros. It is collective.
    """
    layout = solutions[-1].elements.layout
    nodes = _Nodes(thermal.mesh, layout) if thermal else None
    by_time = {}
    for solution in solutions:
        # Only the last keeps its stress, and a copy of another drops it again.
        fresh = solution if solution is solutions[-1] else replace(solution)
        fresh.recovered  # noqa: B018 - every rank takes part
        if nodes:
            by_time[solution.time] = nodes.structural(fresh)
    if not (thermal and nodes):
        return None
    arrays = nodes.thermal(thermal.arrays) | by_time[solutions[-1].time]
    if "peak_temperature" in arrays:
        arrays["peak_von_mises_stress"] = np.stack(
            [each["von_mises_stress"] for each in by_time.values()]
        ).max(axis=0)
    frames = [(time, nodes.thermal(frame) | by_time[time]) for time, frame in thermal.frames]
    measures = {**thermal.measures, **{name: each for name, each in _MEASURES.items() if name in arrays}}
    return layout.problem.symmetry.unfold(Field(nodes.mesh, arrays, measures, frames))


class _Nodes:
    """The nodes of the new field, on the meshed share of the part. Its cells come first in the thermal field's."""

    def __init__(self, thermal: Mesh, layout: Layout) -> None:
        count = len(thermal.cells) // layout.problem.symmetry.copies
        self._solid = layout.cells
        regions = np.zeros(count, dtype=np.int64)
        regions[layout.cells] = 1 + layout.regions
        span = 1 + len(layout.problem.solids)
        keys, cells = np.unique(span * thermal.cells[:count] + regions[:, None], return_inverse=True)
        self._origins = keys // span
        self.mesh = Mesh(
            thermal.points[self._origins],
            cells.reshape(count, -1),
            thermal.cell_type,
            {name: each[each < count] for name, each in thermal.regions.items()},
            thermal.boundaries,
            thermal.axisymmetric,
        )

    def thermal(self, arrays: Mapping[str, Floats]) -> dict[str, Floats]:
        """The arrays of the thermal field, at these nodes."""
        return {name: values[self._origins] for name, values in arrays.items()}

    def structural(self, solution: ElasticSolution) -> dict[str, Floats]:
        """The arrays of a solution, at these nodes."""
        displacement, stress = np.zeros((len(self._origins), 3)), np.zeros((len(self._origins), 6))
        cells = self.mesh.cells[self._solid]
        displacement[cells, : self.mesh.dimension], stress[cells] = solution.in_cells(
            self.mesh.reference.nodes
        )
        return {
            "displacement": displacement,
            "von_mises_stress": von_mises(stress),
            "stress": stress[:, _VTK_ORDER],
        }
