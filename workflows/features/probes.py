"""`[[probes]]` and `[[lines]]`: the temperature at points, and along straight lines."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated, Self, override

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, StrictInt, model_validator

from coolfem.arrays import Floats
from coolfem.errors import InputError, locate_error, warn
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.formatting import place_of
from coolfem.geometry.mesh.nearest import distances_outside
from coolfem.solvers.heat import Symmetry
from coolfem.units import Measure
from coolfem.workflows.case.quantities import Point
from coolfem.workflows.case.schema import Name, Section, require_unique
from coolfem.workflows.case.stated import stated
from coolfem.workflows.features.keys import PartKeys
from coolfem.workflows.model.feature import AT_A_PROBE, Feature, ResultName
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Column, Curve, Outcome, Plot, table_name
from coolfem.workflows.results.sketch import Mark

if TYPE_CHECKING:
    from coolfem.solvers.fem.sampling import Probes as Located
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.heat.transient.record import Monitor


class Probe(Section):
    """A point at which the temperature is read."""

    name: Name
    """The name of the probe. Its result is NAME_temperature."""
    at: Point
    """Its position, in the part's own coordinates. A point outside the part is refused. It is read on the surface if
    it misses by less than 0.02 % of the part's size, or by less than the facets miss a curved face."""
    region: Name | None = None
    """The region to read, where the point lies on a contact between two."""


class Line(Section):
    """A straight line along which the temperature is tabulated and plotted."""

    name: Name
    """The name of the line. Its table is line_NAME."""
    start: Point
    """One end, in the part's own coordinates."""
    end: Point
    """The other end."""
    points: Annotated[StrictInt, Field(ge=2, le=10_000)] = 101
    """How many evenly spaced points are read."""

    @model_validator(mode="after")
    def _a_line(self) -> Self:
        if len(self.start) != len(self.end) or self.start == self.end:
            raise InputError("must be another point than start, with as many coordinates.", "end")
        return self


class ProbeKeys(PartKeys):
    """A case that has `[[probes]]` and `[[lines]]`."""

    probes: tuple[Probe, ...] = ()
    """Points at which the temperature is a result."""
    lines: tuple[Line, ...] = ()
    """Straight lines along which the temperature is tabulated and plotted."""

    @model_validator(mode="after")
    def _probes_fit(self) -> Self:
        require_unique("probes", (probe.name for probe in self.probes))
        require_unique("lines", (line.name for line in self.lines))
        for probe in self.probes:
            if probe.region:
                self.require_region(probe.region, f"probes.{probe.name}.region")
        return self


class Probes(Feature[ProbeKeys]):
    """Gives the temperature at each probe, and a table along each line."""

    @override
    def results(self) -> Iterator[ResultName]:
        """Probes and lines.

        - `<probe>_temperature` [K]: The temperature at the probe. In a transient, at the end.
        - `<probe>_peak_temperature` [K]: In a transient, the highest temperature at the probe over every time step.
        - `table line_<line>` [various]: A row for each point of the line that lies in the part, with the columns
          `distance`, the coordinates `x`, `y` and `z`, and `temperature`. In a transient, at the end. A name that
          would not make a plain file name is replaced by the line's number.
        """
        for probe in self.case.probes:
            owner = f"probes.{probe.name}"
            yield ResultName(f"{probe.name}_temperature", Measure.TEMPERATURE, owner, reading=AT_A_PROBE)
            if self.case.duration:
                yield ResultName(
                    f"{probe.name}_peak_temperature",
                    Measure.TEMPERATURE,
                    owner,
                    monitored=False,
                    reading=AT_A_PROBE,
                )

    @property
    @override
    def needs_mesh(self) -> bool:
        return bool(self.case.probes or self.case.lines)

    @override
    def extend(self, model: ThermalModel) -> ThermalModel:
        low, high = model.symmetry.extent(model.mesh.points)
        for line in self.case.lines:
            with locate_error(f"lines.{line.name}.start"):
                model.mesh_points(line.start)
        for probe in self.case.probes:
            with locate_error(f"probes.{probe.name}.at"):
                point = model.mesh_points(probe.at)
                if (np.maximum(low - point, point - high) > 0.02 * (high - low)).any():
                    raise outside_error(model.mesh, model.symmetry, point=point[0])
        return model

    @override
    def marks(self, model: ThermalModel) -> Iterator[Mark]:
        return probe_marks(self.case.probes, self.case.lines, model.mesh_points)

    @override
    def monitor(self, model: ThermalModel, system: "System") -> "Monitor":
        located = {}
        for probe in self.case.probes:
            point = model.mesh_points(probe.at)
            located[f"{probe.name}_temperature"] = reader = system.probes(point, probe.region)
            if not _on_part(model, reader, point, probe.region).all():
                with locate_error(f"probes.{probe.name}.at"):
                    raise outside_error(model.mesh, model.symmetry, probe.region, point[0])
            if not probe.region:
                _warn_if_at_contact(probe.name, point, model, system)
        return lambda state: {
            name: system.datum + float(reader(state.u)[0]) for name, reader in located.items()
        }

    @override
    def report(self, analysis: Analysis) -> Outcome:
        model, state = analysis.model, analysis.state
        peaks = {}
        if analysis.transient:
            for probe in self.case.probes:
                highest = float(analysis.transient.series[f"{probe.name}_temperature"].max())
                peaks[f"{probe.name}_peak_temperature"] = state.clipped(highest)
        tables, plots = line_profiles(
            self.case.lines,
            partial(_temperatures_on_part, analysis),
            lambda: outside_error(model.mesh, model.symmetry),
            ", at the end" if analysis.transient else "",
        )
        return Outcome(peaks, tables, plots=plots)


