"""Commands that write and examine cases without solving them."""

import json
import shlex
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from coolfem.errors import InputError, suggest
from coolfem.workflows.cli.options import CaseArgument, Set, Unset, checked_case


def init(
    template: Annotated[str | None, Parameter(help="Leave it out to list the templates.")] = None,
    file: Annotated[Path | None, Parameter(help="Where to write; TEMPLATE.toml by default.")] = None,
    /,
    *,
    mesh: Annotated[
        Path | None, Parameter(help="For `solid`: your mesh or CAD file, whose groups are listed.")
    ] = None,
    unit: Annotated[
        str | None, Parameter(help="That file's unit of length, such as mm. STEP needs none.")
    ] = None,
) -> None:
    """Write a commented case file, or list the templates."""
    from coolfem.workflows.cli import console
    from coolfem.workflows.kinds.registry import template_title, templates
    from coolfem.workflows.run.starter import write_new, write_starter

    known = templates()
    if mesh and template != "solid":
        raise InputError("goes with the solid template alone: coolfem init solid --mesh FILE.", "--mesh")
    if unit and not mesh:
        raise InputError("is the unit of the file under --mesh. Give that too.", "--unit")
    if template is None:
        console.show_table("Templates", (), ((name, template_title(path)) for name, path in known.items()))
        return
    if template not in known:
        raise InputError(f'there is no template "{template}". {suggest(template, known)}')
    file = file or Path(f"{template}.toml")
    if mesh:
        from coolfem.runtime.warning_log import collect_warnings
        from coolfem.workflows.kinds.solid.starter import starter_text

        with collect_warnings() as warnings:
            write_new({file: starter_text(mesh, file, unit).encode(errors="replace")})
        console.show_warnings(warnings)
    else:
        write_starter(known[template], file)
    console.say(f"Wrote {file}. Edit it, then: coolfem run {shlex.quote(str(file))}")


def check(case: CaseArgument, /, *, assignments: Set = None, removals: Unset = None) -> None:
    """Validate and describe a case without solving it."""
    from coolfem.workflows.cli import console
    from coolfem.workflows.run import pipeline

    checked = checked_case(case, assignments, removals)
    facts, warnings = pipeline.describe(checked)
    console.say(f"{case} is a valid {checked.case.kind} case.")
    console.show_table(checked.case.title or "Description", (), facts.items())
    console.show_warnings(warnings)


def mesh(
    case: CaseArgument,
    /,
    *,
    out: Annotated[Path, Parameter(name=["--out", "-o"], help="A new .vtu, .msh, .xdmf, .med or .inp file.")],
    assignments: Set = None,
    removals: Unset = None,
) -> None:
    """Export the mesh that `run` solves on, in metres, with its named groups."""
    from coolfem.geometry.io.export import write_mesh
    from coolfem.runtime import parallel
    from coolfem.workflows.cli import console
    from coolfem.workflows.run import pipeline

    checked = checked_case(case, assignments, removals)
    if not (checked.kind.mesh or checked.kind.model):
        raise InputError(f"a {checked.case.kind} case has no mesh.", "kind", case)
    if parallel.on_root(out.exists):
        raise InputError("exists already. Remove it, or choose another name.", file=str(out))
    console.show_warnings(pipeline.precheck(checked))
    built = checked.kind.whole_mesh(checked.case, checked.case.accuracy.refinement + 1)
    parallel.on_root(lambda: write_mesh(built, out))
    console.say(f"Wrote {out}: {len(built.cells)} {built.cell_type} cells, in metres.")


def schema() -> None:
    """Print the JSON Schema of case files, for an editor."""
    from coolfem.workflows.run.json_schema import case_schema

    print(json.dumps(case_schema(), indent=1))
