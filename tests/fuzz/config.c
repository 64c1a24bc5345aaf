/* A configuration file is refused with mistakes fit to show, or gives settings fit to run. */
#include "base/text.h"
#include "config/settings.h"
#include "fuzz.h"
#include "logo/memory.h"
#include "serve/export/exporter.h"

#include <math.h>
#include <stdlib.h>

#define FILE_NAME "f.conf"
#define MOST_CELLS_PRINTED 1000

static void count_mistake(void *context, const char *message)
{
    require(strncmp(message, FILE_NAME ":", sizeof FILE_NAME) == 0 && text_is_printable(message));
    ++*(size_t *)context;
}

static struct settings *parse(struct input input)
{
    size_t mistakes = 0;
    struct settings *settings =
        settings_parse(FILE_NAME, input.bytes, input.size, count_mistake, &mistakes);

    require(!settings == (mistakes > 0));
    return settings;
}

/* An entry of the file has its addresses to itself, even where it overrides the default map. */
static void check_place(const struct map *map, const struct mapping *mapping)
{
    uint32_t end = mapping->address + mapping_span(mapping);

    require(end <= MAP_ADDRESSES);
    if (mapping->line == 0)
        return;

    const struct cell *first = map_find(map, mapping->table, mapping->address);
    const struct cell *last = map_find(map, mapping->table, (uint16_t)(end - 1));
    require(first && first->mapping == mapping && last && last->mapping == mapping);
}

static void check_mapping(const struct plc_settings *plc, const struct mapping *mapping)
{
    struct point first = mapping->points.first;
    struct point last = point_range_at(mapping->points, mapping->points.count - 1);

    if (mapping_has_address(mapping))
        check_place(plc->map, mapping);
    require(isfinite(mapping->gain) && mapping->gain != 0 && isfinite(mapping->offset));
    require(table_holds_bits(mapping->table) == (mapping->type == TYPE_BIT));
    require(first.kind != POINT_MEM || last.index < MEMORY_PASSWORD_FIRST ||
            first.index > MEMORY_PASSWORD_LAST);
    require(first.kind != POINT_MEM || last.index < MEMORY_CONTROL_FIRST ||
            first.index > MEMORY_CONTROL_LAST);
    require(first.kind != POINT_LIVE || plc_settings_watched(plc, first));
}

static void export_plc(const struct settings *settings, const struct plc_settings *plc, FILE *out)
{
    static const char *const formats[] = {
        "text", "csv", "json", "fuxa", "node-red", "home-assistant", "telegraf", "kepware"};
    struct exporter exporter;
    struct error error;

    for (size_t i = 0; i < LENGTH(formats); i++) {
        struct export_options options = {.format = formats[i], .plc = plc};
        bool has_more = exporter_start(&exporter, settings, &options, &error);

        while (has_more)
            has_more = exporter_write(&exporter, out);
    }
}

static void check_plc(const struct settings *settings, const struct plc_settings *plc)
{
    size_t cells = 0;
    size_t records_size = 0;
    struct capture capture;

    require(*plc->name && text_is_printable(plc->name));
    require(plc->unit >= 1 && plc->unit <= PLC_MAX_UNIT && plc->stale_after > 0);
    require(plc->links[LINK_PG].device || plc->links[LINK_TD].device);
    for (size_t i = 0; i < plc->watch_list.count; records_size += plc->blocks[i++].size)
        require(plc->blocks[i].at == records_size);
    require(records_size == plc->watch_list.records_size);
    for (size_t i = 0; i < plc->map->mapping_count; i++) {
        check_mapping(plc, &plc->map->mappings[i]);
        cells += plc->map->mappings[i].points.count;
    }

    /* The default map is long and always the same. */
    if (cells > MOST_CELLS_PRINTED || (cells > 0 && plc->map->mappings[0].line == 0))
        return;
    export_plc(settings, plc, capture_begin(&capture));
    capture_end(&capture);
}

static void check_settings(const struct settings *settings)
{
    require(settings->plc_count > 0 && settings->modbus.max_clients > 0);
    for (size_t i = 0; i < settings->plc_count; i++) {
        check_plc(settings, &settings->plcs[i]);
        for (size_t other = 0; other < i; other++)
            require(settings->plcs[i].unit != settings->plcs[other].unit &&
                    strcmp(settings->plcs[i].name, settings->plcs[other].name) != 0);
    }
}

/* ASCII reads the same once Notepad has saved it as UTF-16 with CRLF. */
static void check_resaved(struct input input, const struct settings *clean)
{
    uint8_t *bytes = xcalloc(2 + 4 * input.size, 1);
    size_t size = 2;
    bool is_plain = true;

    put_le16(bytes, 0xFEFF);
    for (size_t i = 0; i < input.size; i++, size += 2) {
        is_plain &= input.bytes[i] > 0 && input.bytes[i] < 0x80 && input.bytes[i] != '\r';
        if (input.bytes[i] == '\n')
            bytes[(size += 2) - 2] = '\r';
        bytes[size] = input.bytes[i];
    }
    if (is_plain) {
        struct settings *resaved = parse((struct input){bytes, size});

        require(resaved && resaved->plc_count == clean->plc_count);
        for (size_t i = 0; i < clean->plc_count; i++)
            require(strcmp(resaved->plcs[i].name, clean->plcs[i].name) == 0 &&
                    resaved->plcs[i].map->mapping_count == clean->plcs[i].map->mapping_count);
        settings_free(resaved);
    }
    free(bytes);
}

