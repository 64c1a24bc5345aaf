/* Chooses the points of a program that a SCADA wants, with their addresses and scales. */
#pragma once

#include "logoctl/setup/site.h"

/* Fills in the tags, as yet without names, the watched blocks and the omissions. */
void tags_choose(struct controller *controller);

/* What an output or a flag is wired to. Open for any other point. */
struct source tags_feed(const struct circuit *circuit, struct point point);

/* The blocks that have the point at an input, one after the other. The first follows NULL. */
const struct block *tags_next_reader(const struct circuit *circuit, struct point point,
                                     const struct block *last);
