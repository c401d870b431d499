"""What a vapour column reports, and what each of its models assumes."""

from collections.abc import Mapping

from coolfem.errors import InputError
from coolfem.units import Measure
from coolfem.workflows.kinds.vapour_column.radiation import Radiant
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn

MEASURES = {
    "boil_off": Measure.MASS_FLOW,
    "boil_off_volume": Measure.LIQUID_FLOW,
    "heat_to_liquid": Measure.POWER,
    "radiation_to_liquid": Measure.POWER,
    "profile_downflow": Measure.VELOCITY,
    "wall_layer_thickness": Measure.LENGTH,
    "peak_downflow": Measure.VELOCITY,
    "peak_upflow": Measure.VELOCITY,
    "max_temperature": Measure.TEMPERATURE,
    "outlet_temperature": Measure.TEMPERATURE,
    "collar_heat": Measure.POWER,
    "neck_boil_off": Measure.MASS_FLOW,
    "drawn_in_flow": Measure.MASS_FLOW,
    "rayleigh": Measure.NUMBER,
    "reynolds": Measure.NUMBER,
    "energy_imbalance": Measure.FRACTION,
    "mass_imbalance": Measure.FRACTION,
}
BUDGET_LABELS = {
    "wall": "wall",
    "rim": "top of the tube",
    "collar": "collar",
    "mouth": "vapour through the mouth",
    "surface": "liquid, from the vapour",
    "liquid": "liquid, by conduction",
    "foot": "liquid, from the tube",
}
OF_THE_WALL_LAYER = ("profile_downflow", "wall_layer_thickness", "peak_downflow", "peak_upflow", "rayleigh")
_OF_THE_BOIL_OFF = ("boil_off", "boil_off_volume")


def results(case: VapourColumn) -> dict[str, Measure]:
    """The name and measure of each result that the case has.

    - `boil_off` [kg/s]: The rate at which the liquid evaporates, if the case does not give it.
    - `boil_off_volume` [m^3/s]: The same as a volume of liquid. It is shown in l/day.
    - `heat_to_liquid` [W]: All the heat that comes down the neck, by conduction in the vapour and the tube and by
      radiation. Without a `[tube]` it lacks the wall's share, which is usually the larger.
    - `radiation_to_liquid` [W]: With `[radiation]`, the net radiation that the liquid absorbs.
    - `neck_boil_off` [kg/s]: The boil-off that `heat_to_liquid` alone would cause.
    - `collar_heat` [W]: The heat that the collar takes out. It is negative if the collar warms the neck.
    - `max_temperature` [K]: The temperature of the hottest point.
    - `outlet_temperature` [K]: The flow-weighted mean temperature of the vapour that leaves.
    - `<probe>_temperature` [K]: The temperature at a probe.
    - `profile_downflow` [m/s]: The fastest downflow at `profile_height`. Velocities are upward, so a downflow is
      negative or zero. With baffles, this and the next four are those of an empty neck, and are not printed.
    - `wall_layer_thickness` [m]: At the same height, the distance from the wall to where the flow first reverses, or
      else to where it is slowest. If there is neither, it is the radius.
    - `rayleigh` [1]: The Bessel model's Rayleigh number at the same height.
    - `peak_downflow` [m/s]: The fastest downflow anywhere in the neck, including a cell that a collar drives.
    - `peak_upflow` [m/s]: The fastest upflow anywhere in the neck.
    - `reynolds` [1]: The Reynolds number of the boil-off at the liquid, on the bore.
    - `drawn_in_flow` [kg/s]: The flow that the mouth draws in. Only the `developing` model gives this and the next
      two.
    - `energy_imbalance` [1]: The share of the heat that is not accounted for. Above 1e-5 the solve fails.
    - `mass_imbalance` [1]: The same for the mass flow.
    - `table axial` [various]: `height`, `bessel_temperature`, `bessel_wall_layer_thickness`, `bessel_peak_downflow`
      and `bessel_peak_upflow`. The `developing` model adds `axis_temperature`, `wall_temperature`,
      `wall_layer_thickness`, `peak_downflow` and `peak_upflow`.
    - `table radial` [various]: `radius` and `kelvin_velocity` at `profile_height`. The `developing` model adds
      `velocity` and `temperature`.
    - `table baffles` [various]: The `height` and the `temperature` of each baffle.
    - `field arrays` [various]: The `developing` model has `temperature`, `vertical_velocity`, `radial_velocity`,
      `speed` and `stream_function`, which is the mass flow inside each radius. The `bessel` model has `temperature`
      if there are baffles, and otherwise no field.
    """
    found = dict(MEASURES)
    for name in _OF_THE_BOIL_OFF if case.boil_off is not None else ():
        del found[name]
    if not case.radiation:
        del found["radiation_to_liquid"]
    if not case.collar:
        del found["collar_heat"]
    if not case.saturation:
        del found["neck_boil_off"]
    for probe in case.probes:
        name = f"{probe.name}_temperature"
        if name in found:
            raise InputError(
                f'gives a second result the name "{name}". Rename it.', f"probes.{probe.name}.name"
            )
        found[name] = Measure.TEMPERATURE
    return found


