"""Every kind of matrix goes in, and bad input is refused with its cause."""

import contextlib
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from problems import counts, distance, loss
from scipy import sparse

import somnmf
from somnmf import NMF, factorize

V = counts()


def with_indices(matrix, kind):
    matrix.indices, matrix.indptr = matrix.indices.astype(kind), matrix.indptr.astype(kind)
    return matrix


def read_only(V):
    return np.frombuffer(V.tobytes()).reshape(V.shape)


def unaligned(V):
    return np.frombuffer(b"\0" + V.tobytes(), offset=1).reshape(V.shape)


def unsorted(V):
    matrix = sparse.csr_array(V[:, ::-1])
    return sparse.csr_array((matrix.data, V.shape[1] - 1 - matrix.indices, matrix.indptr), V.shape)


def in_halves(V):
    matrix = sparse.csr_array(np.hstack([V, V]) / 2)
    return sparse.csr_array((matrix.data, matrix.indices % V.shape[1], matrix.indptr), V.shape)


IN_PLACE = {
    "C": np.ascontiguousarray,
    "Fortran": np.asfortranarray,
    "float32": lambda V: V.astype(np.float32),
    "read-only": read_only,
    "CSR": sparse.csr_matrix,
    "CSC": sparse.csc_array,
    "CSR, 64 bits": lambda V: with_indices(sparse.csr_array(V), np.int64),
    "CSC, 64 bits, float32": lambda V: with_indices(sparse.csc_array(V, dtype="f4"), np.int64),
    "unsorted": unsorted,
}
CONVERTED = {
    "list": np.ndarray.tolist,
    "strided": lambda V: np.repeat(V, 2, axis=1)[:, ::2],
    "reversed": lambda V: V[::-1].copy()[::-1],
    "unaligned": unaligned,
    "repeated entries": in_halves,
    "nullable frame": lambda V: pd.DataFrame(V).astype("Int64"),
    "sparse integers": lambda V: sparse.csr_array(V.astype(int)),
    **{kind: lambda V, kind=kind: V.astype(kind) for kind in ("u1", "i8", "f2", ">f8", "g", "O")},
    **{form: lambda V, form=form: sparse.csr_array(V).asformat(form) for form in ("coo", "lil")},
}


@pytest.mark.parametrize("kind", [*IN_PLACE, *CONVERTED])
def test_every_kind_of_matrix_gives_the_same_fit(kind):
    given = (IN_PLACE | CONVERTED)[kind](V)
    fit, model = factorize(given, 3), NMF(3)
    least = factorize(V, 3).loss
    assert loss(V, fit.W @ fit.H) == pytest.approx(least, rel=1e-2)
    assert loss(V, model.fit_transform(given) @ model.components_) == pytest.approx(least, rel=1e-2)


@pytest.mark.parametrize("kind", IN_PLACE)
def test_usual_matrices_are_not_copied_in_python(kind):
    large = IN_PLACE[kind](counts(500, 400))
    tracemalloc.start()
    try:
        factorize(large, 2, max_iterations=1)
        NMF(2, max_iter=1, tol=0).fit(large).transform(large)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 500 * 400


def test_the_callers_arrays_stay_as_they_are():
    repeated = in_halves(V)
    factorize(repeated, 3)
    assert np.array_equal(repeated.indices, in_halves(V).indices)
    W, H = np.ones((40, 1)), np.ones((1, 30))
    NMF(1, init="custom").fit(V, W=W, H=H)
    assert (W == 1).all()
    assert (H == 1).all()


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_array, sparse.csc_array])
@pytest.mark.parametrize("weight_kind", [np.asfortranarray, sparse.csr_array])
def test_weights_may_be_stored_otherwise_than_v(kind, weight_kind):
    weights = np.random.default_rng(0).integers(0, 3, V.shape)
    options = {"solver": "mu", "max_iterations": 10, "start": "random"}
    fit = factorize(kind(V), 3, weights=weight_kind(weights), **options)
    assert distance(fit.W, factorize(V, 3, weights=weights, **options).W) < 1e-9


