"""The report stands alone, shows the right things, and stays small."""

import base64
import re
import struct
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from cohorts import CHANNELS, numbers, save_catalogue
from program import fit, names, planted, run, save_labelled


def page():
    """Parsed strictly, so that a label that breaks out of its element is an error."""
    text = Path("out/report.html").read_text(encoding="utf-8")
    body = text[text.index("<body>") : text.index("</html>")]
    return ElementTree.fromstring(body)


def pixels(image):
    data = base64.b64decode(image.get("src").removeprefix("data:image/bmp;base64,"), validate=True)
    size, _, offset, _, width, height = struct.unpack_from("<6I", data, 2)
    assert data[:2] == b"BM" and size == len(data)
    return np.frombuffer(data[offset:], np.uint8).reshape(height, -1)[::-1, :width]


def test_labels_stay_text_and_the_largest_come_first(V):
    rows = ["<script>alert(1)</script>", "a&b' onclick='x", "größe", *names("gene", 27)]
    V[:3] *= np.array([[100], [50], [25]])
    save_labelled("<b>.tsv", V, rows, ["<img src=x>", *names("cell", 19)])
    fit("'<b>.tsv' --rank 1")
    body = page()
    listed = [item.text for item in body.findall(".//*[@id='components']//li/span")]
    assert listed == [rows[i] for i in np.argsort(-(np.linalg.svd(V)[0][:, 0] ** 2))[:10]]
    assert "<img src=x>" in "".join(body.find("*[@id='activations']").itertext())
    assert body.find("h1").text == "<b>.tsv"
    assert not [part for part in body.iter() if part.tag in ("script", "img", "a", "link")]


@pytest.mark.parametrize("order, section", [("row", "components"), ("column", "activations")])
def test_images_show_the_factor(order, section):
    picture = np.arange(15.0).reshape(3, 5) * 4.5
    V = np.outer(picture.ravel("C" if order == "row" else "F"), [1, 2, 3, 4])
    np.save("V.npy", V if section == "components" else V.T)
    fit(f"V.npy --rank 1 --image-shape 3x5 --image-order {order}")
    assert np.abs(pixels(page().find(f"*[@id='{section}']//img")) - picture).max() <= 0.5001


@pytest.mark.parametrize(
    "shape, flags",
    [
        ((40000, 3), "--rank 3 --max-iterations 1"),
        ((3, 40000), "--rank 3 --max-iterations 1"),
        ((3, 250000), "--rank 3 --max-iterations 1 --image-shape 500x500 --format npy"),
        ((500, 900), "--rank 100 --max-iterations 0 --start random --format npy"),
        ((4, 4), "--rank 2 --max-iterations 20000 --tolerance 0 --solver mu --inner 1"),
    ],
)
def test_size_is_bounded(shape, flags):
    np.save("V.npy", planted(*shape))
    fit(f"V.npy {flags}")
    assert Path("out/report.html").stat().st_size < 600_000
    assert len(page().find("*[@id='loss']//path[@class='line']").get("d")) < 5000


@pytest.mark.parametrize("values", [np.zeros((4, 3)), np.ones((1, 1)), 1e-150 * planted(5, 4)])
def test_degenerate_fits_draw_no_nan(values):
    np.save("V.npy", values)
    fit("V.npy --rank 1")
    drawn = " ".join(part.get("d", "") + part.get("style", "") for part in page().iter())
    assert "nan" not in drawn and "inf" not in drawn


def test_an_unconverged_fit_says_so(V):
    fit("V.npy --rank 3 --max-iterations 1")
    assert "before it converged" in page().find("*[@class='card warning']").text


def test_mutation_channels_are_drawn_by_substitution():
    _, W = save_catalogue("V.tsv")
    save_labelled("known.tsv", W, CHANNELS, ["<script>", "<b>", "a&b"])
    run("consensus V.tsv --ranks 2:4 --runs 4 --loss kl --reference known.tsv --out out")
    card = page().find("*[@id='components']//*[@class='card']")
    assert [band.text for band in card.find("*[@class='bands']")][:2] == ["C>A", "C>G"]
    bars = "".join(path.get("d") for path in card.findall(".//path[@class='area']"))
    heights = np.array([1000 - float(top) for top in re.findall(r"M[\d.]+[ ,]([\d.]+)", bars)])
    order = sorted(range(96), key=lambda row: CHANNELS[row][2:5])
    signature = numbers("out/W.csv")[order, 0]
    assert heights / heights.max() == pytest.approx(signature / signature.max(), abs=0.003)
    assert "like <script>" in "".join(page().itertext()) and page().find(".//script") is None
    assert len(page().findall("*[@id='rank']//tr")) == 4
