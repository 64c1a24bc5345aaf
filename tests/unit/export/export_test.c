/* What an export says for a given configuration. tests/e2e/test_exports.py parses and polls them.
 */
#include "config/rig.h"
#include "serve/export/exporter.h"

#include <stdlib.h>
#include <unistd.h>

#define assert_lacks(text, part)                                                                   \
    ck_assert_msg(strstr(text, part) == NULL, "\"%.300s\" has \"%s\"", text, part)

static const char *const formats[] = {"text",           "csv",      "json",   "fuxa", "node-red",
                                      "home-assistant", "telegraf", "kepware"};

static struct exporter exporter;
static struct error error;

/* The text, then the notes. It lasts until the next call. */
static const char *export_with(const char *configuration, struct export_options options)
{
    static char *text;
    size_t size = 0;

    free(text);
    ck_assert_msg(exporter_start(&exporter, accepted(configuration), &options, &error), "%s",
                  error.text);

    FILE *out = open_memstream(&text, &size);
    while (exporter_write(&exporter, out))
        continue;
    exporter_write_notes(&exporter, "note: ", out);
    fclose(out);
    return text;
}

static const char *export_named(const char *configuration, const char *format)
{
    return export_with(configuration, (struct export_options){format, .named_only = true});
}

TEST(the_host_is_the_first_listener_unless_that_is_a_wildcard_or_another_is_given)
{
    static const struct {
        const char *configuration;
        const char *host;
        const char *expected;
    } cases[] = {
        {IN_MODBUS("listen = [\"127.0.0.2:1502\", \"127.0.0.3:1\"];"), NULL, "127.0.0.2:1502"},
        {IN_MODBUS("listen = \"0.0.0.0:1502\"; allow_read = [\"::1\"];"), NULL, "own:1502"},
        {IN_MODBUS("listen = \"[::]:1502\"; allow_read = [\"::1\"];"), NULL, "own:1502"},
        {PLCS, "plant.example", "plant.example:502"},
        {PLCS, "192.0.2.5:5020", "192.0.2.5:5020"},
    };

    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct export_options options = {"fuxa", true, .host = cases[i].host, .own_name = "own"};

        assert_contains(export_with(cases[i].configuration, options), cases[i].expected);
    }
}

TEST(a_wildcard_becomes_the_name_of_the_machine)
{
    char name[HOST_SIZE] = "";

    gethostname(name, sizeof name - 1);
    export_named(IN_MODBUS("listen = \"0.0.0.0:502\"; allow_read = [\"::1\"];"), "telegraf");
    ck_assert_str_eq(exporter.host, name);
}

TEST(what_a_format_cannot_describe_is_refused)
{
    static const struct {
        struct export_options options;
        const char *message;
    } cases[] = {
        {{"xml"}, "there are text, csv, json, fuxa, node-red, home-assistant, telegraf, kepware"},
        {{"fuxa", .host = "a\"b"}, "no host name"},
        {{"fuxa", .host = ""}, "no host name"},
        {{"fuxa", .host = "a:0"}, "the port"},
        {{"fuxa", .host = "::1"}, "no IPv6"},
        {{"telegraf", .host = "[::1]:502"}, "no IPv6"},
        {{"csv", .host = "a"}, "no place for --host"},
        {{"kepware"}, "--plc"},
    };
    const struct settings *settings =
        accepted("plcs = ( { " PLC_KEYS
                 " }, { name = \"b\"; unit = 2; pg = { device = \"/none/b\"; }; } );");

    for (size_t i = 0; i < LENGTH(cases); i++) {
        ck_assert(!exporter_start(&exporter, settings, &cases[i].options, &error));
        assert_contains(error.text, cases[i].message);
    }
}

TEST_EACH(named_keeps_the_names_and_status_fresh, LENGTH(formats))
{
    const char *text = export_named(IN_MAP("{ point = \"I3\"; name = \"Door\"; }"), formats[_i]);

    assert_contains(text, "Door");
    assert_contains(text, "status.fresh");
    assert_lacks(text, "I4");
    assert_lacks(text, "status.link");
    assert_lacks(text, "note: ");
}

TEST_EACH(a_large_map_comes_in_small_pieces, LENGTH(formats))
{
    char *configuration =
        repeated("plcs = ( { " PLC_KEYS " default_map = false; map = (",
                 "{ table = \"coil\"; address = @00; point = \"M1-M64\"; name = \"n@\"; },", 100,
                 "{ table = \"input\"; address = 0; point = \"AI1\"; } ); } );");
    struct export_options options = {formats[_i]};
    size_t total = 0;

    ck_assert(exporter_start(&exporter, accepted(configuration), &options, &error));
    for (bool has_more = true; has_more;) {
        char *piece = exporter_take_piece(&exporter, &has_more);

        ck_assert_uint_lt(strlen(piece), 50000);
        total += strlen(piece);
        free(piece);
    }
    ck_assert_uint_gt(total, 200000);
    free(configuration);
}

