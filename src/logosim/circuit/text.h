/* The reader of circuit files, which is text.c and block.c. */
#pragma once

#include "config/node.h"
#include "logosim/circuit/design.h"

/* Fills the design's circuit and character set. */
bool circuit_text_read(struct design *design, const void *bytes, size_t size,
                       const struct model *model, struct mistakes *mistakes);

/* Reads a block's group into the block, and its message text, if any, into the circuit. */
void circuit_text_block(struct node node, struct design *design, struct block *block);

void circuit_text_source(struct node node, const struct model *model, struct source *source);

/* Puts at most so many bytes of the controller's character set, and a terminator. */
void circuit_text_label(struct node node, const struct charset *charset, char *text, size_t most);
