"""What NMF and MiniBatchNMF share.

scikit-learn has samples in rows, X ≈ W @ H. The library is given V = X.T, a view, so that its W is
`components_.T` and its H is scikit-learn's W.T.
"""

import inspect
from collections.abc import Callable
from functools import cache, wraps
from numbers import Integral, Real
from typing import Any, Self, TypeVar, cast

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import check_array, check_random_state
from sklearn.utils._param_validation import Interval, StrOptions, validate_parameter_constraints
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _core
from ._chunked import chunked
from ._fits import Outcome, run_command
from ._labels import aligned, labels_of
from ._matrices import Samples, Stored, dense, store, with_weights
from ._running import Settings
from ._sklearn_checks import SVD_STARTS, check_factor, check_start, checking
from ._storage import Versioned

FLOATS = [np.float64, np.float32]
COUNT = Interval(Integral, 1, 2**31, closed="left")
AMOUNT = Interval(Real, 0, None, closed="left")
SHARE = Interval(Real, 0, 1, closed="both")
LOSSES = {"frobenius", "kl", "kullback-leibler", "itakura-saito"}

Method = TypeVar("Method", bound=Callable[..., Any])


def all_or_nothing(method: Method) -> Method:
    """A call that fails leaves the estimator as it was. Attributes are replaced, never changed."""

    @wraps(method)
    def guarded(self: Any, *args: Any, **kwargs: Any) -> Any:
        before = vars(self).copy()
        try:
            return method(self, *args, **kwargs)
        except BaseException:
            self.__dict__ = before
            raise

    return cast(Method, guarded)


