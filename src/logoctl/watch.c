/* watch: a live table on a terminal; elsewhere, a line for each change. */
#include "logoctl/commands.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#define SLICE MSEC(200)
#define LAMPS_IN_A_ROW 16
#define NUMBERS_IN_A_ROW 8

#define HOME "\033[H"
#define CLEAR_LINE_END "\033[K"
#define CLEAR_BELOW "\033[J"
#define WRAP_OFF "\033[?7l"
#define WRAP_ON "\033[?7h"

/* The daemon's time, as slow output can print an event long after it. */
static const char *local_time(const json_t *event, char text[32])
{
    time_t at = (time_t)member_integer(event, "time");
    struct tm parts = {0};

    localtime_r(&at, &parts);
    strftime(text, 32, "%F %T", &parts);
    return text;
}

static const json_t *points_of(const json_t *event)
{
    return json_object_get(json_object_get(event, "values"), "points");
}

static const char *name_at(const json_t *points, size_t index)
{
    return member_text(json_array_get(points, index), "point", "");
}

static int prefix_length(const char *name)
{
    return (int)strcspn(name, "0123456789");
}

static size_t row_length(const json_t *points, size_t first, size_t end)
{
    const char *name = name_at(points, first);
    bool is_digital = member_is_true(json_array_get(points, first), "digital");
    size_t most = MIN(end - first, is_digital ? LAMPS_IN_A_ROW : NUMBERS_IN_A_ROW);
    size_t length = 1;

    while (length < most && prefix_length(name_at(points, first + length)) == prefix_length(name) &&
           strncmp(name_at(points, first + length), name, (size_t)prefix_length(name)) == 0)
        length++;
    return length;
}

/* A lamp shows its number while it is on, so that it can be read without colour. */
static void print_terminal(FILE *out, const json_t *point)
{
    const char *name = member_text(point, "point", "");
    bool is_digital = member_is_true(point, "digital");

    if (member_is_known(point, "problem"))
        output_text(out, TONE_BAD, "%*s", is_digital ? 4 : 8, "?");
    else if (!is_digital)
        output_text(out, TONE_PLAIN, "%8s", member_text(point, "text", ""));
    else if (member_integer(point, "raw"))
        output_text(out, TONE_GOOD, "%4s", name + prefix_length(name));
    else
        fputs("   .", out);
}

static void print_terminals(FILE *out, const json_t *points, size_t end)
{
    for (size_t first = 0, length; first < end; first += length) {
        length = row_length(points, first, end);

        const char *last = name_at(points, first + length - 1);
        char label[32];
        snprintf(label, sizeof label, "%s-%s", name_at(points, first), last + prefix_length(last));
        output_text(out, TONE_HEADING, "%-7s", label);
        for (size_t i = first; i < first + length; i++)
            print_terminal(out, json_array_get(points, i));
        fputc('\n', out);
    }
    fputs(end > 0 ? "\n" : "", out);
}

/* The overview starts with the terminals, and AM6 is the last of them. */
static size_t count_terminals(const json_t *points)
{
    for (size_t i = 0; i < json_array_size(points); i++) {
        if (strcmp(name_at(points, i), "AM6") == 0)
            return i + 1;
    }
    return 0;
}

static void print_page(FILE *out, const json_t *event, size_t terminals)
{
    const json_t *plc = json_object_get(event, "status");
    const json_t *points = points_of(event);
    struct grid grid = {.layout = POINT_LAYOUT};
    char now[32];

    status_print_heading(out, plc);
    fprintf(out, "   %s   Ctrl-C ends\n", local_time(event, now));
    if (member_is_known(plc, "problem"))
        output_text(out, TONE_BAD, "No values: %s.",
                    member_text(json_object_get(plc, "problem"), "text", ""));
    fputc('\n', out);
    print_terminals(out, points, terminals);
    for (size_t i = terminals; i < json_array_size(points); i++)
        points_add_row(&grid, json_array_get(points, i));
    grid_print(&grid, out);
}

