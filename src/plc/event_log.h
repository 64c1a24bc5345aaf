/* Puts modes, programs and writes into the log. A link logs its own health. */
#pragma once

void event_log_start(void);
void event_log_stop(void);
