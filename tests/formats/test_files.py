import io
import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from pepdesign import InputError, Method, certify, methods, optimal_method
from pepdesign.files import read
from pepdesign.reparam import h_to_alpha
from pepdesign.support import limits

from ..helpers import SAMPLES, load, random_steps
from .writers import BINARY, TEXT, saved, workbook

ENTRIES = st.integers(-30_000, 90_000).map(lambda n: f"{n / 10_000:.4f}")
MATRICES = (
    st.integers(1, 7)
    .flatmap(lambda N: st.tuples(*(st.lists(ENTRIES, min_size=k + 1, max_size=k + 1) for k in range(N))))
    .map(list)
)
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac-roman"]


@pytest.mark.parametrize("form", TEXT)
@settings(max_examples=40)
@given(rows=MATRICES, encoding=st.sampled_from(ENCODINGS))
def test_any_method_in_any_text_form(form, rows, encoding):
    text = TEXT[form](rows)
    assert load(text.encode(encoding if form not in ("julia", "unicode minus") else "utf-8")) == Method(rows)


@pytest.mark.parametrize("form", BINARY)
@settings(max_examples=8)
@given(rows=MATRICES)
def test_any_method_in_any_binary_form(form, rows):
    assert load(BINARY[form](rows)) == Method(rows)


EXACT = st.floats(-1e300, 1e300) | st.fractions(max_denominator=10**30) | st.integers(-3, 3)


@given(
    st.integers(1, 12).flatmap(
        lambda N: st.tuples(*(st.lists(EXACT, min_size=k + 1, max_size=k + 1) for k in range(N)))
    )
)
def test_all_that_is_written_reads_back(rows):
    method = Method(rows)
    for text in (method.to_csv(), method.to_json(), method.to_latex()):
        assert load(text).exact_rows() == method.exact_rows()


@pytest.mark.parametrize("name", ["steps.csv", "STEPS.JSON", "steps.Tex"])
def test_saving_by_extension(tmp_path, name):
    method = methods.item(N=12, mu=0.5)
    method.save(tmp_path / name)
    assert Method.load(tmp_path / name) == method
    assert np.array_equal(np.loadtxt(io.StringIO(method.to_csv()), delimiter=","), method.h)


def test_long_methods_are_saved_as_their_recurrence(tmp_path):
    design = optimal_method(0.1, 1, 6000, "value/value")
    for text in (design.method.to_json(), json.dumps(design.to_dict())):
        np.testing.assert_array_equal(load(text).momentum, design.method.momentum)
    assert load(methods.gd(N=6000, step="1/3").to_json()).to_json() == methods.gd(N=6000, step="1/3").to_json()
    with pytest.raises(InputError, match=r"Use \.json"):
        design.method.save(tmp_path / "steps.csv")
    with pytest.raises(InputError, match=r"ends in \.csv"):
        Method([1]).save(tmp_path / "steps.xlsx")


def test_released_step_files_still_open():
    for suffix in ("json", "csv", "tex"):
        assert Method.load(SAMPLES / f"method-v1.{suffix}") == Method([["3/2"], ["1/8", "1/3"]])
    method = Method.load(SAMPLES / "method-v1-momentum.json")
    assert (method.name, method.momentum[0].tolist(), method.h.tolist()) == (
        "sample",
        [0, 0.25],
        [[1.5, 0], [0.125, 1.375]],
    )


def test_an_edited_h_wins_over_stale_momentum():
    text = (SAMPLES / "method-v1-momentum.json").read_text().replace("1.375", "2")
    assert load(text) == Method([[1.5], [0.125, 2]])


SCHEDULE = [1.5, 2, 0.25]


