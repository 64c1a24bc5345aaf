/* Checks that a recording has the wanted ports, and opens them. */
#include "logosim/replay_run.h"

#include "base/log.h"
#include "config/source.h"
#include "logosim/connector.h"
#include "logosim/replay.h"

#include <stdlib.h>
#include <sysexits.h>

struct played_port {
    bool is_wanted;
    const char *device;
    struct connector connector;
};

static bool read_file(const char *path, struct recording *recording, struct mistakes *mistakes)
{
    size_t size = 0;
    void *bytes = source_read(path, &size, mistakes);
    char *text = bytes ? source_from_bytes(bytes, size, mistakes) : NULL;
    struct error error;
    unsigned line = 0;

    if (text && !recording_parse(text, recording, &line, &error))
        mistakes_add(mistakes, line, "%s", error.text);
    free(text);
    free(bytes);
    return mistakes->count == 0;
}

static bool has_traffic(const struct recording *recording, enum link_kind link)
{
    return recording_total(recording, link, ENTRY_SENT) > 0 ||
           recording_total(recording, link, ENTRY_RECEIVED) > 0;
}

/* Without --pg or --td, each port that has traffic gets a bare pseudo-terminal. */
static void choose_ports(const struct options *options, const struct recording *recording,
                         struct played_port *ports, struct mistakes *mistakes)
{
    ports[LINK_PG].device = options->pg;
    ports[LINK_TD].device = options->td;
    if (!has_traffic(recording, LINK_PG) && !has_traffic(recording, LINK_TD)) {
        mistakes_add(mistakes, 0, "the recording has no traffic");
        return;
    }
    for (enum link_kind link = 0; link < LINK_KINDS; link++) {
        bool is_recorded = has_traffic(recording, link);

        ports[link].is_wanted = options->pg || options->td ? !!ports[link].device : is_recorded;
        if (ports[link].is_wanted && !is_recorded)
            mistakes_add(mistakes, 0, "the recording has no %s traffic", link_names[link]);
    }
}

static bool open_ports(struct replay *replay, struct played_port *ports, size_t burst)
{
    for (enum link_kind link = 0; link < LINK_KINDS; link++)
        connector_remove_stale(ports[link].device);
    for (enum link_kind link = 0; link < LINK_KINDS; link++) {
        struct played_port *port = &ports[link];

        if (port->is_wanted &&
            !connector_open(&port->connector, port->device, link, &replay->ports[link].side, burst))
            return false;
    }
    return true;
}

static int play(const struct recording *recording, struct played_port *ports, size_t burst)
{
    static struct replay replay;

    replay_init(&replay, recording, clock_now());

    bool is_open = open_ports(&replay, ports, burst);
    for (enum link_kind link = 0; link < LINK_KINDS && is_open; link++) {
        if (ports[link].is_wanted)
            printf("recorded %s port ready on %s\n", link_names[link], ports[link].connector.name);
    }
    fflush(stdout);
    if (is_open)
        loop_run();
    for (enum link_kind link = 0; link < LINK_KINDS; link++)
        connector_close(&ports[link].connector);
    replay_close(&replay);
    return is_open ? EXIT_SUCCESS : EXIT_FAILURE;
}

int replay_run(const struct options *options)
{
    static struct played_port ports[LINK_KINDS];
    struct recording recording = {0};
    struct mistakes mistakes = {0};
    int status = EX_CONFIG;

    if (read_file(options->replay, &recording, &mistakes))
        choose_ports(options, &recording, ports, &mistakes);
    mistakes_log(&mistakes, options->replay);
    if (mistakes.count == 0 && !recording.has_end)
        log_warning("%s: the file was cut off, as it has no line \"end\"; playing what is there",
                    options->replay);
    if (mistakes.count == 0)
        status = play(&recording, ports, options->burst);
    recording_free(&recording);
    return status;
}
