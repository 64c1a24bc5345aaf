/* A link's health in words: for the status, and for the log, which has each change once. */
#pragma once

#include "link/link.h"

/* What is wrong and what to check, or NULL. */
const char *link_advice(const struct link *link);

/* A lasting weakness of its port and what to do about it. False if there is none. */
bool link_warning(const struct link *link, struct error *warning);

/* The last answer that was not understood, with its bytes. False if there has been none. */
bool link_odd_answer(const struct link *link, struct error *words);

/* After every call into the driver. */
void link_log_changes(struct link *link);

/* For each failure of the port. Those that repeat the last are left out. */
void link_log_closed(struct link *link, const char *why);

/* Once a minute at most, as the other program may not give up. */
void link_log_disturbed(struct link *link, const char *why);

/* For -v. The words are followed by the device's name. */
void link_log_detail(const struct link *link, const char *what);
