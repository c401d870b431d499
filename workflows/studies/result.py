"""The results of a sweep and of a search."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats
from coolfem.runtime.lazy import lazy_import
from coolfem.units import Display, Measure
from coolfem.workflows.results.aliases import without_older_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure

report = lazy_import("coolfem.workflows.studies.report")  # it loads Matplotlib


@dataclass(frozen=True)
class Layout:
    """How to show a sweep. Not part of the public interface."""

    inputs: dict[str, Measure | None]
    results: dict[str, Measure]
    limits: dict[str, dict[str, Any]]
    display: Display
    metadata: dict[str, Any]  # the summary's "sweep" and "provenance"
    aliases: dict[str, str] = field(default_factory=dict)  # the standard name of a result, by its older name

    @property
    def grid_shape(self) -> list[int]:
        """The number of values of each input, if the points are a pure grid; or else empty."""
        return self.metadata["shape"] or []

    @property
    def sample(self) -> dict[str, Any] | None:
        """The method, seed, size and distributions of the sample, if one was drawn."""
        return self.metadata["sample"]

    @property
    def search(self) -> dict[str, Any] | None:
        """The target and the conclusion, if these are the points of a search."""
        return self.metadata["search"]

    def is_event(self, name: str) -> bool:
        """Whether a result is the time of an event."""
        return name in self.metadata.get("events", ())

    def standard_name(self, name: str) -> str:
        """The name under which a result is shown."""
        return self.aliases.get(name, name)


@dataclass(frozen=True, repr=False, eq=False)
class Sweep:
    """Columns with an entry for each point, in SI. A point with no answer has NaN, a status and a reason.

    `table` has every column of sweep.csv, and suits `pandas.DataFrame`. The other dicts are parts of it.
    """

    kind: str
    title: str
    table: dict[str, NDArray[Any]]
    inputs: dict[str, NDArray[Any]]
    values: dict[str, Floats]
    errors: dict[str, Floats]
    margins: dict[str, Floats]
    units: dict[str, str]
    warnings: list[str]
    layout: Layout
    folder: Path | None = None

    @property
    def ok(self) -> NDArray[np.bool_]:
        """Which points have an answer."""
        return self.table["status"] == "ok"

    @cached_property
    def runaway(self) -> NDArray[np.bool_]:
        """Which points have no answer because of thermal runaway."""
        if "outcome" in self.table:
            return self.table["outcome"] == "runaway"
        # None did; or the table is an older one, which says so only in its reasons.
        return np.array([text.startswith("thermal runaway") for text in self.table["reason"]], dtype=bool)

    @property
    def standard_names(self) -> list[str]:
        """The names in `values` without the older ones: one for each quantity."""
        return without_older_names(self.values, self.layout.aliases)

    def plot(self, name: str | None = None, chart: str = "response") -> "Figure":
        """A chart of one result, by default the first headline, as a Matplotlib figure. A notebook shows it.

        `chart` is "response", against each input; "map", over two inputs; "tornado"; or "distribution", of a sample.
        A point that lacks the result is marked with the cause. The units are those of the case.
        """
        return report.plot(self, name, chart)

    def _repr_html_(self) -> str:
        return report.page(self, None, [])

    def __len__(self) -> int:
        return len(self.table["status"])

    def __repr__(self) -> str:
        return f"<Sweep of {self.kind} over {', '.join(self.inputs)}: {self.ok.sum()} of {len(self)} points solved>"


@dataclass(frozen=True, repr=False, eq=False)
class Search:
    """The input at which a result reaches its target, in SI.

    `value` is the end of `bracket` that meets the target, or the nearer end for an equality. It was solved:
    `values` are its results, and `setting` is it as an override. `error` is how far the discretisation
    error of the result could move it.
    """

    key: str
    value: float
    setting: Any
    bracket: tuple[float, float]
    error: float | None
    values: dict[str, float]
    conclusion: str
    warnings: list[str]
    sweep: Sweep

    def _repr_html_(self) -> str:
        return report.page(self.sweep, None, [])

    def __repr__(self) -> str:
        return f"<Search: {self.conclusion}>"
