"""What a kind hands back to the pipeline: plain data, in SI, that can be stored and drawn without the kind."""

import dataclasses
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from numpy.typing import ArrayLike

from coolfem.geometry.mesh.field import Field
from coolfem.units import Measure
from coolfem.workflows.results.sketch import Sketch

_MOST_CURVES = 8


@dataclass(frozen=True)
class Column:
    """A column of a table. A column of text has no measure."""

    values: ArrayLike
    measure: Measure | None = None


@dataclass(frozen=True)
class Stop:
    """The threshold of an event that ended a run, and how near to it the run is sure to have stopped, in SI."""

    threshold: float
    precision: float


@dataclass(frozen=True)
class Comparison:
    """Our figure beside an independent one. `note` gives the reason for a difference that is expected."""

    quantity: str
    value: float
    reference: float
    source: str
    measure: Measure = Measure.NUMBER
    note: str = ""


@dataclass(frozen=True)
class Curve:
    """A column of a table, drawn as our answer, as an analytic curve over it, as points, or as a limit.

    A limit that lies so far above the other curves that it would flatten them is only stated.
    """

    column: str
    label: str
    style: Literal["solution", "analytic", "points", "limit"] = "solution"
    about_mean: bool = False  # draw it less its mean, which would hide its shape. The legend states that mean


@dataclass(frozen=True)
class Marker:
    """A point of a plot, in SI, such as where the case works. The legend gives its coordinates."""

    label: str
    x: float
    y: float


@dataclass(frozen=True)
class Plot:
    """Columns of one table, which share a measure, against another. Saved as `<name>.png`."""

    name: str
    title: str
    table: str
    x: str
    curves: Sequence[Curve]
    x_label: str  # without the unit, which is added
    y_label: str
    log_x: bool = False
    log_y: bool = False
    x_range: tuple[float, float] | None = None  # in SI
    band: tuple[float, float] | None = None  # in SI: shaded, as the stated error of the last point
    bars: bool = False  # `x` is a column of names, and each row is a bar
    flows: bool = False  # the table is the heat on each stage, and is drawn as a flow diagram
    markers: Sequence[Marker] = ()
    note: str = ""  # under the title: what a reader must know, or would take for a fault


@dataclass(frozen=True)
class View:
    """A picture of the field. Saved as `<name>.png`. Thin directions are stretched, and labelled so."""

    name: str
    title: str
    array: str = "temperature"  # of a vector, its length is shown
    regions: Sequence[str] = ()  # all of them, if empty
    camera: Literal["oblique", "top", "bottom"] = "oblique"  # of a 3-D field
    cut: tuple[Literal["x", "y", "z"], float] | None = None  # show this plane section of a 3-D field
    streamlines: str = ""  # a stream function to draw over a plane field, as "stream_function" is over itself
    time: float | None = None  # of a transient, show the frame nearest to this; else the last state
    upright: bool = False  # of a plane field: its second axis is the vertical, however tall that makes it
    deformed: bool = False  # move the points by the field's `displacement`, magnified, over the outline
    through_peak: bool = False  # the `cut` is where the solver found the peak, which a stored field may blur


@dataclass(frozen=True)
class Vicinity:
    """Some points (m) of a region around where a result is read, and their temperatures (K)."""

    region: str
    points: ArrayLike
    temperatures: ArrayLike
    cell: int = -1  # that they lie in, if they lie in one


@dataclass(frozen=True)
class Trace:
    """A profile that a result is read from, in the result's own unit, at rising `positions` that any level covers."""

    positions: ArrayLike
    values: ArrayLike
    around: tuple[float, float] = (-math.inf, math.inf)  # the positions that are near where it is read


