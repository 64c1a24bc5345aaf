/* hash-password: turns a password into the value for a web user's `password`. */
#include "base/password.h"
#include "base/text.h"
#include "logoctl/commands.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

struct line {
    char text[PASSWORD_LONGEST + 2]; /* with room for a CR */
    size_t length;                   /* of the whole line, even if that did not fit */
};

static const int endings[] = {SIGINT, SIGTERM, SIGQUIT, SIGHUP};
static struct termios usual;
static struct termios silent;

static void restore_and_end(int number)
{
    tcsetattr(STDIN_FILENO, TCSAFLUSH, &usual);
    signal(number, SIG_DFL);
    raise(number);
}

/* A shell turns the echo on again while its job is suspended. */
static void silence_again(int number)
{
    (void)number;
    tcsetattr(STDIN_FILENO, TCSANOW, &silent);
}

static bool silence_terminal(void)
{
    if (tcgetattr(STDIN_FILENO, &usual) != 0)
        return false;
    silent = usual;
    silent.c_lflag &= ~(tcflag_t)(ECHO | ECHONL);
    for (size_t i = 0; i < LENGTH(endings); i++)
        signal(endings[i], restore_and_end);
    signal(SIGCONT, silence_again);
    return tcsetattr(STDIN_FILENO, TCSAFLUSH, &silent) == 0;
}

static void restore_terminal(void)
{
    signal(SIGCONT, SIG_DFL);
    tcsetattr(STDIN_FILENO, TCSAFLUSH, &usual);
}

/* Byte by byte, so that no buffer keeps a copy and the next line is left to the next reader. */
static bool read_line(struct call *call, struct line *line)
{
    char byte = 0;
    ssize_t size = 0;

    while (line->length <= sizeof line->text && (size = read(STDIN_FILENO, &byte, 1)) > 0 &&
           byte != '\n') {
        if (line->length < sizeof line->text - 1)
            line->text[line->length] = byte;
        line->length++;

        /* Windows puts a byte-order mark before the text of a file or a pipe. */
        if (line->length == strlen(TEXT_UTF8_BOM) && strcmp(line->text, TEXT_UTF8_BOM) == 0)
            *line = (struct line){0};
    }
    if (line->length > 0 && line->length < sizeof line->text &&
        line->text[line->length - 1] == '\r')
        line->text[--line->length] = '\0';
    return size >= 0 || call_fail(call, "failed", "cannot read the password: %s", strerror(errno));
}

static bool read_password(struct call *call, const char *prompt, struct line *line)
{
    fputs(prompt, stderr);

    bool is_read = read_line(call, line);
    fputs(*prompt ? "\n" : "", stderr);
    if (!is_read)
        return false;
    if (line->length == 0)
        return call_fail(call, "failed", "the password is empty");
    if (line->length > PASSWORD_LONGEST)
        return call_fail(call, "failed", "the password is longer than %d bytes", PASSWORD_LONGEST);
    if (strlen(line->text) != line->length)
        return call_fail(call, "failed", "the password holds a NUL byte");
    return text_is_printable(line->text) ||
           call_fail(call, "failed",
                     "the password holds a control character or is not UTF-8, so nobody could "
                     "type it in a browser");
}

static bool ask_twice(struct call *call, struct line *line)
{
    struct line again = {0};

    if (!silence_terminal())
        return call_fail(call, "failed", "cannot hide what is typed: %s", strerror(errno));

    bool is_read =
        read_password(call, "Password: ", line) && read_password(call, "Again: ", &again);
    bool is_same = strcmp(line->text, again.text) == 0;

    restore_terminal();
    explicit_bzero(&again, sizeof again);
    return is_read && (is_same || call_fail(call, "failed", "the two passwords differ"));
}

json_t *hash_password_run(struct call *call)
{
    struct line line = {0};
    char hash[PASSWORD_HASH_SIZE];
    struct error error;

    if (!password_is_supported(&error))
        return call_fail(call, "failed", "%s", error.text);

    bool is_read = isatty(STDIN_FILENO) ? ask_twice(call, &line) : read_password(call, "", &line);
    bool is_hashed = is_read && (password_hash(line.text, hash, &error) ||
                                 call_fail(call, "failed", "%s", error.text));

    explicit_bzero(&line, sizeof line);
    return is_hashed ? json_pack("{ss}", "password", hash) : NULL;
}

void hash_password_print(FILE *out, const json_t *result)
{
    fprintf(out, "%s\n", member_text(result, "password", ""));
}
