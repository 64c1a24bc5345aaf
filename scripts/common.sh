# shellcheck shell=bash
# What the scripts share: the Debian packages for each purpose, and building out of tree.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)

# A library is named by its -dev package, as the others' names differ between releases.
declare -A packages_for=(
    [build]="autoconf automake gcc libc6-dev make pkgconf
             libconfig-dev libcrypt-dev libjansson-dev libmicrohttpd-dev libmodbus-dev
             libmosquitto-dev libserialport-dev libsqlite3-dev"
    [demo]="mbpoll"
    [faults]="check"
    [test]="check libsystemd-dev python3-pytest python3-pytest-xdist"
    [exports]="g++"
    [node]="libnode-dev nodejs npm"
    [lint]="black check clang-format clang-tidy eslint flake8 libsystemd-dev mandoc mypy
            node-typescript shellcheck"
    [bench]="libsystemd-dev python3-pymodbus python3-serial-asyncio"
    [arm]="gcc-arm-linux-gnueabihf libc6-dev-armhf-cross qemu-user"
    [kernel]="busybox-static cpio libkmod2 mbpoll python3 qemu-system-x86"
    [fuzz]="check clang libclang-rt-dev llvm zlib1g-dev"
    [clang]="check clang-19"
    [package]="build-essential debhelper dpkg-dev libsystemd-dev systemd"
    [debian]="debootstrap rsync"
    [ci]="git iproute2 lintian systemd"
)

# Without one of these, the tests that need it skip. LOGOD_REQUIRE_TOOLS=1 makes that an error.
# pymodbus cannot import its client without serial-asyncio, which Debian only recommends.
declare -A optional_for=(
    [test]="libfaketime mbpoll openssl python3-jinja2 python3-paho-mqtt python3-pymodbus
            python3-serial-asyncio python3-yaml systemd"
    [browser]="chromium chromium-driver fonts-dejavu-core python3-selenium"
)

say() {
    printf '%s: %s\n' "${0##*/}" "$*" >&2
}

die() {
    say "$@"
    exit 1
}

# usage STATUS: prints the comment at the top of the script, and exits.
usage() {
    sed -n '2,/^[^#]/s/^# \?//p' "$0" >&$(($1 ? 2 : 1))
    exit "$1"
}

is_installed() {
    dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed
}

# is_offered PACKAGE: by that very name. On Ubuntu, "chromium" only leads to a snap's installer.
is_offered() {
    [[ $(apt-cache show "$1" 2>/dev/null) == *"Package: $1"$'\n'* ]]
}

apt_get() {
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -y --no-install-recommends
        -o DPkg::Lock::Timeout=120)

    ((EUID == 0)) || apt=(sudo "${apt[@]}")
    "${apt[@]}" "$@" >/dev/null
}

# One unreachable source fails the update, though the others may have all that we need.
apt_update() {
    apt_get update || say "could not update every package list"
}

apt_install() {
    say "installing $*"
    apt_update
    apt_get install "$@" || die "could not install the missing packages;" \
        "as root, run: apt-get update && apt-get install $*"
}

# do_without TOOL: for an optional one that cannot be had.
do_without() {
    [[ -z ${LOGOD_REQUIRE_TOOLS-} ]] || die "cannot get $1, and LOGOD_REQUIRE_TOOLS is set"
    say "cannot get $1; the tests that need it will skip"
}

# One at a time, so that a package that cannot be had holds back no other.
install_optional() {
    local package

    say "installing $*"
    apt_update
    for package; do
        if ! is_offered "$package" || ! apt_get install "$package"; then
            do_without "$package"
        fi
    done
}

# install_missing INSTALLER PACKAGE...
install_missing() {
    local package missing=()

    for package in $(printf '%s\n' "${@:2}" | sort -u); do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]} == 0)) || "$1" "${missing[@]}"
}

# need_packages PURPOSE...: installs those that are missing.
# shellcheck disable=SC2206 # the tables hold lists of words
need_packages() {
    local purpose needed=() optional=()

    for purpose; do
        [[ -v packages_for[$purpose] || -v optional_for[$purpose] ]] || die "no packages for $purpose"
        needed+=(${packages_for[$purpose]-})
        optional+=(${optional_for[$purpose]-})
    done
    if ! command -v dpkg-query >/dev/null; then
        say "this is not Debian; assuming that you have the equivalents of:" \
            "${needed[@]}" "${optional[@]}"
        return
    fi
    install_missing apt_install "${needed[@]}"
    install_missing install_optional "${optional[@]}"
}

# quietly COMMAND...: shows its output only if it fails.
quietly() {
    local output

    output=$("$@" 2>&1) && return
    printf '%s\n' "$output" >&2
    die "failed: $*"
}