def holding(value):
    changed = V.copy()
    changed[3, 4] = value
    return changed


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_array, sparse.csc_array])
@pytest.mark.parametrize("value", [np.nan, np.inf, -1])
def test_a_bad_entry_is_named_in_the_callers_orientation(value, kind):
    with pytest.raises(ValueError, match=r"X\[3, 4\]"):
        NMF(3).fit(kind(holding(value)))
    with pytest.raises(ValueError, match="row 3, column 4"):
        factorize(kind(holding(value)), 3, loss="kl")


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: factorize(V[0], 1), ValueError, "two dimensions"),
        (lambda: factorize(V[:0], 1), ValueError, "empty"),
        (lambda: factorize(V + 1j, 1), TypeError, "real numbers"),
        (lambda: factorize("V.csv", 1), TypeError, "real numbers"),
        (lambda: factorize(None, 1), ValueError, "two dimensions"),
        (lambda: factorize(pd.DataFrame({"id": ["a"], "x": [1]}), 1), TypeError, "column 'id'"),
        (lambda: factorize(holding(np.nan), 1), ValueError, 'missing="nan"'),
        (lambda: factorize(V, 0), ValueError, "rank is 0"),
        (lambda: factorize(V, 2.5), TypeError, "rank is 2.5"),
        (lambda: factorize(V, 2**40), ValueError, "32 bits"),
        (lambda: factorize(V, 2**31 - 1), ValueError, "rank is"),
        (lambda: factorize(V, 2, restarts=0), ValueError, "at least 1"),
        (lambda: factorize(V, 2, max_iter=5), TypeError, "no option 'max_iter'"),
        (lambda: factorize(V, 2, tolerance="low"), TypeError, "tolerance is 'low'"),
        (lambda: factorize(V, 2, seed=-1), TypeError, "seed is -1"),
        (lambda: factorize(V, 2, l1_w=-1), ValueError, "l1_w is -1"),
        (lambda: factorize(V, 2, loss="l1"), ValueError, "loss is 'l1'"),
        (lambda: factorize(V, 2, solver="best"), ValueError, "best"),
        (lambda: factorize(V, 2, start="svd"), ValueError, "one of auto"),
        (lambda: factorize(V, 2, callback=3), TypeError, "callback is 3"),
        (lambda: factorize(V, 2, w0=V), ValueError, "w0 is 40 x 30"),
        (lambda: factorize(V, 2, w0=V[:, :2], fixed_w=[2]), ValueError, "fixed_w holds 2"),
        (lambda: factorize(V, 2, weights=V.T), ValueError, "weights"),
        (lambda: factorize(V, 2, uncertainties=0 * V), ValueError, "(?i)uncertaint"),
        (lambda: factorize(V, 2, uncertainties=V, weights=V), TypeError, "not both"),
        (lambda: factorize(somnmf.ColumnBlocks((9, 99), 64, lambda *_: V), 2), ValueError, "40"),
        (lambda: somnmf.solve_h(V, V.T), ValueError, "W is 30 x 40"),
        (lambda: somnmf.select_rank(V, []), ValueError, "rank"),
        (lambda: somnmf.select_rank(V, [1, 2], fraction="half"), TypeError, "fraction"),
        (lambda: somnmf.consensus(V, 2, runs=1), ValueError, "at least 2 runs"),
        (lambda: somnmf.consensus(V, 2, resample="rows"), ValueError, "resample"),
        (lambda: somnmf.fit_quality(V, V, V), ValueError, "W"),
        (lambda: somnmf.match_components(V, V.T), ValueError, "rows"),
        (lambda: NMF(2).fit(V, weights=-V), ValueError, "weights must"),
        (lambda: NMF(2, fixed_components=V[:3]).fit(V), ValueError, "3 rows"),
        (lambda: NMF(2, solver_options={"seed": 1}).fit(V), ValueError, "has 'seed'"),
    ],
)
def test_refusals_name_the_cause(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


@pytest.mark.parametrize("raised", [KeyError, ValueError, KeyboardInterrupt])
def test_an_exception_passes_through_the_library(raised):
    def fail(*_):
        raise raised("mine")

    with pytest.raises(raised, match="mine"):
        factorize(V, 2, callback=fail)
    with pytest.raises(raised, match="mine"):
        factorize(somnmf.ColumnBlocks((40, 99), 64, lambda _, n: fail() if n > 1 else V[:, :1]), 2)


@pytest.mark.parametrize("form", ["csr", "csc"])
@pytest.mark.parametrize("array", ["indices", "indptr"])
@pytest.mark.parametrize("value", [-1, 10**6])
def test_a_damaged_sparse_matrix_is_refused(form, array, value):
    for place in (0, 7, -1):
        matrix = sparse.csr_array(V).asformat(form)
        getattr(matrix, array)[place] = value
        for call in (NMF(2).fit, somnmf.MiniBatchNMF(2).fit, lambda V: factorize(V, 2)):
            with pytest.raises(ValueError, match="damaged"):
                call(matrix)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_any_value_of_any_option_is_refused_or_gives_finite_factors():
    values = [-1, 0, 1, 2**70, 0.5, np.nan, np.inf, "", [], [-1], {}, V[:2, :2], True, object()]
    fitted = 0
    for name in sorted(somnmf.Options.__optional_keys__ - {"verbose"}):
        for value in values:
            with contextlib.suppress(ValueError, TypeError):
                fit = factorize(V[:6, :5], 2, **{"max_iterations": 3, name: value})
                assert np.isfinite(fit.W @ fit.H).all(), (name, value)
                fitted += 1
    assert fitted > len(values)