@dataclass(frozen=True)
class Outcome:
    """The results of a solve at one resolution, or of a handbook estimate.

    `values` are named in the kind's `results`. `budget` is the heat put in (positive) and taken out
    (negative), in watts, by name. `field` is called on every rank, and only if the field is wanted;
    it answers on the first. The error of a temperature is judged against `temperature_span`.

    `scales` has the natural size, in SI, of one result or of all those of a measure. A result that may be exactly
    zero needs one: its error is judged against a hundredth of that size, and what rounding leaves of it is dropped.

    `singular` says, of each result that has no finite limit, why that is. Such a result calls for no finer mesh.
    Each of `causes` is given the name of a result that is seen to converge slowly. It returns sentences that say why
    and what to do, or "" if it does not know. It is called on every rank, and only when a warning is due.
    """

    values: Mapping[str, float]
    tables: Mapping[str, Mapping[str, Column]] = field(default_factory=dict)
    comparisons: Sequence[Comparison] = ()
    budget: Mapping[str, float] = field(default_factory=dict)
    plots: Sequence[Plot] = ()
    views: Sequence[View] = ()
    assumptions: Sequence[str] = ()
    unknowns: int = 0
    # The cost of a transient: its time steps times its unknowns, with a channel's segment worth many.
    work: float = 0.0
    duration: float = 0.0  # s, of a transient, to where it ended
    alternatives: "Sequence[Outcome]" = ()  # of other models that may be the true one; limits must hold in them too
    temperature_span: float = 0.0
    least_errors: Mapping[str, float] = field(default_factory=dict)  # what the levels cannot see
    scales: Mapping[str | Measure, float] = field(default_factory=dict)
    singular: Mapping[str, str] = field(default_factory=dict)
    causes: Sequence[Callable[[str], str]] = ()
    safety_factor: float = 1.0  # 1 for a smooth solution. A larger one widens the errors by as much
    safety_factors: Mapping[str, float] = field(default_factory=dict)  # the same, for single results
    field: Callable[[], Field | None] | None = None
    # What `model.png` shows. If there is a field, its first cells are the sketch's. It is called on the first rank.
    sketch: Callable[[], Sketch] | None = None
    # A result that has no value may be known to exceed one.
    lower_bounds: Mapping[str, float] = dataclasses.field(default_factory=dict)
    sampled: bool = False  # whether it rests on random samples, whose scatter then joins its errors
    unprinted: Sequence[str] = ()  # results that do not apply here, and that the printed summary leaves out
    # For local refinement: each cell's share of an error that the temperatures do not show. Called as `field` is.
    cell_errors: Callable[[], ArrayLike | None] | None = None
    displacements: ArrayLike | None = None  # m: of a structure, at the centre of each cell of the model
    least_growth: float = (
        0.0  # of the unknowns to the next level, which may split cells that this one did not
    )
    has_coarser: bool = False  # whether the level below can be solved cheaply, to measure the rate
    crossings: Mapping[str, str] = dataclasses.field(default_factory=dict)  # the table of each event's time
    stops: Mapping[str, Stop] = dataclasses.field(default_factory=dict)  # by the name of their result
    traces: Mapping[str, Trace] = dataclasses.field(default_factory=dict)  # by the name of their result
    # Of a steady field: the temperatures around each result that is read at a point. Both are called on every rank.
    vicinities: Callable[[], Mapping[str, Vicinity]] | None = None
    temperatures_in: Callable[[Vicinity], ArrayLike] | None = None  # this field's, at another's points


def plot_in_time(
    name: str, title: str, curves: Sequence[Curve], y_label: str, table: str = "history"
) -> Plot:
    """A plot against the column `time`, with as many of the first curves as can be told apart."""
    return Plot(name, title, table, "time", curves[:_MOST_CURVES], "Time", y_label)


def table_name(prefix: str, name: str, number: int, taken: Iterable[str]) -> str:
    """The name of the table of something that the user named, or of its `number` if that would make no plain file.

    It must differ from those that are `taken` in more than letter case.

    >>> table_name("line", "across", 1, []), table_name("line", "a/b", 2, []), table_name("line", "A", 3, ["line_a"])
    ('line_across', 'line_2', 'line_3')
    """
    is_plain = re.fullmatch(r"[a-zA-Z][\w-]{0,60}", name, re.ASCII)
    is_free = f"{prefix}_{name}".lower() not in map(str.lower, taken)
    return f"{prefix}_{name if is_plain and is_free else number}"


def joined(first: Outcome, *others: Outcome) -> Outcome:
    """`first`, with the results, tables, figures and texts of the others added.

    A later value, column, plot or view takes the place of an earlier one of the same name. Of two least errors or
    two scales, the larger holds. A later cause is asked first.
    """
    for other in others:
        tables = {name: {**first.tables.get(name, {}), **columns} for name, columns in other.tables.items()}
        first = replace(
            first,
            values={**first.values, **other.values},
            tables={**first.tables, **tables},
            comparisons=[*first.comparisons, *other.comparisons],
            plots=list({plot.name: plot for plot in (*first.plots, *other.plots)}.values()),
            views=list({view.name: view for view in (*first.views, *other.views)}.values()),
            assumptions=[*first.assumptions, *other.assumptions],
            least_errors=_larger(first.least_errors, other.least_errors),
            scales=_larger(first.scales, other.scales),
            singular={**first.singular, **other.singular},
            causes=[*other.causes, *first.causes],
            crossings={**first.crossings, **other.crossings},
            stops={**first.stops, **other.stops},
            traces={**first.traces, **other.traces},
            safety_factor=max(first.safety_factor, other.safety_factor),
            safety_factors=_larger(first.safety_factors, other.safety_factors),
            lower_bounds={**first.lower_bounds, **other.lower_bounds},
            sampled=first.sampled or other.sampled,
            cell_errors=other.cell_errors or first.cell_errors,
            unprinted=[*first.unprinted, *other.unprinted],
        )
    return first


def without_solution(outcome: Outcome) -> Outcome:
    """What a finer level needs of an outcome, with nothing that keeps its solution in memory. Call it on every rank."""
    vicinities = outcome.vicinities() if outcome.vicinities else {}
    return replace(
        outcome,
        field=None,
        sketch=None,
        cell_errors=None,
        causes=(),
        temperatures_in=None,
        vicinities=lambda: vicinities,
    )


def _larger[K](first: Mapping[K, float], second: Mapping[K, float]) -> dict[K, float]:
    return {key: max(first.get(key, 0.0), second.get(key, 0.0)) for key in (*first, *second)}