# unpack_package PACKAGE DIRECTORY [TAR-ARGUMENT...]: extracts a Debian package's files, for those
# that would start a service or change the system if they were installed.
unpack_package() {
    local package=$1 directory=$2 download status=0
    shift 2

    say "unpacking $package into $directory"
    mkdir -p "$directory"
    download=$(mktemp -d "$directory/download.XXXXXX") || return
    if ! env -C "$download" apt-get -qq download "$package" 2>/dev/null; then
        apt_update
        env -C "$download" apt-get -qq download "$package" || status=1
    fi
    ((status)) || dpkg-deb --fsys-tarfile "$download"/*.deb | tar -x -C "$directory" "$@" || status=1
    rm -r "$download"
    return "$status"
}

# need_tool PACKAGE FILE: puts one optional program of a package on the PATH, without installing it.
need_tool() {
    local tools=$root/build/tools

    [[ :$PATH: == *:$tools:* ]] || PATH=$PATH:$tools
    if ! command -v "${2##*/}" >/dev/null && command -v apt-get >/dev/null; then
        unpack_package "$1" "$tools" --transform 's|.*/||' ".$2" || do_without "${2##*/}"
    fi
}

# Before Debian 13, promtool is in a package whose installation would start a Prometheus server.
need_promtool() {
    local package=prometheus

    ! is_offered promtool || package=promtool
    need_tool "$package" /usr/bin/promtool
}

# libraries_of PACKAGE...: those that they depend on, by the names that this release gives them.
libraries_of() {
    LC_ALL=C apt-cache depends "$@" 2>/dev/null | awk '/^ *Depends: lib/ { print $2 }'
}

# need_server PACKAGE: as need_tool, for a server of that name with libraries of its own.
need_server() {
    local libraries unpacked=$root/build/tools/$1

    need_tool "$1" "/usr/sbin/$1"
    [[ -e $unpacked ]] || return 0
    mapfile -t libraries < <(libraries_of "$1")
    if ! (install_missing apt_install "${libraries[@]}"); then
        rm "$unpacked"
        do_without "$1"
    fi
}

# Installing ser2net's package would start a service that offers this machine's serial ports.
need_ser2net() {
    need_server ser2net
}

# Installing mosquitto's package would start a broker.
need_mosquitto() {
    need_server mosquitto
}

# configure_build NAME [OPTION...]: sets $build to build/NAME, configured with just these options.
configure_build() {
    build=$root/build/$1
    shift
    [[ -x $root/configure ]] || quietly autoreconf --install "$root"
    if [[ ! -f $build/options || $(<"$build/options") != "$root $*" ]]; then
        rm -rf "$build"
        mkdir -p "$build"
        quietly env -C "$build" ../../configure "$@"
        echo "$root $*" >"$build/options"
    fi
}

# run_make [ARGUMENT...]: in the directory that configure_build chose.
run_make() {
    make -C "$build" -j "$(nproc)" --no-print-directory -s V=1 "$@"
}

# run_tests [MAKE-ARGUMENT...]: builds everything, runs "make check" and adds up the single tests.
run_tests() {
    local status=0 results

    run_make all
    find "$build" -name '*.trs' -delete
    run_make check "$@" || status=1

    mapfile -t results < <(find "$build" -name '*.trs' | sort)
    ((${#results[@]} > 0)) || die "no test ran"
    awk -f "$root/scripts/summary.awk" "${results[@]}" || status=1
    return "$status"
}

# with_sanitizer_reports COMMAND...: fails if a sanitizer reports anything. Reports go to files, so
# that one counts even where a test kills its program or expects it to fail.
with_sanitizer_reports() {
    local reports=$root/build/sanitizer-reports status=0
    local to_files="log_path='$reports/report'"

    rm -rf "$reports"
    mkdir -p "$reports"
    ASAN_OPTIONS=$to_files:detect_stack_use_after_return=1 TSAN_OPTIONS=$to_files \
        UBSAN_OPTIONS=$to_files:print_stacktrace=1 "$@" || status=$?
    if [[ -n $(ls "$reports") ]]; then
        cat "$reports"/*
        die "a sanitizer found the above"
    fi
    return "$status"
}

# make_tarball: sets $tarball to what "make dist" gives.
make_tarball() {
    configure_build dist
    rm -f "$build"/logod-*.tar.gz
    quietly run_make dist
    # shellcheck disable=SC2034 # it is for the caller
    tarball=$(echo "$build"/logod-*.tar.gz)
}

# mount_private_parts ROOT: gives a system in that directory its own /run, /tmp and /dev, with
# pseudo-terminals but no serial port. Call it only in a mount namespace of your own.
mount_private_parts() {
    mount -t tmpfs -o mode=755 run "$1/run"
    mount -t tmpfs tmp "$1/tmp"
    mount -t tmpfs -o mode=755 dev "$1/dev"
    mkdir -m 1777 "$1/run/lock" "$1/dev/shm"
    cp -a /dev/{null,zero,full,random,urandom,tty,fd,stdin,stdout,stderr} "$1/dev"
    mount --mkdir -t devpts -o newinstance,ptmxmode=666 devpts "$1/dev/pts"
    mknod -m 666 "$1/dev/ptmx" c 5 2
}
