#!/bin/sh
# mypy must see the checkout under its package name: with --explicit-package-bases it misses errors.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
ln -s "$root" "$scratch/planquadrat"
cd "$scratch"
mypy() { "$root/.venv/bin/python" -m mypy --config-file planquadrat/pyproject.toml --cache-dir "$root/.mypy_cache" "$@"; }
mypy --exclude '/(tests|scripts|build|dist)/' planquadrat
cp "$root"/scripts/*.py .
mypy ./*.py
