"""The names of a pulsed conductor's results."""

from coolfem.units import Measure
from coolfem.workflows.kinds.pulsed_conductor.schema import PulsedConductor


def results(case: PulsedConductor) -> dict[str, Measure]:
    """The temperatures of the train, its heat fluxes and its time constants.

    - `max_temperature` [K]: The highest temperature over the whole train.
    - `temperature_margin` [K]: `critical_temperature` less the strand's highest temperature.
    - `first_peak_temperature` [K]: The strand's highest temperature in the first period.
    - `periodic_max_temperature` [K]: The strand's highest temperature in a period, once the cycles repeat. If the run
      ends sooner, the three periodic results are left out.
    - `periodic_mean_temperature` [K]: The mean over that period of the strand's hottest point.
    - `periodic_min_temperature` [K]: The lowest temperature of that point in the period.
    - `surface_max_temperature` [K]: The highest temperature of the cooled surface.
    - `max_heat_flux` [W/m^2]: The highest heat flux into the coolant, over the wetted surface.
    - `mean_heat_flux` [W/m^2]: That flux, averaged over a period.
    - `critical_heat_flux` [W/m^2]: The peak of the steady boiling curve, if it has one.
    - `strand_diffusion_time` [s]: The strand's radius squared over its diffusivity, at the coolant's temperature.
    - `insulation_diffusion_time` [s]: The same for the thickness of the insulation.
    - `boundary_layer_time` [s]: The flow's [time
      constant](../theory/transients.md#time-constants-of-a-pulsed-conductor) τ_d, for heat to cross the boundary
      layer.
    - `thermal_development_time` [s]: τ_e, for the heat transfer to become steady.
    - `flow_equilibrium_time` [s]: τ_f, for the flow to settle.
    - `table history` [various]: A transient's history. After `time` it has `strand_temperature`,
      `surface_temperature`, `critical_temperature` and `heat_flux`.
    - `table radial` [various]: The columns `radius` and `temperature`, at the moment of the peak.
    """
    return {
        "max_temperature": Measure.TEMPERATURE,
        "periodic_max_temperature": Measure.TEMPERATURE,
        "periodic_mean_temperature": Measure.TEMPERATURE,
        "temperature_margin": Measure.TEMPERATURE_DIFFERENCE,
        "periodic_min_temperature": Measure.TEMPERATURE,
        "first_peak_temperature": Measure.TEMPERATURE,
        "surface_max_temperature": Measure.TEMPERATURE,
        "max_heat_flux": Measure.HEAT_FLUX,
        "mean_heat_flux": Measure.HEAT_FLUX,
        "critical_heat_flux": Measure.HEAT_FLUX,
        **{f"{layer.name}_diffusion_time": Measure.TIME for layer in case.layers},
        "boundary_layer_time": Measure.TIME,
        "thermal_development_time": Measure.TIME,
        "flow_equilibrium_time": Measure.TIME,
    }
