/* Checks the brackets, keys and separators of a text, and writes it out for libconfig. */
#include "config/syntax.h"

#include "config/scanner.h"

#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Some versions of libconfig count lines in 16 bits. */
#define LAST_LINE (sizeof((config_setting_t){0}.line) < sizeof(int) ? USHRT_MAX : INT_MAX)

#define fail(checker, ...)                                                                         \
    mistake_at((checker)->scanner.mistakes, (checker)->scanner.token.line, __VA_ARGS__)

/* A group or list that is open. */
struct level {
    char opener; /* '\0' for the file itself, which is a group */
    unsigned line;
    bool is_repeat;
    size_t count;
    struct token keys[SYNTAX_MAX_KEYS];
};

struct checker {
    struct scanner scanner;
    struct level levels[SYNTAX_MAX_DEPTH + 1];
    size_t depth;
    size_t values;
    unsigned repeats; /* how many repeated keys enclose this place; they are not written */
    char *out;
    size_t out_size;
    size_t out_capacity;
    unsigned out_line;
};

static void emit(struct checker *checker, const char *text, int size)
{
    size_t needed = checker->out_size + (size_t)size + 1;

    if (checker->repeats > 0)
        return;
    if (needed > checker->out_capacity) {
        checker->out_capacity = 2 * needed;
        checker->out = xreallocarray(checker->out, checker->out_capacity, 1);
    }
    memcpy(checker->out + checker->out_size, text, (size_t)size);
    checker->out_size += (size_t)size;
    checker->out[checker->out_size] = '\0';
}

/* libconfig gives a string the line of the token after it, so lines break only before items. */
static void emit_line_breaks(struct checker *checker)
{
    for (; checker->repeats == 0 && checker->out_line < checker->scanner.token.line;
         checker->out_line++)
        emit(checker, "\n", 1);
}

static bool at_mark(const struct checker *checker, const char *marks)
{
    const struct token *token = &checker->scanner.token;

    return token->kind == TOKEN_MARK && strchr(marks, token->text[0]);
}

static bool is_group(const struct level *level)
{
    return level->opener == '{' || level->opener == '\0';
}

static const char *closer(const struct level *level)
{
    if (level->opener == '{')
        return "}";
    return level->opener == '(' ? ")" : "]";
}

static bool fail_expecting(struct checker *checker, const char *expected)
{
    const struct token *token = &checker->scanner.token;
    const struct level *level = &checker->levels[checker->depth];

    if (token->kind == TOKEN_END && checker->depth > 0)
        return mistake_at(checker->scanner.mistakes, level->line, "this %c is never closed with %s",
                          level->opener, closer(level));
    if (token->kind == TOKEN_END)
        return mistake_at(checker->scanner.mistakes, checker->out_line,
                          "the file ends where %s should follow", expected);
    if (checker->depth > 0 && at_mark(checker, "})]") && !at_mark(checker, closer(level)))
        return fail(checker, "found %c, but the %c of line %u needs its %s first", token->text[0],
                    level->opener, level->line, closer(level));
    return fail(checker, "expected %s, but found %.*s", expected, token_shown(token), token->text);
}

/* Takes what separates an item from the next. One after the last item is fine. */
static bool end_item(struct checker *checker, bool is_repeat)
{
    const struct level *level = &checker->levels[checker->depth];

    if (is_group(level))
        emit(checker, ";", 1);
    checker->repeats -= is_repeat;
    if (at_mark(checker, is_group(level) ? ";," : ","))
        return scanner_advance(&checker->scanner);
    if (is_group(level) || at_mark(checker, closer(level)))
        return true;
    return fail_expecting(checker, "a comma or the end of the list");
}

static bool open_level(struct checker *checker, bool is_repeat)
{
    if (checker->depth == SYNTAX_MAX_DEPTH)
        return fail(checker, "brackets are nested deeper than the limit of %d", SYNTAX_MAX_DEPTH);

    struct level *level = &checker->levels[++checker->depth];
    level->opener = checker->scanner.token.text[0];
    level->line = checker->scanner.token.line;
    level->is_repeat = is_repeat;
    level->count = 0;
    emit(checker, is_group(level) ? "{" : "(", 1);
    return scanner_advance(&checker->scanner);
}

static bool close_level(struct checker *checker)
{
    const struct level *level = &checker->levels[checker->depth--];

    emit(checker, is_group(level) ? "}" : ")", 1);
    return scanner_advance(&checker->scanner) && end_item(checker, level->is_repeat);
}

static bool take_number(struct checker *checker)
{
    const struct token *token = &checker->scanner.token;
    const char *after = checker->scanner.at;
    char text[sizeof "-9223372036854775808L"];

    if (is_group(&checker->levels[checker->depth]) && after[0] == ',' &&
        isdigit((unsigned char)after[1]))
        return fail(checker, "a decimal comma; write 0.5 for a half and 1000 for a thousand");
    if (token->kind == TOKEN_INTEGER)
        emit(checker, text, snprintf(text, sizeof text, "%lldL", token->integer));
    else
        emit(checker, token->text, token->size);
    return scanner_advance(&checker->scanner);
}

