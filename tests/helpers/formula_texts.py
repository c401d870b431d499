"""Random formulas, for Hypothesis."""

from hypothesis import strategies as st

# Pure numbers, so that any text has consistent dimensions.
PURE = {"X": "= x / 1[m]", "Y": "= y / 1[m]", "Z": "= z / 1[m]", "s": "= t / 1[s]", "K": "= T / 1[K]"}


def texts(leaves):
    shapes = [f"({{}}) {sign} ({{}})" for sign in ("+", "-", "*", "*", "/", "**", "<", ">=", "==")]
    shapes += [f"{name}({{}})" for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "tanh", "abs", "-")]
    shapes += [
        "({})**2",
        "({})**3",
        "({})**-1",
        "({})**0.5",
        "min({}, {})",
        "max({}, {})",
        "where({} > 1, {}, {})",
    ]
    return st.recursive(
        st.sampled_from([*leaves, *leaves, "0", "0.5", "2"]),
        lambda inner: st.builds(str.format, st.sampled_from(shapes), inner, inner, inner),
        max_leaves=7,
    )
