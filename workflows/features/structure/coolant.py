"""The pressure of a coolant on the walls of its channels and tubes."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Protocol, cast

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import warn
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.footprints import Footprint, footprint_of, of_sides
from coolfem.geometry.mesh.measure import side_areas, side_frames
from coolfem.geometry.mesh.split import interface
from coolfem.hydraulics.single_phase import HeatedStream
from coolfem.solvers.elasticity import ElasticProblem, Pressure
from coolfem.solvers.heat import Advection, CoolantChannels
from coolfem.workflows.features.structure.schema import StructureKeys
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.outcome import Outcome

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution

type _Absolute = Callable[[Points, float], Floats]  # Pa, at points (m) and a time (s)

_FLATTEST_BORE = 0.95  # the length of the mean normal of a channel's faces. A quarter of a round bore has 0.9
_NOTABLE = 1e4  # Pa: a pressure that is worth a warning if it is left out


class _WithStream(Protocol):
    """A case whose coolant flows through its mesh."""

    stream: HeatedStream


def end_pressures(state: "HeatSolution") -> dict[str, float]:
    """The pressure at both ends of each channel, in Pa, as figures for a monitor."""
    marches = state.coolant.marches if state.coolant else {}
    return {
        _figure(name, end): float(march.pressure[end]) for name, march in marches.items() for end in (0, -1)
    }


def with_coolant(
    problem: ElasticProblem, case: StructureKeys, analysis: Analysis, outcome: Outcome
) -> tuple[ElasticProblem, list[str]]:
    """The problem with the coolant's pressure on the faces that it wets, and what that assumes.

    A boundary's own pressure takes its place. `outcome` has the thermal results.
    """
    assert case.structure
    if not (case.structure.coolant_pressure and case.MESHES_WETTED_WALLS):
        return problem, []
    ambient = float(case.structure.ambient_pressure)
    given = np.concatenate([np.zeros(0, dtype=np.int64), *(each.faces.whole for each in problem.pressures)])
    pressures = []
    texts: list[str] = []
    for faces, absolute in (
        *_in_channels(analysis, ambient, given, texts),
        *_in_tubes(case, analysis, outcome),
    ):
        faces = faces.without(given)
        if len(faces.sides):
            gauge = partial(_gauge, absolute, ambient)
            pressures.append(Pressure("structure.coolant_pressure", faces, gauge, thrust_is_taken=True))
    if pressures:
        texts.append(
            f"The coolant's pressure, less {ambient / 1e5:.4g} bar around the part (structure.ambient_pressure), acts "
            "on the faces that it wets. The channels' ends are open, so it does not pull along them. Any net thrust "
            "on a free body is taken by its pipes, and is spread over its volume."
        )
    return replace(problem, pressures=[*problem.pressures, *pressures]), texts


def _in_channels(
    analysis: Analysis, ambient: float, given: Indices, texts: list[str]
) -> Iterator[tuple[Footprint, _Absolute]]:
    """The bores of channels. The pressure falls linearly along each. `texts` gains a word on each that is left out."""
    model = analysis.model
    figures = {name: np.array([value]) for name, value in end_pressures(analysis.state).items()}
    times, series = (
        (analysis.transient.times, analysis.transient.series) if analysis.transient else ([0.0], figures)
    )
    for term in model.terms_of(CoolantChannels):
        for name, (boundary, locate) in term.walls.items():
            passage, faces = term.circuits.passages[name], footprint_of(model.mesh, boundary)
            ends = [series[_figure(name, end)] for end in (0, -1)]
            if np.isin(faces.sides, given).all():
                continue
            if passage.wall_resistance:
                texts.append(
                    f'The wall of the channel "{name}" holds its pressure, and carries no other load.'
                )
            elif not _is_flat(model.mesh, faces.sides):
                yield faces, partial(_along, locate, passage.stations[-1], np.asarray(times), ends)
            elif np.abs(np.array(ends) - ambient).max() > _NOTABLE:
                warn(
                    f'The channel "{name}" lies behind a flat face, so what holds its pressure is not in the mesh, and '
                    "the stress leaves that pressure out. To apply it, give the channel's boundary a pressure."
                )


def _in_tubes(
    case: StructureKeys, analysis: Analysis, outcome: Outcome
) -> Iterator[tuple[Footprint, _Absolute]]:
    """The faces of the solids against a coolant that flows through the mesh."""
    model, mesh = analysis.model, analysis.model.mesh
    for term in model.terms_of(Advection):
        drop = _pressure_drop(outcome.values)
        outlet = cast(_WithStream, case).stream.outlet_pressure(drop)
        start, end = (mesh.side_centres(mesh.boundary(name)) for name in (term.inlet, term.outlet))
        axis = int(np.abs(side_frames(mesh, mesh.boundary(term.inlet))[1][0]).argmax())
        locate = partial(_from_plane, axis, start[0, axis])
        # Where an insert fills only a part of the tube, the drop lies there. The inlet's pressure is then the safe one.
        ends = [np.array([outlet + drop]), np.array([outlet + drop * term.discrete])]
        sides = np.concatenate(
            [interface(mesh, solid, fluid) for solid in case.solids for fluid in term.regions]
        )
        yield of_sides(sides), partial(_along, locate, abs(end[0, axis] - start[0, axis]), np.zeros(1), ends)


def _pressure_drop(values: Mapping[str, float]) -> float:
    """In Pa. A kind may give it under its older name."""
    return float(values["pressure_drop" if "pressure_drop" in values else "coolant_pressure_drop"])


def _along(
    locate: Callable[[Points], Floats],
    length: float,
    times: Floats,
    ends: list[Floats],
    points: Points,
    time: float,
) -> Floats:
    """The pressure, in Pa, that is linear between those of a passage's `ends`, which are known at some `times`."""
    return np.interp(locate(points), [0, length], [np.interp(time, times, end) for end in ends])


def _from_plane(axis: int, position: float, points: Points) -> Floats:
    return np.abs(points[:, axis] - position)


def _gauge(absolute: _Absolute, ambient: float, points: Points, time: float) -> Floats:
    return absolute(points, time) - ambient


def _figure(passage: str, end: int) -> str:
    return f"pressure at end {end} of {passage}"


def _is_flat(mesh: Mesh, sides: Indices) -> bool:
    """Whether faces look mostly one way, and so do not go round a bore."""
    normals = side_frames(mesh, sides)[1]
    if mesh.axisymmetric:
        normals[:, 0] = 0.0
    return bool(np.linalg.norm(np.average(normals, axis=0, weights=side_areas(mesh, sides))) > _FLATTEST_BORE)
