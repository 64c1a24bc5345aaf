/* Walks the maps for a format: chooses the rows, plans the requests, and opens and closes parts. */
#include "serve/export/internal.h"

#include "base/text.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define ROWS_IN_A_PIECE 128
#define HOST_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_"

static const struct export_format *const formats[] = {
    &text_format,           &csv_format,      &json_format,    &fuxa_format, &node_red_format,
    &home_assistant_format, &telegraf_format, &kepware_format,
};

static const struct export_format *find_format(const char *name, struct error *error)
{
    char names[128] = "";

    for (size_t i = 0; i < LENGTH(formats); i++) {
        if (strcasecmp(name, formats[i]->name) == 0)
            return formats[i];
        text_append(names, "%s%s", i ? ", " : "", formats[i]->name);
    }
    error_format(error, "unknown format \"%.40s\"; there are %s", name, names);
    return NULL;
}

bool export_check_format(const char *name, struct error *error)
{
    return find_format(name, error) != NULL;
}

static bool is_ipv6(const char *host)
{
    struct in6_addr address;

    return inet_pton(AF_INET6, host, &address) == 1;
}

static void take_listener(struct exporter *exporter, const union endpoint *listener,
                          const char *own_name)
{
    bool is_v4 = listener->any.sa_family == AF_INET;
    const void *address = is_v4 ? (const void *)&listener->v4.sin_addr : &listener->v6.sin6_addr;
    bool is_wildcard = memcmp(address, &in6addr_any, is_v4 ? 4 : sizeof in6addr_any) == 0;

    exporter->port = ntohs(is_v4 ? listener->v4.sin_port : listener->v6.sin6_port);
    if (!is_wildcard)
        inet_ntop(listener->any.sa_family, address, exporter->host, sizeof exporter->host);
    else if (own_name)
        snprintf(exporter->host, sizeof exporter->host, "%s", own_name);
    else
        gethostname(exporter->host, sizeof exporter->host - 1);
}

/* The host is checked so strictly that no format has to escape it. */
static bool choose_host(struct exporter *exporter, const struct settings *settings,
                        const struct export_options *options, struct error *error)
{
    const char *given = options->host;
    char *host = exporter->host;

    take_listener(exporter, &settings->modbus.listen[0], options->own_name);
    if (given && (!strchr(given, ':') || is_ipv6(given)))
        snprintf(host, HOST_SIZE, "%s", given);
    else if (given && !net_split_host_port(given, host, &exporter->port, error))
        return false;

    if (is_ipv6(host) && exporter->format->lacks_ipv6)
        return error_set(error, "%s takes no IPv6 address; give logod's name with --host",
                         exporter->format->name);
    if (!is_ipv6(host) && (!*host || host[strspn(host, HOST_CHARACTERS)]))
        return error_set(error, "\"%.80s\" is no host name or address; give one with --host", host);
    return true;
}

bool exporter_start(struct exporter *exporter, const struct settings *settings,
                    const struct export_options *options, struct error *error)
{
    const struct export_format *format = find_format(options->format, error);
    const struct plc_settings *first = options->plc ? options->plc : settings->plcs;

    if (!format)
        return false;
    *exporter = (struct exporter){
        .format = format,
        .media_type = format->media_type,
        .plcs = first,
        .plc_count = options->plc ? 1 : settings->plc_count,
        .named_only = options->named_only,
        .plc = first,
    };
    if (format->takes_one_plc && exporter->plc_count > 1)
        return error_set(error, "a file for %s holds one PLC; choose it with --plc", format->name);
    if (options->host && !format->has_host)
        return error_set(error, "the format %s has no place for --host", format->name);
    return !format->has_host || choose_host(exporter, settings, options, error);
}

/* Opens this level, and those around it. */
static void enter(struct exporter *exporter, enum export_level level, FILE *out)
{
    for (; exporter->depth <= level; exporter->depth++) {
        exporter->members[exporter->depth] = 0;
        if (exporter->format->open[exporter->depth])
            exporter->format->open[exporter->depth](exporter, out);
        if (exporter->depth > 0)
            exporter->members[exporter->depth - 1]++;
    }
}

/* Closes this level, and those within it. */
static void leave(struct exporter *exporter, enum export_level level, FILE *out)
{
    while (exporter->depth > level) {
        export_writer *close_level = exporter->format->close[--exporter->depth];

        if (close_level)
            close_level(exporter, out);
    }
}

static bool is_chosen(const struct exporter *exporter)
{
    const struct map_row *row = &exporter->row;

    if (exporter->named_only && !row->entry->name && !tag_is_fresh_status(row))
        return false;
    return (exporter->format->is_listing && !exporter->named_only) ||
           !tag_is_copy(exporter->plc->map, row);
}

/* Bits that are packed into one register have the same address. */
static bool touches(const struct export_request *request, const struct cell *cell)
{
    const struct cell *first = request->first.cell;

    return first && first->mapping->table == cell->mapping->table &&
           (cell->address == request->end ||
            (cell->mapping->type == TYPE_BITS && cell->address + 1U == request->end));
}

