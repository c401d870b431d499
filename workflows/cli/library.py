"""The command that shows the library of solids."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from coolfem.errors import InputError, locate_error

if TYPE_CHECKING:
    from coolfem.materials.solids import Material

_USUAL_TEMPERATURES = (4.2, 20.0, 77.0, 150.0, 293.0, 500.0)  # K
_ROOM = 293.0  # K


def materials(
    *names: Annotated[
        str, Parameter(help="Library names, or tables of your own. Leave out to list the library.")
    ],
    at: Annotated[
        list[str] | None,
        Parameter(json_list=False, help='A temperature to show, such as "77 K". Repeatable.'),
    ] = None,
    out: Annotated[
        Path | None, Parameter(name=["--out", "-o"], help="Plot the properties into this new .png file.")
    ] = None,
) -> None:
    """List the library of solids, or show and plot the properties of some."""
    from coolfem.runtime.output_files import write_new
    from coolfem.runtime.warning_log import collect_warnings
    from coolfem.units import Measure, parse_quantity
    from coolfem.workflows.cli import console

    if out and not names:
        raise InputError(
            "plots the solids that you name, as in: coolfem materials invar -o invar.png", "--out"
        )
    if out and out.suffix.lower() != ".png":
        raise InputError("is a picture. End its name in .png.", "--out")
    with locate_error("--at"):
        temperatures = [float(parse_quantity(text, Measure.TEMPERATURE)) for text in at or ()]
    if not names:
        _list_library(temperatures or [_ROOM])
        return
    with collect_warnings() as warnings:
        solids = [_read(name) for name in names]
    for solid in solids:
        _show(solid, temperatures)
    console.show_warnings(warnings)
    if out:
        from coolfem.workflows.report.charts.materials import draw_materials

        write_new({out: draw_materials(solids)})
    console.say(f"\nWrote {out}." if out else "\nTo plot these against temperature, add -o FILE.png.")


def _read(name: str) -> "Material":
    from coolfem.materials.solids import load_material, material

    is_table = Path(name).suffix[1:].isalpha()
    return load_material(name) if is_table else material(name)


def _list_library(temperatures: Sequence[float]) -> None:
    from coolfem.materials.solids import material, material_names
    from coolfem.materials.solids.listing import properties
    from coolfem.workflows.cli import console

    rows = []
    for solid in map(material, material_names()):
        conductivity, *others = properties(solid)
        also = dict.fromkeys(
            each.name.lower() for each in others if each.name in ("Specific heat", "Resistivity")
        )
        if not solid.elasticity.missing:
            also["elastic data"] = None
        values = [conductivity.text_at(temperature) for temperature in temperatures]
        rows.append((solid.name, *values, conductivity.span, ", ".join(also)))
    header = ("name", *(f"W/m/K at {each:.5g} K" for each in temperatures), "known over, K", "also has")
    console.show_table("Solids, with the conductivity along the first axis", header, rows)
    console.say("\n* is estimated. `coolfem materials NAME` gives all the properties and their sources.")


def _show(solid: "Material", temperatures: Sequence[float]) -> None:
    from coolfem.materials.solids.listing import notes, properties
    from coolfem.workflows.cli import console

    laws = properties(solid)
    if not temperatures:
        usual = [each for each in _USUAL_TEMPERATURES if any(law.covers(each) for law in laws)]
        temperatures = usual or laws[0].law.range
    header = ("property", "unit", *(f"{each:.5g} K" for each in temperatures), "known over, K")
    rows = ((law.label, law.unit, *map(law.text_at, temperatures), law.span) for law in laws)
    console.show_table(solid.name, header, rows)
    for note in notes(solid):
        console.say(f"  {note}")
