"""An expression as a tree. Its dimensions are checked, and its constant parts worked out, as it is built."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.expressions.operations import OPERATIONS
from coolfem.units.conversion import Unit, describe_dimension, parse_any_unit
from coolfem.units.dimensions import DIMENSIONLESS, Dimension

VARIABLES = {
    **dict.fromkeys("xyzr", Dimension.of("m")),
    "t": Dimension.of("s"),
    "T": Dimension.of("K"),
}
_MOST_NODES = 300
_HIGHEST_POWER = 100  # of a unit


@dataclass(frozen=True)
class Expression:
    """A constant, a variable, or an operation on other expressions. Values are in SI.

    A constant's `shifted` is the value that it would have if the zero of each scale that has its own, such as degC
    or barg, were one SI unit higher. It tells a temperature from a difference, and from a sum of two.
    """

    name: str  # "constant", a variable's, or an operation's
    dimension: Dimension
    operands: tuple["Expression", ...] = ()
    value: float = 0.0
    shifted: float = 0.0
    units: tuple[Unit, ...] = field(default=(), compare=False)  # as typed in it, in order
    variables: frozenset[str] = frozenset()
    size: int = 1  # in nodes

    @property
    def is_bare_zero(self) -> bool:
        """Whether it is 0 with no unit, which fits any dimension."""
        return self.name == "constant" and self.value == 0 and not self.units

    @property
    def scale(self) -> Unit | None:
        """A unit with its own zero, such as degC, if all the values of this dimension in it are typed in such units."""
        alike = [unit for unit in self.units if parse_any_unit(unit.text)[1] == self.dimension]
        uses_temperature = "T" in self.variables and self.dimension == VARIABLES["T"]
        return alike[0] if alike and all(unit.offset for unit in alike) and not uses_temperature else None

    def __call__(self, values: Mapping[str, ArrayLike], *, shifted: bool = False) -> Floats:
        """Its value, for SI `values` of its variables. Where it is undefined, that is NaN or infinite."""
        with np.errstate(all="ignore"):
            return self._evaluate(values, None, shifted)[0]

    def with_derivative(self, values: Mapping[str, ArrayLike], by: str) -> tuple[Floats, Floats]:
        """Its value, and its exact derivative by one variable."""
        with np.errstate(all="ignore"):
            value, derivative = self._evaluate(values, by, False)
        return value, derivative + np.zeros_like(value)

    def _evaluate(self, values: Mapping[str, ArrayLike], by: str | None, shifted: bool) -> tuple[Any, Any]:
        if self.name == "constant":
            return np.float64(self.shifted if shifted else self.value), 0.0
        if self.name in VARIABLES:
            return np.asarray(values[self.name], dtype=float), float(self.name == by)
        operation = OPERATIONS[self.name]
        evaluated = [operand._evaluate(values, by, shifted) for operand in self.operands]
        arguments = [value for value, _ in evaluated]
        derivative: Any = 0.0
        if by in self.variables:
            for partial, (_, inner) in zip(operation.partials(*arguments), evaluated, strict=True):
                # A branch that is not taken, or an operand that does not move, may be undefined.
                derivative = derivative + np.where((partial == 0) | (inner == 0), 0.0, partial * inner)
        return operation.value(*arguments), derivative


def constant(value: float) -> Expression:
    """A pure number."""
    return Expression("constant", DIMENSIONLESS, value=value, shifted=value)


def variable(name: str) -> Expression:
    """One of VARIABLES."""
    return Expression(name, VARIABLES[name], variables=frozenset([name]))


def in_unit(number: Expression, unit: Unit, dimension: Dimension) -> Expression:
    """A pure number, taken in a unit."""
    if number.dimension != DIMENSIONLESS:
        raise InputError(
            f"[{unit.text}] follows {describe_dimension(number.dimension)}, which has a unit already. "
            f"To multiply by it, write * 1[{unit.text}]."
        )
    scaled = apply("*", [number, replace(constant(unit.scale), dimension=dimension, units=(unit,))])
    if not unit.offset:
        return scaled
    return apply("+", [scaled, Expression("constant", dimension, value=unit.offset, shifted=unit.offset + 1)])


def apply(name: str, operands: Sequence[Expression]) -> Expression:
    """The result of one of OPERATIONS. Operands whose dimensions do not fit are refused."""
    node = Expression(
        name,
        _dimension(name, operands),
        tuple(operands),
        units=tuple(dict.fromkeys(unit for operand in operands for unit in operand.units)),
        variables=frozenset().union(*(operand.variables for operand in operands)),
        size=1 + sum(operand.size for operand in operands),
    )
    if not node.variables:
        value = float(node({}))
        shifted = float(node({}, shifted=True))
        return Expression("constant", node.dimension, value=value, shifted=shifted, units=node.units)
    if node.size > _MOST_NODES:
        raise InputError(
            f"it has over {_MOST_NODES} terms, with its parameters put in. Give a table instead."
        )
    return node


def _dimension(name: str, operands: Sequence[Expression]) -> Dimension:
    first = operands[0].dimension
    match OPERATIONS[name].rule:
        case "alike":
            return _common_dimension(name, operands)
        case "comparison":
            _common_dimension(name, operands)
            return DIMENSIONLESS
        case "choice":
            _require_pure("the condition of where", first)
            return _common_dimension(name, operands[1:])
        case "product":
            return _bounded(first * operands[1].dimension)
        case "quotient":
            return _bounded(first / operands[1].dimension)
        case "root":
            return first**0.5
        case "power":
            return _raised(first, operands[1])
        case "angle" if first == Dimension.of("rad"):
            return DIMENSIONLESS
        case _:
            _require_pure(f"the argument of {name}", first)
            return DIMENSIONLESS


def _common_dimension(name: str, operands: Sequence[Expression]) -> Dimension:
    dimensions = list(dict.fromkeys(operand.dimension for operand in operands if not operand.is_bare_zero))
    if len(dimensions) > 1:
        first, second = map(describe_dimension, dimensions)
        raise InputError(
            f'"{name}" joins {first} and {second}. Give both one dimension, with units as in 4[mm].'
        )
    return dimensions[0] if dimensions else DIMENSIONLESS


def _require_pure(what: str, dimension: Dimension) -> None:
    if dimension != DIMENSIONLESS:
        raise InputError(
            f"{what} must be a pure number, not {describe_dimension(dimension)}. Divide it by a value of that kind."
        )


def _raised(base: Dimension, exponent: Expression) -> Dimension:
    _require_pure("an exponent", exponent.dimension)
    if base == DIMENSIONLESS:
        return base
    if exponent.variables:
        raise InputError(
            f"the exponent of {describe_dimension(base)} must be constant. Divide the base by its unit."
        )
    if not abs(exponent.value) <= _HIGHEST_POWER:
        raise InputError(f"a unit is raised to the power {exponent.value:g}. Check the exponent.")
    return _bounded(base**exponent.value)


def _bounded(dimension: Dimension) -> Dimension:
    if max(map(abs, dimension.powers)) > _HIGHEST_POWER:
        raise InputError(f"a unit is raised to a power over {_HIGHEST_POWER}. Check the exponents.")
    return dimension