static bool take_scalar(struct checker *checker)
{
    const struct token *token = &checker->scanner.token;
    enum token_kind kind = token->kind;
    char opener = checker->levels[checker->depth].opener;
    bool is_in_list = opener == '[' || opener == '(';

    if (kind == TOKEN_INTEGER || kind == TOKEN_FLOAT)
        return take_number(checker);
    if (kind == TOKEN_NAME)
        return fail(checker, "%.*s is not a value; write text in quotes (\"), or true or false",
                    token_shown(token), token->text);
    if (kind != TOKEN_STRING && kind != TOKEN_BOOLEAN)
        return fail_expecting(checker, "a value");

    do { /* Adjacent strings are one, but in a list they have lost their comma. */
        emit(checker, token->text, token->size);
        if (!scanner_advance(&checker->scanner))
            return false;
    } while (kind == TOKEN_STRING && token->kind == TOKEN_STRING && !is_in_list);
    return true;
}

static bool note_repeat(struct checker *checker, const struct level *level)
{
    const struct token *key = &checker->scanner.token;

    for (const struct token *other = level->keys; other < level->keys + level->count; other++) {
        if (other->size == key->size &&
            strncasecmp(other->text, key->text, (size_t)key->size) == 0) {
            mistakes_add(checker->scanner.mistakes, key->line,
                         "duplicate key \"%.*s\": it is already set on line %u", token_shown(key),
                         key->text, other->line);
            return true;
        }
    }
    return false;
}

/* A name on a later line is the next key, and not a value that lacks its quotes. */
static bool check_value_follows(struct checker *checker, const struct token *key)
{
    const struct token *token = &checker->scanner.token;

    if (at_mark(checker, ";,}") || (token->kind == TOKEN_NAME && token->line > key->line))
        return mistake_at(checker->scanner.mistakes, key->line, "the key \"%.*s\" has no value",
                          token_shown(key), key->text);
    return true;
}

static bool take_key(struct checker *checker, struct level *level, bool *is_repeat)
{
    const struct token key = checker->scanner.token;

    if (key.kind != TOKEN_NAME)
        return fail_expecting(checker, "the name of a key");
    if (level->count == SYNTAX_MAX_KEYS)
        return fail(checker, "a group has more keys than the limit of %d", SYNTAX_MAX_KEYS);

    *is_repeat = note_repeat(checker, level);
    checker->repeats += *is_repeat;
    level->keys[level->count] = key;
    emit_line_breaks(checker);
    emit(checker, key.text, key.size);
    emit(checker, "=", 1);

    if (!scanner_advance(&checker->scanner))
        return false;
    if (!at_mark(checker, "=:"))
        return mistake_at(checker->scanner.mistakes, key.line, "expected = after \"%.*s\"",
                          token_shown(&key), key.text);
    return scanner_advance(&checker->scanner) && check_value_follows(checker, &key);
}

static bool take_item(struct checker *checker)
{
    struct level *level = &checker->levels[checker->depth];
    bool is_repeat = false;

    if (++checker->values > SYNTAX_MAX_VALUES)
        return fail(checker, "the file has more values than the limit of %d", SYNTAX_MAX_VALUES);
    if (checker->scanner.token.line > LAST_LINE)
        return fail(checker, "the file has more lines than libconfig's limit of %d", LAST_LINE);

    if (!is_group(level)) {
        emit(checker, ",", level->count > 0);
        emit_line_breaks(checker);
    } else if (!take_key(checker, level, &is_repeat)) {
        return false;
    }
    level->count++;
    if (at_mark(checker, "{(["))
        return open_level(checker, is_repeat);
    return take_scalar(checker) && end_item(checker, is_repeat);
}

static bool check(struct checker *checker)
{
    bool good = scanner_advance(&checker->scanner);

    while (good && (checker->depth > 0 || checker->scanner.token.kind != TOKEN_END)) {
        if (checker->depth > 0 && at_mark(checker, closer(&checker->levels[checker->depth])))
            good = close_level(checker);
        else
            good = take_item(checker);
    }
    emit(checker, "\n", 1);
    return good;
}

bool syntax_parse(const char *text, config_t *config, struct mistakes *mistakes)
{
    struct checker *checker = xcalloc(1, sizeof *checker);

    checker->scanner = (struct scanner){.mistakes = mistakes, .at = text, .line = 1};
    checker->out_line = 1;

    bool good = check(checker);
    if (good && !config_read_string(config, checker->out))
        good = mistake_at(mistakes, (unsigned)config_error_line(config), "libconfig reports: %s",
                          config_error_text(config));
    free(checker->out);
    free(checker);
    return good;
}