@pytest.mark.parametrize(
    "content",
    [
        "1.5,2,0.25",
        "1.5\n2\n.25\n",
        "1,5\n2\n0,25\n",
        "1,5;2;0,25",
        "1,5 2 0,25",
        "3/2 2 1/4",
        "[1.5, 2, 0.25]",
        "[[1.5], [2], [0.25]]",
        "[1.5; 2; 1//4]",
        "array([1.5 , 2.  ,\n       0.25])",
        "h =\n  1.5  2  0.25",
        "step\n1.5\n2\n2.5D-1",
        ",0\n0,1.5\n1,2\n2,0.25",
        "k,h\n1,1.5\n2,2\n3,0.25",
        "1 1.5\n2 2\n3 0.25",
        "0,1,2\n1.5,2,0.25",
        "1.5,\n2,\n0.25,",
        "3-element Vector{Float64}:\n 1.5\n 2.0\n 0.25",
        "１．５\n2\n0.25",
        "Steps for N = 3\n1.5\n2\n0.25",
        "1.5 2 2.5×10^-1",
        r"\begin{bmatrix} \frac32 & 2 & 2.5 \times 10^{-1} \end{bmatrix}",
        saved(lambda s: np.save(s, np.float32(SCHEDULE))),
    ],
)
def test_one_row_or_column_is_a_schedule(content):
    assert load(content) == Method(SCHEDULE)


def test_a_long_schedule_as_numpy_prints_it():
    steps = np.arange(1, 101) / 64
    assert load(str(steps)) == load(repr(steps)) == Method(steps)


def test_decimals_reach_the_proof_exactly():
    digits = "1.00000000000000000000000000001"
    for text in (f"{digits},0\n1/3,1", f'[[{digits}], ["1/3", 1]]', f"[{digits} 0; 1/3 1]"):
        assert certify(load(text), 0.1).method.exact_rows() == [[Fraction(digits)], [Fraction(1, 3), 1]]


def test_forms_and_normalization():
    assert load("0.1\n0.3 1/3", form="cumulative").exact_rows() == [
        [Fraction("0.1")],
        [Fraction("0.2"), Fraction(1, 3)],
    ]
    assert load("0.1\n0.3 1/3", normalized=False, L=3) == Method([[0.3], [0.9, 1]])
    # α_20 = h_20 + α_10 − q·h_21·α_10
    assert load("2\n1 3/2", form="alpha", mu=1, L=9) == Method([[2], ["-2/3", 1.5]])
    for N in (6, 110):
        h = random_steps(0, N)
        reading = read(io.StringIO(Method(h_to_alpha(h, 0.1)).to_csv()), form="alpha", mu=0.1)
        np.testing.assert_allclose(reading.method.h, h, atol=1e-11)
        assert ("floating point" in str(reading)) == (N > 100)


def test_the_account_of_what_was_read():
    reading = read(io.StringIO("My steps\n# by hand\n,0,1\n0,1.5,0\n\n1,0.5,2\n"), form="cumulative")
    assert all(
        part in str(reading) for part in ("N = 2", "form cumulative", "My steps", "comment", "0 1", "index column")
    )


TWO = saved(lambda stream: scipy.io.savemat(stream, {"a": np.eye(2), "b": 2 * np.eye(3), "mu": 0.1}))
SHEETS = workbook(one=[[1.5]], two=[[2.5]])


