/* Lines from standard input, whatever that is. When it ends, there are just no more. */
#pragma once

#include "base/loop.h"
#include "base/timer.h"

#include <stddef.h>

#define CONSOLE_LINE_MAX 1000

/* The line has no newline and no terminator. The first has number 1. */
typedef void line_handler(void *context, const char *line, size_t size, unsigned number);

struct console {
    line_handler *handler;
    void *context;
    struct watch watch;
    struct timer timer;
    unsigned lines;
    size_t size; /* one more than fits, if the line is too long */
    char line[CONSOLE_LINE_MAX];
};

void console_open(struct console *console, line_handler *handler, void *context);
void console_close(struct console *console);
