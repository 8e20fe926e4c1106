"""A table with a counter is read by the names of its columns."""

import io
from itertools import permutations

import pytest

from pepdesign import InputError, InputWarning, Method
from pepdesign.files import read

from ..helpers import load, no_warning

STEPS = Method([1.5, 4.9, 1.5])
COLUMNS = [["k", "(count)", 1, 2, 3], ["step", "(1/L)", 1.5, 4.9, 1.5], ["note", "", "short", "long", "try 2"]]


@pytest.mark.parametrize("order", list(permutations(range(3))), ids=str)
@pytest.mark.parametrize("has_units", [False, True])
@pytest.mark.parametrize("mark", ",;\t")
def test_any_order_beside_notes_and_units(order, has_units, mark):
    rows = [mark.join(str(COLUMNS[j][k]) for j in order) for k in range(5) if k != 1 or has_units]
    with no_warning():
        reading = read(io.StringIO("\n".join(rows)))
    assert reading.method == STEPS
    assert "the column 'note'" in reading.skipped and ("(1/L)" in str(reading)) == has_units


@pytest.mark.parametrize(
    "text",
    [
        "sep=,\nk,step\n1,1.5\n2,4.9\n3,1.5",
        "k,step\n1.0,1.5\n2.0,4.9\n3.0,1.5",
        "Step size (1/L);Iteration\n1,5;0\n4,9;1\n1,5;2",
        "alpha,step\n1.5,1\n4.9,2\n1.5,3",
        "k,h\n2,4.9\n1,1.5\n3,1.5",
        "Long steps\nk,h\n5,1.5\n6,4.9\n7,1.5",
    ],
)
def test_the_same_three_steps(text):
    assert load(text) == STEPS


def test_a_matrix_with_its_counter_last():
    assert load("g0,g1,k,note\n1.5,,1,first\n0.25,2,2,") == Method([[1.5], [0.25, 2]])


def test_another_column_of_numbers_is_skipped_with_a_warning():
    with pytest.warns(InputWarning, match="the column 'loss'"):
        assert load("k,loss,step\n1,0.3,1.5\n2,0.2,4.9\n3,0.1,1.5") == STEPS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("k\n1\n2\n3", "no steps"),
        ("k,step\n1,\n2,\n3,", "no steps"),
        ("note,iteration\nshort,1\nlong,2", "no steps"),
        ("k,step\n1,1.5\n2,4.9\n4,1.5", "skips or repeats"),
        ("k,step\n1,1.5\n2,\n3,1.5", "empty"),
        ("k,g0,g1\n1,1.5,\n2,0.3,abc", "not a number"),
        ("k,step\n,(1.5)\n1,4.9\n2,1.5", "could be a step|not a number"),
    ],
)
def test_what_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)


def test_steps_that_happen_to_count():
    assert load("step\n1\n2\n3") == load("k\n1\n2\n3", index=False) == Method([1, 2, 3])
