"""The answer to a case, whether just computed or loaded from its folder."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from coolfem.geometry.mesh.field import Field
from coolfem.units import Display, Measure
from coolfem.workflows.results.limits import Verdict
from coolfem.workflows.results.outcome import Comparison, Plot, View

if TYPE_CHECKING:
    from coolfem.workflows.report.page import Picture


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


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """Numbers are in SI, and temperatures in kelvin. An error is None where nothing was discretised."""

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

    @cached_property
    def field(self) -> Any:
        """The solution as a PyVista data set, or None if there is none. Of a transient, the last state."""
        from coolfem.workflows.results.fields import to_pyvista

        fetch = self.presentation.fetch_field
        return to_pyvista(fetch()) if fetch else None

    def format(self, name: str) -> str:
        """A value with its error, in the units of the case: "-1.751 ± 0.012 °C"."""
        shown = self.presentation
        error = None if name == "energy_imbalance" else self.errors[name]
        return shown.display.format(self.values[name], shown.measures[name], error)

    def plot(self, name: str | None = None) -> "Picture":
        """A figure of the report, by name; the first by default. A notebook shows it, and `.png` is its bytes."""
        from coolfem.workflows.report.document import one_picture

        return one_picture(self, name)

    def _repr_html_(self) -> str:
        from coolfem.workflows.report.document import inline_page

        return inline_page(self)

    def __repr__(self) -> str:
        headlines = ", ".join(f"{name} = {self.format(name)}" for name in list(self.values)[:3])
        return f"<Result of {self.kind}: {headlines}; {len(self.warnings)} warning(s)>"
