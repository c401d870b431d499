"""Published limits of subcooled water in a uniformly heated tube."""

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic.arrays import Values, between, plain, positive
from coolfem.analytic.boiling import density_ratio, weber
from coolfem.materials.fluids import Saturation
from coolfem.validity import warn_outside


def hall_mudawar_line(saturation: Saturation, mass_flux: Values, diameter: Values) -> tuple[Values, Values]:
    """The slope s, in W/m^2, and the quality x_0 of Hall and Mudawar's q = s (x_0 - x)."""
    liquid_over_vapour = 1 / density_ratio(saturation)
    boiling_number = 0.0722 * weber(saturation, mass_flux, diameter) ** -0.312 * liquid_over_vapour**-0.644
    end = 1 / (0.9 * liquid_over_vapour**0.724)
    return boiling_number * mass_flux * saturation.latent_heat / end, end


def hall_mudawar(
    saturation: Saturation,
    mass_flux: ArrayLike,
    diameter: ArrayLike,
    length: ArrayLike,
    inlet_quality: ArrayLike,
) -> Values:
    """Hall and Mudawar's critical heat flux of subcooled water, in W/m^2.

    q / (G L) = 0.0722 We^-0.312 (rho_l / rho_v)^-0.644 (1 - 0.9 (rho_l / rho_v)^0.724 x), where the outlet's
    quality x follows from the heat balance. Holds for tubes of 0.25 to 15 mm whose outlet is still subcooled.

    `mass_flux` is in kg/m^2/s, and `diameter` and the heated `length` are in m.

    >>> from coolfem.materials.fluids import fluid
    >>> round(hall_mudawar(fluid("water").saturation(1e6), 5000, 0.003, 0.1, -0.3) / 1e6, 1)
    13.6
    """
    g, d, heated_length = positive(mass_flux=mass_flux, diameter=diameter, length=length)
    (x,) = between(-np.inf, 0, inlet_quality=inlet_quality)
    slope, end = hall_mudawar_line(saturation, g, d)
    gain = uniform_gain(saturation, g, d, heated_length)
    flux = (end - x) / (1 / slope + gain)
    name = "Hall and Mudawar's critical heat flux"
    warn_outside(name, "diameter (mm)", 1e3 * d, 0.25, 15)
    warn_outside(name, "outlet quality", x + gain * flux, -1, 0)
    return plain(flux)


def saha_zuber(
    saturation: Saturation, quality: ArrayLike, mass_flux: ArrayLike, diameter: ArrayLike
) -> Values:
    """Saha and Zuber's flux at which vapour starts to build up in subcooled liquid, in W/m^2.

    q = -x G L max(0.0065, 455 / Pe), with the local quality x and Pe = G D c_p / k. Beyond it the pressure
    drop rises steeply, which can starve a channel of its flow.

    `mass_flux` is in kg/m^2/s and `diameter` in m.

    >>> from coolfem.materials.fluids import fluid
    >>> round(saha_zuber(fluid("water").saturation(1e6), -0.1, 5000, 0.008) / 1e6, 1)
    6.5
    """
    (x,) = between(-np.inf, 0, quality=quality)
    g, d = positive(mass_flux=mass_flux, diameter=diameter)
    peclet = g * d * saturation.liquid.specific_heat / saturation.liquid.conductivity
    return plain(np.abs(x) * g * saturation.latent_heat * np.maximum(0.0065, 455 / peclet))


def uniform_gain(saturation: Saturation, mass_flux: Values, diameter: Values, length: Values) -> Values:
    """The quality that the flow in a uniformly heated tube gains, for each W/m^2."""
    return 4 * length / (diameter * mass_flux * saturation.latent_heat)
