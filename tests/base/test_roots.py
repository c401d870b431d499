import numpy as np
import pytest

from coolfem.roots import bisect


@pytest.mark.parametrize("sections", [2, 5, 32])
def test_each_element_gets_its_own_root_or_the_nearer_end(sections):
    squares = np.array([0.25, 2.0, 9.0, 25.0])
    roots = bisect(lambda x: x**2 < squares, np.ones(4), 4, sections=sections)
    assert roots == pytest.approx([1, 2**0.5, 3, 4], rel=1e-14)


def test_the_ends_are_not_evaluated():
    assert bisect(lambda x: 1 / float(x) > 4, 0, 1) == pytest.approx(0.25, rel=1e-15)


def test_several_sections_find_the_first_of_several_changes():
    assert bisect(lambda x: np.sin(x) > 0, 0, 14, sections=32) == pytest.approx(np.pi, rel=1e-14)
