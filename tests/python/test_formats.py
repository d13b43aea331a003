"""Files that other libraries write are read, and those that loeve writes open in them."""

import datetime
import hashlib
import json
import zipfile

import numpy as np
import openpyxl
import pytest
import tifffile

HEIGHTS = np.add.outer(np.sin(np.arange(20) / 4), np.arange(18) / 10)


@pytest.mark.parametrize("from_1904", [False, True])
def test_a_workbook_with_a_title_and_dates(tmp_path, program, from_1904):
    book = openpyxl.Workbook()
    if from_1904:
        book.epoch = datetime.datetime(1904, 1, 1)
    sheet = book.create_sheet("Levels")
    sheet["B1"] = "A title, with a comma"
    sheet.append([None, "day", "level"])
    for day in range(1, 21):
        sheet.append([None, datetime.datetime(2024, 2, day, 6, 30), None if day == 5 else day / 4])
    book.save(tmp_path / "book.xlsx")
    seen = json.loads(
        program("inspect", "--data", "book.xlsx", "--sheet", "levels", "--x", "day", "--y", "level")
    )
    assert (seen["rows"], seen["skipped"], seen["y"]["max"]) == (19, 1, 5)
    assert seen["x"]["max"] == "2024-02-20T06:30:00"


@pytest.mark.parametrize(
    "layout", [{}, {"tile": (16, 16), "compression": "zlib"}, {"byteorder": ">"}]
)
def test_a_geotiff_with_a_missing_value(tmp_path, program, layout):
    heights = HEIGHTS.astype("float32")
    heights[3, 4] = -9999.9
    tags = [
        (33550, "d", 3, (2, 3, 0)),
        (33922, "d", 6, (0, 0, 0, 100, 500, 0)),
        (42113, "s", 0, "-9999.9"),
    ]
    tifffile.imwrite(tmp_path / "map.tif", heights, extratags=tags, **layout)
    seen = json.loads(program("inspect", "--data", "map.tif"))
    assert seen["rows"] == 359
    assert (seen["x"][0]["min"], seen["x"][1]["max"]) == (101, 498.5)
    assert seen["y"]["mean"] == pytest.approx(heights[heights > -9000].mean(dtype=float))


def test_filled_maps_open_elsewhere(tmp_path, program):
    holed = HEIGHTS.copy()
    holed[5:8, 5:8] = np.nan
    tags = [(33550, "d", 3, (2, 3, 0)), (33922, "d", 6, (0, 0, 0, 100, 500, 0))]
    tifffile.imwrite(tmp_path / "map.tif", holed, extratags=tags)
    program(
        "fill",
        "--data",
        "map.tif",
        "--model",
        "mixture",
        "--out",
        "whole.tif",
        "--run",
        "run",
        "--no-report",
    )
    with tifffile.TiffFile(tmp_path / "whole.tif") as file:
        whole = file.asarray()
        assert file.pages[0].tags[33922].value[3:5] == (100, 500)
    assert np.array_equal(whole[:5], HEIGHTS[:5])
    assert np.allclose(whole, HEIGHTS, atol=0.02)

    program("predict", "run", "--at", "map.tif", "--out", "whole.x3p")
    with zipfile.ZipFile(tmp_path / "whole.x3p") as archive:
        assert (
            hashlib.md5(archive.read("main.xml")).hexdigest()
            in archive.read("md5checksum.hex").decode()
        )
        assert np.allclose(
            np.frombuffer(archive.read("bindata/data.bin")).reshape(20, 18)[::-1],
            HEIGHTS,
            atol=0.02,
        )
    assert json.loads(program("inspect", "--data", "whole.x3p"))["x"][0]["min"] == 101


@pytest.mark.parametrize("dtype", ["float16", "float32"])
def test_a_marker_matches_in_the_arrays_own_precision(tmp_path, program, dtype):
    np.save(tmp_path / "a.npy", np.array([[1, 0.5], [2, -9999.9], [3, 0.25]], dtype=dtype))
    seen = json.loads(program("inspect", "--data", "a.npy", "--missing=-9999.9"))
    assert (seen["rows"], seen["y"]["mean"]) == (2, 0.375)


def inspected(program, *flags):
    return json.loads(program("inspect", "--data", *flags))


def workbook(path, rows, number_format=None):
    book = openpyxl.Workbook()
    book.active.append(["t", "y"])
    for row in rows:
        book.active.append(row)
        if number_format:
            book.active.cell(book.active.max_row, 1).number_format = number_format
    book.save(path)
    return book


def test_a_hidden_sheet_is_passed_over_and_errors_name_it(tmp_path, program):
    book = workbook(tmp_path / "book.xlsx", [[1, 5], [2, 6]])
    hidden = book.create_sheet("Lookup", 0)
    hidden.append([1, 100])
    hidden.sheet_state = "hidden"
    book.save(tmp_path / "book.xlsx")
    assert inspected(program, "book.xlsx")["y"]["max"] == 6
    with pytest.raises(AssertionError, match="--sheet takes the others: 'Lookup'"):
        inspected(program, "book.xlsx", "--y", "level")


def test_text_cells_follow_the_decimal_mark(tmp_path, program):
    workbook(tmp_path / "a.xlsx", [[1.5, "1,250"], [2.5, 1.125]])
    seen = inspected(program, "a.xlsx", "--decimal", "comma")
    assert (seen["x"]["max"], seen["y"]["min"], seen["y"]["max"]) == (2.5, 1.125, 1.25)
    workbook(tmp_path / "b.xlsx", [[1.5, "1,250"], [2.5, "0,5"]])
    assert inspected(program, "b.xlsx")["y"]["max"] == 1.25


def test_a_clock_runs_on_past_midnight(tmp_path, program):
    workbook(tmp_path / "book.xlsx", [[hour / 24, hour] for hour in range(22, 27)], "h:mm")
    x = inspected(program, "book.xlsx")["x"]
    assert (x["min"], x["max"]) == ("1970-01-01T22:00:00", "1970-01-02T02:00:00")


def test_a_geotiff_with_an_empty_tile_a_mask_and_a_scale(tmp_path, program):
    tile = np.full((16, 16), 40, "int16")
    mask = np.ones((32, 32), bool)
    mask[0, :5] = False
    items = '<Item role="offset">100</Item><Item role="scale">0.25</Item>'
    tags = [(42113, "s", 0, "-9999"), (42112, "s", 0, f"<GDALMetadata>{items}</GDALMetadata>")]
    with tifffile.TiffWriter(tmp_path / "map.tif") as file:
        tiles = iter([tile, None, tile, tile])
        file.write(tiles, shape=(32, 32), dtype="int16", tile=(16, 16), extratags=tags)
        file.write(mask, subfiletype=4, photometric="mask")
    seen = inspected(program, "map.tif")
    assert (seen["rows"], seen["y"]["min"], seen["y"]["max"]) == (3 * 256 - 5, 110, 110)
