"""Commands that show stored results without solving."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from coolfem.errors import InputError, locate_error
from coolfem.workflows.cli.options import ColourScale, Force

ResultFolder = Annotated[Path, Parameter(help="A result folder.")]


def report(folder: ResultFolder, /, *, colour_scale: ColourScale = None) -> None:
    """Draw the figures and the report of a stored result, sweep, sensitivity, optimisation or fit again."""
    from coolfem.workflows.cli import console
    from coolfem.workflows.report.progress import showing_progress
    from coolfem.workflows.results import storage
    from coolfem.workflows.studies import table
    from coolfem.workflows.studies.sensitivity import storage as sensitivities

    is_sweep, is_sensitivity = storage.holds_sweep(folder), storage.holds_sensitivities(folder)
    if colour_scale and (is_sweep or is_sensitivity):
        raise InputError("is for the field of one result, and this folder holds a study.", "--colour-scale")
    with showing_progress():
        if is_sensitivity:
            drawing_warnings = sensitivities.redraw(folder)
        elif is_sweep:
            drawing_warnings = table.redraw(folder)
        else:
            drawing_warnings = storage.redraw(folder, colour_scale != "linear" if colour_scale else None)
    console.show_warnings(drawing_warnings)
    console.say(f"Open {folder / storage.REPORT_FILE}")


def view(
    folder: ResultFolder,
    /,
    *,
    html: Annotated[bool, Parameter(help="Write an interactive page instead of opening a window.")] = False,
    out: Annotated[
        Path | None, Parameter(name=["--out", "-o"], help="Write the page here; FOLDER/view.html by default.")
    ] = None,
    force: Force = False,
    colour_scale: ColourScale = None,
) -> None:
    """Inspect a stored field in a window or, with no display, in an interactive page."""
    from coolfem.workflows import viewer
    from coolfem.workflows.cli import console
    from coolfem.workflows.report.progress import showing_progress

    if not html and out is None:
        obstacle = viewer.open_window(folder, colour_scale)
        if not obstacle:
            return
        console.say(f"No window can be opened ({obstacle}), so a page is written instead.")
    with showing_progress():
        page = viewer.write_page(folder, out, force, colour_scale)
    console.say(
        f"Open {page} in a browser. It needs no network and no other file, so it can be copied anywhere."
    )


def compare(
    first: Annotated[Path, Parameter(help="Result folder A.")],
    second: Annotated[Path, Parameter(help="Result folder B.")],
    /,
    *,
    out: Annotated[
        Path, Parameter(name=["--out", "-o"], help="The page to write; compare.html by default.")
    ] = Path("compare.html"),
    no_report: Annotated[bool, Parameter(help="Print the differences, and write no page.")] = False,
    force: Force = False,
    colour_scale: ColourScale = None,
) -> None:
    """Show the inputs and results that differ, and draw both fields on one colour scale."""
    from coolfem.workflows.cli import console
    from coolfem.workflows.report.progress import showing_progress
    from coolfem.workflows.results import differences, standalone_pages, storage
    from coolfem.workflows.results.result import with_colour_scale

    a = with_colour_scale(storage.load(first), colour_scale)
    b = storage.load(second)
    if not no_report:
        standalone_pages.require_free(out, force)
    console.say(f"A: {first} ({a.title or a.kind})\nB: {second} ({b.title or b.kind})")
    for part in differences.between(a, b):
        console.show_table(part.title, part.header, part.rows)
        if part.remark:
            console.say(f"  {part.remark}" if part.rows else f"\n{part.remark}")
    if not no_report:
        from coolfem.workflows.report.comparison import comparison_page

        with showing_progress():
            page, drawing_warnings = comparison_page(a, b, (str(first), str(second)))
        standalone_pages.write(out, page, force)
        console.show_warnings(drawing_warnings)
        console.say(f"\nOpen {out}")


def export(
    folder: ResultFolder,
    /,
    *,
    out: Annotated[Path, Parameter(name=["--out", "-o"], help="A new file, such as mirror.dat.")],
    optic: Annotated[str | None, Parameter(help="Its name, if the result has several.")] = None,
    remove: Annotated[
        Literal["nothing", "tilt", "circle"],
        Parameter(
            help="What to take out of the heights: the tilt by default. The best circle goes with the tilt."
        ),
    ] = "tilt",
    width: Annotated[
        str | None, Parameter(help='Across the line, such as "40 mm"; by default, the length of the line.')
    ] = None,
    unit: Annotated[str, Parameter(help="The unit of length that SHADOW works in; m by default.")] = "m",
) -> None:
    """Write the height profile of an optic as a surface for SHADOW and OASYS."""
    from coolfem.runtime.output_files import write_new
    from coolfem.units import Measure, parse_quantity, parse_unit
    from coolfem.workflows.cli import console
    from coolfem.workflows.results import storage, surfaces

    if out.suffix.lower() in (".h5", ".hdf", ".hdf5"):
        raise InputError("would be taken for HDF5, and the surface is text. End it in .dat.", file=str(out))
    with locate_error("--unit"):
        metres = parse_unit(unit, Measure.LENGTH).scale
    with locate_error("--width"):
        across = None if width is None else float(parse_quantity(width, Measure.LENGTH))
        if across is not None and across <= 0:
            raise InputError("must be more than zero.")
    try:
        table = surfaces.one_optic(storage.load(folder).tables, optic)
    except InputError as error:
        error.file = error.file or str(folder)
        raise
    write_new({out: surfaces.shadow_surface(table, remove, across, metres).encode()})
    console.say(f"Wrote {out}: {len(table['distance'])} heights along the line, in {unit}.")
