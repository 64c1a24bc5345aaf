/* The files of src/serve/web/page, which make builds into the daemon. */
#pragma once

struct page_file {
    const char *path;
    const char *type;
    const unsigned char *text;
};

/* NULL if there is none. */
const struct page_file *page_file_find(const char *path);