void fuzz_run(struct input input)
{
    struct settings *settings = parse(input);

    if (settings) {
        check_settings(settings);
        check_resaved(input, settings);
    }
    settings_free(settings);
}

#define LINKS "pg = { device = \"/none/a\"; }; td = { device = \"tcp://127.0.0.1:1\"; };\n"
#define IN_PLC(part) "plcs = ( { name = \"a\"; default_map = false; " LINKS part " } );\n"
#define IN_HOLDING(part) IN_PLC("map = ( { table = \"holding\"; address = 7; " part " } );")

void fuzz_make_seeds(void)
{
    static const char *const texts[] = {
        "modbus = { listen = [ \"127.0.0.1:502\", \"[::1]:502\" ]; max_clients = 9;\n"
        "allow_read = [ \"192.0.2.0/24\", \"::/0\" ]; allow_write = [ \"::1\", ];\n"
        "gaps = \"exception\"; }; # one\ncontrol = { socket = \"/none/c\"; }; /* two */\n"
        "web = { listen = \"127.0.0.1:8502\"; }; // three\n" IN_PLC(""),
        "\xEF\xBB\xBFplcs = ( { name = \"K\xC3\xBChler\"; pg = { device = \"/none/a\"; }; },\r\n"
        "{ name = \"b\\x41\" \"c\"; unit = 0x10; td = { device = \"/none/b\"; rs485 = true;\r\n"
        "listen_only = true; }; } );",
        IN_PLC("stale_after_ms = 2000L; on_stale = \"hold\"; program_checksum = 0x6D0A;\n"
               "writable = [ \"run\", \"clock\", \"memory\", \"keys\", \"parameters\" ];\n"
               "charset = \"ISO-8859-5\";"),
        IN_PLC("blocks = ( { block = \"B2\"; function = \"on-delay\"; },\n"
               "{ block = \"B003\"; size = 4; } );\n"
               "map = ( { table = \"input\"; address = 0; point = \"B2.Ta\"; },\n"
               "{ table = \"coil\"; address = 65532; point = \"Q1-Q4\"; },\n"
               "{ table = \"coil\"; address = 1; point = \"key.F1\"; } );"),
        IN_HOLDING("point = \"AI1\"; type = \"float32\"; gain = 1e-1; offset = -30;\n"
                   "word_order = \"little\"; name = \"=Flow\"; units = \"\xB0\x43\";"),
        IN_HOLDING("point = \"mem.0x0560-0x0565\"; type = \"uint16\";"),
        "modbus = { listen = 502; allow_write = \"localhost\"; };\n"
        "plcs = { name = \"a\"; " LINKS
        "map = ( { point = \"Q1-Q2\"; name = \"Q\"; alarm = true; },\n"
        "{ table = \"input\"; address = 1007; point = \"AI1-AI2\"; override = true; } ); };",
        "web = { login = \"all\"; session_minutes = 5;\n"
        "users = ( { name = \"u\"; writable = \"run\";\n"
        "password = \"$5$s$5B8vYYiY.CVt1RlTTf8KbXBH3hsxY/GNooZaBBGWEc5\"; } ); };\n" IN_PLC(""),
        "web = { metrics_token_file = \"/none/t\"; tls = { certificate = \"c\"; key = \"k\"; }; };",
        "mqtt = { broker = \"[::1]\"; prefix = \"a/b\"; username = \"u\"; writable = \"run\";\n"
        "tls = { }; home_assistant = true; };\n" IN_HOLDING("point = \"AI1\"; deadband = 2;"),
        "history = { keep_days = 7; max_mb = 1; };\n" IN_HOLDING("point = \"I1-I2.rises\";"),
        IN_HOLDING("point = \"Q1\"; stretch_ms = 3000;"),
        IN_PLC("map = { point = \"B1.On\"; gain = -0.1; min = -5; max = 9.5; };"),
        IN_HOLDING("point = \"I1-I24\"; type = \"bits\";"),
        IN_HOLDING("point = \"B7.On1\";"),
        IN_HOLDING("point = \"clock.year\";"),
        IN_HOLDING("point = \"status.age\"; gain = 0,5; name = \xE2\x80\x9Cx\xE2\x80\x9D;"),
    };

    fuzz_add_text_seeds(texts, LENGTH(texts));
    SEED(0xFF, 0xFE, 'a', 0, '=', 0, '"', 0, 0x3D, 0xD8, 0x00, 0xDE, '"', 0);
}
