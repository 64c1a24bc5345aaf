/* program, backup and restore. Only this side touches files. */
#include "logo/program/backup.h"
#include "logo/program/listing.h"
#include "logoctl/commands.h"
#include "serve/control/request.h"
#include "serve/json/values.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define BAR_WIDTH 30
#define COPIES_IN_A_SECOND 100

static void show_progress(void *label, const json_t *event)
{
    long long done = member_integer(event, "done");
    long long total = member_integer(event, "total");

    fprintf(stderr, "\r%s ", (const char *)label);
    if (total > 0) {
        fputc('[', stderr);
        for (long long i = 0; i < BAR_WIDTH; i++)
            fputc(i < done * BAR_WIDTH / total ? '#' : '.', stderr);
        fprintf(stderr, "] %lld%%", done * 100 / total);
    }
    fputs("\033[K", stderr);
}

/* `hex` is the backup to send along, or NULL. */
static json_t *transfer(struct call *call, const char *command, const char *hex, const char *label)
{
    bool has_bar = output_is_terminal(stderr);
    char text[32];

    snprintf(text, sizeof text, "%s", label);
    if (!call_send(call, command, &hex, hex != NULL))
        return NULL;

    json_t *answer = call_await(call, has_bar ? show_progress : NULL, text);
    if (has_bar)
        fputs("\r\033[K", stderr);
    return answer;
}

/* Gives the daemon's answer, which has the PLC's name and character set. */
static json_t *fetch(struct call *call, const char *command, struct backup *backup)
{
    json_t *answer = transfer(call, command, NULL, "Reading");
    struct error error = {"it is not hex"};
    uint8_t bytes[BACKUP_MAX_SIZE];
    size_t size = 0;

    if (!answer ||
        (control_unpack_bytes(member_text(answer, "backup", NULL), bytes, sizeof bytes, &size) &&
         backup_parse(bytes, size, backup, &error)))
        return answer;
    json_decref(answer);
    return call_fail(call, "failed", "cannot read what logod has sent: %s", error.text);
}

/* NULL if the bytes make no sense. It lasts until the next call. */
static const struct circuit *decode(const struct backup *backup, struct error *error)
{
    static struct circuit circuit;

    return circuit_decode(&circuit, &backup->program, error) ? &circuit : NULL;
}

static json_t *list(struct call *call, const struct backup *backup, const struct charset *charset)
{
    struct error error;
    struct listing listing = {.circuit = decode(backup, &error), .charset = charset};

    if (!listing.circuit)
        return call_fail(call, "failed", "the program makes no sense: %s", error.text);
    if (call->json)
        return listing_json(&listing);
    if (call->dot)
        listing_write_dot(&listing, stdout);
    else
        listing_write_text(&listing, stdout);
    return json_null();
}

json_t *program_run(struct call *call)
{
    const struct charset *charset = NULL;
    struct backup backup;
    struct error error;

    if (call->json && call->dot)
        return call_fail(call, "usage", "give either --json or --dot");
    if (call->charset && !charset_by_name(call->charset, &charset, &error))
        return call_fail(call, "usage", "%s", error.text);
    if (call->count > 0)
        return backup_load(call->operands[0], &backup, &error)
                   ? list(call, &backup, charset)
                   : call_fail(call, "failed", "%s", error.text);

    json_t *answer = fetch(call, "program", &backup);
    if (!answer)
        return NULL;
    if (!call->charset)
        charset_by_name(member_text(answer, "charset", ""), &charset, &error);
    json_decref(answer);
    return list(call, &backup, charset);
}

/* Takes over the daemon's answer. */
static json_t *view_backup(json_t *answer, const char *path, const struct backup *backup)
{
    json_t *result = json_pack("{ss so ss si}", "plc", member_text(answer, "plc", ""), "file",
                               view_text(path), "model", backup->program.model->name, "checksum",
                               get_be16(backup->program.checksum));

    json_decref(answer);
    return result;
}

/* So that a mistyped path shows before the transfer, and not after it. */
static bool can_write_beside(struct call *call, const char *path)
{
    char *copy = xstrdup(path);
    const char *directory = dirname(copy);
    bool can = access(directory, W_OK | X_OK) == 0;

    if (!can)
        call_fail(call, "failed", "cannot create a file in %s: %s", directory, strerror(errno));
    free(copy);
    return can;
}

/* Bytes that make no sense are worth keeping, but never in the place of an earlier backup. */
json_t *backup_run(struct call *call)
{
    const char *path = call->operands[0];
    struct backup backup;
    struct error nonsense;
    struct error error;
    json_t *answer = can_write_beside(call, path) ? fetch(call, "backup", &backup) : NULL;

    if (!answer)
        return NULL;

    bool makes_sense = decode(&backup, &nonsense);
    bool is_saved = backup_save(path, &backup, makes_sense ? BACKUP_REPLACE : BACKUP_NEW, &error);
    if (makes_sense && is_saved)
        return view_backup(answer, path, &backup);
    json_decref(answer);
    if (makes_sense)
        return call_fail(call, "failed", "%s", error.text);
    call_fail(call, "failed", "the PLC's program makes no sense: %s", nonsense.text);
    if (is_saved)
        return call_explain(call, "Its bytes are saved in %s, but cannot be restored", path);
    return call_explain(call, "Nothing was saved: %s", error.text);
}

void backup_print(FILE *out, const json_t *result)
{
    output_text(out, TONE_PLAIN, "Saved the program of %s (%s, checksum 0x%04llX) in %s.",
                member_text(result, "plc", ""), member_text(result, "model", ""),
                member_integer(result, "checksum"), member_text(result, "file", ""));
    fputc('\n', out);
}

static bool save_what_is_there(struct call *call, const char *beside, char path[PATH_MAX])
{
    struct backup present;
    struct error error;
    time_t now = time(NULL);
    struct tm parts;
    char stamp[32];
    json_t *answer = can_write_beside(call, beside) ? fetch(call, "backup", &present) : NULL;

    if (!answer)
        return false;
    json_decref(answer);
    strftime(stamp, sizeof stamp, "%Y%m%d-%H%M%S", localtime_r(&now, &parts));
    for (int copy = 0; copy < COPIES_IN_A_SECOND; copy++) {
        snprintf(path, PATH_MAX, "%s.replaced-%s%s%.0d", beside, stamp, copy ? "-" : "", copy);
        if (backup_save(path, &present, BACKUP_NEW, &error))
            return true;
        if (errno != EEXIST)
            break;
    }
    return call_fail(call, "failed", "cannot save what the PLC holds now: %s", error.text);
}

static json_t *explain_cut(struct call *call, const char *replaced)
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
    bool is_ready = answer && save_what_is_there(call, path, replaced);

    json_decref(answer);
    if (!is_ready) {
        json_object_set_new(call->problem, "written", json_false());
        return call_explain(call, "Nothing was written to the PLC");
    }

    call_catch_interrupts();
    answer = transfer(call, "restore", hex, "Loading and verifying");
    if (!answer)
        return explain_cut(call, replaced);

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
    if (!decode(&backup, &error))
        return call_fail(call, "failed", "%s: the program makes no sense: %s", path, error.text);
    if (!program_can_be_loaded(&backup.program, backup.program.model))
        return call_fail(call, "failed", "%s is from a %s, and how to load that model is not known",
                         path, backup.program.model->name);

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
    output_text(out, TONE_PLAIN, "What it held before is in %s.",
                member_text(result, "replaced", ""));
    fputc('\n', out);
}
