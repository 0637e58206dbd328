#!/bin/sh
# Adjusts the example's instrument file, places the example scan on it, and draws the grid.
set -eu
cd "$(dirname "$0")/.."
out=build/demo
rm -rf $out
mkdir -p $out

layer() { echo "ogr:dbname='$PWD/$out/demo.gpkg' table=\"$1\" (geom)"; }
run() {
    algorithm=$1
    shift
    echo "planquadrat:$algorithm"
    scripts/qgis_process.sh run "planquadrat:$algorithm" -- "$@" >>$out/log.txt 2>&1 || { cat $out/log.txt; exit 1; }
}

run adjustnetwork POINTS=examples/points.csv OBSERVATIONS=examples/day.gsi CRS=EPSG:31255 \
    DIRECTION_SIGMA=1 DISTANCE_SIGMA=3 ADJUSTED="$(layer adjusted)" RESIDUALS="$(layer residuals)" \
    ELLIPSES="$(layer ellipses)" REPORT=$out/adjustment.html
run placesheet SHEET=examples/sheet.png SURVEY="$out/demo.gpkg|layername=adjusted" PAIRS="$(layer pairs)" \
    OUTPUT=$out/sheet_placed.tif REPORT=$out/placement.html
run fitsurvey SURVEY="$out/demo.gpkg|layername=adjusted" SHEET_POINTS="$out/demo.gpkg|layername=pairs" \
    DPI=150 NOMINAL_SCALE=2880 FITTED="$(layer fitted)" RESIDUALS="$(layer gaps)" \
    TRANSFORMATION=$out/transformation.json REPORT=$out/fit.html
run drawgrid TRANSFORMATION=$out/transformation.json SHEET=examples/sheet.png NEAT_LINE=true GRID="$(layer grid)" \
    CROSSES="$(layer crosses)" TICKS="$(layer ticks)" IMAGE=$out/sheet_with_grid.png REPORT=$out/grid.html

cat <<EOF

The results are in $PWD/$out:
  demo.gpkg                                               all layers
  adjustment.html, placement.html, fit.html, grid.html    the reports
  sheet_placed.tif, sheet_with_grid.png                   the scan in the survey's system, and with its grid
EOF
