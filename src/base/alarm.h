/* Cuts short a system call that has no other way to time out. For the loop's thread alone. */
#pragma once

#include "base/clock.h"

/*
 * Until alarm_stop(), a call that waits for this long fails with EINTR. The alarm repeats, because
 * the first may come before the call has begun to wait. Neither function changes errno.
 */
void alarm_start(usec_t interval);
void alarm_stop(void);
