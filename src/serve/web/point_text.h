/*
 * A point as JSON text. Most terminals read as they did a moment ago, and encoding them again for
 * every open page would be half of what the pages cost. Only the encoding is kept, never a reading.
 */
#pragma once

#include "serve/web/document.h"

/* `place` is that of the item in its piece, where the same point is likely to come again. */
void point_text_write(FILE *out, const struct selected *item, size_t place);
