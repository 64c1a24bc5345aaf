# shellcheck shell=bash
# Completion for logoctl(1). Names of PLCs and points come from the running daemon.

# _logoctl_offer: offers the lines of standard input that begin with the word being typed.
# Names come from a file of the daemon's, so they are quoted and never expanded.
_logoctl_offer() {
    local line typed=${current//[\\\"\']/}

    while IFS= read -r line; do
        [[ ${line,,} == "${typed,,}"* ]] || continue
        [[ $current == [\"\']* ]] || printf -v line %q "$line"
        COMPREPLY+=("$line")
    done
}

_logoctl_words() {
    _logoctl_offer < <(printf '%s\n' "$@")
}

_logoctl_files() {
    compopt -o filenames 2>/dev/null
    mapfile -t COMPREPLY < <(compgen -f -- "$current")
}

# _logoctl_members COMMAND INDENT PATTERN: offers the strings of those members of its JSON.
_logoctl_members() {
    _logoctl_offer < <(timeout 2 "${COMP_WORDS[0]}" "${options[@]}" --json "$1" 2>/dev/null |
        sed -En "/^ {$2}\"($3)\": \"/{s/^[^:]*: \"(.*)\",?\$/\\1/; s/\\\\(.)/\\1/g; p}" | sort -u)
}

_logoctl_operand() {
    case ${words[0]-}:${#words[@]} in
    :0) _logoctl_words status watch events get display why set run stop key clock map trace record \
        reload program backup restore probe setup hash-password ;;
    get:* | watch:* | events:* | why:1 | set:*[13579]) _logoctl_members map 10 'point|name' ;;
    map:1) _logoctl_words text csv json fuxa node-red home-assistant telegraf kepware ;;
    key:1) _logoctl_words C{1..4} F{1..4} ;;
    key:2) _logoctl_words press release ;;
    clock:1) _logoctl_words set sync ;;
    trace:1) _logoctl_words pg td ;;
    record:1 | program:1 | backup:1 | restore:1 | probe:1 | setup:*) _logoctl_files ;;
    esac
}

_logoctl() {
    local -A own=([trace]=--pcap [record]=--seconds [restore]=--yes [map]="--named --host"
        [program]="--dot --diff --charset --second-charset" [setup]="--listen --charset"
        [events]="--since --until --kind --last --follow --csv")
    local current=${COMP_WORDS[COMP_CWORD]} words=() options=() awaited='' word more

    COMPREPLY=()
    for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        case $awaited:$word in
        *:=) ;; # bash splits --plc=NAME
        --socket:* | --plc:*) options+=("$awaited" "$word") awaited= ;;
        --*) awaited= ;;
        :--socket | :--plc | :--pcap | :--diff | :--*charset | :--seconds | :--listen | :--host | \
            :--since | :--until | :--kind | :--last)
            awaited=$word
            ;;
        :--*) ;;
        *) words+=("$word") ;;
        esac
    done
    [[ $current != = ]] || current=
    read -ra more <<<"${own[${words[0]:-none}]-}"

    case $awaited:$current in
    --socket:* | --pcap:* | --diff:*) _logoctl_files ;;
    --plc:*) _logoctl_members status 6 name ;;
    --*charset:*) _logoctl_words ISO-8859-{1,5,9,16} GB-2312 Shift-JIS ;;
    --kind:*) _logoctl_words change mode link gap write program message ;;
    --seconds:* | --listen:* | --host:* | --since:* | --until:* | --last:*) ;;
    :-*) _logoctl_words --socket --plc --json --help --version "${more[@]}" ;;
    *) _logoctl_operand ;;
    esac
}

complete -F _logoctl logoctl
