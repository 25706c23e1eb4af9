"""scikit-learn's NMF and non_negative_factorization, on the library's solvers."""

from collections.abc import Mapping
from dataclasses import replace
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import _fit_context
from sklearn.utils._param_validation import StrOptions
from sklearn.utils.validation import check_is_fitted

from . import _core
from ._estimator import AMOUNT, COUNT, Factorizer, all_or_nothing
from ._fits import Outcome, run_command
from ._labels import aligned, labels_of
from ._matrices import Samples, Stored, store, with_weights
from ._messages import pass_on, warn
from ._options import TABLE, settings_of
from ._padding import padded
from ._results import Summary, summary_of
from ._running import Callback, Factors, Progress, Settings
from ._sklearn_checks import checking, warn_of_limit

# scikit-learn's solvers take one step per factor, so `max_iter` keeps its meaning with them.
SKLEARN_SOLVERS = ("cd", "mu")
# The library's options that are parameters here. `solver_options` takes the others.
PARAMETERS = {
    **{name: name for name in ("solver", "missing", "sum_to_one", "min_volume", "time_limit")},
    "tolerance": "tol",
    "max_iterations": "max_iter",
}
RENAMED = PARAMETERS | {"rank": "n_components", "loss": "beta_loss", "start": "init"}
RENAMED |= {"seed": "random_state", "threads": "threads", "l1_ratio": "l1_ratio"}
RENAMED |= {"w0": "H", "h0": "W", "fixed_w": "fixed_components"}
RENAMED |= {f"{kind}_w": "alpha_H" for kind in ("l1", "l2", "alpha")}
RENAMED |= {f"{kind}_h": "alpha_W" for kind in ("l1", "l2", "alpha")}
TUNING = {row.name for row in TABLE.values() if not row.is_argument} - {*RENAMED, "fixed_h"}
MU_WITH_ZEROS = (
    "The multiplicative update ('mu') solver cannot update zeros present in the initialization; "
    "use init='nndsvda' or 'nndsvdar'."
)


