"""The inputs that an optimisation or a fit is free to choose. Their ranges make a unit box."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.workflows.run.casefile import check_case
from coolfem.workflows.studies.execution.records import Record
from coolfem.workflows.studies.points.design import Design
from coolfem.workflows.studies.points.spans import Span, read_span, spread_positions
from coolfem.workflows.studies.points.study import Study
from coolfem.workflows.studies.sensitivity.inputs import chosen_inputs, numeric_inputs

_MOST_CORNERS = 16


@dataclass(frozen=True)
class Box:
    """A position has a coordinate from 0 to 1 for each key. `own` is that of the case's own values, if it has them."""

    spans: dict[str, Span]
    own: Floats | None

    def __len__(self) -> int:
        return len(self.spans)

    def settings(self, position: Floats, resolution: float = 0.0) -> dict[str, Any]:
        """The inputs as overrides. Their last digits are within `resolution`, a share of each one's size."""
        return {key: span.typed(at, resolution) for key, span, at in self._along(position)}

    def values(self, settings: Mapping[str, Any]) -> dict[str, float]:
        """The SI value of each input among some overrides."""
        return {key: float(span.varied.quantity(settings[key])) for key, span in self.spans.items()}

    def position(self, settings: Mapping[str, Any]) -> Floats:
        """Where some overrides lie. What is within rounding of an end is at that end."""
        position = np.array([self.spans[key].position(value) for key, value in self.values(settings).items()])
        return np.where(np.minimum(position, 1 - position) < 1e-10, position.round(), position)

    def steps(self, position: Floats) -> dict[str, float]:
        """The change of each input, in SI, over which to take slopes."""
        return {key: span.step(at) for key, span, at in self._along(position)}

    def rates(self, position: Floats) -> Floats:
        """The derivative of each input, in SI, by its coordinate."""
        return np.array([span.rate(at) for _, span, at in self._along(position)])

    def sizes(self, position: Floats) -> Floats:
        """What a change of each coordinate is measured against: as much as changes the input by its own size."""
        return np.array([span.size(at) for _, span, at in self._along(position)]) / self.rates(position)

    def slopes(self, record: Record, position: Floats, group: str, name: str) -> Floats:
        """The derivatives of a figure of a record by the coordinates, along the last axis. What is unknown is NaN."""
        by_key = [(record["slopes"][key] or {}).get(group, {}).get(name, np.nan) for key in self.spans]
        return np.stack(np.broadcast_arrays(*by_key), axis=-1) * self.rates(position)

    def middles(self, record: Record, position: Floats) -> Floats:
        """How far from the position, along each coordinate, the middle of the step of its slopes lies."""
        return np.array([record["slopes"][key]["middle"] for key in self.spans]) / self.rates(position)

    def spread(self) -> list[Floats]:
        """A few positions across the box, from its middle on."""
        return list(spread_positions(len(self), 2 * len(self) + 1))

    def outskirts(self) -> list[Floats]:
        """Further positions, with the corners, for when those of `spread` do not serve."""
        corners = islice(product((0.0, 1.0), repeat=len(self)), _MOST_CORNERS)
        return [
            *map(np.array, corners),
            *spread_positions(len(self), 6 * len(self) + 3)[len(self.spread()) :],
        ]

    def _along(self, position: Floats) -> list[tuple[str, Span, float]]:
        return [
            (key, span, at) for (key, span), at in zip(self.spans.items(), position.tolist(), strict=True)
        ]


def read_box(study: Study, design: Design, keys: Sequence[str]) -> Box:
    """The box of these keys of a design, each of which must be a quantity that the results have a slope by."""
    numbers = numeric_inputs(study.valid_case)
    spans = {}
    for key in keys:
        if study.inputs[key].whole:
            raise InputError(
                "takes whole numbers, so it cannot be varied smoothly. Try each with --set.", key
            )
        spans[key] = read_span(study.inputs[key], design.lists[key])
        chosen_inputs(study.valid_case, numbers, key)
    return Box(spans, _own_position(study, spans))


def _own_position(study: Study, spans: Mapping[str, Span]) -> Floats | None:
    with suppress(InputError):  # the case need not be whole without the inputs
        checked = check_case(study.data, study.file)
        numbers = numeric_inputs(checked)
        own = {key: chosen_inputs(checked, numbers, key)[key].value for key in spans}
        return np.array([span.position(own[key]) for key, span in spans.items()])
    return None
