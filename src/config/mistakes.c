/* Keeps the first mistakes of a file, sorted by line, and words them. */
#include "config/mistakes.h"

#include "base/log.h"
#include "base/text.h"

#include <limits.h>
#include <stdarg.h>
#include <stdio.h>

void mistakes_add(struct mistakes *mistakes, unsigned line, const char *format, ...)
{
    size_t at = mistakes->count++;
    va_list arguments;

    if (at >= MISTAKES_KEPT)
        return;
    for (; at > 0 && mistakes->kept[at - 1].line > line; at--)
        mistakes->kept[at] = mistakes->kept[at - 1];

    mistakes->kept[at].line = line;
    va_start(arguments, format);
    vsnprintf(mistakes->kept[at].text, sizeof mistakes->kept[at].text, format, arguments);
    va_end(arguments);
}

bool mistakes_overflowed(const struct mistakes *mistakes)
{
    return mistakes->count > MISTAKES_KEPT;
}

static void report_one(unsigned line, const char *text, const char *path, mistake_handler *report,
                       void *context)
{
    char message[PATH_MAX + sizeof ":4294967295: " + sizeof((struct mistake){0}.text)];

    if (line > 0)
        snprintf(message, sizeof message, "%.*s:%u: %s", PATH_MAX, path, line, text);
    else
        snprintf(message, sizeof message, "%.*s: %s", PATH_MAX, path, text);
    text_make_printable(message);
    report(context, message);
}

void mistakes_report_all(const struct mistakes *mistakes, const char *more, const char *path,
                         mistake_handler *report, void *context)
{
    for (size_t i = 0; i < MIN(mistakes->count, MISTAKES_KEPT); i++)
        report_one(mistakes->kept[i].line, mistakes->kept[i].text, path, report, context);
    if (mistakes_overflowed(mistakes))
        report_one(0, more, path, report, context);
}

void mistakes_report(const struct mistakes *mistakes, const char *path, mistake_handler *report,
                     void *context)
{
    mistakes_report_all(mistakes, "there are more mistakes; correct these first", path, report,
                        context);
}

static void log_mistake(void *context, const char *message)
{
    (void)context;
    log_error("%s", message);
}

void mistakes_log(const struct mistakes *mistakes, const char *path)
{
    mistakes_report(mistakes, path, log_mistake, NULL);
}