def probe_marks(
    probes: Sequence[Probe], lines: Sequence[Line], to_mesh: Callable[[Points], Points]
) -> Iterator[Mark]:
    """The marks of probes and lines. `to_mesh` takes rows of the kind's own coordinates to the mesh's."""
    for probe in probes:
        yield Mark("probe", probe.name, f"probe at {stated(probe.at)}", points=to_mesh(np.array([probe.at])))
    for line in lines:
        value = f"line from {stated(line.start)} to {stated(line.end)}"
        # A straight line in a tube is curved in its radius and its axis.
        yield Mark("line", line.name, value, points=to_mesh(np.linspace(line.start, line.end, 21)))


def _warn_if_at_contact(name: str, point: Points, model: ThermalModel, system: "System") -> None:
    for contact in model.contacts:
        if all(system.probes(point, side).found.all() for side in (contact.first, contact.second)):
            warn(
                f'The probe "{name}" is at the contact "{contact.name.removeprefix("contacts.")}", '
                f"where the temperature has two values. Say which with probes.{name}.region."
            )


def _on_part(
    model: ThermalModel, reader: "Located", points: Points, region: str | None = None
) -> NDArray[np.bool_]:
    """Which of the points that `reader` has located lie in the part or on its surface."""
    on_part = reader.found.copy()
    doubtful = reader.found & ~reader.inside
    if doubtful.any():
        on_part[doubtful] = distances_outside(model.mesh, model.symmetry.fold(points[doubtful]), region) == 0
    return on_part


def _temperatures_on_part(analysis: Analysis, points: Points) -> Floats:
    """The temperature, in K, at points in the kind's own coordinates (m); NaN where they miss the part."""
    system = analysis.state.system
    points = analysis.model.mesh_points(points)
    reader = system.probes(points)
    return np.where(_on_part(analysis.model, reader, points), system.datum + reader(analysis.state.u), np.nan)


def line_profiles(
    lines: Sequence[Line],
    temperature_at: Callable[[Points], Floats],
    outside: Callable[[], InputError],
    when: str = "",
) -> tuple[dict[str, dict[str, Column]], list[Plot]]:
    """A table and a plot for each line. `temperature_at` gives NaN for points that miss the part; they are left out."""
    tables: dict[str, dict[str, Column]] = {}
    plots = []
    for number, line in enumerate(lines, 1):
        points = np.linspace(line.start, line.end, line.points)
        with locate_error(f"lines.{line.name}.start"):
            temperature = temperature_at(points)
        inside = np.isfinite(temperature)
        if not inside.any():
            with locate_error(f"lines.{line.name}"):
                raise outside()
        if not inside.all():
            warn(
                f'{(~inside).sum()} of the points of the line "{line.name}" miss the part, and are left out.'
            )
        name = table_name("line", line.name, number, tables)
        tables[name] = {
            "distance": Column(np.linalg.norm(points - points[0], axis=1)[inside], Measure.LENGTH),
            **{axis: Column(at[inside], Measure.LENGTH) for axis, at in zip("xyz", points.T, strict=False)},
            "temperature": Column(temperature[inside], Measure.TEMPERATURE),
        }
        title = f'Along the line "{line.name}"{when}'
        curve = Curve("temperature", "temperature", "solution" if inside.all() else "points")
        plots.append(Plot(name, title, name, "distance", [curve], "Distance", "Temperature"))
    return tables, plots


def outside_error(
    mesh: Mesh, symmetry: Symmetry | None = None, region: str | None = None, point: Points | None = None
) -> InputError:
    """The error for a `point` (m) that misses the part, or one region of it."""
    symmetry = symmetry or Symmetry()
    points = mesh.points[mesh.cells[mesh.region(region)].ravel()] if region else mesh.points
    low, high = symmetry.extent(points)
    what = f'"{region}"' if region else "the part"
    axes = " as (radius, position along the axis)" if mesh.axisymmetric and mesh.dimension == 2 else ""
    distance = 0.0 if point is None else distances_outside(mesh, symmetry.fold(point[None]), region)[0]
    how_far = f", by {1e3 * distance:.3g} mm" if distance else ""
    return InputError(
        f"lies outside {what}{how_far}. That spans {place_of(low)} to {place_of(high)}{axes}. "
        "Move the point, or check the units."
    )
