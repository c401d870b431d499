"""The results, the table and the plots of each optic."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.errors import warn
from coolfem.geometry.mesh.measure import diagonal
from coolfem.solvers.elasticity import ElasticProblem
from coolfem.solvers.elasticity.solution import ElasticSolution
from coolfem.units import Measure
from coolfem.workflows.features.structure.errors import strain_scatter
from coolfem.workflows.features.structure.moments import missed_share
from coolfem.workflows.features.structure.optic_keys import Optic
from coolfem.workflows.features.structure.optics.face import PartAxes, direction_of, face_line
from coolfem.workflows.features.structure.optics.figure import Figure
from coolfem.workflows.features.structure.optics.track import Track
from coolfem.workflows.features.structure.peaks import NOISE
from coolfem.workflows.features.structure.schema import StructureKeys
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.outcome import Column, Curve, Outcome, Plot, Trace, joined, plot_in_time
from coolfem.workflows.results.surfaces import table_of

_ROWS = (401, 4001)  # the fewest and the most of a table
_STEPS_IN_A_ROW = 4  # of the track's shortest
# Of the steepest slope. The ripples where the face is this steep are the least error of the peak.
_NEAR_THE_PEAK = 0.9
_AROUND_THE_PEAK = 0.15  # of the line's length, to either side of the steepest slope
_SLIGHT_STRESS = 0.05  # of the strength
_NOTABLE = 0.02  # of the steepest slope: a table that misses more of it draws a warning
_CHANCE = 0.15  # of the strain that the scatter of stress along the line stands for


def with_optics(
    case: StructureKeys, analysis: Analysis, solutions: Sequence[ElasticSolution], outcome: Outcome
) -> Outcome:
    """The `outcome` of a structure, with its optics. `solutions` are in order of time. Call it on every rank."""
    layout, axes = solutions[-1].elements.layout, PartAxes(analysis.model, case.ROUND)
    # Slopes far below this are rounding.
    strain = max(np.abs(each.displacement).max() for each in solutions) / diagonal(layout.mesh)
    in_cells = np.zeros(len(analysis.model.mesh.cells))
    for optic in case.optics:
        track = Track(face_line(optic, layout, axes), optic.key)
        figures = [track.figure(solution) for solution in solutions]
        parts = [_at_the_end(optic, figures[-1], strain, _chance(track, figures[-1], solutions[-1]))]
        if analysis.transient:
            parts.append(_in_time(optic, track, figures, solutions, analysis, strain))
        if analysis.reported:
            parts.append(_profile(optic, track, figures[-1], ", at the end" if analysis.transient else ""))
        own = joined(*parts)
        factor = outcome.safety_factors["max_displacement"]  # they are read from the same displacements
        outcome = joined(outcome, own, Outcome({}, safety_factors=dict.fromkeys(own.values, factor)))
        ripples = np.maximum(np.abs(figures[-1].ripples) - NOISE * strain, 0)
        cells = layout.cells[layout.mesh.side_cells(track.sides)]
        in_cells += _shares(np.bincount(cells, ripples**2 * np.gradient(track.distances), len(in_cells)))
    if case.accuracy.tolerance is None:
        outcome = joined(outcome, _slight_stresses(analysis, layout.problem))
    return replace(outcome, cell_errors=partial(_cell_errors, outcome.cell_errors, in_cells))


def _slight_stresses(analysis: Analysis, problem: ElasticProblem) -> Outcome:
    """The stress in an optic is mostly far below its strength. It then calls for no finer mesh, and no warning."""
    temperature = np.array(problem.reference_temperature)
    strengths = [float(solid.strength(temperature)) for solid in problem.solids.values()]
    stresses = [name for name, measure in analysis.model.results.items() if measure is Measure.STRESS]
    # The driver judges no result beside less than 1 % of its scale.
    scale = 100 * _SLIGHT_STRESS * min(strengths) if np.isfinite(strengths).all() else 0.0
    return Outcome({}, scales=dict.fromkeys(stresses, scale))


def _chance(track: Track, figure: Figure, solution: ElasticSolution) -> float:
    """The least error of a slope error, in radians. The changes of its circle and of its residual often cancel."""
    cells = solution.elements.mesh.side_cells(track.sides)
    return _CHANCE * figure.mean(strain_scatter(solution, cells))


def _at_the_end(optic: Optic, figure: Figure, strain: float, chance: float) -> Outcome:
    length = figure.distances[-1]
    is_steep = np.abs(figure.slopes) >= _NEAR_THE_PEAK * figure.peak_slope
    noise = figure.rms(figure.ripples)
    at_peak = float(np.abs(figure.ripples[is_steep]).max())  # two degrees may agree at a point by chance
    # Each result, its least error, and what a slope of one radian stands for in it.
    rows = {
        "slope_error": (figure.slope_error, max(_added(figure.slope_error, noise), chance), 1.0),
        "residual_slope_error": (
            figure.residual_slope_error,
            _added(figure.residual_slope_error, noise),
            1.0,
        ),
        "peak_slope": (figure.peak_slope, at_peak, 1.0),
        "curvature": (figure.curvature, 0.0, math.sqrt(12) / length),
        "tilt": (figure.tilt, 0.0, 1.0),
        "peak_to_valley": (figure.peak_to_valley, 0.0, length / 2),
    }
    named = {f"{optic.name}_{suffix}": row for suffix, row in rows.items()}
    steepest, reach = figure.distances[np.abs(figure.slopes).argmax()], _AROUND_THE_PEAK * length
    slopes = Trace(figure.distances, figure.slopes, (steepest - reach, steepest + reach))
    return Outcome(
        {name: value for name, (value, _, _) in named.items()},
        least_errors={name: error + NOISE * strain * size for name, (_, error, size) in named.items()},
        scales={name: _scale(figure, strain) * size for name, (_, _, size) in named.items()},
        traces={f"{optic.name}_peak_slope": slopes},
    )


def _scale(figure: Figure, strain: float) -> float:
    """No slope is judged beside less than 1 % of this: a tenth of the slope error, or of a slight one."""
    return 10 * max(figure.slope_error, 0.01 * strain)


def _added(rms: float, noise: float) -> float:
    """What so much noise adds to an rms."""
    return math.hypot(rms, noise) - rms


def _in_time(
    optic: Optic,
    track: Track,
    figures: Sequence[Figure],
    solutions: Sequence[ElasticSolution],
    analysis: Analysis,
    strain: float,
) -> Outcome:
    """The largest slope error of all the moments, and the history."""
    times = [solution.time for solution in solutions]
    worst, solution = max(zip(figures, solutions, strict=True), key=lambda pair: pair[0].slope_error)
    chance = _chance(track, worst, replace(solution))  # a copy, which keeps no stress afterwards
    error = max(_added(worst.slope_error, worst.rms(worst.ripples)), chance) + NOISE * strain
    error += missed_share(analysis, times) * worst.slope_error
    table = {"time": Column(times, Measure.TIME)}
    for suffix in ("slope_error", "residual_slope_error", "peak_slope", "curvature"):
        measure = analysis.model.results[f"{optic.name}_{suffix}"]
        table[suffix] = Column([getattr(figure, suffix) for figure in figures], measure)
    name, history = f"{optic.name}_max_slope_error", f"history_of_{table_of(optic.name)}"
    curves = [Curve("slope_error", "slope error"), Curve("residual_slope_error", "less the best circle")]
    title = f'Slope error of "{optic.name}" at the frames'
    return Outcome(
        {name: worst.slope_error},
        {history: table},
        plots=[plot_in_time(history, title, curves, "Rms slope", history)] if len(times) > 1 else [],
        least_errors={name: error},
        scales={name: _scale(worst, strain)},
    )


def _profile(optic: Optic, track: Track, figure: Figure, when: str) -> Outcome:
    """The table, whose rows are evenly spaced and have one at the middle; its plots; and the signs in words."""
    length = figure.distances[-1]
    wanted = length / (_STEPS_IN_A_ROW * np.diff(figure.distances).min())
    distances = np.linspace(0, length, int(np.clip(200 * round(wanted / 200) + 1, *_ROWS)))

    def column(values: Floats, measure: Measure) -> Column:
        return Column(np.interp(distances, figure.distances, values), measure)

    table = {
        "distance": Column(distances, Measure.LENGTH),
        **{axis: column(at, Measure.LENGTH) for axis, at in zip("xyz", track.positions.T, strict=False)},
        "height": column(figure.heights, Measure.DISPLACEMENT),
        "slope": column(figure.slopes, Measure.SLOPE),
        "residual_height": column(figure.residual_heights, Measure.DISPLACEMENT),
        "residual_slope": column(figure.residual_slopes, Measure.SLOPE),
    }
    if (
        len(distances) == _ROWS[1]
        and np.abs(table["slope"].values).max() < (1 - _NOTABLE) * figure.peak_slope
    ):
        warn(
            f'The table, the plots and the exported surface of "{optic.name}" miss its steepest slope, which is too '
            f"narrow for {_ROWS[1]} rows. Its results do not. For the profile, add a shorter line."
        )
    name = table_of(optic.name)
    curves = {
        "slope": Curve("slope", "slope"),
        "height": Curve("height", "height less its mean", about_mean=True),
    }
    plots = [
        Plot(
            f"{quantity}_of_{name}",
            f'{quantity.capitalize()} along "{optic.name}"{when}',
            name,
            "distance",
            [whole, Curve(f"residual_{quantity}", "less the tilt and the best circle")],
            "Distance from the start",
            quantity.capitalize(),
            note="The height is the displacement along the outward normal of the face.",
        )
        for quantity, whole in curves.items()
    ]
    normal = direction_of(track.normals[np.searchsorted(track.distances, length / 2)])
    text = (
        f'The height of "{optic.name}" is along the outward normal of its face, which is {normal}'
        f"{' at the middle' if track.is_curved else ''}. Its slope is positive where it rises from start to end, "
        "and its curvature where the distortion is convex. Every part of the line has the same weight."
    )
    return Outcome({}, {name: table}, plots=plots, assumptions=[text])


def _shares(errors: Floats) -> Floats:
    return errors / (errors.sum() or 1.0)


def _cell_errors(others: Callable[[], ArrayLike | None] | None, ripples: Floats) -> Floats:
    """The ripples of the optics count for as much as all other errors."""
    errors = others() if others else None
    return ripples if errors is None else _shares(ripples) + _shares(np.asarray(errors, dtype=float))
