"""Pickles are stored data: those of each format stay here, and open in every later release."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from problems import distance, loss

import somnmf
from somnmf._storage import FORMAT


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((Path(__file__).parent / "written_by_1.1/models.pickle").read_bytes())


def test_an_estimator_keeps_its_parameters_and_its_answers(stored):
    model = stored["NMF"]
    assert model.get_params() == somnmf.NMF(3, beta_loss=1, random_state=4).get_params()
    assert distance(model.transform(stored["X"]), stored["W"]) < 1e-2
    assert model.summary_.loss == pytest.approx(
        loss(stored["X"], stored["W"] @ model.components_, 1)
    )


def test_an_online_fit_goes_on(stored):
    model = stored["MiniBatchNMF"]
    before = model.components_.copy()
    assert 0 < distance(model.partial_fit(stored["X"]).components_, before) < 0.2


def test_results_are_whole(stored):
    fit, agreed = stored["Fit"], stored["Consensus"]
    assert fit.history.loss[-1] == pytest.approx(loss(stored["X"], fit.W @ fit.H))
    assert [point.rank for point in agreed.held_out.curve] == [*agreed.fits] == [2, 3]
    assert np.all(agreed.suggested.w_low <= agreed.suggested.w_high)


def test_a_later_format_is_refused():
    state = {**somnmf.NMF().__getstate__(), "somnmf_format": FORMAT + 1}
    with pytest.raises(ValueError, match="upgrade somnmf"):
        somnmf.NMF().__setstate__(state)
