#!/bin/sh
# Runs the tests on Debian 13 (QGIS 3.40, numpy 2) in a chroot. Needs root, a Debian host and about 3 GB.
# Usage: scripts/test_debian13.sh FOLDER [pytest arguments]
set -eu
system=${1:?give a folder for the chroot}
shift
cd "$(dirname "$0")/.."

if [ ! -x "$system/usr/bin/apt-get" ]; then
    command -v debootstrap >/dev/null || { apt-get update -qq && apt-get install -y -qq debootstrap; }
    # shellcheck disable=SC2016
    mirror=$(apt-get indextargets --format '$(REPO_URI)' | grep -v security | head -n 1)
    debootstrap --variant=minbase trixie "$system" "$mirror" sid
fi
# Debian's own packages, so that the chroot needs no pip.
chroot "$system" sh -c 'apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq \
    --no-install-recommends qgis python3-qgis python3-gdal python3-pyproj libopenblas0-pthread fonts-open-sans git make \
    xvfb xauth postgresql postgresql-postgis python3-pytest python3-pytest-xdist python3-hypothesis python3-scipy python3-pip python3-setuptools python3-wheel bandit' >/dev/null

rm -rf "$system/srv/planquadrat"
mkdir -p "$system/srv/planquadrat/checkout"
{ git ls-files --cached --others --exclude-standard; echo .git; } | tar -c -T - | tar -x -C "$system/srv/planquadrat/checkout"
[ ! -d ../shared/cases ] || { mkdir "$system/srv/planquadrat/shared" && cp -r ../shared/cases "$system/srv/planquadrat/shared"; }
unshare --mount sh -c 'mount -t proc proc "$0/proc" && exec chroot "$0" "$@"' "$system" \
    env -C /srv/planquadrat/checkout PATH=/usr/bin:/bin LANG=C.UTF-8 python3 -m pytest tests "$@"