/* One block's parameters can be protected or absent while those of another are served. */
static bool may_share_request(const struct map_row *a, const struct map_row *b)
{
    return tag_group(a) == tag_group(b) &&
           (a->point.kind != POINT_PARAMETER || a->point.index == b->point.index) &&
           a->cell->address / REQUEST_BLOCK == b->cell->address / REQUEST_BLOCK &&
           tag_is_low_word_first(a) == tag_is_low_word_first(b);
}

/* A request has no gaps, so it covers nothing that is unmapped or was left out. */
static void plan_request(struct exporter *exporter, FILE *out)
{
    struct export_request *request = &exporter->request;
    const struct map_row *row = &exporter->row;
    bool is_neighbour = touches(request, row->cell);

    if (!is_neighbour || !may_share_request(&request->first, row)) {
        leave(exporter, IN_REQUEST, out);
        request->first = *row;
        request->is_alternate = is_neighbour && !request->is_alternate;
    }
    request->end = row->cell->address + value_type_width(row->cell->mapping->type);
}

static void note_contents(struct export_contents *contents, const struct map_row *row)
{
    struct point point = row->point;

    contents->has_fresh |= tag_is_fresh_status(row);
    contents->has_blocks_status |= point.kind == POINT_STATUS && point.index == STATUS_BLOCKS;
    contents->has_block_points |= point.kind == POINT_LIVE || point.kind == POINT_PARAMETER ||
                                  (point.kind == POINT_B && row->entry->name);
}

/* Every pass plans all requests, so that they agree. True if this pass writes the row. */
static bool admit_tag(struct exporter *exporter, FILE *out)
{
    const struct export_format *format = exporter->format;
    enum export_note obstacle = tag_obstacle(exporter->plc, &exporter->row);

    if (obstacle == NOTE_NONE && format->obstacle)
        obstacle = format->obstacle(exporter);
    if (obstacle != NOTE_NONE) {
        note_add(exporter, obstacle);
        return false;
    }
    note_contents(&exporter->contents, &exporter->row);
    plan_request(exporter, out);

    unsigned pass = format->pass_of ? format->pass_of(exporter) : 0;
    exporter->passes_needed |= UINT32_C(1) << pass;
    return pass == exporter->pass;
}

static void finish_plc(struct exporter *exporter, FILE *out)
{
    const struct export_contents *contents = &exporter->contents;

    if (exporter->format->is_listing) {
        enter(exporter, IN_PLC, out);
    } else {
        if (!contents->has_fresh)
            note_add(exporter, NOTE_NO_FRESH);
        if (exporter->format->keeps_old_values && contents->has_block_points &&
            !contents->has_blocks_status)
            note_add(exporter, NOTE_NO_BLOCKS_STATUS);
        if (exporter->named_only && exporter->plc->map->named_count == 0)
            note_add(exporter, NOTE_NO_NAMES);
        if (exporter->plc->on_stale != ON_STALE_EXCEPTION)
            note_add(exporter, NOTE_SERVES_STALE);
    }
    leave(exporter, IN_PLC, out);
    exporter->cursor = (struct map_cursor){0};
    exporter->request = (struct export_request){0};
    exporter->contents = (struct export_contents){0};
    exporter->plc++;
}

/* False if it was the last. */
static bool finish_pass(struct exporter *exporter, FILE *out)
{
    uint32_t later = exporter->passes_needed >> exporter->pass >> 1;

    leave(exporter, later ? IN_PASS : IN_DOCUMENT, out);
    exporter->pass += (unsigned)ffs((int)later);
    exporter->plc = exporter->plcs;
    return later != 0;
}

bool exporter_write(struct exporter *exporter, FILE *out)
{
    enter(exporter, IN_DOCUMENT, out);
    for (size_t work = 0; work < ROWS_IN_A_PIECE; work++) {
        if (exporter->plc == exporter->plcs + exporter->plc_count)
            return finish_pass(exporter, out);
        if (!map_next_row(exporter->plc->map, &exporter->cursor, &exporter->row)) {
            finish_plc(exporter, out);
        } else if (is_chosen(exporter) &&
                   (exporter->format->is_listing || admit_tag(exporter, out))) {
            enter(exporter, IN_REQUEST, out);
            exporter->format->write_row(exporter, out);
            exporter->members[IN_REQUEST]++;
        }
    }
    return true;
}

/* As with xcalloc(), the program ends when memory runs out. */
static void require_memory(bool is_there)
{
    if (!is_there) {
        fputs("out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
}

static FILE *open_string(char **text, size_t *size)
{
    FILE *stream = open_memstream(text, size);

    require_memory(stream != NULL);
    return stream;
}

static void close_string(FILE *stream)
{
    require_memory(!ferror(stream) && fclose(stream) == 0);
}

char *exporter_take_piece(struct exporter *exporter, bool *has_more)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_string(&text, &size);

    *has_more = exporter_write(exporter, out);
    close_string(out);
    return text;
}

char *exporter_take_notes(const struct exporter *exporter)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_string(&text, &size);

    exporter_write_notes(exporter, "", out);
    close_string(out);
    return text;
}
