/*
 * Keeps writes, START above all, from a PLC that may hold half a program. A file outlasts the
 * daemon; deleting it and reloading lifts the lock.
 */
#pragma once

#include "plc/settings.h"

struct restore_lock {
    bool is_held;
    bool has_file;
    bool is_restoring;
    bool was_held; /* before the restore in hand */
};

void restore_lock_begin(struct restore_lock *lock, const struct plc_settings *settings);
void restore_lock_end(struct restore_lock *lock, const struct plc_settings *settings,
                      bool is_verified, bool has_written);

/* Before new settings are applied: hands each file to its PLC, whatever that is now called. */
void restore_lock_sort_files(const struct plc_settings *settings, size_t count);

/* After the PLC has got new settings. `old` is NULL if they are its first. */
void restore_lock_reload(struct restore_lock *lock, const struct plc_settings *settings,
                         const struct plc_settings *old);
