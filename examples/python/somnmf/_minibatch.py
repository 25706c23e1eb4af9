"""scikit-learn's MiniBatchNMF, on the library's online fit."""

from math import sqrt
from typing import Any, Self

import numpy as np
from sklearn.base import _fit_context
from sklearn.utils.validation import check_is_fitted

from . import _core
from ._estimator import AMOUNT, COUNT, SHARE, Factorizer, all_or_nothing, with_known
from ._labels import labels_of
from ._matrices import Samples, Stored, dense, for_one_process, store, with_weights
from ._running import Settings, run
from ._sklearn_checks import checking, warn_of_limit


class MiniBatchNMF(Factorizer):
    """NMF from batches of samples, in place of `sklearn.decomposition.MiniBatchNMF`.

    It keeps the components and two sums of their size, and nothing for each sample. It takes
    scikit-learn's parameters and sets its attributes. These differ, or are new:

    Parameters
    ----------
    beta_loss : "frobenius" or "kullback-leibler".
    tol : `fit` stops after a pass that changes the components by at most this share.
    max_no_improvement : `fit` stops after this many batches without a new lowest loss, summed over
        the latest visit of every batch.
    forget_factor : the share of its weight that the past keeps, in one pass of `fit` or one call
        of `partial_fit`. With None it rises towards 1, so that the components settle.
    fresh_restarts : a batch's W is always solved afresh, in a few iterations; True allows it
        `fresh_restarts_max_iter`.
    fixed_components : array of shape (k, n_features), the first k components, which are known.
    threads : None obeys threadpoolctl and OMP_NUM_THREADS.
    """

    _parameter_constraints = {
        **Factorizer._parameter_constraints,
        "batch_size": [COUNT],
        "tol": [AMOUNT],
        "max_no_improvement": [COUNT, None],
        "max_iter": [COUNT],
        "forget_factor": [None, SHARE],
        "fresh_restarts": ["boolean"],
        "fresh_restarts_max_iter": [COUNT],
        "transform_max_iter": [COUNT, None],
    }
    _name = "MiniBatchNMF"

    n_steps_: int
    _state: dict[str, Any]

    def __init__(
        self,
        n_components: int | str | None = "auto",
        *,
        init: str | None = None,
        batch_size: int = 1024,
        beta_loss: str | float = "frobenius",
        tol: float = 1e-4,
        max_no_improvement: int | None = 10,
        max_iter: int = 200,
        alpha_W: float = 0.0,
        alpha_H: float | str = "same",
        l1_ratio: float = 0.0,
        forget_factor: float | None = None,
        fresh_restarts: bool = False,
        fresh_restarts_max_iter: int = 30,
        transform_max_iter: int | None = None,
        random_state: int | np.random.RandomState | None = None,
        verbose: int = 0,
        fixed_components: Any = None,
        threads: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.init = init
        self.batch_size = batch_size
        self.beta_loss = beta_loss
        self.tol = tol
        self.max_no_improvement = max_no_improvement
        self.max_iter = max_iter
        self.alpha_W = alpha_W
        self.alpha_H = alpha_H
        self.l1_ratio = l1_ratio
        self.forget_factor = forget_factor
        self.fresh_restarts = fresh_restarts
        self.fresh_restarts_max_iter = fresh_restarts_max_iter
        self.transform_max_iter = transform_max_iter
        self.random_state = random_state
        self.verbose = verbose
        self.fixed_components = fixed_components
        self.threads = threads

    @all_or_nothing
    @_fit_context(prefer_skip_nested_validation=True)
    def fit_transform(self, X: Any, y: Any = None, W: Any = None, H: Any = None) -> Any:
        """Learns the components in up to `max_iter` passes over X, and returns its W."""
        samples, X = labels_of(X)[0], self._read(X, reset=True)
        settings = self._begin(X, samples, W, H)
        with checking(X, settings["loss"], None, self._name):
            self._make_passes(X, settings)
        fit = self._encode(X)
        self.reconstruction_err_ = sqrt(2 * max(fit["loss"], 0))
        if self.n_iter_ == self.max_iter and self.tol > 0:
            warn_of_limit(self.max_iter)
        return fit["H"].T

    @all_or_nothing
    @_fit_context(prefer_skip_nested_validation=True)
    def partial_fit(self, X: Any, y: Any = None, W: Any = None, H: Any = None) -> Self:
        """Learns from one more batch. With `init="custom"`, the first call takes H."""
        first = not hasattr(self, "components_")
        samples, X = labels_of(X)[0], store(self._read(X, reset=first), "X")
        settings = self._begin(X, samples, W, H) if first else self._settings(X)
        if (
            not first
            and (self._state["W"].T.astype(self.components_.dtype) != self.components_).any()
        ):
            # The sums over the past would undo the caller's edit, so they begin anew.
            settings |= with_known(self._known(X), {"w0": dense(self.components_.T, "components_")})
            self._state = {}
        with checking(X, settings["loss"], None, self._name):
            self._learn(X, settings)
        dtype = X.dtype if first else self.components_.dtype
        self.components_ = self._state["W"].T.astype(dtype)
        return self

    def transform(self, X: Any) -> Any:
        """The W of new samples, for the fitted components."""
        check_is_fitted(self)
        return self._encode(self._read(X, reset=False))["H"].T

    def _settings(self, X: Samples) -> Settings:
        return {**self._model(), **with_known(self._known(X), {}), "rank": int(self.n_components_)}

    def _begin(self, X: Samples, samples: Any, W: Any, H: Any) -> Settings:
        """Forgets all batches, and returns the settings for the first."""
        rank, start = self._start(X, samples, W, H, needs_w=False)
        start.pop("h0", None)
        self.n_components_ = self._n_components = rank
        self.n_steps_ = 0
        self._state = {}
        return {**self._settings(X), **start, "seed": self._seed()}

    def _steps(self) -> tuple[float | None, int | None]:
        """The forget factor, and the iterations for a batch's codes."""
        kept = None if self.forget_factor is None else float(self.forget_factor)
        return kept, int(self.fresh_restarts_max_iter) if self.fresh_restarts else None

    def _learn(self, batch: Stored, settings: Settings) -> None:
        data, state = with_weights(batch.transposed(), None), self._state
        self._state = run(
            lambda s: _core.learn_batch(data, s, *self._steps(), state),
            settings,
            batch.values.size * self.n_components_,
        )
        self.n_steps_ += 1

    def _make_passes(self, X: Samples, settings: Settings) -> None:
        if isinstance(X, Stored) and X.starts is not None:
            X = store(X.matrix().tocsr(), "X")
        data = for_one_process(with_weights(X.transposed(), None), takes_blocks=True)
        patience = None if self.max_no_improvement is None else int(self.max_no_improvement)
        limits = int(self.batch_size), int(self.max_iter), float(self.tol), patience
        schedule = (*self._steps(), *limits)
        self._state, self.n_iter_, self.n_steps_ = run(
            lambda s: _core.learn_passes(data, s, *schedule),
            {**settings, "verbose": self.verbose},
            data.work(self.n_components_),
        )
        self.components_ = self._state["W"].T.astype(X.dtype)

    def _encode(self, X: Samples) -> dict[str, Any]:
        iterations = int(self.transform_max_iter or self.max_iter)
        limits = {"max_iterations": iterations, "tolerance": float(self.tol)}
        return self._solve(X, None, self.components_, {**self._model(), **limits}).fields
