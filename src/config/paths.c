/* Resolves the paths in a configuration, and reads the keys and passwords that they name. */
#include "config/paths.h"

#include "base/secret.h"
#include "base/text.h"
#include "config/source.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

char *path_copy_directory(const char *path)
{
    char *copy = xstrdup(strchr(path, '/') ? path : "./");
    char *slash = strrchr(copy, '/');

    slash[slash == copy] = '\0';
    return copy;
}

char *path_read(struct node node, const char *file)
{
    const char *text = node_label(node, SIZE_MAX);
    char path[PATH_MAX];

    if (!text)
        return NULL;

    char *base = path_copy_directory(file);
    int size = *text == '/' ? snprintf(path, sizeof path, "%s", text)
                            : snprintf(path, sizeof path, "%s/%s", base, text);
    free(base);
    if (size <= LONGEST_DIRECTORY)
        return xstrdup(path);
    node_note(node, "a path can have at most %d bytes, and this one has %d", LONGEST_DIRECTORY,
              size);
    return NULL;
}

bool path_is_public(const char *path)
{
    struct stat status;

    return stat(path, &status) == 0 && status.st_mode & S_IROTH;
}

static char *load(struct node node, const char *path, bool is_secret)
{
    struct mistakes *own = xcalloc(1, sizeof *own);
    size_t size = 0;
    void *bytes = source_read(path, &size, own);
    char *text = bytes ? source_from_bytes(bytes, size, own) : NULL;

    if (!text)
        node_note(node, "%.300s: %s", path, own->kept[0].text);
    else if (is_secret && path_is_public(path))
        node_warn(node, "everyone on this machine can read %.300s; give it mode 640", path);
    if (bytes)
        explicit_bzero(bytes, size);
    free(bytes);
    free(own);
    return text;
}

static char *read_text(struct node node, const char *file, bool is_secret)
{
    char *path = path_read(node, file);
    char *text = path ? load(node, path, is_secret) : NULL;

    free(path);
    return text;
}

char *path_read_pem(struct node node, const char *file, enum pem_kind kind)
{
    char *text = read_text(node, file, kind == PEM_KEY);

    if (!text)
        return NULL;
    if (kind == PEM_CERTIFICATE && !strstr(text, "-----BEGIN CERTIFICATE-----"))
        node_note(node, "this file holds no certificate in PEM format");
    else if (kind == PEM_KEY && !strstr(text, "PRIVATE KEY-----"))
        node_note(node, "this file holds no private key in PEM format");
    else if (kind == PEM_KEY && (strstr(text, "BEGIN ENCRYPTED") || strstr(text, "4,ENCRYPTED")))
        node_note(node, "this key has a passphrase, which logod cannot ask for");
    return text;
}

char *path_read_secret_line(struct node node, const char *file)
{
    char *text = read_text(node, file, true);

    if (!text)
        return NULL;

    size_t length = strcspn(text, "\n");
    if (length > 0 && !text[length + strspn(text + length, "\n")]) {
        text[length] = '\0';
        return text;
    }
    node_note(node, "the file of %s must hold one line, and nothing else", node_name(node));
    secret_free(text);
    return NULL;
}
