"""The points of a sweep: every combination of its lists, its table of points and its sample."""

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, product
from os import PathLike
from typing import Any

import numpy as np

from coolfem.errors import InputError, locate_error, suggest, warn
from coolfem.tables import Table, read_table
from coolfem.tables.table import is_number
from coolfem.units import Unit
from coolfem.workflows.case.overrides import as_toml_data, parse_value
from coolfem.workflows.studies import inputs as scales
from coolfem.workflows.studies.grammar import DISTRIBUTIONS, Call, read_items
from coolfem.workflows.studies.inputs import Input

type PointSource = str | PathLike[str] | Iterable[Mapping[str, Any]]

MOST_POINTS = 1_000_000
METHODS = ("lhs", "sobol")
_TRIALS = 60


@dataclass(frozen=True)
class Design:
    """What is varied, as typed. The last list changes fastest, and the sample faster still."""

    rows: Sequence[Mapping[str, Any]] = ()
    lists: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # values and ranges
    uncertain: Mapping[str, Call] = field(default_factory=dict)
    samples: int = 1
    method: str = "lhs"
    seed: int = 0

    @property
    def keys(self) -> list[str]:
        return [*(self.rows[0] if self.rows else ()), *self.lists, *self.uncertain]

    @property
    def sizes(self) -> list[int]:
        lengths = [
            sum(scales.range_length(item) if isinstance(item, Call) else 1 for item in items)
            for items in self.lists.values()
        ]
        return [len(self.rows)] * bool(self.rows) + lengths + [self.samples] * bool(self.uncertain)

    @property
    def description(self) -> dict[str, Any]:
        """What the report needs to know. Only a pure grid has a shape."""
        sampled = {
            "method": self.method,
            "seed": self.seed,
            "samples": self.samples,
            "distributions": {
                key: f"{call.name}({', '.join(map(str, call.arguments))})"
                for key, call in self.uncertain.items()
            },
        }
        pure = not self.rows and not self.uncertain
        return {"shape": self.sizes if pure else None, "sample": sampled if self.uncertain else None}

    def stated(self, key: str) -> list[Any]:
        """The values of a key that were typed out, with the ends of its ranges."""
        if key in self.uncertain:
            call = self.uncertain[key]
            return list(call.arguments[: 1 if "normal" in call.name else None])
        if key not in self.lists:
            return [row[key] for row in self.rows]
        ends = (item.arguments[:2] if isinstance(item, Call) else [item] for item in self.lists[key])
        return list(chain(*ends))

    def trials(self) -> Iterator[dict[str, Any]]:
        """A few points of typed values, spread over the design, in the hope that one is a valid case."""
        stated = {key: self.stated(key) for key in self.keys}
        steps = min(max(map(len, stated.values())), _TRIALS)
        for step in range(steps):
            yield {key: values[step * len(values) // steps] for key, values in stated.items()}
        for values in islice(product(*(values[:_TRIALS] for values in stated.values())), _TRIALS):
            yield dict(zip(stated, values, strict=True))

    def points(self, inputs: Mapping[str, Input]) -> Iterator[dict[str, Any]]:
        """Each point's values, one at a time. Faults in ranges and distributions are raised at once."""
        lists = []
        for key, items in self.lists.items():
            with locate_error(key):
                lists.append(
                    list(
                        chain(
                            *(
                                scales.range_values(i, inputs[key]) if isinstance(i, Call) else [i]
                                for i in items
                            )
                        )
                    )
                )
        sample, units = self._draw(inputs)
        return (
            {**row, **dict(zip(self.lists, values, strict=True))}
            | {key: inputs[key].typed(float(x), units[key]) for key, x in zip(units, drawn, strict=True)}
            for row, *values in product(self.rows or [{}], *lists)
            for drawn in sample
        )

    def _draw(self, inputs: Mapping[str, Input]) -> tuple[np.ndarray, dict[str, Unit]]:
        if not self.uncertain:
            return np.empty((1, 0)), {}
        from scipy.stats import qmc

        if self.method == "sobol" and self.samples.bit_count() != 1:
            warn(
                f"A Sobol sample is balanced only at a power of two, and {self.samples} is not one. "
                f"Take {1 << self.samples.bit_length()}."
            )
        engine = qmc.Sobol if self.method == "sobol" else qmc.LatinHypercube
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            sample = engine(len(self.uncertain), rng=self.seed).random(self.samples).clip(1e-12, 1 - 1e-12)
        units = {}
        for column, (key, call) in enumerate(self.uncertain.items()):
            with locate_error(key):
                quantiles, units[key] = scales.distribution(call, inputs[key])
            sample[:, column] = quantiles(sample[:, column])
        return sample, units


def read_design(
    vary: Mapping[str, Any] | None,
    points: PointSource | None = None,
    samples: int | None = None,
    method: str = "lhs",
    seed: int = 0,
) -> Design:
    """Check a design and its size, without building it."""
    if not isinstance(vary or {}, Mapping):
        raise InputError('must be a dict such as {"length": ["90 mm", "95 mm"]}.', "vary")
    lists, uncertain = {}, {}
    for key, typed in (vary or {}).items():
        with locate_error(key):
            if isinstance(typed, range | np.ndarray) and len(typed) > MOST_POINTS:
                raise _too_many([len(typed)])
            items = read_items(typed)
            calls = [item for item in items if isinstance(item, Call)]
            if not any(call.name in DISTRIBUTIONS for call in calls):
                lists[key] = items
                for call in calls:
                    scales.range_length(call)
            elif len(items) == 1:
                uncertain[key] = items[0]
            else:
                raise InputError("a distribution stands alone. Remove the other values.")
    if bool(uncertain) != (samples is not None):
        raise InputError(
            "missing. Say how many points to draw, as with --samples 64."
            if uncertain
            else 'no input has a distribution. Give one, as in "KEY=normal(0.5 W, 0.05 W)".',
            "samples",
        )
    require_whole("samples", 1 if samples is None else samples, 1)
    require_whole("seed", seed, 0)
    if method not in METHODS:
        raise InputError(f'"{method}" is not a way to sample. {suggest(str(method), METHODS)}', "method")
    design = Design(() if points is None else _rows(points), lists, uncertain, samples or 1, method, seed)
    if not all(isinstance(key, str) for key in design.keys):
        raise InputError('a key is a text such as "coolant.temperature".', "vary")
    if not design.keys:
        raise InputError('nothing is varied. Add --vary "KEY=V1,V2,..." or --points FILE.csv.')
    if math.prod(design.sizes) > MOST_POINTS:
        raise _too_many(design.sizes)
    return design


def require_whole(key: str, value: Any, least: int) -> None:
    if type(value) is not int or value < least:
        raise InputError(f"must be a whole number from {least} up, not {value!r}.", key)


def _too_many(sizes: Sequence[int]) -> InputError:
    return InputError(
        f"the sweep has {' x '.join(map(str, sizes))} points, over the limit of {MOST_POINTS:,}. "
        "Take fewer values, or sample the inputs with --samples."
    )


def _rows(points: PointSource) -> list[dict[str, Any]]:
    if isinstance(points, str | PathLike):
        table = read_table(str(points))
        columns = [_column(table, place) for place in range(len(table.names))]
        return [dict(zip(table.names, row, strict=True)) for row in zip(*columns, strict=True)]
    rows = list(islice(points, MOST_POINTS + 1)) if isinstance(points, Iterable) else []
    if not rows or not all(isinstance(row, Mapping) and row for row in rows):
        raise InputError("must be a CSV file, or a list of dicts of keys and values.", "points")
    typed = [{str(key): as_toml_data(v) for key, v in row.items() if v is not None} for row in rows]
    for number, row in enumerate(typed):
        if row.keys() != typed[0].keys():
            raise InputError(f"item {number} sets other keys than item 0. Give all the same keys.", "points")
    return typed


def _column(table: Table, place: int) -> list[Any]:
    """A column's values: numbers in the unit of its heading, or else cells that are read as --set reads."""
    cells = [row[place] for row in table.rows]
    if "" in cells:
        raise table.fault(cells.index(""), place, "the cell is empty. Fill it in, or remove the row.")
    if not table.units[place] and not all(map(is_number, cells)):
        return [parse_value(cell) for cell in cells]
    return [Input("").typed(float(number), Unit(table.units[place])) for number in table.numbers(place)]
