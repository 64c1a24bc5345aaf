/* Formats log lines, keeps each one whole, and counts those that nobody takes. */
#include "base/log.h"

#include "base/log_output.h"
#include "base/text.h"
#include "base/timer.h"

#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Below PIPE_BUF, so that a pipe never mixes a line with another writer's. */
#define LINE_SIZE 1024

#define COMPLAINT_INTERVAL SECONDS(60)
#define RETRY_INTERVAL MSEC(200)

static enum log_level threshold = LEVEL_INFO;
static bool is_journal;
static bool waits_for_reader;
static unsigned long lines_lost;

/* The line on its way out. Until it has gone, newer ones are lost. */
static struct {
    char text[LINE_SIZE + 16];
    size_t size;
    size_t written;
} line;

static timer_handler on_retry;
static struct timer retry = {.due = NEVER, .handler = on_retry};

void log_set_level(enum log_level most_verbose)
{
    threshold = most_verbose;
}

void log_set_waiting(bool waits)
{
    waits_for_reader = waits;
}

/* The variable is inherited, so it counts only if it names the stream that we really have. */
void log_detect_journal(void)
{
    const char *journal = getenv("JOURNAL_STREAM");
    struct stat stream;
    char ours[48];

    if (!journal || fstat(STDERR_FILENO, &stream) < 0)
        return;
    snprintf(ours, sizeof ours, "%ju:%ju", (uintmax_t)stream.st_dev, (uintmax_t)stream.st_ino);
    is_journal = strcmp(journal, ours) == 0;
}

bool log_goes_to_journal(void)
{
    return is_journal;
}

enum log_level log_complaint_level(usec_t *next_complaint)
{
    usec_t now = clock_now();

    if (now < *next_complaint)
        return LEVEL_DEBUG;
    *next_complaint = now + COMPLAINT_INTERVAL;
    return LEVEL_WARNING;
}

static const char *prefix(enum log_level level)
{
    if (level == LEVEL_ERROR)
        return "error: ";
    return level == LEVEL_WARNING ? "warning: " : "";
}

static void begin_line(enum log_level level, const char *label, const char *text)
{
    int size =
        is_journal
            ? snprintf(line.text, sizeof line.text, "<%d>%.*s\n", (int)level, LINE_SIZE, text)
            : snprintf(line.text, sizeof line.text, "%s%.*s\n", label, LINE_SIZE, text);

    line.size = (size_t)size;
    line.written = 0;
}

/* Returns whether to try again at once. */
static bool await_room(void)
{
    struct pollfd room = {.fd = STDERR_FILENO, .events = POLLOUT};

    if (waits_for_reader)
        return poll(&room, 1, -1) == 1 && room.revents == POLLOUT;
    timer_set_by(&retry, clock_now() + RETRY_INTERVAL);
    return false;
}

static bool finish_line(void)
{
    while (line.written < line.size) {
        ssize_t size = log_output_write(line.text + line.written, line.size - line.written);

        if (size < 0 && errno != EAGAIN && errno != EINTR)
            return false;
        line.written += (size_t)MAX(size, 0);
        if (line.written < line.size && !await_room())
            return false;
    }
    return true;
}

/* Returns whether the way is free for a new line. */
static bool catch_up(void)
{
    char text[80];

    if (!finish_line())
        return false;
    if (lines_lost == 0)
        return true;
    snprintf(text, sizeof text, "%lu log lines were lost: nothing was reading them", lines_lost);
    lines_lost = 0;
    begin_line(LEVEL_WARNING, prefix(LEVEL_WARNING), text);
    return finish_line();
}

static void on_retry(void *context)
{
    (void)context;
    catch_up();
}

static void put_line(enum log_level level, const char *label, const char *text)
{
    if (!catch_up()) {
        lines_lost++;
        return;
    }
    begin_line(level, label, text);
    finish_line();
}

void log_verbatim(enum log_level level, const char *text)
{
    if (level <= threshold)
        put_line(level, "", text);
}

void log_line(enum log_level level, const char *format, ...)
{
    int saved_errno = errno;
    char text[LINE_SIZE];
    va_list arguments;

    if (level > threshold)
        return;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    text_make_printable(text);

    put_line(level, prefix(level), text);
    errno = saved_errno;
}
