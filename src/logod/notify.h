/* Reports to systemd. Without it, or in a build without libsystemd, these do nothing. */
#pragma once

/* Also starts to feed the watchdog, from the loop, so that a stuck loop gets the daemon restarted.
 */
void notify_ready(void);
void notify_stopping(void);
