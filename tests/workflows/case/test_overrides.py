import copy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coolfem import InputError
from coolfem.workflows.case.overrides import apply_overrides, parse_assignment

CASE = {"layers": [{"name": "a.b", "k": [1, 2]}, {"name": "0", "k": 3}], "coolant": {"t": "4 K"}}
seeded = settings(derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("k=0.4 W", "0.4 W"),
        ('k="0.4 W"', "0.4 W"),
        ("k = 1e6", 1e6),
        ('k=["1 mm", "2 mm"]', ["1 mm", "2 mm"]),
        ("k={a = true}", {"a": True}),
        ("k=a=b", "a=b"),
        ("k=1\nother = 2", "1\nother = 2"),
    ],
)
def test_a_value_is_toml_or_else_text(text, value):
    assert parse_assignment(text) == ("k", value)


def test_items_go_by_name_before_position():
    before = copy.deepcopy(CASE)
    changed = apply_overrides(CASE, {'layers."a.b".k.1': 9, "layers.0.k": 7, "new.key": 1, "coolant.t": None})
    layers = [{"name": "a.b", "k": [1, 9]}, {"name": "0", "k": 7}]
    assert changed == {"layers": layers, "coolant": {}, "new": {"key": 1}}
    assert before == CASE


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("layers.ab.k", 1, 'Did you mean "a.b"'),
        ("layers.5.k", 1, "no item"),
        ("coolant.t.x", 1, "single value"),
        ("coolant..t", 1, "dotted key"),
        ("coolant.", 1, "dotted key"),
        ("colant", None, 'Did you mean "coolant"'),
    ],
)
def test_bad_keys_are_named(key, value, cause):
    with pytest.raises(InputError, match=cause) as caught:
        apply_overrides(CASE, {key: value})
    assert caught.value.key == key


@seeded
@given(st.text('layersk0."= []{},1', max_size=25))
def test_any_assignment_is_applied_or_refused(text):
    try:
        key, value = parse_assignment(text)
        changed = apply_overrides(CASE, {key: value})
    except InputError as error:
        assert error.message
    else:
        assert changed["coolant"] == CASE["coolant"]


@seeded
@given(st.lists(st.text("ab_é1", min_size=1), min_size=1, max_size=5), st.integers())
def test_a_set_value_is_found_at_its_key(parts, value):
    node = apply_overrides({}, {".".join(parts): value})
    for part in parts:
        node = node[part]
    assert node == value
