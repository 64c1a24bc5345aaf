/* The character sets of names and message texts. A program does not say which it uses. */
#pragma once

#include "base/error.h"

#include <stddef.h>

/* Room for that many of a controller's bytes as UTF-8. */
#define CHARSET_UTF8_SIZE(length) (3 * (length) + 1)

/* Everywhere, NULL stands for ISO-8859-1. */
struct charset;

/* Letter case, hyphens and underscores do not matter. The error lists the sets. */
bool charset_by_name(const char *name, const struct charset **charset, struct error *error);
const char *charset_name(const struct charset *charset);

/* Gives UTF-8 that is safe on a terminal: control bytes and undefined ones become '?'. */
const char *charset_decode(const struct charset *charset, const char *text, char *utf8,
                           size_t size);

/* Fails if the set lacks a character, or if the result and its terminator exceed size. */
bool charset_encode(const struct charset *charset, const char *utf8, char *text, size_t size,
                    struct error *error);
