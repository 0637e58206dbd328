"""Calls into GDAL with temporary settings, and turns its failures into ours."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from osgeo import gdal

from ..geodesy.errors import Cancelled, InputError
from ..geodesy.monitor import Monitor
from ..messages.language import tr

_CACHE = 200 * 2**20


@contextmanager
def gdal_options(options: Mapping[str, str]) -> Iterator[None]:
    before = {key: gdal.GetThreadLocalConfigOption(key, None) for key in options}
    for key, value in options.items():
        gdal.SetThreadLocalConfigOption(key, value)
    try:
        yield
    finally:
        for key, value in before.items():
            gdal.SetThreadLocalConfigOption(key, value)


@contextmanager
def gdal_failures() -> Iterator[list[str]]:
    """Collects what GDAL raises, which ends the block, and what it only logs, as on closing a file on a full disk."""
    failures: list[str] = []

    def collect(level: int, _number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    gdal.PushErrorHandler(collect)
    try:
        yield failures
    except RuntimeError as error:
        failures.append(str(error))
    finally:
        gdal.PopErrorHandler()


@contextmanager
def raster_work(monitor: Monitor) -> Iterator[None]:
    """Bounds GDAL's cache, and raises for any failure."""
    cache = gdal.GetCacheMax()
    gdal.SetCacheMax(min(cache, _CACHE))
    with gdal_failures() as failures, gdal_options({"GDAL_ERROR_ON_LIBJPEG_WARNING": "TRUE"}):
        try:
            yield
        finally:
            gdal.SetCacheMax(cache)
    monitor.check()
    if failures:
        raise InputError(tr("GDAL could not read or write the raster: {cause}", cause=failures[0]))


def checked(result: Any) -> Any:  # noqa: ANN401
    """GDAL raises or returns None, as other plugins have set it."""
    if result is None:
        raise RuntimeError(gdal.GetLastErrorMsg())
    return result


def open_raster(source: str | Path) -> gdal.Dataset:
    return checked(gdal.Open(str(source)))


def progress_callback(monitor: Monitor, start: float, end: float) -> Callable[..., int]:
    def report(fraction: float, *_: object) -> int:
        try:
            monitor.progress(start + fraction * (end - start))
        except Cancelled:
            return 0
        return 1

    return report
