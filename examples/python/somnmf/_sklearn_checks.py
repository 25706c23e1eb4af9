"""scikit-learn's refusals and warnings, in the words that its users' code may match."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_array

from ._matrices import Samples, Stored
from ._messages import warn

SVD_STARTS = ("nndsvd", "nndsvda", "nndsvdar")


def has_negatives(values: NDArray[Any]) -> bool:
    return values.size > 0 and bool(np.fmin.reduce(values, axis=None) < 0)


def first_where(X: Stored, wrong: NDArray[np.bool_]) -> str:
    """Names the first of X's values that is marked."""
    at = np.unravel_index(wrong.argmax(), wrong.shape)
    place = at
    if X.starts is not None and X.indices is not None:
        place = (np.searchsorted(X.starts, at[0], side="right") - 1, X.indices[at])
        place = place if X.row_major else place[::-1]
    return f"X[{place[0]}, {place[1]}] is {X.values[at]}."


def check_entries(X: Stored, beta: float, missing: str | None, estimator: str) -> None:
    values = X.values
    if missing is None and np.isnan(values).any():
        remedy = ', or pass missing="nan" to fit the others alone' if estimator == "NMF" else ""
        where = first_where(X, np.isnan(values))
        raise ValueError(f"Input X contains NaN. {where} Impute or drop such entries{remedy}.")
    if np.isinf(values).any():
        raise ValueError(
            f"Input X contains infinity or a value too large for {values.dtype!r}. "
            + first_where(X, np.isinf(values))
        )
    if has_negatives(values):
        raise ValueError(
            f"Negative values in data passed to {estimator} (input X). "
            f"{first_where(X, values < 0)} Clip or shift the data."
        )
    unstored = missing != "unstored" and values.size < X.shape[0] * X.shape[1]
    if beta <= 0 and (unstored or (values == 0).any()):
        raise ValueError(
            "When beta_loss <= 0 and X contains zeros, the solver may diverge. Add a small "
            "constant to X, or use a positive beta_loss."
        )


@contextmanager
def checking(X: Samples, beta: float, missing: str | None, estimator: str) -> Iterator[None]:
    """The library checks X anyway, so X is read again only to word a refusal."""
    if not isinstance(X, Stored):
        yield
        return
    # Under this loss alone, the library accepts negative entries.
    if beta == 2 and has_negatives(X.values):
        check_entries(X, beta, missing, estimator)
    try:
        yield
    except ValueError as error:
        try:
            check_entries(X, beta, missing, estimator)
        except ValueError as cause:
            raise cause from None
        raise error


def check_factor(factor: Any, name: str, shape: tuple[int | None, int | None], X: Samples) -> Any:
    """A given W or H. A size of None may be anything."""
    whom = f"NMF (input {name})"
    if factor is None:
        raise ValueError(f"{name} is None, but init='custom' or update_H=False needs it.")
    factor = check_array(factor.toarray() if sparse.issparse(factor) else factor, input_name=name)
    for ordinal, wanted, found in zip(("first", "second"), shape, factor.shape, strict=True):
        if wanted is not None and wanted != found:
            raise ValueError(
                f"Array with wrong {ordinal} dimension passed to {whom}. "
                f"Expected {wanted}, but got {found}."
            )
    if has_negatives(factor):
        raise ValueError(f"Negative values in data passed to {whom}.")
    if not factor.any():
        raise ValueError(f"Array passed to {whom} is full of zeros.")
    if factor.dtype != X.dtype:
        raise TypeError(
            f"{name} should have the same dtype as X. Got {name}.dtype = {factor.dtype}."
        )
    return factor


def check_start(init: str | None, rank: int, X: Samples, W: Any, H: Any) -> None:
    """For a start that the library is to make."""
    if W is not None or H is not None:
        warn(
            "When init!='custom', provided W or H are ignored. Set init='custom' to use them.",
            RuntimeWarning,
        )
    if init in (*SVD_STARTS, "spa") and rank > min(X.shape):
        raise ValueError(
            f"init = '{init}' can only be used when n_components <= min(n_samples, n_features)"
        )


def warn_of_limit(iterations: int) -> None:
    warn(
        f"Maximum number of iterations {iterations} reached. Increase it to improve convergence.",
        ConvergenceWarning,
    )
