"""`mesh.parameters`: the values that a case passes to its Gmsh script."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, override

from pydantic import PlainValidator, WithJsonSchema

from coolfem.errors import InputError, locate_error
from coolfem.expressions import ExpressionText
from coolfem.units import Measure, Quantity, parse_quantity
from coolfem.units.conversion import describe_dimension, dimension_of, parse_any_unit
from coolfem.units.dimensions import DIMENSIONLESS
from coolfem.units.parsing import split_quantity

_NAME = "[A-Za-z_][A-Za-z0-9_]*"
# The power of length in each measure that a script can take.
_POWERS = {Measure.NUMBER: 0, Measure.ANGLE: 0, Measure.LENGTH: 1, Measure.AREA: 2}


class ScriptValues(Mapping[str, Quantity]):
    """Values in SI, by the names of a script's variables."""

    def __init__(self, typed: Any) -> None:
        if not isinstance(typed, dict):
            raise InputError('must be a table of names and values, such as { thickness = "3 mm" }.')
        self._values = {}
        for name, value in typed.items():
            if not re.fullmatch(_NAME, name):
                raise InputError("is no name for a variable of Gmsh. Use letters, digits and _.", name)
            with locate_error(name):
                self._values[name] = _quantity(int(value) if isinstance(value, bool) else value)

    @override
    def __getitem__(self, name: str) -> Quantity:
        return self._values[name]

    @override
    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    @override
    def __len__(self) -> int:
        return len(self._values)

    @override
    def __hash__(self) -> int:
        return hash(frozenset(self._values.items()))

    def in_unit(self, unit: float) -> tuple[tuple[str, float], ...]:
        """Each name and its value, for a script whose unit of length is `unit` metres."""
        scaled = {name: value / unit ** _POWERS[value.measure] for name, value in self.items()}
        # Without the noise of the conversion, so that a script's `If (n == 3)` and `For i In {1:n}` hold.
        return tuple((name, float(f"{value:.14g}")) for name, value in scaled.items())


def _quantity(typed: Any) -> Quantity:
    if isinstance(typed, ExpressionText):
        dimension = typed.expression.dimension
    else:
        _, unit = split_quantity(
            typed, 'Write a value such as "3 mm" or 4, or an expression such as "= cover".'
        )
        dimension = parse_any_unit(unit)[1] if unit else DIMENSIONLESS
    for measure in _POWERS:
        if dimension_of(measure) == dimension:
            return parse_quantity(typed, measure)
    raise InputError(
        f"it is {describe_dimension(dimension)}. A script takes lengths, areas, angles and pure numbers."
    )


_JSON_SCHEMA = {
    "type": "object",
    "patternProperties": {f"^{_NAME}$": {"type": ["string", "number", "boolean"]}},
    "additionalProperties": False,
}
ScriptTable = Annotated[
    ScriptValues, PlainValidator(lambda typed: ScriptValues(typed)), WithJsonSchema(_JSON_SCHEMA)
]
