"""The fields of an ENVI header that change what its data means."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from program import refusal, run, summary
from pytest import approx
from readers import BRIEF, assert_reads, table
from spectral.io import envi

CUBE = np.random.default_rng(0).integers(1, 9000, (40, 50, 6)).astype("u2")
PIXELS = CUBE.reshape(-1, 6).T.astype(float)


def write_header(path, fields, data_type=12):
    sizes = "samples = 50\nlines = 40\nbands = 6\ninterleave = bip\nbyte order = 0"
    Path(path).write_text(f"ENVI\n{sizes}\ndata type = {data_type}\n{fields}\n", "utf-8")


def with_empty_pixel(value):
    cube = CUBE.astype(type(value))
    cube[0, 0] = value
    return cube


@pytest.mark.parametrize(
    ("stated", "stored"),
    [
        ("-3.4028230607370965e+38", np.float32(-3.402823e38)),
        ("-3.402823e+38", np.finfo("f4").min),
        ("3.40282e+38", np.float32(3.402823e38)),
        ("-3.4e+38", np.float32(-3.4e38)),
        ("-1.79769e+308", np.finfo("f8").min),
    ],
)
def test_an_ignore_value_near_the_largest_number(stated, stored):
    with_empty_pixel(stored).tofile("a.img")
    write_header("a.hdr", f"data ignore value = {stated}", 4 if stored.itemsize == 4 else 5)
    assert_reads("a.hdr", with_empty_pixel(np.float64("nan")).reshape(-1, 6).T)


@pytest.mark.filterwarnings("ignore:Dataset has no geotransform")
def test_gdal_writes_the_cube_and_places_the_maps():
    rasterio = pytest.importorskip("rasterio")
    empty = np.float32(-3.402823e38)
    corners = [(0, 0, 8.5, 47.25), (0, 50, 8.75, 47.25), (40, 0, 8.5, 47.0)]
    points = [rasterio.control.GroundControlPoint(*corner) for corner in corners]
    form = {"width": 50, "height": 40, "count": 6, "dtype": "float32", "nodata": float(empty)}
    with rasterio.open("a.rfl", "w", "ENVI", gcps=points, crs="EPSG:4326", **form) as image:
        image.write(with_empty_pixel(empty).transpose(2, 0, 1))
    with rasterio.open("a.rfl") as image:
        expected = image.read(masked=True).filled(np.nan).reshape(6, -1)
    assert np.isnan(expected).sum() == 6
    assert_reads("a.rfl", expected, [f"Band {k + 1}" for k in range(6)])
    with rasterio.open("out/abundances.img") as maps:
        assert [(at.row, at.col, at.x, at.y) for at in maps.gcps[0]] == corners


def test_the_maps_keep_the_place_of_an_unrectified_scene():
    place = {"geo points": list("12345678"), "rpc info": [str(k / 8) for k in range(93)]}
    envi.save_image("a.hdr", CUBE, metadata=place)
    assert_reads("a.hdr", PIXELS)
    assert place.items() <= envi.open("out/abundances.hdr").metadata.items()


@pytest.mark.parametrize("header", ["a.tif.hdr", "a.hdr"])
@pytest.mark.parametrize("fields", ["file type = TIFF", ""])
def test_a_header_beside_a_tiff(header, fields):
    tifffile.imwrite("a.tif", CUBE, photometric="minisblack", planarconfig="contig")
    write_header(header, fields)
    assert "TIFF" in refusal(f"fit a.tif {BRIEF}")
    assert ("TIFF" if fields or "tif" in header else "data file") in refusal(
        f"fit {header} {BRIEF}"
    )


@pytest.mark.parametrize("dtype", ["u2", "f8"])
def test_the_scale_factor_divides_all_but_the_ignore_value(dtype):
    fields = {"reflectance scale factor": 10000, "data ignore value": 9999}
    envi.save_image("a.hdr", with_empty_pixel(np.uint16(9999)), dtype=dtype, metadata=fields)
    expected = with_empty_pixel(np.float64("nan")).reshape(-1, 6).T / 10000
    assert_reads("a.hdr", expected)
    assert_reads("a.hdr --memory 33M", expected)
    assert "scale factor 10000" in summary()["input"]["description"]


def test_a_library_in_micrometres_unmixes_a_scaled_cube_in_nanometres():
    random = np.random.default_rng(1)
    spectra, abundances = random.random((3, 6)), random.dirichlet(np.ones(3), (4, 5))
    nanometres = np.array([400.5, 410.1, 570, 1100.3, 2010, 2399.99])
    fields = {"wavelength": nanometres.tolist(), "wavelength units": "Nanometers"}
    fields["reflectance scale factor"] = 10000
    envi.save_image("a.hdr", 10000 * abundances @ spectra, metadata=fields)
    fields = {"wavelength": (nanometres[::-1] / 1000).tolist(), "wavelength units": "Micrometers"}
    envi.SpectralLibrary(spectra[:, ::-1], fields).save("lib")
    run("transform a.hdr --w lib.sli --sum-to-one --out out")
    assert table("out/H.csv")[0] == approx(abundances.reshape(-1, 3).T, abs=1e-3)
    assert summary()["input"]["notes"] == []


def test_data_of_any_extension_is_known_by_its_size():
    CUBE.tofile("a.rfl")
    write_header("a.hdr", "")
    Path("a.log").write_text("scanned")
    np.savetxt("a.csv", PIXELS[:, :9], delimiter=",")
    assert_reads("a.hdr", PIXELS)
    assert_reads("a.rfl", PIXELS)
    assert_reads("a.csv", PIXELS[:, :9])


@pytest.mark.parametrize(
    "key", ["Header Offset", "header_offset", "headeroffset", "header\xa0offset"]
)
def test_a_field_in_another_spelling_is_not_overlooked(key):
    Path("a.img").write_bytes(b"abc" + CUBE.tobytes())
    write_header("a.hdr", f"{key} = 3")
    assert_reads("a.hdr", PIXELS)
