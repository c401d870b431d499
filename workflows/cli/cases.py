"""Commands that write and examine cases and their geometry without solving them."""

import json
import shlex
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from coolfem.errors import InputError, suggest
from coolfem.workflows.cli.options import CaseArgument, Force, Set, Unset, checked_case, overrides

Unit = Annotated[
    str | None, Parameter(help="The file's unit of length, such as mm, unless it states its own.")
]
MeshName = Annotated[str | None, Parameter(help="Which mesh to read, from a MED file that holds several.")]


def inspect(
    file: Annotated[Path, Parameter(help="A CAD file, a Gmsh script, a finished mesh, or a solid case.")],
    /,
    *,
    unit: Unit = None,
    name: MeshName = None,
    out: Annotated[
        Path | None,
        Parameter(name=["--out", "-o"], help="Write a page on which a click gives a face's selector."),
    ] = None,
    force: Force = False,
    assignments: Set = None,
    removals: Unset = None,
) -> None:
    """List the bodies, faces, gaps and overlaps of your CAD file, mesh or shapes."""
    from coolfem.runtime import parallel
    from coolfem.workflows.cli import console
    from coolfem.workflows.report.progress import showing_progress
    from coolfem.workflows.results import standalone_pages
    from coolfem.workflows.run.case_part import inspect_case, is_case
    from coolfem.workflows.viewer import part_page
    from coolfem.workflows.viewer.part import inspect_part

    if out:
        parallel.on_root(lambda: standalone_pages.require_free(out, force))
    changes = overrides(assignments, removals)
    with showing_progress():
        if not is_case(file):
            if changes:
                raise InputError(
                    "changes a case, and this file is none. Remove it.", "--set" if assignments else "--unset"
                )
            part = parallel.on_root(lambda: inspect_part(file, unit, name))
        elif unit or name:
            raise InputError(
                "is for a file. A case has it in [mesh], so remove it.", "--unit" if unit else "--name"
            )
        else:
            part = parallel.on_root(lambda: inspect_case(file, changes))
    console.say(part.name, "bold")
    console.say(part.summary)
    for table in (part.body_table, part.group_table, part.face_table, part.misfit_table):
        console.show_table(table.title, table.header, table.rows)
    console.say()
    console.show_warnings(part.warnings)
    if out:
        parallel.on_root(lambda: standalone_pages.write(out, part_page.page(part), force))
        console.say(f"Open {out} in a browser, and click a face for its selector. It needs no network.")
    else:
        console.say("A boundary takes faces by number: select.faces = [1, 2]. To see them, add -o PAGE.html.")


def init(
    template: Annotated[str | None, Parameter(help="Leave it out to list the templates.")] = None,
    file: Annotated[Path | None, Parameter(help="Where to write; TEMPLATE.toml by default.")] = None,
    /,
    *,
    mesh: Annotated[
        Path | None,
        Parameter(
            help="Your mesh or CAD file. It starts a solid case that lists each body, so TEMPLATE may be left out."
        ),
    ] = None,
    unit: Unit = None,
    name: MeshName = None,
) -> None:
    """Write a commented case file, or list the templates. It never overwrites a file."""
    from coolfem.runtime.output_files import write_new
    from coolfem.workflows.cli import console
    from coolfem.workflows.kinds.registry import template_title, templates
    from coolfem.workflows.run.starter import write_starter

    known = templates()
    if mesh and file is None and (template is None or template.lower().endswith(".toml")):
        template, file = "solid", Path(template) if template else None  # a mesh implies its template
    if mesh and template != "solid":
        raise InputError("goes with the solid template alone: coolfem init solid --mesh FILE.", "--mesh")
    if unit and not mesh:
        raise InputError("is the unit of the file under --mesh. Give that too.", "--unit")
    if name and not mesh:
        raise InputError("picks a mesh of the file under --mesh. Give that too.", "--name")
    if template is None:
        console.show_table("Templates", (), ((each, template_title(path)) for each, path in known.items()))
        return
    if template not in known:
        raise InputError(f'there is no template "{template}". {suggest(template, known)}')
    file = file or Path(f"{template}.toml")
    written = [file]
    if mesh:
        from coolfem.runtime.warning_log import collect_warnings
        from coolfem.workflows.kinds.solid.starter import starter_text
        from coolfem.workflows.report.progress import showing_progress

        with collect_warnings() as warnings, showing_progress():
            write_new({file: starter_text(mesh, file, unit, name).encode(errors="replace")})
        console.show_warnings(warnings)
    else:
        written = write_starter(known[template], file)
    console.say(f"Wrote {file}. Edit it, then: coolfem run {shlex.quote(str(file))}")
    for other in written[1:]:
        console.say(f"Wrote {other}, which it reads.")


def check(
    case: CaseArgument,
    /,
    *,
    out: Annotated[
        Path | None,
        Parameter(
            name=["--out", "-o"],
            help="Draw the mesh and its conditions: to FILE.png, or as model.png in a folder.",
        ),
    ] = None,
    force: Force = False,
    assignments: Set = None,
    removals: Unset = None,
) -> None:
    """Validate and describe a case without solving it, and draw its model if asked.

    For a solid, it also audits the geometry.
    """
    from coolfem.workflows.cli import console
    from coolfem.workflows.report.progress import showing_progress
    from coolfem.workflows.run import pipeline

    checked = checked_case(case, assignments, removals)
    with showing_progress():
        facts, warnings = pipeline.describe(checked)
    if checked.case.tolerances:
        from coolfem.workflows.studies.sensitivity.driver import check_tolerances

        warnings += check_tolerances(checked)
    if out:
        from coolfem.workflows.run import preview

        out = preview.picture_file(out)
        with showing_progress():
            warnings += [text for text in preview.drawn(checked, out, force)[1] if text not in warnings]
    console.say(f"{case} is a valid {checked.case.kind} case.")
    console.show_table(checked.case.title or "Description", (), facts.items())
    console.show_warnings(warnings)
    if out:
        console.say(f"Wrote {out}")


def mesh(
    case: CaseArgument,
    /,
    *,
    out: Annotated[Path, Parameter(name=["--out", "-o"], help="A new .vtu, .msh, .xdmf, .med or .inp file.")],
    assignments: Set = None,
    removals: Unset = None,
) -> None:
    """Export the mesh that `run` solves on, in metres, with its named groups."""
    from coolfem.geometry.io.export import files_written, write_mesh
    from coolfem.runtime import parallel
    from coolfem.runtime.output_files import require_new
    from coolfem.workflows.cli import console
    from coolfem.workflows.report.progress import showing_progress
    from coolfem.workflows.run import pipeline

    checked = checked_case(case, assignments, removals)
    if not (checked.kind.mesh or checked.kind.model):
        raise InputError(f"a {checked.case.kind} case has no mesh.", "kind", case)
    parallel.on_root(lambda: require_new(*files_written(out)))
    console.show_warnings(pipeline.precheck(checked))
    with showing_progress():
        built = checked.kind.whole_mesh(checked.case, checked.case.accuracy.refinement + 1)
    parallel.on_root(lambda: write_mesh(built, out))
    console.say(f"Wrote {out}: {len(built.cells)} {built.cell_type} cells, in metres.")


def schema() -> None:
    """Print the JSON Schema of case files, for an editor."""
    from coolfem.workflows.run.json_schema import case_schema

    print(json.dumps(case_schema(), indent=1))
