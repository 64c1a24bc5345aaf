#include "logosim/motion.h"

#include <stdlib.h>

#define FULL_SCALE 1000
#define TANK_PERIOD SECONDS(60)
#define TEMPERATURE_PERIOD SECONDS(200)

static void set(struct image *image, enum point_kind kind, unsigned number, int64_t value)
{
    image_set(image, (struct point){.kind = (uint8_t)kind, .index = (uint16_t)(number - 1)},
              (int16_t)value);
}

/* From 0 up to the peak and back. */
static int64_t triangle(usec_t time, usec_t period, int64_t peak)
{
    return peak - llabs(time % period * 2 * peak / period - peak);
}

struct image motion_image(const struct model *model, usec_t running)
{
    struct image image = {0};
    int64_t seconds = running / SECONDS(1);
    int64_t level = triangle(running, TANK_PERIOD, FULL_SCALE);
    bool filling = running % TANK_PERIOD < TANK_PERIOD / 2;

    set(&image, POINT_I, 1, 1);
    set(&image, POINT_I, 2, seconds % 2);
    set(&image, POINT_Q, 1, filling);
    set(&image, POINT_Q, 2, !filling);
    set(&image, POINT_Q, 3, seconds % 2);
    set(&image, POINT_M, model->flags, 1);
    set(&image, POINT_S, (unsigned)(seconds % 8) + 1, 1);
    set(&image, POINT_B, 1, filling);
    set(&image, POINT_B, model->blocks, 1);
    set(&image, POINT_AI, 1, level);
    set(&image, POINT_AI, 2, 450 + triangle(running, TEMPERATURE_PERIOD, 100));
    set(&image, POINT_AI, 3, 750);
    set(&image, POINT_AQ, 1, FULL_SCALE - level);
    set(&image, POINT_AM, 1, seconds % (INT16_MAX + 1));
    set(&image, POINT_AM, 2, -level);
    return image;
}
