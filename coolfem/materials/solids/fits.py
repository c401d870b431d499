"""The forms in which properties are published, and how pieces of them join into one law."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.materials.solids.law import Law
from coolfem.runtime.lazy import lazy_import

interpolate = lazy_import("scipy.interpolate")

# Straight lines between points this close stay within 1e-4 of every fit.
_POINTS_PER_DECADE = 500

Points = tuple[Floats, Floats]


def _log_polynomial(t: Floats, coefficients: Sequence[float]) -> Floats:
    """NIST's usual form: log10 of the property is a polynomial in log10 T."""
    return np.power(10.0, np.polyval(coefficients[::-1], np.log10(t)), dtype=np.float64)


def _natural_log_polynomial(t: Floats, coefficients: Sequence[float]) -> Floats:
    return np.exp(np.polyval(coefficients[::-1], np.log(t)))


def _powers(t: Floats, terms: Sequence[Sequence[float]]) -> Floats:
    return np.sum([a * t**n for a, n in terms], axis=0)


def _shifted_powers(t: Floats, terms: Sequence[Sequence[float]]) -> Floats:
    return np.sum([a * t**i / (b + t) ** n for i, (a, b, n) in enumerate(terms, 1)], axis=0)


def _saturating_powers(t: Floats, terms: Sequence[Sequence[float]]) -> Floats:
    return np.sum([a * (t / (1 + t / b)) ** n for a, b, n in terms], axis=0)


def _polynomial(t: Floats, coefficients: Sequence[float]) -> Floats:
    return np.asarray(np.polyval(coefficients[::-1], t))


def _strain_polynomial(t: Floats, coefficients: Sequence[float]) -> Floats:
    """The expansion in ppm/K, from NIST's polynomial for 1e5 times the change in length over length."""
    return np.asarray(10 * np.polyval(np.polyder(coefficients[::-1]), t))


def _einstein(t: Floats, terms: Sequence[Sequence[float]]) -> Floats:
    """A sum of the heat capacities of Einstein's oscillators, each with a weight and a temperature."""
    weights, thetas = np.transpose(terms)
    x = thetas / t[:, None]
    return np.asarray((x**2 * np.exp(-x) / np.expm1(-x) ** 2) @ weights)


def _nist_silicon(t: Floats, coefficients: Sequence[float]) -> Floats:
    """NIST's form for the expansion of silicon, in ppm/K: three fits, blended at 52 and at 200 K."""

    def above(middle: float, rate: float) -> Floats:
        return np.array([(1 + math.erf(rate * (each - middle))) / 2 for each in t])

    cold = _powers(t, list(zip(coefficients[:5], (5, 5.5, 6, 6.5, 7), strict=True)))
    cool = _powers(t - 76, list(zip(coefficients[5:8], (2, 3, 9), strict=True)))
    warm = _polynomial(1 / t, coefficients[8:])
    return 0.01 * (
        (4.8e-5 * t**3 + cold * above(15, 1)) * (1 - above(52, 0.2))
        + (cool - 47.6) * above(52, 0.2) * (1 - above(200, 0.1))
        + warm * above(200, 0.1)
    )


_FORMS: dict[str, Callable[[Floats, Any], Floats]] = {
    "log-polynomial": _log_polynomial,
    "natural-log-polynomial": _natural_log_polynomial,
    "powers": _powers,
    "shifted-powers": _shifted_powers,
    "saturating-powers": _saturating_powers,
    "polynomial": _polynomial,
    "strain-polynomial": _strain_polynomial,
    "einstein": _einstein,
    "nist-silicon": _nist_silicon,
}

ROOM = (233.15, 353.15)
"""The range, in K, of a constant whose source states none. It keeps such constants out of cryostats."""

COLDEST = 1.0
"""The temperature, in K, down to which a property is extended."""

# The low-temperature laws: the power of T, and the reason for it.
_EXTENSIONS = {
    "residual": (0, "as a constant, the residual resistivity"),
    "electrons": (1, "in proportion to T, the law of a metal's electrons"),
    "polymer": (1, "in proportion to T, as in other polymers"),
    "lattice": (3, "in proportion to T^3, Debye's law"),
    "electrons and lattice": (3, "as a T + b T^3, the laws of a metal's electrons and its lattice"),
}


def grid(low: float, high: float) -> Floats:
    """The temperatures from `low` to `high`, in K, at which to sample a smooth property."""
    return np.geomspace(low, high, math.ceil(_POINTS_PER_DECADE * math.log10(high / low)) + 1)


def pieced(pieces: Sequence[Mapping[str, Any]]) -> Law:
    """The law of one property in library.toml, with its remarks."""
    points = [sample(piece) for piece in pieces if "extend" not in piece]
    remarks = [piece.get("remark") for piece in pieces]
    if "extend" in pieces[0]:
        points.insert(0, _extension(pieces[0], points[0]))
        remarks[0] = f"has no source, and is extended {_EXTENSIONS[pieces[0]['extend']][1]}"
    law = join(points)
    for index, text in enumerate(remarks):
        if text:
            # A gap beside an extension is the extension's own.
            after_source = index > 0 and "extend" not in pieces[index - 1]
            low = points[index - 1][0][-1] if after_source else points[index][0][0]
            high = points[index + 1][0][0] if index + 1 < len(points) else points[index][0][-1]
            law = law.with_remark(float(low), float(high), text)
    return law


def _extension(piece: Mapping[str, Any], known: Points) -> Points:
    """Points below the first `known` one. A piece's `electronic` is the part that grows as T, per kelvin."""
    start, value = known[0][0], known[1][0]
    at = grid(COLDEST, start)[:-1]
    slope = piece.get("electronic", 0.0)
    power = _EXTENSIONS[piece["extend"]][0]
    return at, slope * at + (value - slope * start) * (at / start) ** power


def sample(piece: Mapping[str, Any]) -> Points:
    """The temperatures and values of one piece of a library."""
    if "form" in piece:
        at = grid(*piece["range"])
        return at, _FORMS[piece["form"]](at, piece["coefficients"])
    at = np.array(piece["at"], dtype=float)
    values = np.array(piece["values"], dtype=float)
    if not piece.get("curved"):
        return at, values
    fine = refined(at)
    return fine, np.exp(interpolate.PchipInterpolator(np.log(at), np.log(values))(np.log(fine)))


def join(pieces: Iterable[Points]) -> Law:
    """One continuous law through all the points, with a power law across each gap between two."""
    at, values = (np.concatenate(part) for part in zip(*pieces, strict=True))
    fine = refined(at)
    return Law.from_table(fine, np.exp(np.interp(np.log(fine), np.log(at), np.log(values))))


def refined(at: Floats) -> Floats:
    """The same temperatures, with more in each wide gap."""
    gaps = np.flatnonzero(np.diff(np.log10(at)) > 1.001 / _POINTS_PER_DECADE)
    added = [grid(at[gap], at[gap + 1])[1:-1] for gap in gaps]
    return np.sort(np.concatenate([at, *added]))
