"""Read a case from a file, a template's name or a dict, and check all of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from coolfem.analytic.scatter import Scatter, noting
from coolfem.errors import InputError, suggest
from coolfem.runtime.input_files import file_hash, has_changed, pinned
from coolfem.runtime.warning_log import collect_warnings
from coolfem.text import read_text
from coolfem.units import Display
from coolfem.workflows.case.diagnostics import explain
from coolfem.workflows.case.formulas import formula_context
from coolfem.workflows.case.overrides import apply_overrides, as_toml_data, plain_key
from coolfem.workflows.case.parameters import warn_of_unused, with_parameters
from coolfem.workflows.case.schema import FORMAT, Case, Section, keys_of, leaves
from coolfem.workflows.case.toml_text import parse_toml
from coolfem.workflows.case.typed_units import display_of
from coolfem.workflows.kinds.registry import find_kind, templates
from coolfem.workflows.model.kind import Kind, features_of
from coolfem.workflows.results.limits import Bound, read_bounds

type CaseSource = str | PathLike[str] | Mapping[str, Any]

_LARGEST_FILE = 2_000_000  # bytes


@dataclass(frozen=True)
class CheckedCase:
    """A case that passed every check, with its kind."""

    kind: Kind[Any]
    case: Case
    resolved: dict[str, Any]  # as typed, with overrides and defaults in, and paths absolute
    bounds: tuple[Bound, ...]
    warnings: tuple[str, ...]
    hashes: Mapping[Path, str]  # of its files, as they were when it was checked
    file: Path | None = None
    scatters: tuple[Scatter, ...] = ()  # of the correlations that its checks used

    @property
    def solved_keys(self) -> dict[str, Any]:
        """The resolved case without the keys that only choose what is shown. Finished work is known by this."""
        keys = {key: value for key, value in self.resolved.items() if key not in ("headlines", "pictures")}
        if "accuracy" in keys:
            keys["accuracy"] = {key: value for key, value in keys["accuracy"].items() if key != "scatter"}
        return keys

    @property
    def files(self) -> list[Path]:
        """The files that the case names, then those that they read in turn."""
        return list(self.hashes)

    def edited_files(self) -> list[Path]:
        """Those of its files that have been changed or removed since it was checked."""
        with pinned(self.hashes):
            return list(filter(has_changed, self.files))

    @property
    def display(self) -> Display:
        """The units in which its results are shown."""
        results = self.kind.result_names(self.case) if self.case.limits else {}
        return display_of(self.case, {name: result.measure for name, result in results.items()})


def read_case(source: CaseSource, overrides: Mapping[str, Any] | None = None) -> CheckedCase:
    """Read, override and check a case. Paths in a dict are relative to the working folder."""
    file = None if isinstance(source, Mapping) else locate(source)
    try:
        data = as_toml_data(read_toml(file) if file else source)
        return check_case(apply_overrides(data, overrides or {}), file)
    except InputError as error:
        if file and not error.file:
            error.file = str(file)
        raise


def locate(source: str | PathLike[str]) -> Path:
    """The case file at this path, or else the template of this name."""
    path = Path(source)
    try:
        is_folder = path.is_dir()
        if path.exists() and not is_folder:
            return path
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be opened: {error}.", file=str(source)) from None
    for plug_ins in (False, True):  # other packages are searched only if need be
        known = templates(plug_ins)
        if str(source) in known:
            return known[str(source)]
    problem = "this is a folder, not a case file" if is_folder else "there is no such file or template"
    raise InputError(f"{problem}. {suggest(path.stem, known)}", file=str(source))


def read_toml(file: Path) -> dict[str, Any]:
    """The data of a TOML file, however an editor saved it."""
    text = read_text(file, limit=_LARGEST_FILE)
    try:
        return parse_toml(text)
    except InputError as error:
        error.file = str(file)
        raise


def check_case(data: dict[str, Any], file: Path | None) -> CheckedCase:
    """Check a case's data, whose paths are relative to `file`."""
    _check_format(data.get("format", FORMAT))
    if isinstance(data.get("kind"), str):
        data = data | {"kind": plain_key(data["kind"]).replace("_", "-")}
    kind = find_kind(data.get("kind"))
    folder = file.parent if file else Path()
    named: dict[Path, str] = {}  # the hash of each file that a key names
    with collect_warnings() as warnings, noting() as scatters:
        try:
            bound = with_parameters(data)
            context = {"folder": folder, "hashes": named, **formula_context(bound, kind.schema)}
            case = kind.schema.model_validate(bound, context=context)
        except ValidationError as error:
            raise explain(error, data) from None
        names = kind.result_names(case)
        for feature in features_of(case):
            feature.check(names)
        results = {name: result.measure for name, result in names.items()}
        bounds = read_bounds(case.limits, results)
        warn_of_unused(case.parameters)
    for key, listed in (("accuracy.results", case.accuracy.results), ("headlines", case.headlines)):
        for name in listed:
            if name not in results:
                raise InputError(f'this case has no result "{name}". {suggest(name, results)}', key)
    hashes = {path: named.get(path) or file_hash(path) for path in _files(kind, case)}
    resolved = _resolve(case, data)
    return CheckedCase(kind, case, resolved, bounds, tuple(warnings), hashes, file, tuple(scatters.values()))


def _files(kind: Kind[Any], case: Case) -> list[Path]:
    """The files that the case names, then those that they read in turn."""
    named = [leaf for leaf in leaves(case) if isinstance(leaf, Path)]
    return [*named, *(kind.files(case) if kind.files else ())]


def _check_format(stated: object) -> None:
    """Refuse a version of the case format that this coolfem does not read."""
    version = stated if type(stated) is int else None  # a bool is no version
    if version == FORMAT:
        return
    is_newer = version is not None and version > FORMAT
    advice = "Upgrade coolfem" if is_newer else f"Write format = {FORMAT}"
    raise InputError(f"this coolfem reads format {FORMAT}, not {stated!r}. {advice}.", "format")


def _resolve(value: Any, typed: Any) -> Any:
    """What was typed for `value`, with its defaults written out and its paths absolute."""
    if isinstance(value, Path):
        return str(value)
    if isinstance(value, Section) and isinstance(typed, dict):
        table = {}
        fields = type(value).model_fields
        for key in keys_of(type(value)):
            field = fields[key]
            item = getattr(value, key)
            has_default = field.default not in (None, ()) and field.default_factory is None
            if key in typed:
                table[key] = _resolve(item, typed[key])
            elif has_default and item is not None:
                table[key] = _resolve(item, as_toml_data(field.default))
        return table
    if isinstance(value, tuple | list) and isinstance(typed, list) and len(value) == len(typed):
        return [_resolve(item, typed_item) for item, typed_item in zip(value, typed, strict=True)]
    return typed
