/* One point's saved minutes, up to the present one. */
#pragma once

#include "history/store.h"

struct trend;

/* The query and the failure last until trend_destroy(). One of them is NULL. */
typedef void trend_handler(void *context, const struct trend_query *query, const char *failure);

/* NULL while there is no history. done() is called once, from the loop. */
struct trend *trend_read(const struct counters *plc, struct point point, size_t minutes,
                         trend_handler *done, void *context);

/* At any time. */
void trend_destroy(struct trend *trend);
