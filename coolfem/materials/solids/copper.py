"""The conductivity and the resistivity of OFHC copper, which its residual resistivity ratio (RRR) sets when cold."""

import numpy as np

from coolfem.arrays import Floats
from coolfem.materials.solids.fits import COLDEST, grid, join
from coolfem.materials.solids.law import Law

# NIST's a to i in log10 k = (a + c s + e s^2 + g s^3 + i s^4) / (1 + b s + d s^2 + f s^3 + h s^4), s^2 = T.
NIST_FITS = {
    50: (1.8743, -0.41538, -0.6018, 0.13294, 0.26426, -0.0219, -0.051276, 0.0014871, 0.003723),
    100: (2.2154, -0.47461, -0.88068, 0.13871, 0.29505, -0.02043, -0.04831, 0.001281, 0.003207),
    150: (2.3797, -0.4918, -0.98615, 0.13942, 0.30475, -0.019713, -0.046897, 0.0011969, 0.0029988),
    300: (1.357, 0.3981, 2.669, -0.1346, -0.6683, 0.01342, 0.05773, 0.0002147, 0.0),
    500: (2.8075, -0.54074, -1.2777, 0.15362, 0.36444, -0.02105, -0.051727, 0.0012226, 0.0030964),
}
# The equation's own corrections, a ln(T/b) exp(-(ln(T/c)/d)^2), in m K/W.
_CORRECTIONS = ((-1.2e-4, 420, 470, 0.7), (-1.6e-4, 73, 87, 0.45), (-2e-5, 18, 21, 0.5))


def copper_conductivity(rrr: int) -> Law:
    """In W/m/K from 1 to 1000 K, in no magnetic field: NIST's fit if any, or the general equation."""
    coldest = grid(COLDEST, 3.5)
    below = (coldest, _general(coldest, rrr))
    if rrr not in NIST_FITS:
        at = grid(4, 1000)
        return join([below, (at, _general(at, rrr))])
    cold, hot = grid(4, 300), grid(400, 1000)
    return join([below, (cold, _fitted(cold, rrr)), (hot, _general(hot, rrr))])


def copper_resistivity(rrr: int) -> Law:
    """In ohm m from 1 to 1000 K, in no magnetic field: NIST's equation for defects, phonons and their interplay."""
    t = grid(COLDEST, 1000)
    defects = 1.553e-8 / rrr
    phonons = (
        1.171e-17 * t**4.49 / (1 + 1.171e-17 * 3.841e10 * t ** (4.49 - 1.14) * np.exp(-((50 / t) ** 6.428)))
    )
    both = 0.4531 * phonons * defects / (phonons + defects)
    return Law.from_table(t, defects + phonons + both)


def _fitted(t: Floats, rrr: int) -> Floats:
    a, b, c, d, e, f, g, h, i = NIST_FITS[rrr]
    return 10 ** (np.polyval([i, g, e, c, a], np.sqrt(t)) / np.polyval([h, f, d, b, 1], np.sqrt(t)))


def _general(t: Floats, rrr: int) -> Floats:
    """The equation of NBSIR 84-3007: the thermal resistivities of defects, phonons and their interplay."""
    beta = 0.634 / rrr
    defects = beta / t
    phonons = (
        1.754e-8 * t**2.763 / (1 + 1.754e-8 * 1102 * t ** (2.763 - 0.165) * np.exp(-((70 / t) ** 1.756)))
    )
    for a, b, c, d in _CORRECTIONS:
        phonons += a * np.log(t / b) * np.exp(-((np.log(t / c) / d) ** 2))
    both = 0.838 / (beta / 0.0003) ** 0.1661 * phonons * defects / (phonons + defects)
    return 1 / (defects + phonons + both)
