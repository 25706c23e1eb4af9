"""Workbooks that pandas, openpyxl and XlsxWriter write are read as those tools mean them."""

import datetime as dt
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from program import fit, names, refusal
from readers import BRIEF, assert_reads, needs

pytestmark = needs("ZIP", "EXPAT")
engines = pytest.mark.parametrize("engine", ["openpyxl", "xlsxwriter"])

V = np.random.default_rng(0).poisson(500, (12, 4)).astype(float)
ROWS, IONS = names("s", 12), ["Na", "K", "Ca", "Mg"]
FRAME = pd.DataFrame(V, ROWS, IONS)
CODES = [f"{k:04}" for k in np.random.default_rng(1).choice(range(400, 600), 12, replace=False)]


def edited(cells, merged=(), frame=FRAME, **placing):
    frame.to_excel("a.xlsx", engine="openpyxl", **placing)
    book = openpyxl.load_workbook("a.xlsx")
    for place, value in cells.items():
        book.active[place] = value
    for cell_range in merged:
        book.active.merge_cells(cell_range)
    book.save("a.xlsx")


@engines
def test_digits_stored_as_text_are_labels(engine):
    FRAME.set_axis(pd.Index(CODES, name="Site")).to_excel("a.xlsx", engine=engine)
    assert assert_reads("a.xlsx", V, CODES, IONS) == ""
    header = ["507", "493", "512", "488"]
    FRAME.set_axis(header, axis=1).to_excel("b.xlsx", index=False, engine=engine)
    assert assert_reads("b.xlsx", V, None, header) == ""


@pytest.mark.parametrize("place", [2, 4])
def test_a_column_of_digits_among_the_numbers_is_set_aside_with_a_warning(place):
    frame = FRAME.copy()
    frame.insert(place, "Plot", CODES)
    frame.to_excel("a.xlsx")
    assert f"--keep-columns {place + 2}" in assert_reads("a.xlsx", V, ROWS, IONS)
    assert assert_reads("a.xlsx --skip-columns Plot", V, ROWS, IONS) == ""
    everything = frame.to_numpy(float)
    assert assert_reads("a.xlsx --keep-columns Plot", everything, ROWS, list(frame)) == ""


def test_a_stray_number_stored_as_text_is_a_number():
    edited({"C13": str(V[11, 1]), "D2": f"{V[0, 2]:.0f}"}, frame=FRAME.set_axis(CODES))
    assert assert_reads("a.xlsx", V, CODES, IONS) == ""


def test_a_first_row_stored_as_text_is_not_lost_quietly():
    rows = list("abcdefghijkl")
    texts = {f"{column}2": f"{value:.0f}" for column, value in zip("BCDE", V[0], strict=True)}
    edited(texts, frame=FRAME.set_axis(rows))
    assert "--header-rows 1" in assert_reads("a.xlsx", V[1:], rows[1:], IONS)
    assert assert_reads("a.xlsx --header-rows 1", V, rows, IONS) == ""


def test_the_decimal_mark_holds_for_text_cells_only():
    edited({"B5": "1,234"}, frame=FRAME + 0.125)
    assert "--decimal" in refusal(f"fit a.xlsx {BRIEF}")
    for mark, value in [(",", 1.234), (".", 1234)]:
        expected = V + 0.125
        expected[3, 0] = value
        assert_reads(f"a.xlsx --decimal {mark}", expected, ROWS, IONS)
    (FRAME / 8).map(lambda value: str(value).replace(".", ",")).to_excel("b.xlsx")
    assert_reads("b.xlsx", V / 8, ROWS, IONS)


def test_text_whose_point_may_group_the_thousands_of_counts():
    edited({"B5": "1.234", "B6": 870})
    assert "--decimal" in refusal(f"fit a.xlsx {BRIEF}")
    expected = V.astype(float)
    expected[3:5, 0] = 1234, 870
    assert_reads("a.xlsx --decimal ,", expected, ROWS, IONS)


@pytest.mark.parametrize("flags", ["", "--header-rows 2"])
@pytest.mark.parametrize("merge_cells", [True, False, None])
def test_groups_of_columns(flags, merge_cells):
    frame = FRAME.set_axis(pd.MultiIndex.from_product([["ctl", "trt"], ["r1", "r2"]]), axis=1)
    labels = ["ctl r1", "ctl r2", "trt r1", "trt r2"]
    if merge_cells:
        frame.to_excel("a.xlsx")
    elif merge_cells is None:
        frame.to_csv("a.xlsx")
    else:
        edited({"B1": "ctl", "D1": "trt"}, frame=frame.droplevel(0, axis=1), startrow=1)
        labels = labels if flags else ["r1", "r2"] * 2
    assert_reads(f"a.xlsx {flags}", V, ROWS, labels)