class Factorizer(Versioned, ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    _parameter_constraints: dict[str, list[Any]] = {
        "n_components": [COUNT, None, StrOptions({"auto"})],
        "init": [None, StrOptions({"auto", "random", "custom", "scaled", "spa", *SVD_STARTS})],
        "beta_loss": [StrOptions(LOSSES), Real],
        "random_state": ["random_state"],
        "alpha_W": [AMOUNT],
        "alpha_H": [AMOUNT, StrOptions({"same"})],
        "l1_ratio": [SHARE],
        "verbose": ["verbose"],
        "fixed_components": [None, "array-like"],
        "threads": [None, COUNT],
    }

    _name: str  # In refusals.
    # The labels of X's columns, of any type. scikit-learn keeps only strings.
    _features: Any = None

    n_components: int | str | None
    init: str | None
    beta_loss: str | float
    random_state: int | np.random.RandomState | None
    alpha_W: float
    alpha_H: float | str
    l1_ratio: float
    verbose: int
    fixed_components: Any
    threads: int | None

    components_: NDArray[Any]
    n_components_: int
    n_iter_: int
    reconstruction_err_: float

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        """Learns the components; `params` are those of `fit_transform`."""
        self.fit_transform(X, **params)
        return self

    def inverse_transform(self, X: Any) -> Any:
        """The data that the codes X stand for: `X @ components_`."""
        check_is_fitted(self)
        return X @ self.components_

    @classmethod
    @cache
    def _defaults(cls) -> dict[str, Any]:
        return {name: p.default for name, p in inspect.signature(cls).parameters.items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Parameters that are newer than the pickle take their defaults.
        for name, default in self._defaults().items():
            if default is not inspect.Parameter.empty:
                self.__dict__[name] = default
        super().__setstate__(state)

    def _validate_params(self) -> None:
        # Checking the defaults too would add a third to the time of a small fit.
        defaults = self._defaults()
        given = {name: v for name, v in vars(self).items() if v is not defaults.get(name, v)}
        validate_parameter_constraints(self._parameter_constraints, given, type(self).__name__)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "components_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = True
        tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    def _read(self, X: Any, reset: bool) -> Samples:
        """X, with its columns in the order of the fit's."""
        if is_labelled := labels_of(X)[1] is not None:
            # Columns with names of text must come in the same order, as scikit-learn has it.
            validate_data(self, X, reset=reset, skip_check_array=True)
        if reset:
            self._features = labels_of(X)[1]
        X = aligned(X, "X", None, self._features, has_gaps=bool(getattr(self, "missing", None)))
        if (lazy := chunked(X)) is not None:
            if not is_labelled:
                validate_data(
                    self, np.empty((0, lazy.shape[1])), reset=reset, skip_check_array=True
                )
            refusal = f"Negative values in data passed to {self._name} (input X)."
            return lazy.with_form(if_negative=refusal)
        # Every matrix is converted by `store`; scikit-learn words the refusal of the rest.
        plain = type(X) is np.ndarray and X.dtype in FLOATS
        if not ((plain or sparse.issparse(X)) and X.ndim == 2 and min(X.shape) > 0):
            X = check_array(
                X, dtype=FLOATS, accept_sparse=True, ensure_all_finite=False, estimator=self
            )
        if not is_labelled:
            validate_data(self, X, reset=reset, skip_check_array=True)
        return store(X, "X")

    def _solve(self, X: Samples, weights: Stored | None, H: Any, settings: Settings) -> Outcome:
        """The library's fit of X.T for the fixed components H."""
        data = with_weights(X.transposed(), weights and weights.transposed())
        with checking(X, settings["loss"], settings.get("missing"), self._name):
            return run_command(_core.Command.solve_h, data, {**settings, "W": dense(H.T, "H")})

    def _asked_rank(self, X: Samples) -> int | None:
        """None if a given factor is to decide."""
        if isinstance(self.n_components, str):
            return None
        return int(self.n_components or X.shape[1])

    def _start(
        self, X: Samples, samples: Any, W: Any, H: Any, needs_w: bool
    ) -> tuple[int, Settings]:
        """The rank, and the settings that say where the fit begins. `samples` label X."""
        rank = self._asked_rank(X)
        known = self._known(X)
        start: Settings = {}
        if self.init == "custom":
            # Frames with the same names of components pair by those too.
            names, others = labels_of(W)[1], labels_of(H)[0]
            if names is None or others is None or set(names) != set(others):
                names = None
            W, H = aligned(W, "W", samples), aligned(H, "H", names, self._features)
            start["w0"] = dense(check_factor(H, "H", (rank, X.shape[1]), X).T, "H")
            rank = start["w0"].shape[1]
            if needs_w or W is not None:
                start["h0"] = dense(check_factor(W, "W", (X.shape[0], rank), X).T, "W")
        else:
            rank = rank or len(known) or X.shape[1]
            check_start(self.init, rank, X, W, H)
            start["start"] = self.init or "auto"
        if len(known) > rank:
            raise ValueError(f"fixed_components has {len(known)} rows, but n_components is {rank}")
        return rank, with_known(known, start)

    def _known(self, X: Samples) -> NDArray[np.float64]:
        name = "fixed_components"
        if self.fixed_components is None:
            return np.empty((0, X.shape[1]))
        features = getattr(self, "feature_names_in_", self._features)
        known = dense(aligned(self.fixed_components, name, columns=features), name)
        if known.shape[1] != X.shape[1]:
            raise ValueError(f"{name} has {known.shape[1]} features, but X has {X.shape[1]}")
        if not ((known >= 0) & np.isfinite(known)).all():
            raise ValueError(f"{name} must be finite and at least 0")
        return known

    def _seed(self) -> int:
        if isinstance(self.random_state, Integral):
            return int(self.random_state)
        # scikit-learn's default start hardly varies from run to run, so ours does not either.
        if self.random_state is None and self.init is None:
            return 0
        return int(check_random_state(self.random_state).randint(2**31 - 1))

    def _beta(self) -> float:
        beta = _core.beta_of(self.beta_loss) if isinstance(self.beta_loss, str) else self.beta_loss
        return float(cast(float, beta))

    def _model(self) -> Settings:
        """The loss, the penalties and the threads."""
        alpha_H = self.alpha_W if isinstance(self.alpha_H, str) else self.alpha_H
        amounts = {"alpha_w": alpha_H, "alpha_h": self.alpha_W, "l1_ratio": self.l1_ratio}
        settings = {name: float(amount) for name, amount in amounts.items()}
        return {**settings, "loss": self._beta(), "threads": int(self.threads or 0)}


def with_known(known: NDArray[np.float64], start: Settings) -> Settings:
    """A start whose first components are these, and fixed."""
    if len(known) == 0:
        return start
    rest = start.get("w0", known.T)[:, len(known) :]
    return {**start, "w0": np.hstack([known.T, rest]), "fixed_w": list(range(len(known)))}
