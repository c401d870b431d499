"""The `[parameters]` of a case, and the keys that are not quantities yet take an expression."""

from types import NoneType
from typing import Annotated, Any, get_args, get_origin

from pydantic import PlainValidator, ValidatorFunctionWrapHandler, WithJsonSchema, WrapValidator

from coolfem.errors import InputError, warn, within_table
from coolfem.expressions import ExpressionText, Parameters
from coolfem.units import Measure

PARAMETERS = "parameters"


def read_parameters(typed: Any) -> Parameters:
    """The parameters in a table. An error's key is the parameter's name."""
    if isinstance(typed, Parameters):
        return typed
    if not isinstance(typed, dict):
        raise InputError('must be a table of names and values, such as cover = "3 mm".')
    return Parameters(typed)


def with_parameters(data: dict[str, Any]) -> dict[str, Any]:
    """A case's data, ready for its schema: the parameters are worked out, and its expressions know them."""
    with within_table(PARAMETERS):
        parameters = read_parameters(data.get(PARAMETERS, {}))
    bound = parameters.bind(data)
    return bound | {PARAMETERS: parameters} if PARAMETERS in data else bound


def warn_of_unused(parameters: Parameters | None) -> None:
    """Warn of parameters that change nothing. Call it when the whole case has been read."""
    unused = [name for name in parameters if name not in parameters.used] if parameters else []
    if unused:
        warn(
            f'No key uses the parameter(s) {", ".join(unused)}. To use one, write "= {unused[0]}" as a value.'
        )


def as_whole_number(value: Any, annotation: Any) -> Any:
    """The value of an expression, if the field takes only whole numbers. Any other value is left as it is."""
    if isinstance(value, list) and any(isinstance(item, ExpressionText) for item in value):
        item_type = _item_type(annotation)
        return [as_whole_number(item, item_type) for item in value]
    if not isinstance(value, ExpressionText) or _bare(annotation) is not int:
        return value
    number = value.quantity(Measure.NUMBER)
    if abs(number - round(number)) > 1e-9:
        raise InputError(f'must be a whole number, and "{value}" is {number:.12g}.')
    return round(number)


def _bare(annotation: Any) -> Any:
    """A field's type without its constraints, and without the None of an optional key."""
    if get_origin(annotation) is Annotated:
        return _bare(get_args(annotation)[0])
    others = [option for option in get_args(annotation) if option is not NoneType]
    is_optional = NoneType in get_args(annotation) and len(others) == 1
    return _bare(others[0]) if is_optional else annotation


def _item_type(annotation: Any) -> Any:
    """The type of the items of a list; or None, if the field is no list of one type."""
    items = set(get_args(_bare(annotation))) - {...}
    return items.pop() if get_origin(_bare(annotation)) is tuple and len(items) == 1 else None


def _keep_expression(typed: Any, handler: ValidatorFunctionWrapHandler) -> Any:
    return typed if isinstance(typed, ExpressionText) else handler(typed)


_JSON_SCHEMA = {
    "type": "object",
    "patternProperties": {"^[^0-9 ][^ ]*$": {"type": ["string", "number"]}},
    "additionalProperties": False,
}
ParameterTable = Annotated[Parameters, PlainValidator(read_parameters), WithJsonSchema(_JSON_SCHEMA)]
Threshold = Annotated[str | float, WrapValidator(_keep_expression)]
"""A value as it was typed, to be read once the measure of its result is known."""
