#!/usr/bin/env bash
# Install Sojourn as a user would, in a clean environment outside the checkout, and validate there.
# Usage: check_install.sh wheel|git PYTHON, where PYTHON has the `build` package.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

if [ "$1" = wheel ]; then
  "$2" -m build --no-isolation --outdir "$scratch/dist" "$checkout" >"$scratch/build.log" 2>&1 || {
    cat "$scratch/build.log"
    exit 1
  }
  source=$(echo "$scratch"/dist/*.whl)
else
  source="git+file://$checkout"
fi
"$2" -m venv "$scratch/venv"
"$scratch/venv/bin/python" -m pip install --quiet --constraint "$checkout/constraints.txt" "$source"

# A user's own files of these names must not shadow Sojourn's packages.
mkdir "$scratch/work"
cd "$scratch/work"
for name in sim model analytic estimation validation; do
  echo "raise SystemExit('the local $name.py was imported')" >"$name.py"
done
"$scratch/venv/bin/python" -m sojourn solve engine
"$scratch/venv/bin/sojourn" validate --out report | tail -n 5
test -s report/report.html
