"""A consensus in pieces, which a folder or a dictionary keeps."""

import pickle

import numpy as np
import pytest
from problems import counts

import somnmf

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def agree(**options):
    return somnmf.consensus(counts(), [2, 3], runs=4, resample="blocks", loss="kl", **options)


def assert_same(found, expected):
    assert found.held_out == expected.held_out and list(found.fits) == [2, 3]
    for rank, at in found.fits.items():
        assert np.array_equal(at.w_high, expected.fits[rank].w_high)
        assert at.mapping == expected.fits[rank].mapping


def test_parts_in_dictionaries_merge_to_the_same_bits():
    merged = {}
    for part in [1, 2, 3]:
        own = {}
        assert agree(checkpoint=own, part=part, parts=3).fits == {}
        assert len(own) > 1 and own.keys() & merged.keys() <= {"identity"}
        merged |= pickle.loads(pickle.dumps(own))
    assert_same(agree(checkpoint=merged), agree())


def test_a_folder_keeps_the_fits(tmp_path):
    agree(checkpoint=tmp_path / "fits", part=2, parts=2)
    assert len(list((tmp_path / "fits").iterdir())) == 1 + 7
    assert_same(agree(checkpoint=str(tmp_path / "fits")), agree())


def test_refusals():
    with pytest.raises(ValueError, match="needs a checkpoint"):
        agree(parts=2)
    with pytest.raises(TypeError, match="rank2-run0"):
        agree(checkpoint={"rank2-run0": "text"})
    with pytest.raises(TypeError, match="checkpoint"):
        somnmf.factorize(counts(), 2, checkpoint={})
