"""The same request gives the same factors, figures and findings in the program and in Python."""

import pytest
from parity import CASES, REQUESTS, assert_same_figures, assert_written, by_program

import somnmf
from somnmf._options import TABLE

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_every_option_has_a_case():
    # The program solves for W by transposing its input, and every case gets seeds.
    assert {row.name for row in TABLE.values()} - {"H", "seed"} <= {
        name for case in CASES for name in case
    }


def assert_same_curve(summary, selection):
    assert len(summary.get("rank_curve", [])) == len(selection.curve)
    for written, point in zip(summary.get("rank_curve", []), selection.curve, strict=True):
        assert written == pytest.approx(vars(point))


def assert_same_fit(summary, fit, V, options):
    assert_written("H", fit.H)
    if "W" not in options:
        assert_written("W", fit.W)
    assert_same_figures(summary, vars(fit) | {"history": fit.history.loss})
    if "batch" in options:
        return
    shared = {name: v for name, v in options.items() if name in somnmf.Options.__optional_keys__}
    if "W" in options:
        shared["fixed_w"] = range(3)
    shared |= {"w0": None, "h0": None}
    quality = somnmf.fit_quality(V, fit.W, fit.H, **shared)
    assert summary["explained"] == pytest.approx(quality.explained)
    if "uncertainties" in options:
        assert (summary["q"], summary["q_expected"]) == pytest.approx(
            (quality.q, quality.expected_q)
        )


@pytest.mark.parametrize("name", REQUESTS)
def test_both_give_the_same(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command, V, options = REQUESTS[name]
    summary = by_program(command, V, options)
    if command == "consensus":
        result = somnmf.consensus(V, **options)
        assert_same_fit(summary, result.suggested.fit, V, options)
        assert_same_curve(summary, result.held_out)
        for at, found in zip(summary["consensus"]["ranks"], result.fits.values(), strict=True):
            folder = f"rank_{found.rank}/" if len(result.fits) > 1 else ""
            assert_written(folder + "W", found.fit.W)
            assert_written(folder + "W_high", found.w_high)
            assert at["stability"] == pytest.approx(found.stability)
    elif command == "rank":
        result = somnmf.select_rank(V, **options)
        assert summary["rank"] == result.suggested_rank
        assert_same_curve(summary, result)
    elif command == "compare":
        result = somnmf.compare(V, **options)
        assert summary["common_losses"] == pytest.approx(result.common_losses)
        for written, curve in zip(summary["fits"], result.curves, strict=True):
            assert written["solver"] == curve.solver
            assert written["loss"] == pytest.approx(curve.fit.loss)
    elif command == "assign":
        result = somnmf.assign(V, **options)
        assert_written("H", result.H)
        assert summary["assignment"]["misfit"] == pytest.approx(list(result.misfit))
        if "bootstraps" in options:
            assert_written("H_low", result.lower)
    elif command == "transform":
        result = somnmf.solve_h(V, **options)
        assert_same_fit(summary, result, V, options)
    else:
        result = somnmf.factorize(V, **options)
        if "batch" in options:
            assert_written("W_batch", result.batches.W)
        assert_same_fit(summary, result, V, options)
        parts = zip(summary["components"], result.matches, strict="reference" in options)
        for part, match in parts:
            assert (part["reference"] or {}).get("name") == match.reference
    assert summary["findings"] == list(result.findings)