@pytest.mark.parametrize(
    ("content", "message", "option", "steps"),
    [
        ("1,5\n1,7\n", "Row 1, column 1 is ambiguous.*--decimal comma", {"decimal": "comma"}, [1.5, 1.7]),
        ("1,0\n0,2\n", "ambiguous.*--decimal point", {"decimal": "point"}, [1, 2]),
        (
            "1.5,0.2\n0,2",
            "Row 1, column 2.*above the diagonal.*transposed.*--transpose",
            {"transpose": True},
            [[1.5], [0.2, 2]],
        ),
        ("1.5 0.2\n2", "looks transposed", {"transpose": True}, [[1.5], [0.2, 2]]),
        ("0\n1.5\n2.5", "ambiguous.*--header", {"header": True}, [1.5, 2.5]),
        ("0\n1.5\n2.5", "ambiguous.*--no-header", {"header": False}, [0, 1.5, 2.5]),
        ("1,1.5\n2,2.5", "above the diagonal.*--index", {"index": True}, [1.5, 2.5]),
        ("h,1.5,2.5", "Row 1, column 1 holds 'h'.*--index", {"index": True}, [1.5, 2.5]),
        (TWO, "more than one variable: 'a', 'b'.*--variable", {"variable": "b"}, [2, 2, 2]),
        (SHEETS, "more than one sheet.*--sheet", {"sheet": "two"}, [2.5]),
        ('{"x": [1], "y": [2]}', "more than one list.*--variable", {"variable": "y"}, [2]),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(content, message, option, steps):
    with pytest.raises(InputError, match=message):
        load(content)
    assert load(content, **option) == Method(steps)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("# only a comment\n\n", "empty"),
        ("[]", "empty"),
        ("just words", "no row of numbers"),
        ("1.5,0\n0.1,nan", "Row 2, column 2 is not a finite number"),
        ("1.5\n#N/A\n2", "Row 2, column 1 is not a finite number"),
        ("#DIV/0!\n1.5\n2", "Row 1, column 1 is not a finite number"),
        ('1.5\n""\n2', "Row 2, column 1 is not a finite number"),
        ("Title\n1.5,0\n0.1,oops", r"Row 2, column 2 \(line 3, field 2 of the file\) holds 'oops'"),
        ("1.5\noops\n2", "Row 2, column 1 holds 'oops'"),
        ("oops,0\n0.1,1.8", "Row 1, column 1 holds 'oops'"),
        ("1.5x\n1.7\n1.9", "Row 1, column 1 holds '1.5x'"),
        ("l.5\n1.7", "Row 1, column 1 holds"),
        ("1.5,0,0\n0.1,,0\n0.1,0.2,1", "Row 2, column 2, on the diagonal, is missing"),
        (",0\n0.1,1.8", "Row 1, column 1, on the diagonal, is missing"),
        ("1.5\n0.1 2\n0.1 0.2", "Row 3, column 3, on the diagonal, is missing"),
        ("1.5,,\n0.1,,\n0.2,,", "Row 2, column 2, on the diagonal, is missing"),
        ("1.5,0\n,2", "Row 2, column 1, below the diagonal, is missing"),
        ("1.5,,2.5", "Row 1, column 2 is empty"),
        ("1.5,0,0\n0.1,2,0", "must be square"),
        ("1 2\n3 4", "above the diagonal"),
        ("1,5;0\n1.234;2,5", "Row 2, column 1.*another decimal mark"),
        ("1/0", "Row 1, column 1.*divides by zero"),
        (repr(np.eye(40)), "ellipsis"),
        (str(np.linspace(1, 2, 2000)), "ellipsis"),
        ("1 0 ... 0\n1 1 ... 0", "ellipsis"),
        ("50×50 Matrix{Float64}:\n 1.0  0.0  …  0.0\n ⋮", "ellipsis"),
        (r"\begin{matrix} 1 & \cdots \end{matrix}", "ellipsis"),
        ("3×3 Matrix{Float64}:\n 1.0 0.0 0.0\n", "announces"),
        ("3-element Vector{Float64}:\n 1.0\n 2.0", "announces"),
        ("h =\n Columns 1 through 2\n 1 0\n 1 1\n Column 4\n 0\n 0", "does not continue"),
        ("[[1.5], [0.1, 2", "cut short"),
        (r"\begin{bmatrix} 1 \\ 1 & 2", "cut short"),
        ("[1 2; 0 3]'", "nothing is evaluated"),
        ("np.array([[1, 0], [2, 3]]) / L", "nothing is evaluated"),
        ("h = 2*[1 0; 2 3]", "no row of numbers"),
        ("2*[1 0; 2 3]", "not a number"),
        ("[1 - 2]", "not a number"),
        ("[1+2, 3]", "not a number"),
        (r"\frac{1}{2}\begin{bmatrix} 1 \end{bmatrix}", "nothing is evaluated"),
        (r"\begin{bmatrix} 1 & 0 \\ 0 & 2 \end{bmatrix}^\top", "nothing is evaluated"),
        ("[[[1]]]", "not a number|inside a row"),
        ("[true, 1]", "not a finite number"),
        ('{"format": "pepdesign-method", "version": 2, "h": [[1]]}', "version 2.*Upgrade"),
        (pickle.dumps([1.5]), "pickle"),
        (saved(lambda s: np.save(s, np.array([[1], [1, 2]], dtype=object))), "pickled"),
        (saved(lambda s: np.save(s, np.ones(2, complex))), "not real"),
        (saved(lambda s: np.save(s, np.ones((2, 2, 2)))), "3 dimensions"),
        (saved(lambda s: np.save(s, [1, np.inf])), "Row 1, column 2 is not a finite number"),
        (b"MATLAB 7.3 MAT-file", "-v7"),
        (b"\x89PNG\r\n\x1a\n\0\0", "neither text"),
        (workbook(s=[[1.5], ["=A1*2"], [2]]), "Row 2, column 1 is a formula"),
    ],
)
def test_what_is_wrong_names_the_cause_and_the_place(content, message):
    with pytest.raises(InputError, match=message):
        load(content)