/* Overwrites the last page without a flicker, and leaves the terminal's modes as they were. */
static void show_page(const char *page)
{
    struct winsize window = {0};
    int rows = ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_row ? window.ws_row : 24;

    fputs(HOME WRAP_OFF, stdout);
    for (; *page && rows > 1; rows--) {
        int length = (int)strcspn(page, "\n");

        printf("%.*s" CLEAR_LINE_END "\n", length, page);
        page += length + 1;
    }
    fputs(CLEAR_BELOW, stdout);
    fputs(*page ? "(more: enlarge the window, or name the points)" WRAP_ON : WRAP_ON, stdout);
}

static void draw(const struct call *call, const json_t *event)
{
    char *page = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&page, &size);

    if (out) {
        print_page(out, event, call->count == 0 ? count_terminals(points_of(event)) : 0);
        fclose(out);
        show_page(page);
    }
    free(page);
}

static void print_changes(const json_t *event, const json_t *before)
{
    struct grid grid = {.layout = "<" POINT_LAYOUT};
    const json_t *point;
    char now[32];
    size_t i;

    json_array_foreach (points_of(event), i, point) {
        if (!json_equal(point, json_array_get(json_object_get(before, "points"), i))) {
            grid_add(&grid, TONE_PLAIN, "%s", local_time(event, now));
            points_add_row(&grid, point);
        }
    }
    grid_print(&grid, stdout);
}

struct viewer {
    struct call *call;
    bool is_screen;
    json_t *shown; /* the last values, or NULL */
};

static void show(struct viewer *viewer, const json_t *event)
{
    json_t *values = json_object_get(event, "values");

    if (!viewer->is_screen && member_is_true(event, "missed"))
        output_remark("changes were missed here, because the output was not read in time");
    if (viewer->is_screen)
        draw(viewer->call, event);
    else if (!viewer->call->json)
        print_changes(event, viewer->shown);
    else if (!json_equal(values, viewer->shown))
        output_json(values, true);
    json_decref(viewer->shown);
    viewer->shown = json_incref(values);
}

/* A slow terminal must not fall behind, so it gets only the newest of the events that wait. */
static enum reception receive(const struct viewer *viewer, json_t **content)
{
    enum reception reception = call_receive(viewer->call, SLICE, content);

    while (viewer->is_screen && reception == RECEIVED_EVENT) {
        json_t *next = NULL;

        reception = call_receive(viewer->call, 0, &next);
        if (reception == RECEIVED_NOTHING)
            return RECEIVED_EVENT;
        json_decref(*content);
        *content = next;
    }
    return reception;
}

/* True if the daemon has ended the request because a reload has replaced the PLC. */
static bool follow(struct viewer *viewer)
{
    struct call *call = viewer->call;

    for (usec_t waited = 0; !call_is_interrupted() && output_has_reader();) {
        json_t *content = NULL;
        enum reception reception = receive(viewer, &content);

        if (reception == RECEIVED_EVENT)
            show(viewer, content);
        json_decref(content);
        if (reception == RECEIVED_RESULT || reception == RECEIVED_PROBLEM)
            return reception == RECEIVED_RESULT;
        waited = reception == RECEIVED_NOTHING ? waited + SLICE : 0;
        if (waited >= call->timeout) {
            call_time_out(call);
            break;
        }
    }
    return false;
}

json_t *watch_run(struct call *call)
{
    struct viewer viewer = {call, .is_screen = !call->json && output_is_terminal(stdout)};

    /* Values must not stay on the screen for long when the daemon is held up. */
    if (viewer.is_screen)
        call->timeout = SECONDS(5);
    call_catch_interrupts();
    while (call_send(call, "watch", call->operands, call->count) && follow(&viewer))
        continue;
    if (viewer.is_screen && viewer.shown)
        fputs(call_is_interrupted() ? "\r" CLEAR_BELOW : HOME CLEAR_BELOW, stdout);
    json_decref(viewer.shown);
    return call->problem && !call_is_interrupted() ? NULL : json_null();
}