def liquid_values(
    asked: VapourColumn, case: VapourColumn, conducted: float, radiant: Radiant | None
) -> dict[str, float]:
    """The results about the liquid, to which the neck has `conducted` this heat (W).

    `case` is the one that was `asked` for, with its boil-off given.
    """
    heat = conducted + (radiant.to_liquid if radiant else 0.0)
    values = {"heat_to_liquid": heat}
    if radiant:
        values["radiation_to_liquid"] = radiant.to_liquid
    if asked.boil_off is None and case.saturation:
        values["boil_off"] = case.evaporation
        values["boil_off_volume"] = case.evaporation / case.saturation.liquid.density
    if case.saturation:
        values["neck_boil_off"] = heat / case.saturation.latent_heat
    return values


def budget(entering: Mapping[str, float], radiant: Radiant | None) -> dict[str, float]:
    """The heat, in W, that is put in by each boundary of `entering`, and by radiation, under its label."""
    items = {BUDGET_LABELS[name]: watts for name, watts in entering.items()}
    if radiant:
        items |= {"radiation from the lid": radiant.from_lid, "liquid, by radiation": -radiant.to_liquid}
    return items


def fitting_errors(case: VapourColumn, values: Mapping[str, float], least: float = 0.0) -> dict[str, float]:
    """What a predicted boil-off may err by on any mesh, since properties are fitted; at `least` this share of it."""
    if case.boil_off is not None:
        return {}
    fits = [
        case.medium.conductivity,
        case.medium.mean_specific_heat,
        *(case.tube_conductivity if case.tube else ()),
    ]
    share = max(least, *(fit.error for fit in fits))
    return {name: share * values[name] for name in (*_OF_THE_BOIL_OFF, "heat_to_liquid", "neck_boil_off")}


def bessel_assumptions(case: VapourColumn) -> list[str]:
    """What the Bessel model assumes."""
    flow = (
        "The developed laminar profile is applied at each height, with that height's properties and gradient."
    )
    baffles = (
        "Each baffle is thin, and has the temperature of the neck at its height. The figures of the wall layer "
        "are those of an empty neck, and do not apply."
    )
    return [
        baffles if case.baffles else flow,
        "Wall and vapour share one temperature at each height, which gives too little heat to the liquid "
        "where they are in poor contact. Nothing is drawn in at the mouth.",
        *_shared_assumptions(case),
    ]


def _shared_assumptions(case: VapourColumn) -> list[str]:
    boil_off = "The boil-off is given, not solved for."
    if case.boil_off is None:
        boil_off = "The boil-off is what bath_heat and the heat down the neck evaporate."
    if case.level == "falling":
        boil_off += " The level falls, so some of the vapour stays behind to fill the liquid's place."
    radiation = "Radiation down the neck is left out of the heat to the liquid."
    if case.radiation:
        radiation = (
            "Radiation in the neck is grey and diffuse, and the liquid is black. A polished bore reflects like a "
            "mirror, and funnels more down than this."
        )
    signs = [] if case.baffles else ["Velocities are upward, so a downflow is negative."]
    return [f"{boil_off} {radiation}", *signs]


def developing_assumptions(case: VapourColumn, dead_band: float) -> list[str]:
    """What the developing-flow model assumes. `dead_band` is in K."""
    if case.saturation:
        properties = "Every property varies with temperature, at one pressure."
    else:
        properties = "Properties are constant, with Boussinesq's buoyancy."
    assumptions = [
        "The flow is steady, laminar and axisymmetric. It solves the equations, but its stability is not tested.",
        properties,
        "The vapour leaves a calm surface evenly. What enters the mouth is the same gas, at inflow_temperature.",
    ]
    if dead_band > 0:
        assumptions.append(f"Vapour within {1e3 * dead_band:.2g} mK of the liquid is given no buoyancy.")
    return assumptions + _shared_assumptions(case)
