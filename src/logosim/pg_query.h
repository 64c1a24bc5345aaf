/* What the queries on a PG port do. Their timing, and the frames of a fetch, are pg_side's. */
#pragma once

#include "logosim/pg_side.h"

/* Takes the next byte, and carries out the query once it is whole. A fetch makes a frame due. */
void pg_query_add(struct pg_side *pg, uint8_t byte, struct reply *reply);

/* Ends the query, with an exception unless that is 0. */
void pg_query_end(struct pg_side *pg, uint8_t exception, struct reply *reply);