class NMF(Factorizer):
    """Nonnegative matrix factorization, X ≈ W @ H, in place of `sklearn.decomposition.NMF`.

    It takes scikit-learn's parameters and sets its attributes. These differ, or are new:

    Parameters
    ----------
    solver : "auto" (the fastest, for any `beta_loss`), "cd", "mu" or one of `solver_names()`.
    tol : bound on a KKT residual, which is free of units. None stops as the library does.
    max_iter : None is the library's limit.
    shuffle : accepted, and without effect.
    missing : "nan" fits the entries that are not NaN; "unstored" also leaves out all that a sparse
        X does not store.
    fixed_components : array of shape (k, n_features), the first k components, which are known.
    sum_to_one : each row of W sums to one, as abundances do.
    min_volume : that, and a penalty on the volume that the components span.
    restarts : seeded runs, of which the best is kept.
    threads : None obeys threadpoolctl and OMP_NUM_THREADS.
    time_limit : seconds for each run.
    callback : gets a `Progress` after each iteration of a fit, and ends it by returning False.
    solver_options : dict of the other keywords of `factorize`, such as inner, whose V is X.T.

    Attributes
    ----------
    summary_ : the `Summary` of the fit: why it stopped, its history, and the solver that ran.
    stability_ : for each component, how well the restarts agree on it, from 0 to 1.
    """

    _parameter_constraints = {
        **Factorizer._parameter_constraints,
        "solver": [StrOptions({*SKLEARN_SOLVERS, *_core.solver_names()})],
        "tol": [None, AMOUNT],
        "max_iter": [None, COUNT],
        "shuffle": ["boolean"],
        "missing": [None, StrOptions({"nan", "unstored"})],
        "sum_to_one": ["boolean"],
        "min_volume": ["boolean"],
        "restarts": [COUNT],
        "time_limit": [None, AMOUNT],
        "callback": [None, callable],
        "solver_options": [None, Mapping],
    }

    _name = "NMF"

    summary_: Summary
    stability_: NDArray[np.float64]

    def __init__(
        self,
        n_components: int | str | None = "auto",
        *,
        init: str | None = None,
        solver: str = "auto",
        beta_loss: str | float = "frobenius",
        tol: float | None = None,
        max_iter: int | None = None,
        random_state: int | np.random.RandomState | None = None,
        alpha_W: float = 0.0,
        alpha_H: float | str = "same",
        l1_ratio: float = 0.0,
        verbose: int = 0,
        shuffle: bool = False,
        missing: str | None = None,
        fixed_components: Any = None,
        sum_to_one: bool = False,
        min_volume: bool = False,
        restarts: int = 1,
        threads: int | None = None,
        time_limit: float | None = None,
        callback: Callback | None = None,
        solver_options: Mapping[str, Any] | None = None,
    ) -> None:
        self.n_components = n_components
        self.init = init
        self.solver = solver
        self.beta_loss = beta_loss
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.alpha_W = alpha_W
        self.alpha_H = alpha_H
        self.l1_ratio = l1_ratio
        self.verbose = verbose
        self.shuffle = shuffle
        self.missing = missing
        self.fixed_components = fixed_components
        self.sum_to_one = sum_to_one
        self.min_volume = min_volume
        self.restarts = restarts
        self.threads = threads
        self.time_limit = time_limit
        self.callback = callback
        self.solver_options = solver_options

    @all_or_nothing
    @_fit_context(prefer_skip_nested_validation=True)
    def fit_transform(
        self,
        X: Any,
        y: Any = None,
        W: Any = None,
        H: Any = None,
        weights: Any = None,
        client: Any = None,
    ) -> Any:
        """Learns the components, and returns W. `weights` multiplies each entry's loss, and a Dask
        `client` spreads the samples over its workers.
        """
        labels = labels_of(X)
        X = self._read(X, reset=True)
        scales = read_weights(weights, X, labels)
        rank, start = self._start(X, labels[0], W, H, needs_w=True)
        if self.solver in SKLEARN_SOLVERS and self.init == "custom":
            start["scaling"] = False
        if self.solver == "mu" and self.init == "custom":
            start |= zeros_as_known(start)
        if self.solver in SKLEARN_SOLVERS and self.init is None and self.restarts == 1:
            start["start"] = "nndsvda" if rank <= min(X.shape) else "random"
        if self.solver == "mu" and self.init == "nndsvd":
            warn(MU_WITH_ZEROS, UserWarning)
        settings = {
            **start,
            **self._settings(labels),
            "seed": self._seed(),
            "verbose": self.verbose,
        }
        if self.callback is not None:
            settings["callback"] = in_sklearn_terms(self.callback, X)
        with checking(X, settings["loss"], self.missing, self._name):
            values = X
            if rank > min(X.shape):
                values, scales, settings = padded(store(X, "X"), scales, settings, rank)
            data = with_weights(values.transposed(), scales and scales.transposed())
            settings |= {"rank": rank, "restarts": int(self.restarts), "client": client}
            outcome = run_command(_core.Command.fit, data, settings)
        fields = outcome.fields | self._warn(outcome)
        W, self.components_ = turned((fields["W"], fields["H"]), X)
        ran_its_course = fields["stop"] in ("converged", "iteration_limit")
        if ran_its_course and self._ends_with_transform(settings):
            last = self._encode(X, labels, weights, self.components_, client)
            W = last["H"].T
            fields |= {name: last[name] for name in ("loss", "objective")}
        self.summary_ = summary_of(Summary, fields)
        self.n_components_ = self._n_components = rank
        self.n_iter_ = self.summary_.iterations
        self.reconstruction_err_ = sqrt(2 * max(self.summary_.loss, 0))
        self.stability_ = np.array(fields["stability"])
        return W

    def transform(self, X: Any, weights: Any = None, client: Any = None) -> Any:
        """The W of new samples, for the fitted components."""
        check_is_fitted(self)
        labels = labels_of(X)[0], labels_of(X)[1] if self._features is None else self._features
        X = self._read(X, reset=False)
        return self._encode(X, labels, weights, self.components_, client)["H"].T

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing is not None
        return tags

    def _ends_with_transform(self, settings: Settings) -> bool:
        """A penalty leaves W short of what `transform` finds. If it is on the components alone, the
        fit even holds W's columns at unit norm. Otherwise a named solver keeps its own iterate.
        """
        if self.min_volume or settings.keys() & {"known_h", "graph_h"}:
            return False
        return bool(self.solver == "auto" if settings["alpha_h"] else settings["alpha_w"])

    def _encode(
        self, X: Samples, labels: Any, weights: Any, H: Any, client: Any = None
    ) -> dict[str, Any]:
        settings = self._settings(labels, for_fit=False) | {"client": client}
        if self.solver in SKLEARN_SOLVERS:
            # The answer does not depend on the solver here, and these two would be slow to find it.
            del settings["solver"], settings["inner"]
        outcome = self._solve(X, read_weights(weights, X, labels), H, settings)
        self._warn(outcome)
        return outcome.fields

    def _settings(self, labels: Any, for_fit: bool = True) -> Settings:
        """What fitting and transforming share. `labels` are X's."""
        if self.solver == "cd" and self._beta() != 2:
            raise ValueError(
                "Invalid beta_loss parameter: solver 'cd' does not handle "
                f"beta_loss = {self.beta_loss!r}"
            )
        tuning = self.solver_options or {}
        for name in tuning.keys() - TUNING:
            raise ValueError(f"solver_options has {name!r}; it takes {', '.join(sorted(TUNING))}")
        options = {name: getattr(self, own) for name, own in PARAMETERS.items()}
        if self.solver in SKLEARN_SOLVERS:
            options["inner"] = 1
        for name, value in tuning.items():
            # A target, and a matrix, belong to the samples of the fit.
            if for_fit or (name != "target_loss" and not TABLE[name].across):
                options[name] = value
        return {**settings_of(options, *labels[::-1]), **self._model()}

    def _warn(self, outcome: Outcome) -> dict[str, Any]:
        stop, iterations = outcome.fields["stop"], outcome.fields["iterations"]
        if (stop == "iteration_limit" or iterations == self.max_iter) and self.tol != 0:
            warn_of_limit(iterations)
        return pass_on(outcome.findings, RENAMED)


def zeros_as_known(start: Settings) -> Settings:
    """scikit-learn's MU cannot move a zero, and its users rely on that. Ours has a floor."""
    factors = {"known_w": start["w0"], "known_h": start["h0"]}
    return {name: np.where(x == 0, 0.0, np.nan) for name, x in factors.items() if not x.all()}


def read_weights(weights: Any, X: Samples, labels: tuple[Any, Any]) -> Stored | None:
    if weights is None:
        return None
    stored = store(aligned(weights, "weights", *labels), "weights")
    if stored.shape != X.shape:
        raise ValueError(f"weights has the shape {stored.shape}; it must have X's, {X.shape}")
    if not ((stored.values >= 0) & np.isfinite(stored.values)).all():
        raise ValueError("weights must be finite and at least 0")
    return stored


def turned(factors: Factors, X: Samples) -> Factors:
    """The library's factors as scikit-learn's W and H, without any padding."""
    return factors[1].T[: X.shape[0]], np.ascontiguousarray(factors[0].T[:, : X.shape[1]])


def in_sklearn_terms(callback: Callback, X: Samples) -> Callback:
    def call(progress: Progress) -> bool | None:
        return callback(replace(progress, factors=lambda: turned(progress.factors(), X)))

    return call
