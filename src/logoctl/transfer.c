/* Requests that make the daemon read or load a program, and their progress. */
#include "logoctl/transfer.h"

#include "logoctl/output.h"
#include "serve/control/request.h"

#include <poll.h>
#include <string.h>

#define BAR_WIDTH 30
#define IMAGE_TIMEOUT SECONDS(2)
#define IMAGE_PAUSE_MS 50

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

json_t *transfer_ask(struct call *call, const char *command, const char *hex, const char *label)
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

json_t *transfer_fetch(struct call *call, const char *command, struct backup *backup)
{
    json_t *answer = transfer_ask(call, command, NULL, "Reading");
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

static bool needs_reading(const json_t *answer)
{
    return member_is_true(answer, "needs_reading");
}

/* A failure is no problem of the call: the answer without the program says what it lacks. */
static void read_program(struct call *call)
{
    json_t *program = transfer_ask(call, "program", NULL, "Reading the program");
    const char *code = member_text(call->problem, "code", "");

    if (!program && strcmp(code, "running") != 0 && strcmp(code, "disconnected") != 0)
        output_remark("logoctl: cannot read the program: %s",
                      member_text(call->problem, "text", "failed"));
    json_decref(call->problem);
    call->problem = NULL;
    json_decref(program);
}

static bool is_stale(struct call *call)
{
    json_t *status = call_ask(call, "status", NULL, 0);
    const json_t *plc = json_array_get(json_object_get(status, "plcs"), 0);
    bool has_stale_image = member_equals(json_object_get(plc, "problem"), "code", "stale");

    json_decref(status);
    return has_stale_image;
}

json_t *transfer_ask_with_program(struct call *call, const char *command,
                                  const char *const *arguments, size_t count)
{
    json_t *answer = call_ask(call, command, arguments, count);

    if (!needs_reading(answer))
        return answer;
    json_decref(answer);
    read_program(call);

    /* Message texts keep the TD line for so long that the image can go stale. */
    for (usec_t end = clock_now() + IMAGE_TIMEOUT; clock_now() < end && is_stale(call);)
        poll(NULL, 0, IMAGE_PAUSE_MS);
    return call_ask(call, command, arguments, count);
}

void transfer_print_origin(FILE *out, const char *before, const json_t *origin)
{
    if (!json_is_object(origin))
        return;
    fputs(before, out);
    output_line(out, TONE_NOTABLE, "%s", member_text(origin, "text", ""));
}
