"""Compile forms through a cache that survives killed compiles, purges and jobs that start together.

FFCx takes an existing .c file to mean that another process is compiling, and waits in vain if that one
died. So each form has a folder of its own here, and whoever has its lock may clear it and start again.
"""

import shutil
import sysconfig
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from coolfem.errors import CoolfemError
from coolfem.runtime import parallel
from coolfem.runtime.cache import cache_folder, locked
from coolfem.runtime.progress import announce
from coolfem.solvers.fem.backend import MPI, dolfinx, fem

_BUILD = zlib.crc32(repr([sysconfig.get_config_var(name) for name in ("SOABI", "CFLAGS")]).encode())
# DOLFINx's defaults. A user's own may say -march=native, and nodes with other processors may share the cache.
_FLAGS = ["-O2", "-g0"]


def compile_form(form: Any) -> Any:
    """An abstract UFL form, compiled, for `fem.create_form`."""
    return _cached(
        form.signature(), lambda options: fem.compile_form(MPI.COMM_SELF, form, jit_options=options)
    )


def bound_form(form: Any) -> Any:
    """A UFL form on a real mesh, ready to assemble. Use this in place of `fem.form`."""
    return _cached(
        form.signature(), lambda options: fem.form(form, jit_options=options, jit_comm=MPI.COMM_SELF)
    )


def forms_folder() -> Path:
    """The part of the cache that holds the forms of this DOLFINx and this Python."""
    return cache_folder("forms", f"{dolfinx.__version__}-{_BUILD:08x}")


def _cached(signature: str, build: Callable[[dict[str, Any]], Any]) -> Any:
    folder = forms_folder() / signature[:32]
    options = {"cache_dir": folder, "timeout": 1, "cffi_extra_compile_args": _FLAGS}
    failure = None
    try:
        built = _load(folder, options, build)
    except Exception as error:
        failure = f"{type(error).__name__}: {error}"
    # Ranks compile on their own, as their caches may differ, but they must fail together.
    failures = [text for text in parallel.from_all(failure) if text]
    if failures:
        raise CoolfemError(
            f"a form could not be compiled ({failures[0]}). This needs a C compiler and Python's headers: "
            "run `coolfem doctor`."
        )
    return built


def _load(folder: Path, options: dict[str, Any], build: Callable[[dict[str, Any]], Any]) -> Any:
    if is_intact(folder):
        with suppress(ImportError, OSError):  # it may have been purged or damaged since
            return build(options)
    with locked(folder.with_suffix(".lock")):
        if is_intact(folder):  # another process has mended it meanwhile
            with suppress(ImportError, OSError):
                return build(options)
        announce("Compiling the equations (first use only)")
        shutil.rmtree(folder, ignore_errors=True)
        built = build(options)
        (folder / "sizes").write_text(_sizes(folder))
        return built


def _sizes(folder: Path) -> str:
    files = sorted(path for path in folder.iterdir() if path.suffix in (".c", ".cached", ".so"))
    return "\n".join(f"{path.name} {path.stat().st_size}" for path in files)


def is_intact(folder: Path) -> bool:
    """Whether the folder is as a finished compile left it. Loading a truncated library would crash."""
    try:
        recorded = (folder / "sizes").read_text()
        return bool(recorded) and recorded == _sizes(folder)
    except OSError:
        return False
