# shellcheck shell=bash
# For scripts that run installed programs: a directory to work in, waiting, and cleaning up.

readonly PATIENCE=30
work=$(mktemp -d)
cd "$work" || exit

clean_up() {
    local status=$?

    jobs -p | xargs -r kill 2>/dev/null || true
    wait
    ((status == 0)) || tail ./*.log >&2
    rm -rf "$work"
}
trap clean_up EXIT

# shows PATTERN COMMAND...: waits until the command prints a line that matches.
shows() {
    local deadline=$((SECONDS + PATIENCE))

    until "${@:2}" >client.log 2>&1 && grep -Eq "$1" client.log; do
        ((SECONDS < deadline)) || return 1
        sleep 0.1
    done
}
