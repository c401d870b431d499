"""Copy a template, with the files that it reads, for a user to edit."""

from pathlib import Path

from coolfem.errors import InputError
from coolfem.workflows.run.casefile import read_case


def write_starter(template: Path, file: Path) -> None:
    beside = {file.with_name(path.name): path.read_bytes() for path in read_case(template).files}
    missing = {path: data for path, data in beside.items() if not path.is_file() or path.read_bytes() != data}
    write_new({file: template.read_bytes()} | missing)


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
