"""The scatter of each empirical correlation, and the means to move one through it.

A correlation multiplies what it gives by its `factor()`. That is 1, except while a report finds how far the results
move within the scatter. So nothing that holds such a product may be cached from one case to the next.
The sources are in docs/theory/correlations.md.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

_WIDEST_SHARE = 0.5  # a wider scatter is a ratio, as the correlation cannot fall to nothing

_used: ContextVar[dict[str, "Scatter"] | None] = ContextVar("correlations used", default=None)
_shift: ContextVar[tuple[str, float]] = ContextVar("correlation shifted", default=("", 1.0))


@dataclass(frozen=True)
class Scatter:
    """How far measurements lie from one correlation, as a `share` of what it gives."""

    correlation: str
    gives: str
    share: float
    basis: str
    """Where the share comes from, as a sentence for the report."""
    assumed: bool = False
    """Whether the share is a judgement, for want of a figure that could be checked."""

    @property
    def is_ratio(self) -> bool:
        """Whether the correlation is divided by 1 + `share` at its low end, and not multiplied by 1 - `share`."""
        return self.share > _WIDEST_SHARE

    @property
    def is_friction(self) -> bool:
        """Whether it gives a pressure drop, and not a flow of heat."""
        return self.gives.endswith(_FRICTION)

    @property
    def harmful_end(self) -> float:
        """The factor that harms a design: the high one of a friction or of the heat through a blanket, or the low."""
        low, high = self.ends
        return high if self.is_friction or self.gives == _LEAK else low

    @property
    def ends(self) -> tuple[float, float]:
        """The factors at the low and at the high end.

        >>> GNIELINSKI.ends, [round(end, 2) for end in DRY_WALL.ends]
        ((0.9, 1.1), [0.31, 3.2])
        """
        return 1 / (1 + self.share) if self.is_ratio else 1 - self.share, 1 + self.share

    def factor(self, is_used: bool = True) -> float:
        """What to multiply the correlation by. If it `is_used` in the present state, that is noted."""
        if is_used and (used := _used.get()) is not None:
            used[self.correlation] = self
        correlation, factor = _shift.get()
        return factor if correlation == self.correlation else 1.0


@contextmanager
def noting(earlier: dict[str, Scatter] | None = None) -> Iterator[dict[str, Scatter]]:
    """Yield the scatter of each correlation that the block uses, added to the `earlier`. No outer block sees them."""
    used = {} if earlier is None else earlier
    token = _used.set(used)
    try:
        yield used
    finally:
        _used.reset(token)


@contextmanager
def shifted(scatter: Scatter, factor: float) -> Iterator[None]:
    """In the block, one correlation gives `factor` times as much."""
    token = _shift.set((scatter.correlation, factor))
    try:
        yield
    finally:
        _shift.reset(token)


def _assumed(correlation: str, gives: str, share: float = 0.2, remark: str = "") -> Scatter:
    basis = f"No published scatter could be checked, so this one is assumed. {remark}".strip()
    return Scatter(correlation, gives, share, basis, assumed=True)


_FILM = "film coefficient"
_FRICTION = "friction"
_CRITICAL = "critical heat flux"
_LEAK = "heat flux through MLI"
_QUOTED = "The accuracy that is commonly quoted for it, which is not checked against the original paper."
_BOUND = "The margin to dry-out is taken on a lower bound, which already allows for this."
_KUZAY = "The rms error of this model against Kuzay's film coefficients"

# One phase in a pipe

GNIELINSKI = Scatter("Gnielinski", _FILM, 0.1, _QUOTED)
TRANSITION = _assumed(
    "The line from Graetz to Gnielinski",
    _FILM,
    0.3,
    "It holds half way through transition, and fades to either end.",
)
GRAETZ = _assumed("Graetz", _FILM, 0.1, "It is exact only with constant properties and no buoyancy.")
DITTUS_BOELTER = Scatter("Dittus and Boelter", _FILM, 0.25, _QUOTED)
DERYLO = _assumed("Derylo's laminar fit", _FILM)
COLEBROOK = Scatter(
    "Colebrook", _FRICTION, 0.1, "Moody's figure for rough pipes, as it is quoted. For smooth ones it is 5 %."
)
EDDY_FILM = _assumed(
    "Cess's eddies, with Kays and Crawford's Prandtl number",
    _FILM,
    remark="The model is within 7 % of Gnielinski's correlation from Re = 10,000 up.",
)
EDDY_FRICTION = Scatter(
    "Cess's eddy viscosity", _FRICTION, 0.09, "Its difference from a direct simulation of a thin gap."
)
JACKSON = Scatter(
    "Jackson",
    f"supercritical {_FILM}",
    0.115,
    "Its mean absolute deviation in water whose heat transfer has not deteriorated, by Chen and others (2015) as "
    "the ht library quotes them.",
)
SUPERCRITICAL_HELIUM = Scatter(
    "Equation 6 of NBSIR 74-363", f"supercritical {_FILM}", 0.085, "The rms deviation that its authors give."
)

# Boiling

LIU_WINTERTON = Scatter(
    "Liu and Winterton",
    f"boiling {_FILM}",
    0.26,
    "Its mean absolute deviation from 1052 measurements in CO2, by Shah (2014) as the ASHRAE Handbook quotes him. "
    "For any other fluid that is an assumption.",
)
KUTATELADZE = _assumed(
    "Kutateladze",
    f"boiling {_FILM}",
    0.4,
    "It misses helium's walls by 0.085 K rms, of a rise of about 0.2 K.",
)
TWO_PHASE_FRICTION = _assumed("Müller-Steinhagen and Heck", f"two-phase {_FRICTION}", 0.3)
WATER_BURN_OUT = Scatter(
    "coolfem's fit for water above 12 bar",
    _CRITICAL,
    0.079,
    f"Its cross-validated rms error on 22,099 burn-outs. {_BOUND}",
)
LOW_PRESSURE_BURN_OUT = Scatter(
    "coolfem's fit for water up to 12 bar",
    _CRITICAL,
    0.13,
    f"Its cross-validated rms error on 1,869 burn-outs. {_BOUND}",
)
KATTO_OHNO = Scatter(
    "Katto and Ohno", _CRITICAL, 0.18, f"Its rms error on 22,099 burn-outs of water. {_BOUND}"
)
KIM_MUDAWAR = _assumed("Kim and Mudawar, or Katto and Ohno", _CRITICAL, remark=_BOUND)
REPORTED_HELIUM_DRY_OUT = Scatter(
    "Equation 5 of NBSIR 74-363", _CRITICAL, 0.22, f"The standard deviation that its authors give. {_BOUND}"
)
FITTED_HELIUM_DRY_OUT = Scatter(
    "coolfem's fit for helium's dry-out",
    _CRITICAL,
    0.2,
    f"Under 5 % of the measured dry walls lie further below it, cross-validated. {_BOUND}",
)
DRY_WALL = Scatter(
    "Dougall and Rohsenow, or Bromley",
    f"{_FILM} of a dry wall",
    2.2,
    "Its rms error on helium's film boiling is 220 %.",
)
HELIUM_DRY_WALL = Scatter(
    "coolfem's fit for helium's film boiling",
    f"{_FILM} of a dry wall",
    0.28,
    "Its cross-validated rms error.",
)

# Porous inserts

_ONE_TEMPERATURE = "Koh and Fortini, with one temperature in the insert"
INSERT_IN_WATER = Scatter(_ONE_TEMPERATURE, _FILM, 0.27, f"{_KUZAY} in water.")
INSERT_IN_NITROGEN = Scatter(
    _ONE_TEMPERATURE,
    _FILM,
    0.69,
    f"{_KUZAY} of brazed inserts in nitrogen, which are lower than the model's.",
)
INSERT_IN_OTHERS = Scatter(_ONE_TEMPERATURE, _FILM, 0.37, f"{_KUZAY} in water and nitrogen together.")
TWO_TEMPERATURES = Scatter(
    "coolfem's fit of two temperatures",
    _FILM,
    0.053,
    f"{_KUZAY}, each left out of its fit. Most are from his formulas, whose own scatter comes on top.",
)
INSERT_DRAG = _assumed("Kuzay's drag law", _FRICTION)

# Surroundings

CHURCHILL = _assumed("Churchill's natural convection", _FILM)
MCADAMS = _assumed("McAdams's natural convection", _FILM)
LOCKHEED = _assumed(
    "The Lockheed equation",
    _LEAK,
    0.5,
    "Seams and holes can add far more: allow for them with mli.degradation.",
)
