from bench.kernel_table import table


def test_passes_are_set_against_the_peak_by_their_medians():
    size = "M:10/N:20/R:3/threads"
    gigaflops = {
        "fma_peak/threads:1": [40, 50, 30],
        "fma_peak/threads:2": [72],
        f"fused/msom_h/{size}:1": [1, 20, 30],
        f"fused/msom_h/{size}:2": [38],
        f"fused/masked_msom_h/{size}:1": [16],
        f"eigen_native/msom_h/{size}:1": [5],
    }
    runs = [
        dict(run_name=f"{name}/real_time", run_type="iteration", flops=1e9 * x, real_time=60 / x)
        for name, rates in gigaflops.items()
        for x in rates
    ]
    text = table([*runs, {**runs[0], "run_type": "aggregate", "flops": 1e12}])
    assert "40 GFLOP/s, and two threads gain 1.80 times" in text
    assert text.endswith("| 10 × 20, 3 | 3.0 | 50% (60%) | 4.0 | 1.90 | 1.25 |\n")
