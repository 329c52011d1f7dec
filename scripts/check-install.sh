#!/usr/bin/env bash
# Installs the committed tree outside the checkout, and builds a board with it there.
#   scripts/check-install.sh wheel|git
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"${PYTHON:-python3}" -m venv venv
pip() { venv/bin/python -m pip --quiet --disable-pip-version-check "$@"; }
case "${1:-}" in
wheel)
    pip wheel --no-deps --wheel-dir dist "git+file://$checkout"
    pip install "$(echo dist/*.whl)[demo]"
    ;;
git) pip install "hp110[demo] @ git+file://localhost$checkout" ;;
*) echo "usage: $0 wheel|git" >&2 && exit 2 ;;
esac

hp110=venv/bin/hp110
cp "$checkout"/examples/cad/* .
$hp110 --version
$hp110 import lamp-all.pos --bom lamp-bom.csv --overrides lamp-overrides.toml -o lamp.json >/dev/null
$hp110 schedule lamp.json --report lamp.html >/dev/null
$hp110 setup lamp.json --budget 1 -o set-up >/dev/null
$hp110 demo --speed 100 | tee demo.log
grep -q "is complete: 150 of 150 parts placed, none twice" demo.log
