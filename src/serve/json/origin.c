/* Tells whether a listing was just read, remembered or taken from a file, and when. */
#include "serve/json/origin.h"

#include "base/text.h"
#include "serve/json/values.h"

#include <limits.h>
#include <time.h>

struct words {
    char text[PATH_MAX + 512];
};

struct stamp {
    char text[32]; /* empty for a time that no calendar has */
};

static struct stamp stamp(const struct backup *backup, bool is_for_people)
{
    time_t seconds = (time_t)backup->saved_at;
    struct stamp stamp = {""};
    struct tm parts;

    if (!gmtime_r(&seconds, &parts))
        return stamp;
    if (is_for_people)
        strftime(stamp.text, sizeof stamp.text, " on %Y-%m-%d %H:%M UTC", &parts);
    else
        strftime(stamp.text, sizeof stamp.text, "%Y-%m-%dT%H:%M:%SZ", &parts);
    return stamp;
}

json_t *view_parts(unsigned parts)
{
    json_t *names = json_array();

    for (enum program_part part = 0; part < PART_COUNT; part++) {
        if (parts & PART_BIT(part))
            json_array_append_new(names, json_string(part_names[part]));
    }
    return names;
}

/* The other parts do not show in a listing. */
static unsigned listed(unsigned parts)
{
    return parts &
           (LOGIC_PARTS | PART_BIT(PART_NAMES) | PART_BIT(PART_TEXTS) | PART_BIT(PART_TITLE));
}

static json_t *view_origin(const char *source, const struct known_program *known,
                           struct words *words)
{
    unsigned older = listed(known->older_parts);
    const char *before = " From an earlier reading: ";

    for (enum program_part part = 0; part < PART_COUNT; part++) {
        if (older & PART_BIT(part)) {
            text_append(words->text, "%s%s", before, part_names[part]);
            before = ", ";
        }
    }
    text_append(words->text, "%s", older ? "." : "");
    return json_pack("{ss so so so so}", "source", source, "time",
                     view_text(stamp(known->backup, false).text), "file", view_text(known->path),
                     "older_parts", view_parts(older), "text", view_text(words->text));
}

json_t *view_known_origin(const struct known_program *known)
{
    struct words words = {""};

    if (known->is_read)
        return view_read_origin(known->backup, known->older_parts);
    if (known->path)
        text_append(words.text, "From %s, saved%s.", known->path, stamp(known->backup, true).text);
    else
        text_append(words.text, "Remembered, as read%s.", stamp(known->backup, true).text);
    text_append(words.text, " Parameters, names and texts may have changed since.");
    return view_origin(known->path ? "file" : "remembered", known, &words);
}

json_t *view_read_origin(const struct backup *backup, unsigned older_parts)
{
    if (!listed(older_parts))
        return json_null();
    return view_origin("read", &(struct known_program){backup, NULL, older_parts, true},
                       &(struct words){"Read from the PLC."});
}
