"""Commands that test the installation and the product."""

from typing import Annotated

from cyclopts import Parameter


def validate(
    *subjects: Annotated[str, Parameter(help="The subjects to rerun; all of them by default.")],
) -> None:
    """Rerun the published comparisons, and print ours, theirs and the difference."""
    from coolfem.workflows import validation
    from coolfem.workflows.cli import console

    for name in validation.select(subjects):
        with console.showing_progress():
            study = validation.rerun(name)
        console.show_comparisons(f"{name}: {study.title}", study.comparisons, study.display)


def doctor() -> int:
    """Check the compiler, the solver, MPI, rendering and Slurm."""
    from coolfem.workflows.cli import console
    from coolfem.workflows.cli.doctor import examine

    with console.showing_progress():
        findings = examine()
    console.show_table("This installation", (), ((f.subject, f.state, f.detail) for f in findings))
    return int(any(finding.state == "FAILED" for finding in findings))
