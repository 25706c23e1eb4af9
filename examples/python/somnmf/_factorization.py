"""scikit-learn's function form of NMF."""

from typing import Any

from numpy.typing import NDArray

from ._labels import aligned, labels_of
from ._messages import warn
from ._nmf import NMF
from ._sklearn_checks import check_factor


def non_negative_factorization(
    X: Any,
    W: Any = None,
    H: Any = None,
    n_components: int | str | None = "auto",
    *,
    update_H: bool = True,
    weights: Any = None,
    **parameters: Any,
) -> tuple[NDArray[Any], NDArray[Any], int]:
    """Returns W, H and the number of iterations, with X ≈ W @ H. `parameters` are those of `NMF`.

    With `update_H=False`, H is fixed and only W is found.
    """
    model = NMF(n_components, **parameters).set_output(transform="default")
    if update_H:
        return model.fit_transform(X, W=W, H=H, weights=weights), model.components_, model.n_iter_
    model._validate_params()
    if W is not None:
        warn("When update_H=False, the provided initial W is not used.", RuntimeWarning)
    stored = model._read(X, reset=True)
    H = check_factor(
        aligned(H, "H", None, labels_of(X)[1]),
        "H",
        (model._asked_rank(stored), stored.shape[1]),
        stored,
    )
    fit = model._encode(stored, labels_of(X), weights, H)
    return fit["H"].T, H, fit["iterations"]
