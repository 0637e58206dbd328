#!/bin/sh
# qgis_process with this checkout as its plugin, in a scratch profile.
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/plugins"
ln -s "$(cd "$(dirname "$0")/.." && pwd)" "$scratch/plugins/planquadrat"
export QT_QPA_PLATFORM=offscreen QGIS_CUSTOM_CONFIG_PATH="$scratch" QGIS_PLUGINPATH="$scratch/plugins"
export XDG_RUNTIME_DIR="$scratch" PATH="/usr/bin:$PATH"
# Debian 12's wrapper is broken, but the program behind it works.
program=$(command -v qgis_process.bin || command -v qgis_process)
"$program" plugins enable planquadrat >/dev/null 2>&1
"$program" "$@"
