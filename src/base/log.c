#include "base/log.h"

#include "base/text.h"

#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Below PIPE_BUF, so that a writable pipe takes a line whole. */
#define LINE_SIZE 1024

#define COMPLAINT_INTERVAL SECONDS(60)

static enum log_level threshold = LEVEL_INFO;
static bool is_journal;
static unsigned long lines_lost;

void log_set_level(enum log_level most_verbose)
{
    threshold = most_verbose;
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

/* A stuck terminal or log reader must not stop the gateway. */
static bool write_without_waiting(enum log_level level, const char *label, const char *text)
{
    struct pollfd output = {.fd = STDERR_FILENO, .events = POLLOUT};
    char line[LINE_SIZE + 16];
    int size = is_journal ? snprintf(line, sizeof line, "<%d>%.*s\n", (int)level, LINE_SIZE, text)
                          : snprintf(line, sizeof line, "%s%.*s\n", label, LINE_SIZE, text);

    return poll(&output, 1, 0) == 1 && write(STDERR_FILENO, line, (size_t)size) == size;
}

static void report_lost_lines(void)
{
    char text[80];

    snprintf(text, sizeof text, "%lu log lines were lost: nothing was reading them", lines_lost);
    if (write_without_waiting(LEVEL_WARNING, prefix(LEVEL_WARNING), text))
        lines_lost = 0;
}

static void put_line(enum log_level level, const char *label, const char *text)
{
    if (lines_lost > 0)
        report_lost_lines();
    if (!write_without_waiting(level, label, text))
        lines_lost++;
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
