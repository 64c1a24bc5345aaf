/* Finds a built-in file of the page, and its media type. */
#include "serve/web/files.h"

#include "base/util.h"

#include <string.h>

const struct page_file *page_file_find(const char *path)
{
    if (strcmp(path, "/") == 0)
        path = "/index.html";
    for (const struct page_file *file = page_files; file->path; file++) {
        if (strcmp(path, file->path) == 0)
            return file;
    }
    return NULL;
}

const char *page_file_type(const struct page_file *file)
{
    static const char *const types[][2] = {
        {".css", "text/css; charset=utf-8"},
        {".js", "text/javascript; charset=utf-8"},
        {".svg", "image/svg+xml"},
    };

    for (size_t i = 0; i < LENGTH(types); i++) {
        if (strcmp(strrchr(file->path, '.'), types[i][0]) == 0)
            return types[i][1];
    }
    return "text/html; charset=utf-8";
}
