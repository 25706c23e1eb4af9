import re
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest

HEIGHT, WIDTH = 9, 12


@pytest.fixture
def scene(run):
    """Three materials under uneven light. One pixel in six is a mixture."""
    random = np.random.default_rng(2)
    spectra = 0.05 + np.exp(-(((np.arange(30)[:, None] - [5, 15, 24]) / 5) ** 2))
    spectra /= np.linalg.norm(spectra, axis=0)
    abundances = np.eye(3)[:, random.integers(3, size=HEIGHT * WIDTH)]
    abundances[:, ::6] = random.dirichlet([1, 1, 1], HEIGHT * WIDTH // 6).T
    np.save("image.npy", spectra @ abundances * random.uniform(50, 100, HEIGHT * WIDTH))
    np.save("reference.npy", spectra)
    return spectra, abundances


def reported_angles(printed):
    """The material and the angle for each reference spectrum."""
    found = sorted(re.findall(r"reference (\d), material(\d): (\S+)", printed))
    return [int(row[1]) - 1 for row in found], [float(row[2]) for row in found]


def read_grey_png(path):
    data = Path(path).read_bytes()
    width, height = struct.unpack(">II", data[16:24])
    rows = zlib.decompressobj().decompress(data[data.index(b"IDAT") + 4 :])
    pixels = np.zeros((height + 1, width + 1), int)
    for i, j in np.ndindex(height, width):
        left, up, corner = pixels[i + 1, j], pixels[i, j + 1], pixels[i, j]
        paeth = min((left, up, corner), key=lambda near: abs(left + up - corner - near))
        guess = [0, left, up, (left + up) // 2, paeth][rows[i * (width + 1)]]
        pixels[i + 1, j + 1] = (guess + rows[i * (width + 1) + j + 1]) % 256
    return pixels[1:, 1:]


def test_recovers_spectra_and_maps(run, scene):
    spectra, abundances = scene
    order, angles = reported_angles(run("image.npy", HEIGHT, 3, "out", "reference.npy"))
    assert max(angles) < 1
    found = np.loadtxt("out/spectra.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(found[:, order], spectra, atol=0.05)
    for material, expected in zip(order, abundances, strict=True):
        grey = read_grey_png(f"out/material{material + 1}.png")
        np.testing.assert_allclose(grey / 255, expected.reshape(WIDTH, HEIGHT).T, atol=0.05)


def test_reports_the_angles_on_jasper(run, data):
    path = data / "truth/jasper_endmembers.npy"
    order, angles = reported_angles(run(data / "jasper.npy", 100, 4, "out", path))
    found = np.loadtxt("out/spectra.csv", delimiter=",", skiprows=1)[:, order]
    reference = np.load(path)
    lengths = np.linalg.norm(found, axis=0) * np.linalg.norm(reference, axis=0)
    expected = np.degrees(np.arccos((found * reference).sum(axis=0) / lengths))
    assert sorted(order) == [0, 1, 2, 3]
    assert angles == pytest.approx(expected, abs=0.01)
    assert expected.mean() < 6.5


def test_refuses_shapes_that_do_not_agree(run, scene):
    np.save("short.npy", np.ones((5, 3)))
    assert "must divide the 108 pixels" in run("image.npy", 7, 3, "out", status=2)
    assert "30 bands" in run("image.npy", HEIGHT, 3, "out", "short.npy", status=2)
    assert not Path("out").exists()
