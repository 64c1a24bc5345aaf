#include "serve/web/point_text.h"

#include "serve/json/points.h"

/* All that the text of a bare point depends on. */
struct memo {
    struct point point;
    enum outcome outcome;
    int64_t raw;
    size_t size; /* 0 while it is empty */
    char text[256];
};

static struct memo memos[PIECE_ITEMS];

static bool is_bare(const struct selected *item)
{
    return !item->name && !item->units && item->gain == 1 && item->offset == 0;
}

static bool memo_fits(const struct memo *memo, const struct selected *item)
{
    return memo->size > 0 && point_equal(memo->point, item->point) &&
           memo->outcome == item->outcome && memo->raw == item->raw;
}

static void memo_fill(struct memo *memo, const struct selected *item)
{
    json_t *value = view_point(item);
    size_t size = json_dumpb(value, memo->text, sizeof memo->text, VIEW_DUMP_FLAGS | JSON_COMPACT);

    json_decref(value);
    memo->point = item->point;
    memo->outcome = item->outcome;
    memo->raw = item->raw;
    memo->size = size <= sizeof memo->text ? size : 0;
}

void point_text_write(FILE *out, const struct selected *item, size_t place)
{
    struct memo *memo = &memos[place % LENGTH(memos)];

    if (is_bare(item) && !memo_fits(memo, item))
        memo_fill(memo, item);
    if (is_bare(item) && memo->size > 0)
        fwrite(memo->text, 1, memo->size, out);
    else
        document_put(out, view_point(item));
}
