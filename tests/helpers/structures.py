"""Steel parts with a [structure], and checks of their results."""

import pytest
from drawn import mm, solid

E, NU, ALPHA = 2e11, 0.3, 1e-5
ELASTIC = {"youngs_modulus": f"{E} Pa", "poissons_ratio": NU, "thermal_expansion": f"{ALPHA} 1/K"}
STEEL = {"conductivity": "10 W/m/K", **ELASTIC}
STRUCTURE = {"reference_temperature": "300 K"}


def part(*shapes, warmed=0, boundaries=(), region=None, **keys):
    """A case of one steel region. With `warmed`, all of it is so many kelvin above the reference."""
    even = (
        [{"name": "skin", "on": ["part"], "temperature": f"{300 + warmed} K"}] if warmed is not None else []
    )
    regions = [{"name": "part", "remaining": True, **STEEL, **(region or {})}]
    return solid(*shapes, regions=regions, boundaries=[*even, *boundaries], **{"structure": STRUCTURE} | keys)


def probes(**points):
    return [{"name": name, "at": mm(*point)} for name, point in points.items()]


def assert_meets(result, name, exact, share=0.005):
    """Within a share of the exact value, and within the stated error."""
    assert result.values[name] == pytest.approx(exact, rel=share)
    assert abs(result.values[name] - exact) <= result.errors[name]


def said(result, words):
    return any(words in text for text in (*result.warnings, *result.assumptions))


def lame(pressure, inner, outer):
    """The hoop stress at the bore of a thick tube."""
    return pressure * (outer**2 + inner**2) / (outer**2 - inner**2)
