"""A made-up sheet of 400 × 300 pixels with known truth."""

import numpy as np
import pyproj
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


def converted(xy, source, target):
    return np.column_stack(pyproj.Transformer.from_crs(source, target, always_xy=True).transform(*np.transpose(xy)))


def points_file(path, on_map, source, crs="", header="mapX,mapY,sourceX,sourceY"):
    return write_table(path, f"#CRS: {crs}\n" * bool(crs) + header, np.hstack([on_map, source]).tolist())


def placed_scan(path, crs, box, kind="rgb"):
    """`box` is left, bottom, right, top."""
    left, bottom, right, top = box
    geotransform = (left, (right - left) / WIDTH, 0, top, 0, (bottom - top) / HEIGHT)
    return write_scan(path, kind, geotransform, crs and pyproj.CRS(crs).to_wkt())


def worst_miss(path, true_sheet_position):
    """In pixels of the scan: how far the pixels of a georeferenced ramp are from where they belong."""
    dataset = gdal.Open(str(path))
    values, matrix = dataset.ReadAsArray()[:2, ::7, ::7].reshape(2, -1).T, np.reshape(dataset.GetGeoTransform(), (2, 3))
    centres = np.mgrid[: dataset.RasterYSize : 7, : dataset.RasterXSize : 7][::-1].reshape(2, -1).T + 0.5
    wanted = true_sheet_position(matrix[:, 0] + centres @ matrix[:, 1:].T) * (1, -1)
    inside = ((wanted > 2) & (wanted < (WIDTH - 2, HEIGHT - 2))).all(axis=1)
    assert inside.sum() > 2000
    return np.abs(values - wanted)[inside].max()
