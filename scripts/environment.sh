# shellcheck shell=sh
# Sourced by the scripts beside it. `use_environment EXTRAS` sets $python to that of .venv, which it
# makes on first use, and installs into again when pyproject.toml has changed.

root=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd)

find_python() {
    for candidate in ${PYTHON:+"$PYTHON"} python3 python python3.13 python3.12 python3.11; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "error: swarmgrid needs Python 3.11 or later; install it, or set PYTHON to its path" >&2
    exit 2
}

use_environment() {
    venv=$root/.venv
    stamp=$venv/installed-$1
    # The path is part of it, because a moved or copied environment points at the old checkout.
    wanted="$(cksum <"$root/pyproject.toml") $root"
    if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ]; then
        echo "Setting up $venv, which takes a minute or two the first time." >&2
        base=$(find_python)
        "$base" -m venv "$venv"
    fi
    python=$venv/bin/python
    [ -x "$python" ] || python=$venv/Scripts/python.exe
    if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ]; then
        "$python" -m pip install --quiet --disable-pip-version-check --editable "${root}[$1]" >&2
        case $1 in test | dev)
            # It works with numpy 2, but its requirements would put numpy 1.26 in its place.
            "$python" -m pip install --quiet --disable-pip-version-check --no-deps mealpy==3.0.3 >&2
            ;;
        esac
        echo "$wanted" >"$stamp"
    fi
}
