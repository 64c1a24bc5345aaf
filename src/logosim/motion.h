/* What the simulated controller's program does: values that move, as logosim(1) lists them. */
#pragma once

#include "base/clock.h"
#include "logo/image.h"
#include "logo/model.h"

/* The image after this long in RUN. */
struct image motion_image(const struct model *model, usec_t running);
