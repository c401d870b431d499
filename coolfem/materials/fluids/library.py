"""The one place that imports CoolProp."""

import atexit
import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any

_SWITCH = "COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY"
_states: dict[tuple[int, str, str, float | None], Any] = {}
# States that outlive the interpreter make CoolProp's bindings print a list of "leaked" objects.
atexit.register(_states.clear)


@cache
def coolprop() -> Any:
    """CoolProp's low-level module, loaded in a tenth of the usual time.

    Nine tenths of its import goes on superancillaries, a shortcut to the saturation line of every fluid
    that it knows. Without them it solves the same equations of state by iteration. A CoolProp that the
    program has imported already is used as it is.
    """
    if "CoolProp" not in sys.modules:
        preset = _SWITCH in os.environ
        os.environ.setdefault(_SWITCH, "1")
        try:
            with _silenced():
                import_module("CoolProp.CoolProp")
        finally:
            if not preset:
                del os.environ[_SWITCH]
    return import_module("CoolProp.CoolProp")


def state_of(backend: str, code: str, fraction: float | None = None) -> Any:
    """This thread's CoolProp state for a fluid, or for a solution of this `fraction`. Each call overwrites the last."""
    key = (threading.get_ident(), backend, code, fraction)
    if key not in _states:
        state = coolprop().AbstractState(backend, code)
        if fraction is not None:
            set_fractions = (
                state.set_volu_fractions if state.using_volu_fractions() else state.set_mass_fractions
            )
            set_fractions([fraction])
        _states[key] = state
    return _states[key]


@contextmanager
def _silenced() -> Iterator[None]:
    """Drop what compiled code prints: CoolProp announces the switch, which would spoil piped output."""
    try:
        kept = os.dup(1)
    except OSError:  # there is no standard output
        yield
        return
    flush = ctypes.CDLL(None).fflush
    flush(None)
    sink = os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(sink, 1)
        yield
    finally:
        flush(None)
        os.dup2(kept, 1)
        os.close(kept)
        os.close(sink)
