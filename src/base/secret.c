#include "base/secret.h"

#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

bool secret_equals(const char *guess, const char *secret)
{
    size_t length = strlen(secret);
    volatile unsigned difference = 0;

    if (strlen(guess) != length)
        return false;
    for (size_t i = 0; i < length; i++)
        difference |= (unsigned)(guess[i] ^ secret[i]);
    return difference == 0;
}

bool secret_create(char *text, size_t size)
{
    if (getrandom(text, size, GRND_NONBLOCK) != (ssize_t)size)
        return false;
    for (size_t i = 0; i < size; i++)
        text[i] = "0123456789abcdef"[text[i] & 0x0F];
    text[size - 1] = '\0';
    return true;
}

void secret_free(char *secret)
{
    if (secret)
        explicit_bzero(secret, strlen(secret));
    free(secret);
}
