#!/usr/bin/env bash
# Installs the package as a user would, then lints, type-checks and tests it against this checkout's bus.
# With --generate, it only writes the client's methods and types anew from the bus's /openapi.json.
set -euo pipefail
cd "$(dirname "$0")"

(cd .. && node scripts/setup.mjs)
venv=${CTXBUS_PYTHON_VENV:-$PWD/.venv}
[ -x "$venv/bin/uv" ] || { "${PYTHON:-python3}" -m venv "$venv" && "$venv/bin/pip" install --quiet uv; }
export VIRTUAL_ENV=$venv PATH=$venv/bin:$PATH

if [ "${1:-}" = --generate ]; then
  uv pip install --quiet --group dev httpx
  exec python tools/generate.py
fi

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# From a git URL, with neither framework. The repository is a new one, so that uncommitted work counts too.
git init --quiet "$scratch/repository"
mkdir "$scratch/repository/python"
cp -R pyproject.toml README.md LICENSE src "$scratch/repository/python"
git -C "$scratch/repository" add python
git -C "$scratch/repository" -c user.name=check -c user.email=check@localhost commit --quiet --message "Check"
uv venv --quiet "$scratch/bare"
pip --python "$scratch/bare/bin/python" install --quiet --no-compile "git+file://$scratch/repository#subdirectory=python"
"$scratch/bare/bin/python" -c 'from ctxbus import AsyncClient, Client; Client().close()'

# The tests import the installed wheel.
uv build --quiet --wheel --out-dir "$scratch"
wheel=$(echo "$scratch"/*.whl)
uv pip install --quiet --reinstall-package ctxbus --group dev "${wheel}[adk,langgraph]"

ruff check
ruff format --check
# Each spends long on loading the frameworks, so they run side by side.
mypy &
typing=$!
pytest --quiet "$@"
wait "$typing"
