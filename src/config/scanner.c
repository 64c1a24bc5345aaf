/* Cuts clean text into tokens. */
#include "config/scanner.h"

#include "base/text.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define NAME_CHARACTERS LETTERS DIGITS "_-*"
#define LONGEST_SHOWN 40

#define fail(scanner, ...) mistake_at((scanner)->mistakes, (scanner)->line, __VA_ARGS__)

int token_shown(const struct token *token)
{
    return MIN(token->size, LONGEST_SHOWN);
}

static void skip_to(struct scanner *scanner, const char *end)
{
    for (; scanner->at < end; scanner->at++)
        scanner->line += *scanner->at == '\n';
}

static bool skip_blanks_and_comments(struct scanner *scanner)
{
    for (;;) {
        const char *at = scanner->at;

        if (isspace((unsigned char)*at)) {
            skip_to(scanner, at + 1);
        } else if (*at == '#' || text_take_prefix(&at, "//")) {
            skip_to(scanner, strchrnul(at, '\n'));
        } else if (text_take_prefix(&at, "/*")) {
            while (*at && !(at[0] == '*' && at[1] == '/'))
                at++;
            if (!*at)
                return fail(scanner, "unclosed comment: this /* has no */");
            skip_to(scanner, at + 2);
        } else {
            return true;
        }
    }
}

static bool take(struct scanner *scanner, enum token_kind kind, size_t size)
{
    scanner->token.kind = kind;
    scanner->token.size = (int)size;
    scanner->at += size;
    return true;
}

static bool is_typographic_quote(uint32_t character)
{
    return (character >= 0x2018 && character <= 0x201F) || character == 0x00AB ||
           character == 0x00BB || character == 0x2033;
}

static bool is_typographic_dash(uint32_t character)
{
    return (character >= 0x2010 && character <= 0x2015) || character == 0x2212;
}

static bool fail_on_quote(struct scanner *scanner)
{
    return fail(scanner, "a typographic quote; write text between straight quotes (\")");
}

static bool fail_on_unclosed_string(struct scanner *scanner, const char *end)
{
    for (const char *at = scanner->at; at < end; at++) {
        uint32_t character = 0;

        if (text_decode_utf8(at, &character) && is_typographic_quote(character))
            return fail_on_quote(scanner);
    }
    return fail(scanner, "unclosed string: a quote (\") is missing on this line");
}

/* A quote that is missing at the end of one string turns the next one inside out. */
static bool has_odd_quotes(const char *at)
{
    bool odd = false;

    for (; *at && *at != '\n'; at++)
        odd ^= *at == '"' && at[-1] != '\\';
    return odd;
}

static bool take_string(struct scanner *scanner)
{
    const char *at = scanner->at + 1;

    for (; *at != '"'; at++) {
        if (*at == '\0' || *at == '\n')
            return fail_on_unclosed_string(scanner, at);
        if (*at == '\\' && strncasecmp(at, "\\x00", strlen("\\x00")) == 0)
            return fail(scanner, "a string cannot hold \\x00");
        if (*at == '\\' && (at[1] == '"' || at[1] == '\\'))
            at++;
    }
    if (!strchr(" \t\n,;)]}\"#/", at[1]) && has_odd_quotes(at + 1))
        return fail_on_unclosed_string(scanner, at);
    return take(scanner, TOKEN_STRING, (size_t)(at + 1 - scanner->at));
}

static bool take_name(struct scanner *scanner)
{
    const char *end = scanner->at + strspn(scanner->at, NAME_CHARACTERS);
    const char *at = scanner->at;
    bool boolean = (text_take_prefix(&at, "true") || text_take_prefix(&at, "false")) && at == end;

    return take(scanner, boolean ? TOKEN_BOOLEAN : TOKEN_NAME, (size_t)(end - scanner->at));
}

/* A leading zero does not mean octal. */
static bool take_number(struct scanner *scanner)
{
    struct token *token = &scanner->token;
    size_t size = strspn(token->text, NAME_CHARACTERS "+.");
    bool is_hex = strncasecmp(token->text, "0x", 2) == 0;
    char *end = NULL;

    take(scanner, TOKEN_INTEGER, size);
    errno = 0;
    token->integer = strtoll(token->text, &end, is_hex ? 16 : 10);
    if (end > token->text && strspn(end, "L") <= 2)
        end += strspn(end, "L");

    if (end != scanner->at && strspn(token->text, DIGITS "+-.eE") == size) {
        token->kind = TOKEN_FLOAT;
        errno = 0;
        (void)strtod(token->text, &end);
    }
    if (end != scanner->at)
        return fail(scanner, "%.*s is not a number; text needs quotes (\")", token_shown(token),
                    token->text);
    if (errno == ERANGE)
        return fail(scanner, "the number %.*s is too large%s", token_shown(token), token->text,
                    token->kind == TOKEN_FLOAT ? " or too small" : "");
    return true;
}

static bool fail_on_character(struct scanner *scanner)
{
    const char *at = scanner->at;
    uint32_t character = 0;
    size_t size = text_decode_utf8(at, &character);

    if (text_take_prefix(&at, "@include"))
        return fail(scanner, "@include is not supported; keep everything in one file");
    if (is_typographic_quote(character))
        return fail_on_quote(scanner);
    if (is_typographic_dash(character))
        return fail(scanner, "a typographic dash; write a plain minus (-)");
    if (character == '\'')
        return fail(scanner, "a single quote; write text between double quotes (\")");
    if (character == '/')
        return fail(scanner, "unexpected \"/\"; a path needs quotes (\")");
    return fail(scanner, "unexpected character \"%.*s\" (U+%04X)", (int)size, at, character);
}

bool scanner_advance(struct scanner *scanner)
{
    if (!skip_blanks_and_comments(scanner))
        return false;

    char first = *scanner->at;
    scanner->token = (struct token){.text = scanner->at, .line = scanner->line};
    if (first == '\0')
        return take(scanner, TOKEN_END, 0);
    if (first == '"')
        return take_string(scanner);
    if (strchr("=:,;{}()[]", first))
        return take(scanner, TOKEN_MARK, 1);
    if (strchr(LETTERS, first))
        return take_name(scanner);
    if (strchr(DIGITS "+-.", first))
        return take_number(scanner);
    return fail_on_character(scanner);
}
