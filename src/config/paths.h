/* Settings that name other files. `file` is the configuration's path. All results are to be freed.
 */
#pragma once

#include "config/node.h"

#include <limits.h>

#define LONGEST_DIRECTORY (PATH_MAX - NAME_MAX - 2)

enum file_kind {
    FILE_PUBLIC,
    FILE_SECRET, /* gives a warning if everyone can read it */
};

/* A relative path counts from the configuration file, wherever the daemon was started. */
char *path_read(struct node node, const char *file);

/* What is in the file, however an editor saved it. */
char *path_read_text(struct node node, const char *file, enum file_kind kind);

/* A password or a token, without the end of its line. */
char *path_read_secret_line(struct node node, const char *file);

char *path_copy_directory(const char *path);

/* Whether its mode lets every user of the machine read it. */
bool path_is_public(const char *path);
