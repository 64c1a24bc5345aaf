/* Password hashes in the formats of crypt(5). Hashing takes long, so it is never for the loop. */
#pragma once

#include "base/error.h"

#define PASSWORD_LONGEST 256 /* bytes */
#define PASSWORD_HASH_SIZE 384

/* Whether this build has libcrypt. Without it, the rest fails. */
bool password_is_supported(struct error *error);

/* With a new salt and the system's preferred method. */
bool password_hash(const char *password, char hash[PASSWORD_HASH_SIZE], struct error *error);

/* Whether it is a whole hash of a strong method. The error never quotes it. This one is quick. */
bool password_check_hash(const char *hash, struct error *error);

/* Safe on any thread. */
bool password_matches(const char *password, const char *hash);
