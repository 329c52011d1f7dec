#!/usr/bin/env bash
# Installs the wheel into Windows' own Python, under Wine, and tests it there.
#   scripts/check-wine.sh             the Windows stage of CI
#   scripts/check-wine.sh WORD...     Windows' Python with these arguments: -m pytest tests/cli
# It needs `make install`, micromamba, and the packages that .ci/run installs for it.
set -euo pipefail
cd "$(dirname "$0")/.."
command -v micromamba >/dev/null || { echo "Windows' Python comes from micromamba; install it." >&2; exit 1; }
work=$(mktemp -d)
source scripts/wine.sh

# Ends all processes below one. Each is halted first, so that it starts no more.
end_children() {
    local child
    for child in $(pgrep --parent "$1"); do
        kill -STOP "$child" && end_children "$child"
        kill -KILL "$child"
    done
}

finish() {
    local status=$?
    set +e
    [ "$status" = 0 ] || tail -n 20 "$work"/*.log >&2
    { end_children $$; wait; } 2>/dev/null
    stop_windows
    rm -rf "$work"
    exit "$status"
}
trap finish EXIT

make_windows "$([ $# = 0 ] && echo demo || echo dev)"
start_windows
install_wheel

# The tests run in a copy, since Linux's Python would take the bytecode that they leave for its own.
mkdir "$work/checkout"
git ls-files -z --cached --others --exclude-standard |
    tar --create --null --files-from - --ignore-failed-read | tar --extract --directory "$work/checkout"
[ ! -d ../shared ] || ln -s "$(realpath ../shared)" "$work/shared"
cd "$work/checkout"

if [ $# != 0 ]; then
    PYTHONUTF8=1 windows_python "$@"
    exit
fi

limit_s=1500

# If Wine's server dies, its programs end with status 0. So the tests must also say that they passed.
pytest() {
    PYTHONUTF8=1 windows_python -m pytest -q --durations 3 --timeout 900 "$@" |
        awk '{ print } /^[0-9]+ passed/ { passed = 1 } END { exit !passed }'
}

# The demo compiles the optimiser for jobs without motion, and the boards after it use that. They
# are built in two halves at once. Only the first half uses the COM ports.
build_boards() {
    windows_python scripts/check_demo.py "Z:$work/python/Scripts/hp110.exe"
    echo "The demo had ended after $SECONDS s."
    local half='serial or told_to_stop' failed=0
    pytest tests/host/test_building.py -k "$half" >"$work/half.out" &
    pytest tests/host/test_building.py -k "not ($half)" || failed=1
    wait $! || failed=1
    cat "$work/half.out"
    return "$failed"
}

# The bridge's jobs have motion, whose code takes minutes to compile. So its daemon plans
# greedily, and the doctor's advice, which needs a search, is left out.
test_the_rest() {
    NUMBA_DISABLE_JIT=1 TEST_GREEDY=1 pytest tests/base tests/host --ignore tests/host/test_building.py \
        tests/bridge/test_commands.py tests/bridge/test_script.py::test_a_board_outlives_each_process \
        -k 'not what_feeding_ahead_would_save'
}

build_boards >"$work/boards.out" &
boards=$!
test_the_rest >"$work/rest.out" &
rest=$!
failed=0
wait "$boards" || failed=1
wait "$rest" || failed=1
cat "$work/boards.out" "$work/rest.out"
echo "The Windows stage took $SECONDS s."
exit "$failed"
