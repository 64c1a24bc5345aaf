/* Reads standard input without blocking, be it a terminal, a pipe or a file. */
#include "logosim/console.h"

#include "base/log.h"

#include <errno.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#define BACKGROUND_RETRY SECONDS(1)

static void end_line(struct console *console)
{
    console->lines++;
    if (console->size > sizeof console->line)
        log_error("standard input:%u: longer than the limit of %d bytes", console->lines,
                  CONSOLE_LINE_MAX);
    else
        console->handler(console->context, console->line, console->size, console->lines);
    console->size = 0;
}

static void take(struct console *console, char byte)
{
    if (byte == '\n')
        end_line(console);
    else if (console->size < sizeof console->line)
        console->line[console->size++] = byte;
    else
        console->size = sizeof console->line + 1;
}

/* Whether there may be more to read at once. */
static bool read_some(struct console *console)
{
    char bytes[4096];
    ssize_t size = read(STDIN_FILENO, bytes, sizeof bytes);

    if (size < 0 && errno == EAGAIN)
        return true;
    if (size < 0 && errno == EIO) /* we are in the background, until someone types "fg" */
        timer_set(&console->timer, clock_now() + BACKGROUND_RETRY);
    for (ssize_t i = 0; i < size; i++)
        take(console, bytes[i]);
    if (size == 0 && console->size > 0)
        end_line(console);
    return size > 0;
}

static void on_readable(void *context, uint32_t events)
{
    struct console *console = context;

    (void)events;
    if (!read_some(console))
        watch_stop(&console->watch);
}

/* Neither a file nor /dev/null can be watched. A file never makes us wait, though. */
static void listen_again(void *context)
{
    struct console *console = context;
    struct stat status;

    if (watch_start(&console->watch, STDIN_FILENO, EPOLLIN, on_readable, console))
        return;
    if (fstat(STDIN_FILENO, &status) == 0 && S_ISREG(status.st_mode) && read_some(console))
        timer_set(&console->timer, clock_now() + 1);
}

void console_open(struct console *console, line_handler *handler, void *context)
{
    *console = (struct console){.handler = handler, .context = context};
    signal(SIGTTIN, SIG_IGN); /* so a read in the background fails, and does not stop us */
    timer_init(&console->timer, listen_again, console);
    listen_again(console);
}

void console_close(struct console *console)
{
    watch_stop(&console->watch);
    timer_set(&console->timer, NEVER);
}
