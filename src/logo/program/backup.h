/*
 * A program in a file, as docs/backup-format.md describes it. The file is checked and the program
 * in it is not, so bytes that make no sense can be saved too. No part holds the password.
 */
#pragma once

#include "logo/program/program.h"

#define BACKUP_MAX_SIZE 16384

struct backup {
    struct program program;
    int64_t saved_at; /* seconds since 1970, UTC */
};

enum backup_mode {
    BACKUP_REPLACE,
    BACKUP_NEW, /* refuses to replace a file, and then leaves EEXIST in errno */
    /* For the daemon's files: replaces even a symbolic link, gives mode 640, and is thread-safe. */
    BACKUP_STATE,
};

/* Returns the size. */
size_t backup_encode(const struct backup *backup, uint8_t bytes[BACKUP_MAX_SIZE]);
bool backup_parse(const uint8_t *bytes, size_t size, struct backup *backup, struct error *error);

/* Whether the bytes start as a backup does, whole or not. */
bool backup_recognize(const uint8_t *bytes, size_t size);

/* The errors of both name the file. */
bool backup_load(const char *path, struct backup *backup, struct error *error);

/* Whatever happens, even a power cut, the path holds what it did before or the whole backup. */
bool backup_save(const char *path, const struct backup *backup, enum backup_mode mode,
                 struct error *error);
