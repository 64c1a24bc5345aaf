/*
 * Keeps writes, START above all, from a PLC that may hold half a program. A file outlasts the
 * daemon; deleting it and reloading lifts the lock.
 */
#pragma once

#include <stdbool.h>

struct plc;
struct plc_settings;

struct restore_lock {
    bool is_held;
    bool has_file;
};

void restore_lock_take(struct plc *plc);
void restore_lock_lift(struct plc *plc);

/* Logs why it is held, and the ways out. */
void restore_lock_explain(const struct plc *plc);

/* After the PLC has got new settings. `old` is NULL if they are its first. */
void restore_lock_reload(struct plc *plc, const struct plc_settings *old);
