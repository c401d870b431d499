"""Commands that test the installation and the product."""

from typing import Annotated

from cyclopts import Parameter

from coolfem.workflows.cli import exit_status


def validate(
    *subjects: Annotated[str, Parameter(help="The subjects to rerun; all of them by default.")],
) -> None:
    """Rerun the published comparisons, and print ours, theirs and the difference."""
    from coolfem.workflows import validation
    from coolfem.workflows.cli import console
    from coolfem.workflows.report.progress import showing_progress

    for name in validation.select(subjects):
        with showing_progress():
            study = validation.rerun(name)
        console.show_comparisons(f"{name}: {study.title}", study.comparisons, study.display)


def doctor() -> int:
    """Check the compiler, the solver, MPI, rendering and Slurm."""
    from coolfem.workflows.cli import console
    from coolfem.workflows.cli.doctor import examine
    from coolfem.workflows.report.progress import showing_progress

    with showing_progress():
        findings = examine()
    rows = [(finding.subject, finding.state, finding.detail) for finding in findings]
    console.show_table("This installation", (), rows)
    failed = any(finding.state == "FAILED" for finding in findings)
    return exit_status.FAILED if failed else exit_status.DONE