def test_nothing_is_evaluated(tmp_path):
    marker = tmp_path / "ran"
    for text in (f"[open({str(marker)!r}, 'w'), 1]", f"np.array([[1.0, open({str(marker)!r}, 'w').close()]])"):
        with pytest.raises(InputError):
            load(text)
    assert not marker.exists()


def test_a_damaged_mat_file_cannot_crash_the_caller():
    content = bytearray(saved(lambda stream: scipy.io.savemat(stream, {"h": np.eye(3)})))
    content[176:178] = b"\xff\xff"  # the type of the data, which SciPy uses as an index unchecked
    with pytest.raises(InputError, match=r"not a readable \.mat"):
        load(bytes(content))


def test_a_missing_file(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match=r"Cannot read.*Check the path"):
            Method.load(path)


def test_limits(tmp_path, monkeypatch):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)})
    for content in (
        "1e999999999",
        "1" * 60_000,
        "[" * 10_000,
        '{"h":' * 10_000,
        "1\n" + "1 1\n" * 6000,
        header.getvalue(),
    ):
        with pytest.raises(InputError, match="limit"):
            load(content)
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit"):
        Method.load(tmp_path / "huge.csv")
    book = workbook(s=[[1.5]] * 3000)
    monkeypatch.setattr(limits, "FILE_BYTES", 2 * len(book))
    for content in (book, "1\n" * len(book) * 2):
        with pytest.raises(InputError, match="limit"):
            load(content)


def damaged(data, content, pieces):
    for _ in range(data.draw(st.integers(1, 4))):
        start = data.draw(st.integers(0, len(content)))
        content = content[:start] + data.draw(pieces) + content[start + data.draw(st.sampled_from([0, 1, 3, 10**6])) :]
    return content


PIECES = st.text(max_size=3) | st.sampled_from(
    [*'[]{},;"\n\t&#%|-e./ 0', "\\\\", "...", "nan", "1e9999", "h =\n", "Column 1\n"]
)


@settings(max_examples=1500)
@given(st.data(), st.sampled_from(list(TEXT)), MATRICES)
def test_damaged_text_gives_a_method_or_an_input_error(data, form, rows):
    options = data.draw(
        st.sampled_from([{}, {}, {"header": True}, {"index": True}, {"transpose": True}, {"decimal": "comma"}])
    )
    try:
        assert np.isfinite(load(damaged(data, TEXT[form](rows), PIECES), **options).h).all()
    except InputError as error:
        assert len(str(error)) < 600


@settings(max_examples=60)
@given(st.data(), st.sampled_from(list(BINARY)), MATRICES)
def test_a_damaged_binary_file_gives_a_method_or_an_input_error(data, form, rows):
    try:
        assert load(damaged(data, BINARY[form](rows), st.binary(max_size=3))).N >= 1
    except InputError as error:
        assert str(error)
