"""The sensitivities of a case, for tests."""

import warnings

import pytest

import coolfem


def sensitivity(case, inputs=None, **options):
    with warnings.catch_warnings(action="ignore", category=coolfem.CoolfemWarning):
        return coolfem.sensitivity(case, inputs, **options)


def assert_derivatives(found, result, expected, within):
    """Each is within a share of its closed form, is in no doubt, and misses by little more than its stated error."""
    for key, exact in expected.items():
        value = found.derivatives[result][key]
        assert value == pytest.approx(exact, rel=within), key
        assert key not in found.doubts[result], found.doubts[result][key]
        assert abs(value - exact) <= 2 * found.derivative_errors[result][key] + 1e-4 * abs(exact), key
