/* backup and restore. The daemon transfers the program, and only logoctl touches the files. */
#include "base/text.h"
#include "logo/program/checksum.h"
#include "logo/program/circuit.h"
#include "logoctl/commands.h"
#include "logoctl/transfer.h"
#include "serve/control/request.h"
#include "serve/json/origin.h"
#include "serve/json/values.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define COPIES_IN_A_SECOND 100

/* Takes over the daemon's answer. */
static json_t *view_backup(json_t *answer, const char *path, const struct backup *backup)
{
    const struct program *program = &backup->program;
    json_t *result = json_pack(
        "{ss so ss so}", "plc", member_text(answer, "plc", ""), "file", view_text(path), "model",
        program->model->name, "checksum",
        view_integer(program_has_part(program, PART_CHECKSUM), get_be16(program->checksum)));

    json_decref(answer);
    return result;
}

static void warn_of_checksum(const char *path, const struct program *program)
{
    if (!checksum_fails(program))
        return;
    output_remark(
        "logoctl: warning: %s holds the checksum 0x%04X, but its program adds up to 0x%04X.", path,
        get_be16(program->checksum), checksum_compute(program));
    output_remark(
        "It may be damaged, or the rule for the sum, which is inferred, does not hold here. "
        "If a second backup is the same by \"logoctl program A --diff B\", the line is not "
        "the cause.");
}

static void warn_of_missing_parts(const char *path, const struct program *program)
{
    unsigned missing = program_missing_parts(program);
    char names[512] = "";

    for (enum program_part part = 0; part < PART_COUNT; part++) {
        if (missing & PART_BIT(part))
            text_append(names, "%s%s%s", *names ? ", " : "",
                        program_has_part(program, part) ? "some " : "", part_names[part]);
    }
    if (missing)
        output_remark("logoctl: warning: %s lacks what could not be read: %s.", path, names);
}

/* Saves a backup under a new name with the time in it, which it leaves in `path`. */
static bool save_beside(const char *beside, const struct backup *backup, char path[PATH_MAX],
                        struct error *error)
{
    time_t now = time(NULL);
    struct tm parts;
    char stamp[32];

    strftime(stamp, sizeof stamp, "%Y%m%d-%H%M%S", localtime_r(&now, &parts));
    for (int copy = 0; copy < COPIES_IN_A_SECOND; copy++) {
        snprintf(path, PATH_MAX, "%s.replaced-%s%s%.0d", beside, stamp, copy ? "-" : "", copy);
        if (backup_save(path, backup, BACKUP_NEW, error))
            return true;
        if (errno != EEXIST)
            break;
    }
    return false;
}

static size_t count_texts(const struct program *program)
{
    size_t count = 0;

    for (size_t slot = 0; slot < PROGRAM_TEXTS; slot++)
        count += program_has_text(program, slot);
    return count;
}

static bool is_better(const struct program *old, const struct program *new)
{
    unsigned missing = program_missing_parts(new);

    return (checksum_fails(new) && checksum_fits(old)) || missing & old->parts & ~new->parts ||
           (missing & PART_BIT(PART_TEXTS) && count_texts(old) > count_texts(new));
}

/* Keeps a copy of the file if the new program fails its checksum or lacks parts that it has. */
static bool keep_better(const char *path, const struct program *new, char kept[PATH_MAX],
                        struct error *error)
{
    struct backup old;
    struct stat status;

    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || !backup_load(path, &old, error))
        return true;
    return !is_better(&old.program, new) || save_beside(path, &old, kept, error);
}

/* The directory is checked first, so that a mistyped path shows before the transfer. */
static json_t *fetch_for_file(struct call *call, const char *path, struct backup *backup)
{
    char *copy = xstrdup(path);
    const char *directory = dirname(copy);
    bool can_write = access(directory, W_OK | X_OK) == 0;

    if (!can_write)
        call_fail(call, "failed", "cannot create a file in %s: %s", directory, strerror(errno));
    free(copy);
    return can_write ? transfer_fetch(call, "backup", backup) : NULL;
}

/* Bytes that make no sense are worth keeping, but never in the place of an earlier backup. */
static json_t *save_nonsense(struct call *call, const char *path, const struct backup *backup,
                             const struct error *nonsense)
{
    struct error error;

    call_fail(call, "failed", "the PLC's program makes no sense: %s", nonsense->text);
    if (backup_save(path, backup, BACKUP_NEW, &error))
        return call_explain(call, "Its bytes are saved in %s, but cannot be restored", path);
    return call_explain(call, "Nothing was saved: %s", error.text);
}

