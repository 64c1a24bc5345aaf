/* trace: a line for each message on a PLC's links, and a capture file on request. */
#include "base/text.h"
#include "logoctl/commands.h"
#include "logoctl/pcap.h"
#include "logoctl/trace_event.h"
#include "logoctl/transcript.h"
#include "serve/control/request.h"

#include <errno.h>
#include <string.h>
#include <time.h>

#define QUIET MSEC(500)
#define SHORTEST_RUN 4 /* of equal bytes, to be shown as 00*4 */

struct traced_link {
    const struct call *call;
    const char *name;
    bool is_wanted;
    usec_t previous_at;
    struct transcript transcript;
};

struct tracing {
    struct traced_link links[LINK_KINDS];
    FILE *pcap;
};

static void print_bytes(struct message_bytes message)
{
    for (size_t i = 0, run; i < message.size; i += run) {
        for (run = 1; i + run < message.size && message.bytes[i + run] == message.bytes[i];)
            run++;
        printf("%s%02X", i == 0 ? "  [" : " ", message.bytes[i]);
        if (run >= SHORTEST_RUN)
            printf("*%zu", run);
        else
            run = 1;
    }
    puts(message.size > 0 ? "]" : "");
}

/* A message without bytes is news of the link itself. */
static void print_message(void *context, usec_t at, struct message_bytes message,
                          const char *meaning)
{
    struct traced_link *link = context;
    const char *direction = message.is_sent ? "sent" : "received";
    time_t seconds = (time_t)(at / SECONDS(1));
    struct tm parts;

    if (link->call->json) {
        json_t *line = json_pack("{sI ss ss? so ss}", "time_us", (json_int_t)at, "link", link->name,
                                 "direction", message.size ? direction : NULL, "bytes",
                                 control_pack_bytes(message.bytes, message.size), "text", meaning);
        output_json(line, true);
        json_decref(line);
        return;
    }
    localtime_r(&seconds, &parts);
    printf("%02d:%02d:%02d.%03d %+6lld ms %s %c ", parts.tm_hour, parts.tm_min, parts.tm_sec,
           (int)(at % SECONDS(1) / MSEC(1)),
           link->previous_at ? (long long)((at - link->previous_at) / MSEC(1)) : 0, link->name,
           message.size ? "<>"[message.is_sent] : '!');
    output_text(stdout, message.size ? TONE_HEADING : TONE_BAD, "%s", meaning);
    print_bytes(message);
    link->previous_at = at;
}

static void print_news(struct traced_link *link, usec_t at, const char *news)
{
    transcript_flush(&link->transcript);
    print_message(link, at, (struct message_bytes){0}, news);
}

static void flush_all(struct tracing *tracing)
{
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++)
        transcript_flush(&tracing->links[kind].transcript);
}

static void report_gap(struct tracing *tracing, usec_t at, long long dropped)
{
    char news[96];

    snprintf(news, sizeof news, "%lld events were dropped, because logoctl fell behind", dropped);
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (tracing->links[kind].is_wanted)
            print_news(&tracing->links[kind], at, news);
        tracing->links[kind].transcript.dialogue = (struct dialogue){0};
    }
    if (tracing->pcap)
        output_remark("logoctl: the capture has a gap: %s", news);
}

/* False if the capture cannot be written. */
static bool take_event(struct tracing *tracing, const json_t *event)
{
    static const char *const news[ENTRY_KINDS] = {
        [ENTRY_DAMAGED] = "parity or framing error",
        [ENTRY_OPENED] = "the port is open",
        [ENTRY_CLOSED] = "the port is closed",
    };
    struct entry entry;
    uint8_t bytes[TRACE_EVENT_MAX_SIZE];

    if (member_integer(event, "dropped") > 0)
        report_gap(tracing, member_integer(event, "time_us"), member_integer(event, "dropped"));
    if (!trace_event_parse(event, &entry, bytes) || !tracing->links[entry.link].is_wanted)
        return true;

    struct traced_link *link = &tracing->links[entry.link];

    if (news[entry.kind])
        print_news(link, entry.at, news[entry.kind]);
    if (entry.size == 0)
        return true;
    transcript_add(&link->transcript, entry.at,
                   (struct message_bytes){entry.kind == ENTRY_SENT, bytes, entry.size});
    return !tracing->pcap || pcap_add(tracing->pcap, entry.at, bytes, entry.size);
}

static json_t *fail_capture(struct call *call)
{
    return call_fail(call, "failed", "cannot write %s: %s", call->pcap, strerror(errno));
}

/* The daemon's first event lists the links that the PLC has. */
static bool choose_links(struct call *call, struct tracing *tracing, const json_t *names)
{
    const json_t *name;
    size_t chosen = 0;
    size_t i;

    json_array_foreach (names, i, name) {
        int kind =
            text_find(json_is_string(name) ? json_string_value(name) : "", link_names, LINK_KINDS);

        if (kind >= 0 && (!call->count || strcasecmp(call->operands[0], link_names[kind]) == 0)) {
            tracing->links[kind].is_wanted = true;
            chosen++;
        }
    }
    if (chosen == 0)
        return call_fail(call, "usage", "this PLC has no link \"%.40s\"",
                         call->count ? call->operands[0] : "");
    if (call->pcap && chosen > 1)
        return call_fail(call, "usage",
                         "a capture holds one link; say \"trace pg\" or \"trace td\"");
    if (call->pcap && !tracing->pcap && !(tracing->pcap = pcap_create(call->pcap)))
        return fail_capture(call);
    return true;
}

static void follow(struct call *call, struct tracing *tracing)
{
    while (!call->problem && !call_is_interrupted() && fflush(stdout) == 0) {
        json_t *event = NULL;

        if (call_receive(call, QUIET, &event) != RECEIVED_EVENT)
            flush_all(tracing);
        else if (member_is_known(event, "links"))
            choose_links(call, tracing, json_object_get(event, "links"));
        else if (!take_event(tracing, event))
            fail_capture(call);
        json_decref(event);
    }
}

json_t *trace_run(struct call *call)
{
    static const struct decoder *const decoders[LINK_KINDS] = {&pg_decoder, &td_decoder};
    struct tracing tracing = {0};

    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        struct traced_link *link = &tracing.links[kind];

        link->call = call;
        link->name = link_names[kind];
        link->transcript = (struct transcript){
            .decoder = decoders[kind], .handler = print_message, .context = link};
    }
    call_catch_interrupts();
    if (call_send(call, "trace", NULL, 0))
        follow(call, &tracing);
    if (tracing.pcap && fclose(tracing.pcap) != 0)
        fail_capture(call);
    return call->problem ? NULL : json_null();
}
