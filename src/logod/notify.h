/* Talks with systemd. Without it, or in a build without libsystemd, these do nothing. */
#pragma once

/* Also feeds the watchdog from now on, from the loop, so that a stuck loop causes a restart. */
void notify_ready(void);

/* notify_ready() must follow, however the reload ends. */
void notify_reloading(void);
void notify_stopping(void);

/* The line that "systemctl status" shows. */
void notify_status(const char *text);

/* The number of sockets passed by socket activation. Their descriptors follow each other. */
int notify_take_sockets(int *first);
