"""What QGIS loads: the plugin class, the provider, the menu and the translations."""
