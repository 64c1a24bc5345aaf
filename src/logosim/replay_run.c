#include "logosim/replay_run.h"

#include "base/log.h"
#include "config/source.h"
#include "logosim/connector.h"
#include "logosim/replay.h"

#include <stdlib.h>
#include <sysexits.h>

struct replay_socket {
    bool is_wanted;
    const char *link;
    bool is_open;
    struct line line;
    struct connector connector;
};

static void log_mistake(void *context, const char *message)
{
    (void)context;
    log_error("%s", message);
}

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

/* Without a link given, each port that has traffic gets a bare pseudo-terminal. */
static void choose_ports(const struct options *options, const struct recording *recording,
                         struct replay_socket *sockets, struct mistakes *mistakes)
{
    sockets[LINK_PG].link = options->pg;
    sockets[LINK_TD].link = options->td;
    if (!has_traffic(recording, LINK_PG) && !has_traffic(recording, LINK_TD)) {
        mistakes_add(mistakes, 0, "the recording has no traffic");
        return;
    }
    for (enum link_kind link = 0; link < LINK_KINDS; link++) {
        bool is_recorded = has_traffic(recording, link);

        sockets[link].is_wanted = options->pg || options->td ? !!sockets[link].link : is_recorded;
        if (sockets[link].is_wanted && !is_recorded)
            mistakes_add(mistakes, 0, "the recording has no %s traffic", link_names[link]);
    }
}

static bool open_ports(struct replay *replay, struct replay_socket *sockets, size_t burst)
{
    struct error error;

    for (enum link_kind link = 0; link < LINK_KINDS; link++)
        connector_remove_stale(sockets[link].link);
    for (enum link_kind link = 0; link < LINK_KINDS; link++) {
        struct replay_socket *socket = &sockets[link];

        if (!socket->is_wanted)
            continue;
        socket->is_open = true;
        line_init(&socket->line, &replay->ports[link].side, replay_baud(link), burst);
        if (!connector_open(&socket->connector, socket->link, &socket->line, &error)) {
            log_error("%s", error.text);
            return false;
        }
    }
    return true;
}

static int play(const struct recording *recording, struct replay_socket *sockets, size_t burst)
{
    static struct replay replay;

    replay_init(&replay, recording, clock_now());

    bool is_open = open_ports(&replay, sockets, burst);
    for (enum link_kind link = 0; link < LINK_KINDS && is_open; link++) {
        if (sockets[link].is_open)
            printf("recorded %s port ready on %s\n", link_names[link],
                   sockets[link].connector.name);
    }
    fflush(stdout);
    if (is_open)
        loop_run();
    for (enum link_kind link = 0; link < LINK_KINDS; link++) {
        if (sockets[link].is_open)
            connector_close(&sockets[link].connector);
    }
    replay_close(&replay);
    return is_open ? EXIT_SUCCESS : EXIT_FAILURE;
}

int replay_run(const struct options *options)
{
    static struct replay_socket sockets[LINK_KINDS];
    struct recording recording = {0};
    struct mistakes mistakes = {0};
    int status = EX_CONFIG;

    if (read_file(options->replay, &recording, &mistakes))
        choose_ports(options, &recording, sockets, &mistakes);
    mistakes_report(&mistakes, options->replay, log_mistake, NULL);
    if (mistakes.count == 0 && !recording.has_end)
        log_warning("%s: the file was cut off, as it has no line \"end\"; playing what is there",
                    options->replay);
    if (mistakes.count == 0)
        status = play(&recording, sockets, options->burst);
    recording_free(&recording);
    return status;
}
