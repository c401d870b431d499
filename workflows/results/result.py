"""The result of a case, whether just computed or loaded from its folder."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from coolfem.errors import InputError
from coolfem.geometry.mesh.field import Field
from coolfem.runtime.lazy import lazy_import
from coolfem.units import Display, Measure
from coolfem.workflows.results import headlines
from coolfem.workflows.results.aliases import without_older_names
from coolfem.workflows.results.drawing import Picture, document
from coolfem.workflows.results.fields import FieldInMemory, to_pyvista
from coolfem.workflows.results.limits import Verdict
from coolfem.workflows.results.outcome import Comparison, Plot, View
from coolfem.workflows.results.rounding import Rounding
from coolfem.workflows.results.scatter import Effect, with_effects
from coolfem.workflows.results.sketch import Sketch

# A lazy seam, because storage builds Results.
storage = lazy_import("coolfem.workflows.results.storage")


@dataclass(frozen=True)
class Presentation:
    """How to show a result. Not part of the public interface."""

    measures: dict[str, Measure]
    columns: dict[str, dict[str, Measure | None]]
    display: Display
    plots: tuple[Plot, ...] = ()
    views: tuple[View, ...] = ()
    fetch_field: Callable[[], Field] | None = None
    aliases: dict[str, str] = field(default_factory=dict)
    """The standard name of each result that also keeps an older name, by that older name."""
    unprinted: tuple[str, ...] = ()
    """The results that do not apply to this case, such as the quality of cold water."""
    given: tuple[str, ...] = ()
    """The results that only repeat an input, as the peak of a part does that is hottest at a fixed temperature."""
    sketch: Sketch | None = None
    """What the picture of the model shows. A result from an earlier release has none."""
    logarithmic: bool = False
    """Whether the colours of its fields are."""
    effects: tuple[Effect, ...] = ()
    """The correlations that the results rest on, and how far those move within the scatter of each."""
    solve_effects: Callable[[], tuple[Effect, ...]] | None = None
    """Finds that, for the report of a result that is not stored yet. It is called on every rank."""

    def standard_name(self, name: str) -> str:
        """The name under which a result is shown."""
        return self.aliases.get(name, name)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the field itself, since `fetch_field` may be a closure or read from a folder."""
        state = dict(vars(self), solve_effects=None)
        if self.fetch_field:
            state["fetch_field"] = FieldInMemory.read(self.fetch_field)
        return state


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The answer to a case. Numbers are in SI, and temperatures in kelvin. It shows itself in a notebook.

    - `values` and `errors` are by result name. An error is None where nothing was discretised, as in an estimate.
    - `tables` holds arrays, by table and column.
    - Each of `comparisons` has `quantity`, `value`, `reference`, `source` and `note`.
    - `budget` gives watts by name: positive in, and negative out.
    - Each of `limits` has `name`, `result`, `side`, `limit`, `value`, `margin` and `met`.
    - `warnings` and `assumptions` are lists of texts.
    - `case` is the resolved case, as a dict that `run` accepts. `provenance` is that of summary.json.
    - `folder` is where it is stored, or None.
    """

    kind: str
    title: str
    values: dict[str, float]
    errors: dict[str, float | None]
    tables: dict[str, dict[str, NDArray[Any]]]
    comparisons: list[Comparison]
    budget: dict[str, float]
    limits: list[Verdict]
    warnings: list[str]
    assumptions: list[str]
    provenance: dict[str, Any]
    case: dict[str, Any]
    presentation: Presentation
    folder: Path | None = None

    @property
    def units(self) -> dict[str, str]:
        """The SI unit of each value."""
        return {name: measure.si for name, measure in self.presentation.measures.items()}

    @property
    def standard_names(self) -> list[str]:
        """The names in `values` without the older ones: one for each quantity."""
        return without_older_names(self.values, self.presentation.aliases)

    @cached_property
    def field(self) -> Any:
        """The solution as a PyVista `UnstructuredGrid`, or None if there is none. Of a transient, the last state.

        Its cell array `region` indexes its field array `region_names`.
        """
        fetch_field = self.presentation.fetch_field
        return to_pyvista(fetch_field()) if fetch_field else None

    def format(self, name: str) -> str:
        """A value with its error, in the units of the case: "-1.751 ± 0.012 °C".

        A value under 0.01 or from 100,000 up takes another SI prefix, if its unit can have one. If the result has
        a limit, it takes the unit of that limit instead.
        """
        if name not in self.values:
            raise KeyError(
                f'there is no result "{name}". One that does not apply is left out, as is the time of an event that '
                "never happened."
            )
        if headlines.is_imbalance(name):  # only its size matters
            return f"{self.values[name]:.2g}"
        display = Rounding.of(self).display_of(name)
        return display.format(self.values[name], self.presentation.measures[name], self.errors[name])

    def plot(self, name: str | None = None, *, colour_scale: str | None = None) -> Picture:
        """A figure of the report, by name; the first by default. A notebook shows it, and `.png` is its bytes.

        The name "model" gives the mesh with its conditions. A `colour_scale`, "linear" or "logarithmic", overrules
        that of the case.
        """
        return document.one_picture(with_colour_scale(self, colour_scale), name)

    def save(self, folder: str | PathLike[str], report: bool = True) -> "Result":
        """Store the result in `folder`, as `run(out=folder)` would, and return it as stored.

        With `report` false no figures are drawn. A loaded result is copied with its field and its frames. Saving one
        onto its own folder keeps view.html and the report. Under your own `mpiexec`, call this on every rank.
        """
        return storage.store(with_effects(self, solve=report), Path(folder), report)

    def report(
        self, path: str | PathLike[str], *, force: bool = False, colour_scale: str | None = None
    ) -> Path:
        """Write the self-contained HTML report to a file, or into a folder as report.html, and return where.

        A new path with no suffix is taken for a folder. A file that coolfem did not write, or that has been
        edited since, is overwritten only with `force`. The result's own folder is drawn again, as by `coolfem report`,
        and that of another result is refused. `colour_scale` is as for `plot`.
        Under your own `mpiexec`, call this on every rank.
        """
        return document.export_report(with_colour_scale(with_effects(self), colour_scale), path, force)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle leaves out the PyVista data set, which is built again on first use."""
        return {name: value for name, value in vars(self).items() if name != "field"}

    def _repr_html_(self) -> str:
        return document.inline_page(self)

    def __repr__(self) -> str:
        names = [name for name, *_ in headlines.of_result(self) if name in self.values]
        figures = ", ".join(f"{name} = {self.format(name)}" for name in names[:3])
        return f"<Result of {self.kind}: {figures}; {len(self.warnings)} warning(s)>"


def with_colour_scale(result: Result, colour_scale: str | None) -> Result:
    """The result, to be drawn on the colour scale of this name; or with None, on its own."""
    if colour_scale is None:
        return result
    if colour_scale not in ("linear", "logarithmic", "log"):
        raise InputError(f'must be "linear" or "logarithmic", not {colour_scale!r}.', "colour_scale")
    return replace(result, presentation=replace(result.presentation, logarithmic=colour_scale != "linear"))
