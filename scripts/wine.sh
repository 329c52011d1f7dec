# Functions that make and run a Windows under Wine. Set `work` to a folder, and source this file
# from the checkout's root. All that they make lies in that folder.
export WINEPREFIX=$work/prefix WINEDEBUG=-all LC_ALL=C.UTF-8
# Wine must not ask for Mono or Gecko or wait in a debugger, and Python brings its own C library.
export WINEDLLOVERRIDES="mscoree,mshtml=;winedbg.exe,winemenubuilder.exe=d;ucrtbase=n,b"
export WINEPATH="Z:$work/python/Library/lib/jvm/bin;Z:$work/python;Z:$work/python/Library/bin"
export TEST_PATIENCE_S=200 TEST_COM_PORTS=COM7,COM8 JYTHON_JAR=Z:/usr/share/java/jython.jar
unset DISPLAY WAYLAND_DISPLAY PYTHONDONTWRITEBYTECODE NUMBA_CACHE_DIR
linux_pip=("$PWD/.venv/bin/python" -m pip --quiet --disable-pip-version-check)

get_python_and_java() {
    # Python 3.12 and Java 24 each call a function that Wine 8 lacks.
    CONDA_OVERRIDE_WIN=10 micromamba create --quiet --yes --prefix "$work/python" \
        --platform win-64 --channel conda-forge python=3.11 openjdk=17
    # micromamba puts pip where it would be on Linux.
    mv "$work/python/lib/python3.11/site-packages" "$work/pip"
    rm -r "$work/python/lib"
}

# get_libraries EXTRA: the libraries that hp110[EXTRA] needs on Windows, and pytest.
get_libraries() {
    "${linux_pip[@]}" wheel --no-deps --wheel-dir "$work" .
    # Only wheels are taken, so this fails if a library would need a compiler on Windows. pip judges
    # markers by this system, so it must be told of colorama.
    "${linux_pip[@]}" install --no-compile --target "$work/libraries" --constraint constraints.txt \
        --platform win_amd64 --python-version 3.11 --only-binary=:all: \
        "$(echo "$work"/hp110-*.whl)[$1]" colorama hypothesis psutil pytest pytest-asyncio pytest-timeout
    rm -r "$work"/libraries/hp110* "$work/libraries/bin"
}

make_prefix() {
    wineboot --init
    # With no screen, only the null driver lets a program have its hidden window.
    cat >"$work/settings.reg" <<END
REGEDIT4
[HKEY_CURRENT_USER\\Software\\Wine]
"Version"="win10"
[HKEY_CURRENT_USER\\Software\\Wine\\Drivers]
"Graphics"="null"
[HKEY_LOCAL_MACHINE\\Software\\Wine\\Ports]
"COM7"="$work/com7"
"COM8"="$work/com8"
END
    wine reg import "$work/settings.reg"
    # Libraries written in Rust want ProcessPrng, which Wine 8 has under an older name.
    printf '%s\n' 'LIBRARY bcryptprimitives.dll' EXPORTS 'ProcessPrng = advapi32.SystemFunction036' \
        >"$work/random.def"
    x86_64-w64-mingw32-ld --shared --entry 0 "$work/random.def" \
        -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll"
    # The settings count from the next start.
    stop_windows
}

# make_windows EXTRA: a Windows with Python, Java and the libraries of hp110[EXTRA].
make_windows() {
    get_python_and_java >"$work/python.log" 2>&1 &
    local python=$!
    get_libraries "$1" >"$work/libraries.log" 2>&1 &
    local libraries=$!
    make_prefix </dev/null >"$work/wine.log" 2>&1
    wait "$python"
    wait "$libraries"
    rm -r "$work/python/Lib/site-packages"
    mv "$work/libraries" "$work/python/Lib/site-packages"
}

start_windows() {
    # COM7 and COM8 are joined, as by a null-modem cable.
    socat "pty,raw,echo=0,link=$work/com7" "pty,raw,echo=0,link=$work/com8" >"$work/socat.log" 2>&1 &
    # Wine's services and its desktop start now, and stay up. If a command started them, they would
    # hold its pipes open for ever. Notepad keeps the desktop from closing.
    { wineserver --persistent && wineboot; } </dev/null >>"$work/wine.log" 2>&1
    wine notepad </dev/null >>"$work/wine.log" 2>&1 &
}

stop_windows() {
    wineserver --kill || true
    wineserver --wait
}

# Windows' own pip installs the wheel, so that it makes hp110.exe.
install_wheel() {
    PYTHONPATH=Z:$work/pip windows_python -m pip install --quiet --disable-pip-version-check \
        --no-compile --no-warn-script-location --no-deps --no-index "Z:$(echo "$work"/hp110-*.whl)"
    windows "$work/python/Scripts/hp110.exe" --version
}

# Python under Wine cannot use a file of Linux's as its input or output, so it gets pipes.
windows() { true | timeout --verbose "${limit_s:-7200}" wine "$@" 2>&1 | cat; }
windows_python() { windows "$work/python/python.exe" "$@"; }
