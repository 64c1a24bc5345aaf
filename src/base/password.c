#include "base/password.h"

#include "base/secret.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#ifdef HAVE_CRYPT
#include <crypt.h>

#define ALPHABET "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"

/* The length of what follows the last "$" shows a hash that was cut short in copying. */
static const struct method {
    const char *prefix;
    size_t last_field;
} methods[] = {
    {"$y$", 43},  {"$gy$", 43}, {"$7$", 43}, {"$2b$", 53},
    {"$2y$", 53}, {"$2a$", 53}, {"$6$", 86}, {"$5$", 43},
};

bool password_is_supported(struct error *error)
{
    (void)error;
    return true;
}

static bool compute(const char *password, const char *setting, char hash[PASSWORD_HASH_SIZE])
{
    struct crypt_data *data = xcalloc(1, sizeof *data);
    const char *result = crypt_rn(password, setting, data, sizeof *data);
    bool is_done = result && strlen(result) < PASSWORD_HASH_SIZE;

    if (is_done)
        memcpy(hash, result, strlen(result) + 1);
    explicit_bzero(data, sizeof *data);
    free(data);
    return is_done;
}

bool password_hash(const char *password, char hash[PASSWORD_HASH_SIZE], struct error *error)
{
    char setting[CRYPT_GENSALT_OUTPUT_SIZE];

    if (strlen(password) > PASSWORD_LONGEST)
        return error_set(error, "a password can have at most %d bytes", PASSWORD_LONGEST);
    if (!crypt_gensalt_rn(NULL, 0, NULL, 0, setting, sizeof setting) ||
        !compute(password, setting, hash))
        return error_set(error, "libcrypt cannot hash it: %s", strerror(errno));
    return true;
}

static const struct method *find_method(const char *hash)
{
    for (size_t i = 0; i < LENGTH(methods); i++) {
        if (strncmp(hash, methods[i].prefix, strlen(methods[i].prefix)) == 0)
            return &methods[i];
    }
    return NULL;
}

bool password_check_hash(const char *hash, struct error *error)
{
    const struct method *method = find_method(hash);

    if (!method)
        return error_set(error, "this is no hash of yescrypt, scrypt, bcrypt or SHA-2");

    const char *last = strrchr(hash, '$') + 1;
    if (strlen(hash) >= PASSWORD_HASH_SIZE || strlen(last) != method->last_field ||
        last[strspn(last, ALPHABET)] || last == hash + strlen(method->prefix))
        return error_set(error, "this hash is damaged or incomplete");

    int verdict = crypt_checksalt(hash);
    if (verdict == CRYPT_SALT_INVALID || verdict == CRYPT_SALT_METHOD_DISABLED)
        return error_set(error, "this system's libcrypt cannot use this hash");
    return true;
}

bool password_matches(const char *password, const char *hash)
{
    char computed[PASSWORD_HASH_SIZE];

    return compute(password, hash, computed) && secret_equals(computed, hash);
}

#else

bool password_is_supported(struct error *error)
{
    return error_set(error, "logod was built without libcrypt, so it has no passwords; build it "
                            "again with --with-crypt");
}

bool password_hash(const char *password, char hash[PASSWORD_HASH_SIZE], struct error *error)
{
    (void)password;
    hash[0] = '\0';
    return password_is_supported(error);
}

bool password_check_hash(const char *hash, struct error *error)
{
    (void)hash;
    return password_is_supported(error);
}

bool password_matches(const char *password, const char *hash)
{
    (void)password, (void)hash;
    return false;
}

#endif
