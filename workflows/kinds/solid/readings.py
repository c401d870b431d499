"""What is read from a solid's temperature field, and the names that it is read under."""

import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from coolfem.errors import InputError, warn
from coolfem.solvers.heat import Boundary, Region
from coolfem.solvers.heat.cooling import wall_name
from coolfem.units import Measure
from coolfem.workflows.features.channels.results import channel_results
from coolfem.workflows.kinds.solid.model import budget_names, outside
from coolfem.workflows.kinds.solid.schema import Solid
from coolfem.workflows.results.outcome import Column, Curve, Plot

if TYPE_CHECKING:
    from coolfem.solvers.fem.space import Floats
    from coolfem.solvers.heat.solution import HeatSolution
    from coolfem.solvers.heat.system import System

_HOT = Measure.TEMPERATURE


def results(case: Solid) -> dict[str, Measure]:
    """Refuses a name that would give two results one name."""
    named: dict[str, Measure] = {}
    owners: dict[str, str] = {}
    for key, name, measure in _results(case):
        if name in named:
            raise InputError(
                f'gives a second result the name "{name}". Rename it.', f"{key or owners[name]}.name"
            )
        named[name], owners[name] = measure, key
    return named


def _results(case: Solid) -> Iterator[tuple[str, str, Measure]]:
    yield "", "max_temperature", _HOT
    for probe in case.probes:
        yield f"probes.{probe.name}", f"{probe.name}_temperature", _HOT
        if case.transient:
            yield f"probes.{probe.name}", f"{probe.name}_peak_temperature", _HOT
    yield "", "min_temperature", _HOT
    if case.transient:
        yield from (("", "final_max_temperature", _HOT), ("", "peak_time", Measure.TIME))
    for name, measure in channel_results(case.channels).items():
        owners = [f"channels.{c.name}" for c in case.channels if name.startswith(f"{c.name}_")]
        yield "".join(owners[:1]), name, measure
    for region in case.regions:
        for figure in ("max", "mean"):
            yield f"regions.{region.name}", f"{region.name}_{figure}_temperature", _HOT
    for boundary in case.boundaries:
        key = f"boundaries.{boundary.name}"
        yield key, f"{boundary.name}_heat_flow", Measure.POWER
        yield key, f"{boundary.name}_surface_temperature", _HOT
        if case.transient:
            yield key, f"{boundary.name}_energy", Measure.ENERGY
    for contact in case.contacts:
        yield f"contacts.{contact.name}", f"{contact.name}_heat_flow", Measure.POWER
        yield f"contacts.{contact.name}", f"{contact.name}_temperature_jump", Measure.TEMPERATURE_DIFFERENCE
    if case.transient:
        yield "", "stored_energy", Measure.ENERGY
    yield from (("", "biot_number", Measure.NUMBER), ("", "time_constant", Measure.TIME))
    yield "", "energy_imbalance", Measure.FRACTION


def leaving(case: Solid, budget: Mapping[str, Any], suffix: str = "heat_flow") -> dict[str, Any]:
    """What leaves by each boundary, from a budget of what is put in."""
    names = {boundary.name: [*budget_names(boundary.name)] for boundary in case.boundaries}
    for channel in case.channels:
        names[channel.boundary].append(wall_name(channel.name))
    return {f"{key}_{suffix}": 0.0 - sum(budget.get(name, 0.0) for name in names[key]) for key in names}


class Gauges:
    """The probes, means and contacts of a case, located once so that each step reads them quickly."""

    def __init__(self, case: Solid, system: "System") -> None:
        from coolfem.solvers.fem.sampling import Probes

        self._case, self._system, space = case, system, system.space
        self._probes = {}
        for probe in case.probes:
            within = system.part(Region(probe.region)) if probe.region else None
            self._probes[f"{probe.name}_temperature"] = located = Probes(space, probe.at, within)
            if not located.found.all():
                raise outside(f"probes.{probe.name}.at", space.mesh, probe.region)
            for contact in () if probe.region else case.contacts:
                if all(Probes(space, probe.at, system.part(Region(n))).found.all() for n in contact.between):
                    warn(
                        f'The probe "{probe.name}" is at the contact "{contact.name}", where the temperature has '
                        f"two values. Say which with probes.{probe.name}.region."
                    )
        places: dict[str, Region | Boundary] = {
            f"{r.name}_mean_temperature": Region(r.name) for r in case.regions
        }
        places |= {f"{b.name}_surface_temperature": Boundary(b.name) for b in case.boundaries}
        self._means = {}
        for name, where in places.items():
            weights = space.weights(system.part(where))
            nodes = np.flatnonzero(weights)
            self._means[name] = nodes, weights[nodes] / space.total(weights)

    def __call__(self, u: "Floats") -> dict[str, float]:
        system = self._system
        read = {name: system.datum + float(probe(u)[0]) for name, probe in self._probes.items()}
        for name, (nodes, weights) in self._means.items():
            read[name] = system.datum + system.space.total(weights @ u[nodes])
        for contact in self._case.contacts:
            read[f"{contact.name}_heat_flow"] = system.contact_heat(contact.name, u)
            read[f"{contact.name}_temperature_jump"] = system.contact_jump(contact.name, u)
        return read


def line_profiles(case: Solid, solution: "HeatSolution") -> tuple[dict[str, dict[str, Column]], list[Plot]]:
    """A table and a plot for each line. Points that miss the part are left out."""
    tables: dict[str, dict[str, Column]] = {}
    plots = []
    for number, line in enumerate(case.lines, 1):
        points = np.linspace(line.start, line.end, line.points)
        temperature = solution.at(points)
        if not (inside := np.isfinite(temperature)).any():
            raise outside(f"lines.{line.name}", solution.system.space.mesh)
        if not inside.all():
            warn(
                f'{(~inside).sum()} of the points of the line "{line.name}" miss the part, and are left out.'
            )
        # It names a file, so it must be plain, and differ from the others in more than letter case.
        name = f"line_{line.name}"
        if not re.fullmatch(r"[a-zA-Z][\w-]{0,60}", line.name, re.ASCII) or name.lower() in map(
            str.lower, tables
        ):
            name = f"line_{number}"
        tables[name] = {
            "distance": Column(np.linalg.norm(points - points[0], axis=1)[inside], Measure.LENGTH),
            **{axis: Column(at[inside], Measure.LENGTH) for axis, at in zip("xyz", points.T, strict=False)},
            "temperature": Column(temperature[inside], _HOT),
        }
        title = f'Along the line "{line.name}"' + (", at the end" if case.transient else "")
        curve = Curve("temperature", "temperature", "solution" if inside.all() else "points")
        plots.append(Plot(name, title, name, "distance", [curve], "Distance", "Temperature"))
    return tables, plots
