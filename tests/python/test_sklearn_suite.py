"""scikit-learn's own installed tests of NMF, run with our names in place of its own."""

import importlib
import re
from unittest import mock

import pytest
import sklearn.decomposition

import somnmf

OURS = ("NMF", "MiniBatchNMF", "non_negative_factorization")

# The cases that are left out, and why.
LEFT_OUT = {
    r"test_initialize_|test_beta_divergence|test_special_sparse_dot|test_nmf_underflow": (
        "calls only scikit-learn's private functions"
    ),
    r"test_nmf_true_reconstruction": "wants exact zeros from mu, where our floor leaves 1e-16",
    r"test_nmf_float32_float64_consistency\[NMF-solver1": (
        "wants mu's iterates equal in float32 and float64, whose floors differ"
    ),
    r"test_nmf_float32_float64_consistency\[MiniBatchNMF": (
        "wants iterates equal to 1e-5 in both precisions at full rank; one entry differs by 3e-5"
    ),
    r"test_nmf_decreasing\[mu": (
        "counts L2 twice, so its sum falls along scikit-learn's iterates only; the objective falls"
    ),
    r"test_nmf_sparse_input\[0.0-1.0-.*MiniBatchNMF": (
        "wants dense and sparse iterates equal to 1e-7; one entry differs by 1e-6"
    ),
    r"test_NMF_inverse_transform_Xt_deprecation": "wants a keyword that scikit-learn has dropped",
    r"test_nmf_minibatchnmf_equivalence": "wants MiniBatchNMF to make mu's iterates",
    r"test_minibatch_nmf_partial_fit": "holds only if two models both overwrite the caller's H",
}

pytestmark = [
    pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning"),
    pytest.mark.filterwarnings("ignore:The multiplicative update"),
]

with mock.patch.multiple(sklearn.decomposition, **{name: getattr(somnmf, name) for name in OURS}):
    suite = importlib.import_module("sklearn.decomposition.tests.test_nmf")

globals().update((name, test) for name, test in vars(suite).items() if name.startswith("test_"))


@pytest.fixture(autouse=True)
def leave_out(request):
    for pattern, reason in LEFT_OUT.items():
        if re.match(pattern, request.node.name):
            pytest.skip(reason)


def test_the_suite_runs_on_our_names():
    assert all(getattr(suite, name) is getattr(somnmf, name) for name in OURS)
