"""The points of a sweep: every combination of its lists, its table of points and its sample."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, product
from typing import Any

import numpy as np

from coolfem.errors import InputError, locate_error, suggest
from coolfem.units import Unit
from coolfem.workflows.studies.points.distributions import METHODS, distribution, probabilities
from coolfem.workflows.studies.points.grammar import DISTRIBUTIONS, Call, read_items
from coolfem.workflows.studies.points.inputs import Input, range_length, range_values
from coolfem.workflows.studies.points.rows import MOST_POINTS, RowSource, read_rows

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
        """The dotted keys that are varied: of the rows, then of the lists, then of the sample."""
        return [*(self.rows[0] if self.rows else ()), *self.lists, *self.uncertain]

    @property
    def sizes(self) -> list[int]:
        """The number of rows, the length of each list and the size of the sample, where there are any."""
        sizes = [len(self.rows)] if self.rows else []
        for items in self.lists.values():
            sizes.append(sum(range_length(item) if isinstance(item, Call) else 1 for item in items))
        if self.uncertain:
            sizes.append(self.samples)
        return sizes

    @property
    def description(self) -> dict[str, Any]:
        """What the report needs to know. Only a pure grid has a shape."""
        if not self.uncertain:
            return {"shape": None if self.rows else self.sizes, "sample": None}
        sample = {
            "method": self.method,
            "seed": self.seed,
            "samples": self.samples,
            "distributions": {key: str(call) for key, call in self.uncertain.items()},
        }
        return {"shape": None, "sample": sample}

    def typed_values(self, key: str) -> list[Any]:
        """The values of a key that were typed out, with the ends of its ranges."""
        if key in self.uncertain:
            call = self.uncertain[key]
            has_spread = call.name in ("normal", "lognormal")  # which is no value of the key
            return list(call.arguments[:1] if has_spread else call.arguments)
        if key not in self.lists:
            return [row[key] for row in self.rows]
        values: list[Any] = []
        for item in self.lists[key]:
            values += item.arguments[:2] if isinstance(item, Call) else [item]
        return values

    def trials(self) -> Iterator[dict[str, Any]]:
        """A few points of typed values, spread over the design, in the hope that one is a valid case."""
        typed = {key: self.typed_values(key) for key in self.keys}
        steps = min(max(map(len, typed.values())), _TRIALS)
        for step in range(steps):  # along the diagonal
            yield {key: values[step * len(values) // steps] for key, values in typed.items()}
        combinations = product(*(values[:_TRIALS] for values in typed.values()))
        for combination in islice(combinations, _TRIALS):
            yield dict(zip(typed, combination, strict=True))

    def points(self, inputs: Mapping[str, Input]) -> Iterator[dict[str, Any]]:
        """Each point's values, one at a time. Errors in ranges and distributions are raised at once."""
        lists = [_expanded(items, inputs[key]) for key, items in self.lists.items()]
        sample, units = self._draw(inputs)

        def generate() -> Iterator[dict[str, Any]]:
            for row, *values in product(self.rows or [{}], *lists):
                listed = dict(zip(self.lists, values, strict=True))
                for draw in sample:
                    drawn = zip(self.uncertain, draw, strict=True)
                    sampled = {key: inputs[key].typed(float(x), units[key]) for key, x in drawn}
                    yield {**row, **listed, **sampled}

        return generate()

    def _draw(self, inputs: Mapping[str, Input]) -> tuple[np.ndarray, dict[str, Unit]]:
        if not self.uncertain:
            return np.empty((1, 0)), {}
        sample = probabilities(self.method, self.samples, len(self.uncertain), self.seed)
        units = {}
        for column, (key, call) in enumerate(self.uncertain.items()):
            with locate_error(key):
                quantiles, units[key] = distribution(call, inputs[key])
            sample[:, column] = quantiles(sample[:, column])
        return sample, units


def _expanded(items: Sequence[Any], varied: Input) -> list[Any]:
    """A list with its ranges written out."""
    values = []
    with locate_error(varied.key):
        for item in items:
            values += range_values(item, varied) if isinstance(item, Call) else [item]
    return values


def read_design(
    vary: Mapping[str, Any] | None,
    points: RowSource | None = None,
    samples: int | None = None,
    method: str = "lhs",
    seed: int = 0,
) -> Design:
    """Check a design and its size, without building it."""
    if not isinstance(vary or {}, Mapping):
        raise InputError('must be a dict such as {"length": ["90 mm", "95 mm"]}.', "vary")
    lists = {}
    uncertain = {}
    for key, typed in (vary or {}).items():
        with locate_error(key):
            if isinstance(typed, range | np.ndarray) and len(typed) > MOST_POINTS:
                raise _too_many([len(typed)])
            items = read_items(typed)
            calls = [item for item in items if isinstance(item, Call)]
            if not any(call.name in DISTRIBUTIONS for call in calls):
                lists[key] = items
                for call in calls:
                    range_length(call)
            elif len(items) == 1:
                uncertain[key] = items[0]
            else:
                raise InputError("a distribution stands alone. Remove the other values.")
    if uncertain and samples is None:
        raise InputError("missing. Say how many points to draw, as with --samples 64.", "samples")
    if samples is not None and not uncertain:
        raise InputError(
            'no input has a distribution. Give one, as in "KEY=normal(0.5 W, 0.05 W)".', "samples"
        )
    require_whole("samples", 1 if samples is None else samples, 1)
    require_whole("seed", seed, 0)
    if method not in METHODS:
        raise InputError(f'"{method}" is not a way to sample. {suggest(str(method), METHODS)}', "method")
    rows = () if points is None else _rows(points)
    design = Design(rows, lists, uncertain, samples or 1, method, seed)
    if not all(isinstance(key, str) for key in design.keys):
        raise InputError('a key is a text such as "coolant.temperature".', "vary")
    if not design.keys:
        raise InputError('nothing is varied. Add --vary "KEY=V1,V2,..." or --points FILE.csv.')
    if math.prod(design.sizes) > MOST_POINTS:
        raise _too_many(design.sizes)
    return design


def require_whole(key: str, value: Any, least: int) -> None:
    """Refuse a value of `key` that is not a whole number of at least `least`."""
    if type(value) is not int or value < least:
        raise InputError(f"must be a whole number from {least} up, not {value!r}.", key)


def _too_many(sizes: Sequence[int]) -> InputError:
    return InputError(
        f"the sweep has {' x '.join(map(str, sizes))} points, over the limit of {MOST_POINTS:,}. "
        "Take fewer values, or sample the inputs with --samples."
    )


def _rows(points: RowSource) -> list[dict[str, Any]]:
    columns = read_rows(points, "points")
    return columns.rows(columns.cells)
