"""Refuse a column that is too large to mesh, and warn where its solution may not hold."""

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError, warn
from coolfem.workflows.kinds.vapour_column import model
from coolfem.workflows.kinds.vapour_column.boil_off import nominal, shortfall
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn

_MOST_CELLS = 60_000  # about a million unknowns, to be factorised whole
_TURBULENT = 1200  # Re of the boil-off at which the thesis's whole column was turbulent
_WAVY = 870  # and the highest at which it photographed the column
_ENOUGH_BOIL_OFF = 1.02  # what the heat would boil, over the given boil-off
_LARGEST_SHORTFALL = 0.01  # of a boil-off by the axial balance, beyond which it draws a warning


def check_mesh_size(case: VapourColumn) -> None:
    """Refuse a refinement whose fine mesh could not be factorised."""
    if case.model != "developing":
        return
    neck = model.neck(nominal(case))
    level = case.accuracy.refinement + 1
    cells = len(neck.radii(level)) * len(neck.heights(level))
    if cells > _MOST_CELLS:
        raise InputError(
            f"the fine mesh would have {cells} cells, over the limit of {_MOST_CELLS}. Lower it, or set "
            'model = "bessel".',
            "accuracy.refinement",
        )


def check_stability(case: VapourColumn, temperatures: Floats) -> None:
    """Warn of a column that is unlikely to be steady. `temperatures` (K) run up its axis."""
    if case.reynolds > _WAVY:
        warn(
            f"The boil-off has Re = {case.reynolds:.0f}. The thesis saw its column turbulent throughout by "
            f"Re = {_TURBULENT}, and waves on the wall layer before that. A laminar answer may not hold."
        )
    fall = (np.maximum.accumulate(temperatures) - temperatures).max()
    if fall > 0.01 * (temperatures.max() - case.cold):
        warn(
            f"The vapour cools upward by {fall:.3g} K, so cold gas lies over warm. The real column will "
            "overturn there and carry more heat than this answer does."
        )


def check_boil_off(case: VapourColumn, heat_to_liquid: float) -> None:
    """Warn if the heat (W) that comes down the neck would, with bath_heat, boil more than the case's boil-off."""
    if not case.saturation:
        return
    ratio = (heat_to_liquid + case.bath_heat) / case.saturation.latent_heat / case.evaporation
    if ratio > _ENOUGH_BOIL_OFF:
        warn(
            f"The heat that reaches the liquid would boil {ratio:.3g} times boil_off, so a real "
            "dewar would boil faster and its neck be colder. Leave boil_off out, to have it solved for."
        )


def check_one_temperature(case: VapourColumn) -> None:
    """Warn if a boil-off that the axial balance solves for suffers from its one temperature."""
    if case.boil_off is not None or case.model != "bessel":
        return
    if case.wall or not case.tube:
        effect = "heat down the neck may be far off"
    elif shortfall(case) > _LARGEST_SHORTFALL:
        effect = f"boil-off is too low by roughly {100 * shortfall(case):.2g} %"
    else:
        return
    advice = "Without the baffles, compare it with" if case.baffles else "Set"
    warn(
        "The Bessel model gives wall and vapour one temperature, but this wall is warmer than its vapour. So the "
        f'{effect}, which its stated error leaves out. {advice} model = "developing".'
    )


def check_undershoot(case: VapourColumn, coldest: float, hottest: float) -> None:
    """Warn if the field, which spans these temperatures (K), dips under the liquid's: its mesh is too coarse."""
    undershoot = case.cold - coldest
    if undershoot > 0.01 * min(case.cold, hottest - case.cold):
        warn(f"The field dips {undershoot:.2g} K under the liquid's temperature. Raise accuracy.refinement.")


def check_drawn_in_flow(case: VapourColumn, drawn_in: float) -> None:
    """Warn if so much gas (kg/s) enters the mouth that the flow depends on what lies above it."""
    if drawn_in > 0.25 * case.neck_flow:
        warn(
            f"The mouth draws in {drawn_in / case.neck_flow:.2g} times the boil-off, so the flow near it depends on "
            "inflow_temperature and on what lies above. Vary that key to see how much."
        )
