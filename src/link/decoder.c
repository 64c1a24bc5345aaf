#include "link/decoder.h"

#include <string.h>

void meaning_add_image(struct meaning *meaning, const struct image *image)
{
    size_t before = strlen(meaning->text);
    char name[POINT_NAME_SIZE];

    for (enum point_kind kind = POINT_I; kind <= POINT_AM; kind++) {
        for (uint16_t index = 0; kind != POINT_B && index < 8 * sizeof image->m; index++) {
            struct point point = {.kind = (uint8_t)kind, .index = index};
            int value = image_get(image, point);

            if (value != 0)
                meaning_add(meaning, " %s", point_name(point, name));
            if (value != 0 && point_shape(point) != SHAPE_BIT)
                meaning_add(meaning, "=%d", value);
        }
    }
    if (strlen(meaning->text) == before)
        meaning_add(meaning, " all 0");
}
