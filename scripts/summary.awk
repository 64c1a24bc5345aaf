# Given Automake's .trs files, prints the logs of the test programs that failed and adds up the
# single tests in them all. Automake itself counts only programs.

function number_in(line, pattern) {
    if (!match(line, pattern))
        return 0
    line = substr(line, RSTART, RLENGTH)
    gsub(/[^0-9]/, "", line)
    return line + 0
}

function count_check(line,    bad) {
    bad = number_in(line, "Failures: [0-9]+") + number_in(line, "Errors: [0-9]+")
    failed += bad
    passed += number_in(line, "Checks: [0-9]+") - bad
}

function count_pytest(line) {
    passed += number_in(line, "[0-9]+ passed")
    failed += number_in(line, "[0-9]+ failed") + number_in(line, "[0-9]+ error")
    skipped += number_in(line, "[0-9]+ skipped") + number_in(line, "[0-9]+ xfailed")
}

function read_log(path, show,    line, is_check, skips) {
    if (show)
        print "\n==== " path
    while ((getline line < path) > 0) {
        if (show)
            print line
        if (line ~ /^[0-9]+%: Checks: /) {
            count_check(line)
            is_check = 1
        } else if (line ~ /^(=+ )?[0-9]+ [a-z]+(, [0-9]+ [a-z]+)* in [0-9.]+s/) {
            count_pytest(line)
        } else if (line ~ /^SKIP: /) {
            skips++
        }
    }
    close(path)

    # Check cannot skip: such a test says so and passes.
    if (is_check) {
        passed -= skips
        skipped += skips
    }
}

$1 == ":global-test-result:" {
    path = FILENAME
    sub(/trs$/, "log", path)
    failed_before = failed
    total_before = passed + failed + skipped
    has_failed = $2 != "PASS" && $2 != "SKIP"
    read_log(path, has_failed)

    # A program that crashed, or that reports no counts, is one test.
    if (has_failed && failed == failed_before)
        failed++
    else if (passed + failed + skipped == total_before && $2 == "SKIP")
        skipped++
    else if (passed + failed + skipped == total_before)
        passed++
}

END {
    printf "%d passed, %d failed, %d skipped\n", passed, failed, skipped
    exit (failed > 0)
}
