# shellcheck shell=bash
# What the scripts share: the Debian packages for each purpose, and building out of tree.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)

# pymodbus cannot import its client without serial-asyncio, which Debian only recommends.
declare -A packages_for=(
    [build]="autoconf automake gcc libc6-dev make pkgconf
             libconfig-dev libcrypt-dev libjansson-dev libmicrohttpd-dev libmodbus-dev
             libmosquitto-dev libserialport-dev libsqlite3-dev"
    [demo]="mbpoll"
    [faults]="check"
    [test]="check libfaketime libsystemd-dev mbpoll openssl python3-jinja2 python3-paho-mqtt
            python3-pymodbus python3-pytest python3-pytest-xdist python3-serial-asyncio python3-yaml
            systemd"
    [browser]="chromium chromium-driver fonts-dejavu-core python3-selenium"
    [exports]="g++"
    [node]="libnode-dev nodejs npm"
    [lint]="black check clang-format clang-tidy eslint flake8 libsystemd-dev mandoc mypy
            node-typescript shellcheck"
    [bench]="libsystemd-dev python3-pymodbus python3-serial-asyncio"
    [arm]="gcc-arm-linux-gnueabihf libc6-dev-armhf-cross qemu-user"
    [kernel]="busybox-static cpio libkmod2 mbpoll python3 qemu-system-x86"
    [fuzz]="check clang libclang-rt-dev llvm zlib1g-dev"
    [package]="build-essential debhelper dpkg-dev libsystemd-dev systemd"
    [ci]="git iproute2 lintian systemd"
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

apt_install() {
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
    local advice="as root, run: apt-get update && apt-get install $*"

    if ((EUID != 0)); then
        command -v sudo >/dev/null || die "packages are missing and there is no sudo; $advice"
        apt=(sudo "${apt[@]}")
    fi
    say "installing $*"
    # One unreachable source fails the update, though the others may have all that we need.
    "${apt[@]}" update || say "could not update every package list"
    "${apt[@]}" install -y --no-install-recommends "$@" >/dev/null ||
        die "could not install the missing packages; $advice"
}

# need_packages PURPOSE...: installs those that are missing.
need_packages() {
    local purpose package wanted missing=()

    wanted=$(for purpose; do xargs -n 1 <<<"${packages_for[$purpose]}"; done | sort -u | xargs)
    if ! command -v dpkg-query >/dev/null; then
        say "this is not Debian; assuming that you have the equivalents of: $wanted"
        return
    fi
    for package in $wanted; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]} == 0)) || apt_install "${missing[@]}"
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
    local package=$1 directory=$2 download
    shift 2

    say "unpacking $package into $directory"
    mkdir -p "$directory"
    download=$(mktemp -d "$directory/download.XXXXXX")
    if ! env -C "$download" apt-get -qq download "$package" 2>/dev/null; then
        apt_install # of nothing, which updates the package lists
        quietly env -C "$download" apt-get -qq download "$package"
    fi
    dpkg-deb --fsys-tarfile "$download"/*.deb | tar -x -C "$directory" "$@"
    rm -r "$download"
}

# need_tool PACKAGE FILE: puts one program of a package on the PATH, without installing it.
need_tool() {
    local tools=$root/build/tools

    [[ :$PATH: == *:$tools:* ]] || PATH=$PATH:$tools
    if ! command -v "${2##*/}" >/dev/null && command -v apt-get >/dev/null; then
        unpack_package "$1" "$tools" --transform 's|.*/||' ".$2"
    fi
}

# Installing promtool's package would start a Prometheus server.
need_promtool() {
    need_tool prometheus /usr/bin/promtool
}

# need_server PACKAGE: as need_tool, for a server of that name with libraries of its own. Their names
# differ between releases, so apt is asked for them.
need_server() {
    local package missing=()

    need_tool "$1" "/usr/sbin/$1"
    command -v apt-cache >/dev/null || return 0
    for package in $(LC_ALL=C apt-cache depends "$1" | awk '/^ *Depends: lib/ { print $2 }'); do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]} == 0)) || apt_install "${missing[@]}"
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

# make_tarball: sets $tarball to what "make dist" gives.
make_tarball() {
    configure_build dist
    rm -f "$build"/logod-*.tar.gz
    quietly run_make dist
    # shellcheck disable=SC2034 # it is for the caller
    tarball=$(echo "$build"/logod-*.tar.gz)
}
