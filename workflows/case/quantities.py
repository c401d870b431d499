"""The field types of case files: each reads text with a unit and holds an SI number."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field
from pydantic_core import core_schema

from coolfem.errors import InputError
from coolfem.units import Measure, Quantity, parse_quantity

# Far beyond any cooled part, and close enough to 1 that products of inputs cannot overflow.
SMALLEST = 1e-30
LARGEST = 1e30


@dataclass(frozen=True)
class Typed:
    """Annotates a float field with its measure, and with the sign that it must have."""

    measure: Measure
    sign: Literal["positive", "non-negative", "any"] = "positive"

    def __call__(self, typed: object) -> Quantity:
        """The SI value of what the user typed. One of the wrong measure, sign or size is refused."""
        value = parse_quantity(typed, self.measure)
        if self.measure is Measure.TEMPERATURE and value <= 0:
            raise InputError(f'"{value.text}" is not above absolute zero. Check the sign and the unit.')
        if self.sign == "positive" and value <= 0:
            raise InputError(f'must be above zero, not "{value.text}".')
        if self.sign == "non-negative" and value < 0:
            raise InputError(f'must be zero or more, not "{value.text}".')
        if abs(value) > LARGEST or (self.sign == "positive" and value < SMALLEST):
            raise InputError(f'"{value.text}" is beyond any physical size. Check the exponent and the unit.')
        return value

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        dimensionless = self.measure.si == "1"
        json_type = ["number", "string"] if dimensionless else "string"
        return {"type": json_type, "examples": [self.measure.example]}


Number = Annotated[float, Typed(Measure.NUMBER, "any")]
PositiveNumber = Annotated[float, Typed(Measure.NUMBER)]
Length = Annotated[float, Typed(Measure.LENGTH)]
Distance = Annotated[float, Typed(Measure.LENGTH, "non-negative")]
Position = Annotated[float, Typed(Measure.LENGTH, "any")]
Area = Annotated[float, Typed(Measure.AREA)]
Angle = Annotated[float, Typed(Measure.ANGLE, "any")]
Duration = Annotated[float, Typed(Measure.TIME)]
Temperature = Annotated[float, Typed(Measure.TEMPERATURE)]
Pressure = Annotated[float, Typed(Measure.PRESSURE)]
PressureDrop = Annotated[float, Typed(Measure.PRESSURE_DIFFERENCE)]
Velocity = Annotated[float, Typed(Measure.VELOCITY)]
Power = Annotated[float, Typed(Measure.POWER, "non-negative")]
HeatFlux = Annotated[float, Typed(Measure.HEAT_FLUX, "non-negative")]
Conductivity = Annotated[float, Typed(Measure.CONDUCTIVITY)]
FilmCoefficient = Annotated[float, Typed(Measure.FILM_COEFFICIENT, "non-negative")]
Density = Annotated[float, Typed(Measure.DENSITY)]
Viscosity = Annotated[float, Typed(Measure.VISCOSITY)]
SpecificHeat = Annotated[float, Typed(Measure.SPECIFIC_HEAT)]


def read_threshold(typed: object, measure: Measure) -> float:
    """The SI value of a limit or of an event's threshold. An absolute temperature or pressure is never negative."""
    value = parse_quantity(typed, measure)
    if measure is Measure.TEMPERATURE and value < 0:
        raise InputError(
            f'"{value.text}" is below absolute zero. Check the sign and the unit: degC may be meant.'
        )
    if measure is Measure.PRESSURE and value < 0:
        raise InputError(
            f'"{value.text}" is below a vacuum. The result is absolute; for gauge, write barg or psig.'
        )
    return float(value)


def _ascending(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] >= span[1]:
        raise InputError("must run from a lower position to a higher one.")
    return span


Point = Annotated[tuple[Position, ...], Field(min_length=1, max_length=3)]
Direction = Annotated[tuple[Number, ...], Field(min_length=1, max_length=3)]
Span = Annotated[tuple[Position, Position], AfterValidator(_ascending)]