static json_t *save(struct call *call, json_t *answer, const struct backup *backup)
{
    const struct program *program = &backup->program;
    const char *path = call->operands[0];
    char kept[PATH_MAX] = "";
    struct error error;

    if (!program_makes_sense(program, &error))
        return save_nonsense(call, path, backup, &error);
    if (!keep_better(path, program, kept, &error) ||
        !backup_save(path, backup, BACKUP_REPLACE, &error))
        return call_fail(call, "failed", "%s", error.text);
    warn_of_checksum(path, program);
    warn_of_missing_parts(path, program);

    json_t *result = view_backup(json_incref(answer), path, backup);
    bool is_judged = checksum_fits(program) || checksum_fails(program);
    json_object_set_new(result, "verified",
                        is_judged ? json_boolean(checksum_fits(program)) : json_null());
    json_object_set_new(result, "missing", view_parts(program_missing_parts(program)));
    json_object_set_new(result, "replaced", view_text(kept));
    return result;
}

json_t *backup_run(struct call *call)
{
    struct backup backup;
    json_t *answer = fetch_for_file(call, call->operands[0], &backup);
    json_t *result = answer ? save(call, answer, &backup) : NULL;

    json_decref(answer);
    return result;
}

void backup_print(FILE *out, const json_t *result)
{
    output_text(out, TONE_PLAIN, "Saved the program of %s (%s", member_text(result, "plc", ""),
                member_text(result, "model", ""));
    if (member_is_known(result, "checksum"))
        fprintf(out, ", checksum 0x%04llX", member_integer(result, "checksum"));
    output_line(out, TONE_PLAIN, ") in %s.", member_text(result, "file", ""));
    if (member_is_true(result, "verified"))
        fputs("Its blocks and wiring add up to that checksum.\n", out);
    if (member_is_known(result, "replaced"))
        output_line(out, TONE_NOTABLE, "The earlier backup is kept as %s.",
                    member_text(result, "replaced", ""));
}

static bool save_present_program(struct call *call, const char *beside, char path[PATH_MAX])
{
    struct backup present;
    struct error error;
    json_t *answer = fetch_for_file(call, beside, &present);

    if (!answer)
        return false;
    json_decref(answer);
    return save_beside(beside, &present, path, &error) ||
           call_fail(call, "failed", "cannot save what the PLC holds now: %s", error.text);
}

static json_t *explain_failed_restore(struct call *call, const char *replaced)
{
    const json_t *written = json_object_get(call->problem, "written");

    if (json_is_false(written))
        call_explain(call, "Nothing was written to the PLC");
    else if (json_is_true(written))
        call_explain(call, "THE PLC HOLDS AN INCOMPLETE PROGRAM, and must stay in STOP. Do not "
                           "start it at its keypad; logod will not start it either. Restore again");
    else if (call_is_interrupted())
        call_explain(call, "logod goes on with the restore. Do not start the PLC until \"logoctl "
                           "status\" no longer says \"locked\", and check its program first");
    else
        call_explain(call, "THE PLC MAY HOLD AN INCOMPLETE PROGRAM. Do not start it at its "
                           "keypad. Restore again once logod is back");
    return call_explain(call, "What it held before is in %s", replaced);
}

static json_t *restore(struct call *call, const struct backup *backup, const char *hex)
{
    const char *path = call->operands[0];
    json_t *answer = call_ask(call, "check-restore", &hex, 1);
    char replaced[PATH_MAX];
    bool is_ready = answer && save_present_program(call, path, replaced);

    json_decref(answer);
    if (!is_ready) {
        json_object_set_new(call->problem, "written", json_false());
        return call_explain(call, "Nothing was written to the PLC");
    }

    call_catch_interrupts();
    answer = transfer_ask(call, "restore", hex, "Loading and verifying");
    if (!answer)
        return explain_failed_restore(call, replaced);

    json_t *result = view_backup(answer, path, backup);
    json_object_set_new(result, "replaced", view_text(replaced));
    return result;
}

json_t *restore_run(struct call *call)
{
    const char *path = call->operands[0];
    uint8_t bytes[BACKUP_MAX_SIZE];
    struct backup backup;
    struct error error;

    if (!call->yes)
        return call_fail(call, "usage", "this replaces the PLC's program; add --yes to go ahead");
    if (!backup_load(path, &backup, &error))
        return call_fail(call, "failed", "%s", error.text);
    if (!program_makes_sense(&backup.program, &error))
        return call_fail(call, "failed", "%s: the program makes no sense: %s", path, error.text);
    if (!program_can_be_loaded(&backup.program, backup.program.model))
        return call_fail(call, "failed", "%s is from a %s, and how to load that model is not known",
                         path, backup.program.model->name);
    warn_of_checksum(path, &backup.program);

    json_t *hex = control_pack_bytes(bytes, backup_encode(&backup, bytes));
    json_t *result = restore(call, &backup, json_string_value(hex));
    json_decref(hex);
    return result;
}

void restore_print(FILE *out, const json_t *result)
{
    output_text(out, TONE_PLAIN, "Loaded %s into %s and verified it (checksum 0x%04llX).",
                member_text(result, "file", ""), member_text(result, "plc", ""),
                member_integer(result, "checksum"));
    fputs("\nThe PLC is still in STOP. ", out);
    output_line(out, TONE_PLAIN, "What it held before is in %s.",
                member_text(result, "replaced", ""));
}
