"""Displacement and stress at the probes, in the part's own axes."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import warn
from coolfem.geometry.mesh.nearest import distances_outside
from coolfem.units import Measure
from coolfem.workflows.features.probes import Probe
from coolfem.workflows.features.structure.schema import StructureKeys
from coolfem.workflows.model.feature import AT_A_POINT, ResultName
from coolfem.workflows.model.thermal_model import ThermalModel

if TYPE_CHECKING:
    from coolfem.solvers.elasticity.elements import Elements, Located
    from coolfem.solvers.elasticity.solution import ElasticSolution, Reading

_COMPONENTS = {"xx": (0, 0), "yy": (1, 1), "zz": (2, 2), "xy": (0, 1), "yz": (1, 2), "xz": (0, 2)}


def probe_results(probe: Probe, in_time: bool) -> Iterator[ResultName]:
    """The results of one probe. A component calls for no finer mesh: the von Mises stress stands for them."""
    name, owner = probe.name, f"probes.{probe.name}"
    yield ResultName(f"{name}_von_mises_stress", Measure.STRESS, owner, monitored=False)
    if in_time:
        yield ResultName(
            f"{name}_peak_von_mises_stress", Measure.STRESS, owner, monitored=False, reading=AT_A_POINT
        )
    for axis in "xyz":
        yield ResultName(f"{name}_displacement_{axis}", Measure.DISPLACEMENT, owner, monitored=False)
    for component in _COMPONENTS:
        yield ResultName(f"{name}_stress_{component}", Measure.STRESS, owner, monitored=False, watched=False)


class ProbeReader:
    """One probe, located in each solid region that it lies in. It is false if there is none. It is collective."""

    def __init__(self, case: StructureKeys, model: ThermalModel, elements: "Elements", probe: Probe) -> None:
        self.name = probe.name
        self.point = model.mesh_points(probe.at)
        for axis in model.symmetry.mirrors if len(probe.at) == model.mesh.dimension else ():
            # A round kind gives the point's image in its half mesh, where vectors point the other way.
            self.point[0, axis] = math.copysign(self.point[0, axis], probe.at[axis])
        names = [name for name in case.solids if probe.region in (None, name)]
        located = {name: elements.locate(self.point, name) for name in names}
        self.regions: dict[str, Located] = {name: each for name, each in located.items() if each.inside[0]}
        folded = model.symmetry.fold(self.point)
        for name, each in () if self.regions else located.items():
            if np.isfinite(each.signs).all() and distances_outside(model.mesh, folded, name)[0] == 0:
                self.regions[name] = each
        self._axes = _round_axes(probe) if case.ROUND and model.mesh.axisymmetric else np.eye(3)

    def __bool__(self) -> bool:
        return bool(self.regions)

    def read(self, solution: "ElasticSolution") -> "Reading":
        """Its reading; between regions, that of the higher stress."""
        return max(map(solution.read, self.regions.values()), key=lambda reading: reading.von_mises[0])

    def values(self, solution: "ElasticSolution") -> dict[str, float]:
        """Its results. It warns if it lies between regions whose stresses differ."""
        reading = self.read(solution)
        stresses = [solution.read(located).von_mises[0] for located in self.regions.values()]
        if np.ptp(stresses) > 0.02 * max(stresses) + 1e-4 * solution.recovered.restrained:
            warn(
                f'The probe "{self.name}" lies between {" and ".join(map(_quoted, self.regions))}, where the stress '
                f"has two values. The higher is given. Say which with probes.{self.name}.region."
            )
        displacement = reading.displacement[0] @ self._axes[: reading.displacement.shape[1]]
        stress = self._axes.T @ reading.stress[0] @ self._axes
        values = {"von_mises_stress": reading.von_mises[0]}
        values |= {f"displacement_{axis}": value for axis, value in zip("xyz", displacement, strict=True)}
        values |= {f"stress_{component}": stress[place] for component, place in _COMPONENTS.items()}
        return {f"{self.name}_{name}": float(value) for name, value in values.items()}


def _round_axes(probe: Probe) -> Floats:
    """The radial, axial and hoop directions at a probe of a round part, whose own z is its axis, as rows."""
    angle = math.atan2(probe.at[1] if len(probe.at) == 3 else 0.0, probe.at[0])
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([[cos, sin, 0.0], [0.0, 0.0, 1.0], [-sin, cos, 0.0]])


def _quoted(name: str) -> str:
    return f'"{name}"'
