/* A program that is kept in the state directory, as a backup. Saving it never holds the loop up. */
#pragma once

#include "base/timer.h"
#include "logo/program/backup.h"

enum save_urgency {
    SAVE_NOW,
    SAVE_LATER, /* within minutes, so that what changes all the time does not wear a card out */
};

struct save_job;

/* What its owner changes in `backup` itself is not saved. Zeroed, it is closed and empty. */
struct state_file {
    struct backup *backup; /* NULL if there is none */
    char *path;            /* NULL to keep it in memory only */
    bool is_on_disk;
    bool is_unsaved;
    char *failure; /* why the last save failed, or NULL */
    struct save_job *job;
    struct timer timer;
};

/* What it holds goes to the new path. If it holds nothing, that file is read. With the same
 * path, a save that has failed is tried again. */
void state_file_move(struct state_file *file, const char *path);

/* Saves what is unsaved, and leaves it empty. The file stays. */
void state_file_close(struct state_file *file);

/* NULL deletes the file. */
void state_file_set(struct state_file *file, const struct backup *backup,
                    enum save_urgency urgency);

/* Whether somebody has deleted the file since it was read or saved. */
bool state_file_was_deleted(const struct state_file *file);
