#!/bin/sh
# Installs what is missing on Debian or Ubuntu: QGIS through apt, the test tools in .venv.
# With the argument `tests`, also what only the tests need: a PostGIS server, PyQt6 and a newer pyproj.
set -eu
cd "$(dirname "$0")/.."

packages="qgis python3-qgis python3-gdal python3-numpy python3-pyproj python3-venv libopenblas0-pthread fonts-open-sans"
[ "${1:-}" != tests ] || packages="$packages libegl1 git xvfb xauth postgresql postgresql-postgis"
missing=""
for package in $packages; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
if [ -n "$missing" ]; then
    [ "$(id -u)" = 0 ] && as_root="" || as_root=sudo
    $as_root apt-get update -qq
    # shellcheck disable=SC2086
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
fi

# PyQGIS belongs to the system's Python, which need not be the first on PATH.
if ! cmp -s scripts/requirements.txt .venv/requirements.txt; then
    /usr/bin/python3 -m venv --system-site-packages .venv
    # QGIS and GDAL are compiled against the system's numpy, so pip must not replace it.
    .venv/bin/python -m pip install --quiet -r scripts/requirements.txt \
        "numpy==$(/usr/bin/python3 -c 'import numpy; print(numpy.__version__)')"
    cp scripts/requirements.txt .venv/requirements.txt
fi

# These stay off the venv's path, and get processes of their own: PyQt6 must never meet QGIS's PyQt5.
[ "${1:-}" = tests ] || exit 0
for name in qt6 pyproj; do
    if ! cmp -s "scripts/requirements-$name.txt" ".venv/$name/requirements.txt"; then
        rm -rf ".venv/$name"
        .venv/bin/python -m pip install --quiet --only-binary :all: --target ".venv/$name" -r "scripts/requirements-$name.txt"
        cp "scripts/requirements-$name.txt" ".venv/$name/requirements.txt"
    fi
done
