"""Planquadrat: survey adjustment and old cadastral sheets, as a QGIS Processing plugin."""


def classFactory(iface: object) -> object:
    # Imported here, so that `planquadrat.geodesy` works without QGIS.
    from .plugin.plugin import Plugin

    return Plugin(iface)
