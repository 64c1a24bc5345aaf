/* The files of src/serve/web/page, which make builds into the daemon. */
#pragma once

struct page_file {
    const char *path;
    const unsigned char *text;
};

/* scripts/embed writes it. It ends with an empty one. */
extern const struct page_file page_files[];

/* NULL if there is none. */
const struct page_file *page_file_find(const char *path);
const char *page_file_type(const struct page_file *file);
