/* The client of the control socket: a request and each reply are one line of JSON. */
#include "logoctl/call.h"

#include "serve/control/request.h"
#include "serve/control/socket.h"
#include "serve/json/values.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define READ_SIZE 65536

/* The longest poll(), and so the longest delay of a signal that came just before one. */
#define SLICE MSEC(250)

static volatile sig_atomic_t is_interrupted;

void call_close(struct call *call)
{
    if (call->fd >= 0)
        close(call->fd);
    free(call->input);
    free(call->operands);
    json_decref(call->problem);
}

static void set_problem(struct call *call, json_t *problem)
{
    json_decref(call->problem);
    call->problem = problem;
}

json_t *call_take_problem(struct call *call, const json_t *holder)
{
    json_t *problem = json_object_get(holder, "problem");

    set_problem(call, json_is_object(problem) ? json_incref(problem) : json_object());
    return NULL;
}

json_t *call_fail(struct call *call, const char *code, const char *format, ...)
{
    char text[1024];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    set_problem(call, view_failure(code, text));
    return NULL;
}

json_t *call_time_out(struct call *call)
{
    return call_fail(call, "no_daemon", "logod has not answered for %d seconds",
                     (int)(call->timeout / SECONDS(1)));
}

json_t *call_explain(struct call *call, const char *format, ...)
{
    char text[4096];
    int used = snprintf(text, sizeof text, "%.1024s. ", member_text(call->problem, "text", ""));
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text + used, sizeof text - (size_t)used, format, arguments);
    va_end(arguments);
    json_object_set_new(call->problem, "text", view_text(text));
    return NULL;
}

static const char *connect_advice(int cause)
{
    switch (cause) {
    case ENOENT:
    case ECONNREFUSED:
        return "; start logod (\"systemctl status logod\"), or name its socket with --socket";
    case EACCES:
        return "; use sudo, or join the group logod";
    case EAGAIN:
        return "; logod seems to be held up";
    default:
        return "";
    }
}

static bool connect_once(struct call *call)
{
    if (call->fd < 0)
        call->fd = control_socket_connect(call->socket);
    if (call->fd < 0)
        call_fail(call, "no_daemon", "cannot reach logod at %s: %s%s", call->socket,
                  strerror(errno), connect_advice(errno));
    return call->fd >= 0;
}

/* NULL if a word is not UTF-8. */
static char *encode(const struct call *call, const char *command, const char *const *arguments,
                    size_t count)
{
    json_t *list = json_array();
    bool is_whole = true;

    for (size_t i = 0; i < count; i++)
        is_whole &= json_array_append_new(list, json_string(arguments[i])) == 0;

    json_t *request = json_pack("{ss so}", "command", command, "arguments", list);
    if (call->plc)
        is_whole &= json_object_set_new(request, "plc", json_string(call->plc)) == 0;

    char *line = is_whole ? json_dumps(request, JSON_COMPACT) : NULL;
    json_decref(request);
    return line;
}

/* If sending fails the daemon has hung up, and receiving will tell why. */
bool call_send(struct call *call, const char *command, const char *const *arguments, size_t count)
{
    char *line = encode(call, command, arguments, count);
    size_t length = line ? strlen(line) : 0;
    bool is_sent = false;

    if (!line) {
        call_fail(call, "usage", "an argument is not UTF-8; check the terminal's character set");
    } else if (length >= CONTROL_MAX_REQUEST) {
        call_fail(call, "usage", "a request can have at most %d bytes", CONTROL_MAX_REQUEST);
    } else if (connect_once(call)) {
        line[length] = '\n';
        send(call->fd, line, length + 1, MSG_NOSIGNAL);
        is_sent = true;
    }
    free(line);
    return is_sent;
}

static enum reception take_line(struct call *call, size_t length, json_t **content)
{
    json_t *message = json_loadb(call->input, length, 0, NULL);
    json_t *error = json_object_get(message, "error");
    json_t *result = json_object_get(message, "result");
    json_t *body = result ? result : json_object_get(message, "event");

    call->input_size -= length + 1;
    memmove(call->input, call->input + length + 1, call->input_size);
    *content = json_is_object(body) ? json_incref(body) : NULL;
    if (!*content && json_is_object(error))
        set_problem(call, json_incref(error));
    else if (!*content)
        call_fail(call, "no_daemon", "what answers at %s is not logod", call->socket);
    json_decref(message);
    if (!*content)
        return RECEIVED_PROBLEM;
    return result ? RECEIVED_RESULT : RECEIVED_EVENT;
}

enum reception call_receive(struct call *call, usec_t wait, json_t **content)
{
    struct pollfd watched = {.fd = call->fd, .events = POLLIN};
    const char *newline = call->input_size ? memchr(call->input, '\n', call->input_size) : NULL;

    while (!newline) {
        if (poll(&watched, 1, (int)(wait / MSEC(1))) <= 0)
            return RECEIVED_NOTHING;
        call->input = xreallocarray(call->input, call->input_size + READ_SIZE, 1);

        ssize_t size = recv(call->fd, call->input + call->input_size, READ_SIZE, 0);
        if (size <= 0) {
            call_fail(call, "no_daemon", "logod has closed the connection");
            return RECEIVED_PROBLEM;
        }
        newline = memchr(call->input + call->input_size, '\n', (size_t)size);
        call->input_size += (size_t)size;
    }
    return take_line(call, (size_t)(newline - call->input), content);
}

/* Counts slices and not the clock, so that being suspended is not blamed on the daemon. */
json_t *call_await(struct call *call, void (*see)(void *context, const json_t *event),
                   void *context)
{
    for (usec_t waited = 0; waited < call->timeout; waited += SLICE) {
        json_t *content = NULL;

        if (is_interrupted)
            return call_fail(call, "interrupted", "interrupted");

        enum reception reception = call_receive(call, SLICE, &content);
        if (reception == RECEIVED_RESULT || reception == RECEIVED_PROBLEM)
            return content;
        if (reception == RECEIVED_EVENT) {
            if (see)
                see(context, content);
            json_decref(content);
            waited = 0;
        }
    }
    return call_time_out(call);
}

json_t *call_ask(struct call *call, const char *command, const char *const *arguments, size_t count)
{
    return call_send(call, command, arguments, count) ? call_await(call, NULL, NULL) : NULL;
}

json_t *call_write(struct call *call, const char *command, const char *const *arguments,
                   size_t count)
{
    json_t *answer = call_ask(call, command, arguments, count);

    if (!answer && call->fd >= 0 && member_equals(call->problem, "code", "no_daemon"))
        call_explain(call, "The write may have reached the PLC: look before you try again");
    return answer;
}

static void on_interrupt(int number)
{
    (void)number;
    is_interrupted = 1;
}

/* A second signal ends the program, wherever it is stuck. */
void call_catch_interrupts(void)
{
    struct sigaction action = {.sa_handler = on_interrupt,
                               .sa_flags = (int)(SA_RESETHAND | SA_RESTART)};

    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

bool call_is_interrupted(void)
{
    return is_interrupted;
}
