/* Settings that name other files. `file` is the configuration's path. Texts are to be freed. */
#pragma once

#include "config/node.h"

#include <limits.h>

#define LONGEST_DIRECTORY (PATH_MAX - NAME_MAX - 2)

enum pem_kind {
    PEM_CERTIFICATE,
    PEM_KEY,
};

/* A relative path counts from the configuration file, wherever the daemon was started. */
char *path_read(struct node node, const char *file);

/*
 * What is in a file, however an editor saved it: PEM, or a password without the end of its line. A
 * key or a password that everyone can read gives a warning.
 */
char *path_read_pem(struct node node, const char *file, enum pem_kind kind);
char *path_read_secret_line(struct node node, const char *file);

char *path_copy_directory(const char *path);

/* Whether its mode lets every user of the machine read it. */
bool path_is_public(const char *path);
