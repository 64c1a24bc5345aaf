#include "logoctl/transfer.h"

#include "logoctl/output.h"
#include "serve/control/request.h"

#define BAR_WIDTH 30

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
