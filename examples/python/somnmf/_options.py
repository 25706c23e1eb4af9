"""The library's options as keywords."""

import operator
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np

from ._labels import aligned
from ._matrices import dense
from ._running import Callback, Settings

Loss: TypeAlias = str | float
BETAS = {"frobenius": 2.0, "kl": 1.0, "kullback-leibler": 1.0, "itakura-saito": 0.0}


class Options(TypedDict, total=False):
    """The keywords of every function that fits. None stands for the library's default."""

    loss: Loss
    solver: str
    weights: Any
    uncertainties: Any
    max_iterations: int | None
    tolerance: float | None
    target_loss: float | None
    time_limit: float | None
    callback: Callback | None
    verbose: bool
    start: Literal["auto", "random", "scaled", "nndsvd", "nndsvda", "nndsvdar", "spa"]
    seed: int
    w0: Any
    h0: Any
    fixed_w: Sequence[int]
    fixed_h: Sequence[int]
    missing: Literal["nan", "unstored"] | None
    sum_to_one: bool
    min_volume: bool
    volume_weight: float
    l1_w: float
    l2_w: float
    l1_h: float
    l2_h: float
    inner: int | None
    step: float | None
    epsilon: float | None
    extrapolation: bool | None
    safeguard: bool
    scaling: bool
    threads: int | None
    instruction_set: Literal["best", "baseline", "avx2", "avx512"]


def beta_of(loss: Loss) -> float:
    if isinstance(loss, Real):
        return float(loss)
    if not isinstance(loss, str) or loss not in BETAS:
        raise ValueError(f"loss is {loss!r}; it must be {', '.join(BETAS)} or a number")
    return BETAS[loss]


def integer(value: Any, name: str) -> int:
    try:
        whole = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} is {value!r}; it must be an integer") from None
    if abs(whole) >= 2**31:
        raise ValueError(f"{name} is {whole}; it must fit in 32 bits")
    return whole


def number(value: Any, name: str) -> float:
    if not isinstance(value, Real):
        raise TypeError(f"{name} is {value!r}; it must be a number")
    return float(value)


def settings_of(options: Mapping[str, Any], rows: Any = None, columns: Any = None) -> Settings:
    """The options as the extension reads them. `rows` and `columns` are V's labels."""
    for name in options.keys() - Options.__optional_keys__:
        raise TypeError(f"there is no option {name!r}")
    settings = {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in options.items()
        if value is not None and name not in ("weights", "uncertainties")
    }
    settings["beta"] = beta_of(settings.pop("loss", 2))
    if "w0" in settings:
        settings["w0"] = dense(aligned(settings["w0"], "w0", rows=rows), "w0")
    if "h0" in settings:
        settings["h0"] = dense(aligned(settings["h0"], "h0", columns=columns), "h0")
    return settings
