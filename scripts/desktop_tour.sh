#!/bin/sh
# Tries the plugin in the real QGIS desktop under Xvfb. Usage: scripts/desktop_tour.sh FOLDER [LANGUAGE [TOUR.py]]
set -eu
scripts=$(cd "$(dirname "$0")" && pwd)
mkdir -p "${1:?give a folder for the screenshots}"
TOUR_FOLDER=$(cd "$1" && pwd)
profiles=$(mktemp -d)
trap 'rm -rf "$profiles"' EXIT
export TOUR_FOLDER TOUR_SCRIPTS="$scripts" PATH="/usr/bin:$PATH" XDG_RUNTIME_DIR="$profiles" QT_QPA_PLATFORM=xcb
unset QGIS_CUSTOM_CONFIG_PATH
python3 "$scripts/build_zip.py" "$TOUR_FOLDER" >/dev/null

# The desktop stays offline: no news feed, and no search for plugin updates.
mkdir -p "$profiles/profiles/default/QGIS"
cat >"$profiles/profiles/default/QGIS/QGIS3.ini" <<EOF
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
plugin_installer\\checkOnStart=false
news-feed\\disabled=true
plugin_repositories\\QGIS%20Official%20Plugin%20Repository\\enabled=false
plugin_repositories\\QGIS%20Official%20Plugin%20Repository\\url=https://plugins.qgis.org/plugins/plugins.xml
[plugin-manager]
automatically-check-for-updates=false
[locale]
overrideFlag=true
userLocale=${2:-en_US}
EOF
timeout 240 xvfb-run -a -s "-screen 0 1600x1000x24" qgis --nologo --noversioncheck --profiles-path "$profiles" \
    --code "${3:-$scripts/desktop_tour.py}" >"$TOUR_FOLDER/log.txt" 2>&1
cat "$TOUR_FOLDER/tour.json"
