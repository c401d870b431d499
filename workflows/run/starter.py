"""Copy a template, with the files that it reads, for a user to edit."""

from pathlib import Path

from coolfem.errors import InputError
from coolfem.workflows.run.casefile import read_case


def write_starter(template: Path, file: Path) -> None:
    """Copy a template to `file`, and beside it each file that it reads, unless that is there already."""
    files = {file: template.read_bytes()}
    for source in read_case(template).files:
        copy = file.with_name(source.name)
        data = source.read_bytes()
        is_there = copy.is_file() and copy.read_bytes() == data
        if not is_there:
            files[copy] = data
    write_new(files)


def write_new(files: dict[Path, bytes]) -> None:
    """Write all of the files, or none if one of them exists."""
    try:
        for path in files:
            if path.exists():
                raise InputError(
                    "exists already. Remove it, or choose another name or folder.", file=str(path)
                )
        for path, data in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.write(data)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}.", file=str(error.filename)) from None
