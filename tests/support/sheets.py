"""A made-up sheet of 400 × 300 pixels with known truth."""

import numpy as np
from osgeo import gdal
from running import write_table

WIDTH, HEIGHT = 400, 300
ORIGIN = np.array([500_000.0, 5_300_000.0])  # in EPSG:25833
MATRIX = 0.5 * np.array([[np.cos(0.3), np.sin(0.3)], [-np.sin(0.3), np.cos(0.3)]])


def to_sheet(ground):
    return (np.asarray(ground) - ORIGIN) @ MATRIX.T


def to_ground(sheet):
    return np.asarray(sheet) @ np.linalg.inv(MATRIX).T + ORIGIN


def pairs(count=12, noise=0.0, seed=0):
    random = np.random.default_rng(seed)
    sheet = random.uniform((10, 10 - HEIGHT), (WIDTH - 10, -10), (count, 2))
    return to_ground(sheet), sheet + random.normal(0, noise, sheet.shape)


def point_files(folder, survey, sheet):
    return {
        "SURVEY": write_table(
            folder / "survey.csv", "id,east,north", [(f"P{k}", *xy) for k, xy in enumerate(survey.tolist())]
        ),
        "SHEET_POINTS": write_table(
            folder / "sheet.csv", "id,x,y", [(f"P{k}", *xy) for k, xy in enumerate(sheet.tolist())]
        ),
    }


def write_scan(path, kind="rgb", geotransform=None, crs=None):
    """Kind "ramp" has each pixel's own centre as its values, so any resampled pixel tells where it came from."""
    rows, columns = np.mgrid[:HEIGHT, :WIDTH]
    chequer = ((rows // 20 + columns // 20) % 2).astype(np.uint8)
    bands = {
        "ramp": [columns + 0.5, rows + 0.5],
        "rgb": [200 + 40 * chequer] * 3,
        "palette": [7 * chequer],
        "bit": [chequer],
    }[kind]
    options, data_type = ["NBITS=1"] * (kind == "bit"), gdal.GDT_Float64 if kind == "ramp" else gdal.GDT_Byte
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), WIDTH, HEIGHT, len(bands), data_type, options)
    if kind == "palette":
        table = gdal.ColorTable()
        table.SetColorEntry(0, (250, 240, 200, 255))
        table.SetColorEntry(7, (90, 60, 30, 255))
        dataset.GetRasterBand(1).SetColorTable(table)
    for number, band in enumerate(bands, 1):
        dataset.GetRasterBand(number).WriteArray(band)
    if geotransform:
        dataset.SetGeoTransform(geotransform)
        dataset.SetProjection(crs or "")
    return path
