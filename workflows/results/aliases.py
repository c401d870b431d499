"""Results that have a standard name and keep an older one. `aliases` maps each older name to the standard."""

from collections.abc import Collection, Mapping


def applicable(aliases: Mapping[str, str], names: Collection[str]) -> dict[str, str]:
    """The aliases of which both names are among `names`."""
    return {older: standard for older, standard in aliases.items() if older in names and standard in names}


def without_older_names(names: Collection[str], aliases: Mapping[str, str]) -> list[str]:
    """One name for each quantity, in the order given.

    >>> without_older_names(["coolant_drop", "heat", "drop"], {"drop": "coolant_drop"})
    ['coolant_drop', 'heat']
    """
    repeated = applicable(aliases, names)
    return [name for name in names if name not in repeated]


def under_both_names[T](entries: Mapping[str, T], aliases: Mapping[str, str]) -> dict[str, T]:
    """The entries, with each quantity under its standard name in its place, and its older name at the end.

    >>> under_both_names({"drop": 1, "heat": 2}, {"drop": "coolant_drop"})
    {'coolant_drop': 1, 'heat': 2, 'drop': 1}
    """
    completed: dict[str, T] = {}
    for name, entry in entries.items():
        standard = aliases.get(name, name)
        completed.setdefault(standard, entries.get(standard, entry))
    for older, standard in aliases.items():
        if standard in completed:
            completed[older] = entries.get(older, completed[standard])
    return completed