def test_one_group_over_all_columns():
    FRAME.set_axis(pd.MultiIndex.from_product([["ions"], IONS]), axis=1).to_excel("a.xlsx")
    assert_reads("a.xlsx", V, ROWS, IONS)
    assert_reads("a.xlsx --header-rows 2", V, ROWS, [f"ions {ion}" for ion in IONS])


@engines
def test_groups_of_rows(engine):
    index = pd.MultiIndex.from_product([list("xyz"), list("pqrs")])
    FRAME.set_axis(index).to_excel("a.xlsx", engine=engine)
    assert_reads("a.xlsx", V, [" ".join(pair) for pair in index], IONS)


def test_a_merged_title_is_no_header_and_a_merged_number_fills_its_range():
    edited({"A1": "Site 4"}, ["A1:E1", "C4:D5"], startrow=1)
    expected = V.copy()
    expected[1:3, 1:3] = V[1, 1]
    assert_reads("a.xlsx", expected, ROWS, IONS)


@engines
def test_formulas_that_were_never_calculated(engine):
    FRAME.assign(Both=[f"=B{k + 2}+C{k + 2}" for k in range(12)]).to_excel("a.xlsx", engine=engine)
    warnings = fit(f"a.xlsx {BRIEF}")["warnings"]
    assert any("12 formulas" in warning for warning in warnings)


def test_escapes_in_labels():
    header = ["SO4\r\nmg/L", "_x0041_", "a\1b", "_x12_"]
    FRAME.set_axis(header, axis=1).to_excel("a.xlsx", engine="xlsxwriter")
    assert_reads("a.xlsx --keep-columns 2:5", V, ROWS, ["SO4 mg/L", "_x0041_", "a b", "_x12_"])


def test_elapsed_times_and_fractions_of_a_second():
    edited({f"A{k + 2}": dt.timedelta(hours=13 * k) for k in range(12)})
    assert_reads("a.xlsx", V, [f"{13 * k:02}:00:00" for k in range(12)], IONS)
    start = dt.datetime(2024, 2, 29, 23, 59, 58, 125_000)
    times = [start + dt.timedelta(milliseconds=250 * k) for k in range(12)]
    edited({f"A{k + 2}": time for k, time in enumerate(times)})
    assert_reads("a.xlsx", V, [time.isoformat(" ", "milliseconds") for time in times], IONS)


def test_the_names_of_parts_have_no_case():
    FRAME.to_excel("a.xlsx", engine="xlsxwriter")
    with zipfile.ZipFile("a.xlsx") as source, zipfile.ZipFile("b.xlsx", "w") as target:
        for name in source.namelist():
            target.writestr(name.upper(), source.read(name))
    assert_reads("b.xlsx", V, ROWS, IONS)


def test_failed_formulas_are_missing_values():
    edited({"B2": "#DIV/0!", "C5": "#VALUE!", "E13": "#N/A"})
    expected = V.copy()
    expected[0, 0] = expected[3, 1] = expected[11, 3] = np.nan
    assert "--missing" in refusal(f"fit a.xlsx {BRIEF}")
    assert_reads("a.xlsx --missing", expected, ROWS, IONS)


def test_booleans_are_a_mask_or_else_a_remark():
    mask = FRAME > 480
    with pd.ExcelWriter("a.xlsx") as book:
        FRAME.assign(Checked=mask["K"]).to_excel(book, sheet_name="Ions")
        mask.to_excel(book, sheet_name="Mask")
    assert_reads("a.xlsx", V, ROWS, IONS)
    assert_reads("a.xlsx --weights a.xlsx:Mask", np.where(mask, V, np.nan), ROWS, IONS)


def test_tables_stacked_on_a_sheet():
    with xlsxwriter.Workbook("a.xlsx") as book:
        sheet = book.add_worksheet()
        for top, factor in [(0, 1), (14, 2)]:
            sheet.write_row(top, 0, ["Site", *IONS])
            for k, row in enumerate(ROWS):
                sheet.write_row(top + 1 + k, 0, [row, *factor * V[k]])
    assert "--last-line 13" in refusal(f"fit a.xlsx {BRIEF}")
    assert_reads("a.xlsx --last-line 13", V, ROWS, IONS)
    assert_reads("a.xlsx --skip-lines 14", 2 * V, ROWS, IONS)
