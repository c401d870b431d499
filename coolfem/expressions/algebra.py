"""What can be read from the form of an expression: its factors in position, and its symmetries."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coolfem.arrays import Floats
from coolfem.expressions.tree import VARIABLES, Expression, constant
from coolfem.units.dimensions import DIMENSIONLESS

POSITION = frozenset("xyzr")
ONE = constant(1.0)

_MOST_PRODUCTS = 8
_RATIONAL = frozenset(["constant", "+", "-", "negative", "*", "/", "**", *VARIABLES])


class Product(NamedTuple):
    """A `shape`, which depends on position alone, times the `rest`. That uses position only if it cannot be helped."""

    shape: Expression
    rest: Expression


def joined(name: str, *operands: Expression) -> Expression:
    """An operation on parts of expressions that have been checked. It keeps no dimension."""
    if name == "*" and ONE in operands:
        return operands[operands[0] == ONE]
    variables = frozenset().union(*(operand.variables for operand in operands))
    node = Expression(name, DIMENSIONLESS, operands, variables=variables)
    return node if variables else constant(float(node({})))


def nodes_of(expression: Expression) -> Iterator[Expression]:
    """The expression and all its parts."""
    yield expression
    for operand in expression.operands:
        yield from nodes_of(operand)


def substituted(expression: Expression, values: Mapping[str, Expression]) -> Expression:
    """The expression with others in place of some of its variables."""
    if not expression.variables & values.keys():
        return expression
    if expression.name in values:
        return values[expression.name]
    rebuilt = joined(expression.name, *(substituted(operand, values) for operand in expression.operands))
    return replace(rebuilt, dimension=expression.dimension)


def separated(expression: Expression) -> list[Product]:
    """The expression as a sum of products. Each shape can then be integrated once, for all times and temperatures."""
    if not expression.variables & POSITION:
        return [Product(ONE, expression)]
    if expression.variables <= POSITION:
        return [Product(expression, ONE)]
    products = _expanded(expression)
    return products if 0 < len(products) <= _MOST_PRODUCTS else [Product(ONE, expression)]


def _expanded(node: Expression) -> list[Product]:
    """The products of an operation that mixes position with the rest; or none, if it does not separate."""

    def negated(products: list[Product]) -> list[Product]:
        return [Product(shape, joined("negative", rest)) for shape, rest in products]

    match node.name, [separated(operand) for operand in node.operands]:
        case "+", [first, second]:
            return first + second
        case "-", [first, second]:
            return first + negated(second)
        case "negative", [first]:
            return negated(first)
        case ("*", [first, second]) | ("/", [first, [_] as second]):
            return [
                Product(joined(node.name, left.shape, right.shape), joined(node.name, left.rest, right.rest))
                for left in first
                for right in second
            ]
        case "where", [_, if_true, if_false]:
            return _branches(node.operands[0], if_true, True) + _branches(node.operands[0], if_false, False)
        case _:
            return []


def _branches(condition: Expression, products: list[Product], holds: bool) -> list[Product]:
    """The products of one branch of a `where`, each made zero outside that branch."""
    zero = constant(0.0)

    def within(factor: Expression) -> Expression:
        return joined("where", condition, *((factor, zero) if holds else (zero, factor)))

    return [
        Product(within(shape), rest) if condition.variables <= POSITION else Product(shape, within(rest))
        for shape, rest in products
        if rest.variables or rest.value
    ]


def is_rational(expression: Expression) -> bool:
    """Whether it has arithmetic alone. It then has no narrow feature, so a few trials show what it does."""
    return all(part.name in _RATIONAL for part in nodes_of(expression))


def is_even(expression: Expression, axis: str) -> bool:
    """Whether it can be shown to be the same on both sides of the plane where the coordinate `axis` is zero."""
    return _is_unchanged(expression, frozenset(axis), lambda at: {axis: -at[axis]})


def is_round(expression: Expression) -> bool:
    """Whether it can be shown to be the same all round the z axis, as x**2 + y**2 is."""
    return _is_unchanged(
        expression, frozenset("xy"), lambda at: {"x": np.hypot(at["x"], at["y"]), "y": 0 * at["y"]}
    )


def _is_unchanged(
    node: Expression, moved: frozenset[str], move: Callable[[dict[str, Floats]], dict[str, Floats]]
) -> bool:
    """Trials prove it of a ratio of polynomials, which has no narrow feature to miss; and so of any function of one."""
    if not node.variables & moved:
        return True
    inner = node.operands[0] if node.name in ("abs", "cos") else node
    if is_rational(inner):
        generator = np.random.default_rng(0)
        sizes = np.geomspace(1e-7, 1e2, 64)
        trials = {name: sizes * generator.uniform(-1, 1, len(sizes)) for name in "xyz"}
        trials |= {name: generator.permutation(sizes) for name in "rtT"}
        before, after = node(trials), node(trials | move(trials))
        if np.isfinite(before).all() and np.allclose(before, after, rtol=1e-11, atol=0):
            return True
    return bool(node.operands) and all(_is_unchanged(operand, moved, move) for operand in node.operands)