TEST(points_that_would_fail_or_be_fetched_are_left_out_and_told)
{
    const char *text =
        export_with(IN_MAP("{ table = \"input\"; address = 8; point = \"mem.0x0552\"; },"
                           "{ point = \"mem.0x0553\"; name = \"Byte\"; }"),
                    (struct export_options){"kepware"});

    assert_contains(text, "note: left out, as they have no Modbus address: mem.0x0553\n");
    assert_contains(text, "supplies them: key.C1, key.C2, key.C3 and 5 more\n");
    assert_contains(text, "line busy: mem.0x0552, clock.year, clock.month and 5 more\n");
    assert_lacks(text, ",300009,");
    assert_lacks(text, ",009009,");
    assert_lacks(text, ",401401,");
}

TEST(a_client_is_warned_if_it_cannot_tell_stale_values)
{
    const char *text = export_named(
        IN_PLC("on_stale = \"hold\"; default_map = false;"
               "map = ( { table = \"coil\"; address = 0; point = \"I1\"; name = \"Door\"; } );"),
        "home-assistant");

    assert_contains(text, "\n# status.fresh is not in the export");
    assert_contains(text, "\n# on_stale is not \"exception\"");
}

TEST(a_client_that_keeps_old_values_needs_the_status_of_the_blocks)
{
    assert_contains(export_named(IN_MAP("{ point = \"B1\"; name = \"Full\"; }"), "fuxa"),
                    "give status.blocks an entry");
    assert_lacks(
        export_named(
            IN_MAP(
                "{ point = \"B1\"; name = \"Full\"; }, { point = \"status.blocks\"; name = \"OK\"; table = \"input\"; address = 1100; }"),
            "fuxa"),
        "note: ");
}

TEST(a_map_without_names_says_why_its_named_export_is_empty)
{
    assert_contains(export_named(IN_PLC(""), "node-red"), "note: no entry has a name");
}

TEST(a_run_time_is_exported_in_seconds)
{
    assert_contains(
        export_named(IN_HOLDING("point = \"Q1.on_time\"; name = \"Hours\";"), "home-assistant"),
        "unit_of_measurement: \"s\"");
}

TEST(status_fresh_is_taken_from_its_other_address_if_one_is_overridden)
{
    const char *text = export_named(
        IN_MAP("{ table = \"input\"; address = 1014; point = \"AI1\"; override = true; }"),
        "kepware");

    assert_contains(text, "\nstatus_fresh (holding_1014),401015,");
    assert_lacks(text, "301015");
}

TEST(names_that_would_meet_get_their_place)
{
    const char *text = export_with(
        IN_MAP("{ point = \"Q1-Q2\"; name = \"Valve\"; }, { point = \"I1\"; name = \"Valve Q2\"; },"
               "{ table = \"input\"; address = 50; point = \"AI1\"; name = \"AI1\"; },"
               "{ point = \"I2\"; name = \"a.b\"; }, { point = \"I3\"; name = \"a_b\"; },"
               "{ point = \"I4\"; name = \"status_link\"; }, { point = \"I5\"; name = \"水\"; }"),
        (struct export_options){"kepware"});
    static const char *const lines[] = {
        "\nValve Q1,008193,",
        "\nValve Q2,100001,",
        "\nValve Q2_coil_8193 (coil_8193),008194,",
        "\nAI1,300051,",
        "\nAI1 (input_0),300001,",
        "\na_b (discrete_1),100002,",
        "\na_b,100003,",
        "\nstatus_link,100004,",
        "\nstatus_link (input_1000),301001,",
        "\nI5 (discrete_4),100005,",
    };

    for (size_t i = 0; i < LENGTH(lines); i++)
        assert_contains(text, lines[i]);
}

TEST(an_id_outlasts_a_new_name_and_other_entries)
{
    static const char id[] = "unique_id: logod_1_a_AI2_input_1\n";

    assert_contains(export_named(IN_MAP("{ point = \"AI2\"; name = \"x\"; }"), "home-assistant"),
                    id);
    assert_contains(export_named(IN_MAP("{ point = \"AI1\"; name = \"x\"; },"
                                        "{ point = \"AI2\"; name = \"y\"; }"),
                                 "home-assistant"),
                    id);
}

TEST(small_and_whole_gains_are_floats_with_enough_decimals)
{
    const char *text =
        export_named(IN_MAP("{ point = \"AI1\"; name = \"x\"; gain = 0.00001; offset = -30; }"),
                     "home-assistant");

    assert_contains(text, "scale: 1.0e-05\n        offset: -30.0\n        precision: 5\n");
}

TEST(no_client_writes_one_of_several_packed_keys)
{
    static const char configuration[] =
        "plcs = ( { name = \"a\"; td = { device = \"/none/a\"; }; writable = [\"keys\"]; map = ("
        "{ table = \"holding\"; address = 0; point = \"key.F1-key.F4\"; type = \"bits\";"
        "  name = \"Key\"; } ); } );";

    assert_contains(export_named(configuration, "kepware"), ",400001.1,Boolean,1,RO,");
    assert_contains(export_named(configuration, "fuxa"), "other bits of their register: key.F1");
    assert_lacks(export_named(configuration, "home-assistant"), "switches");
}
