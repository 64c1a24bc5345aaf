/* The prober on a line whose answers are a script. Whatever it hears, it must do no harm. */
#include "base/loop.h"
#include "fuzz.h"
#include "link/pg/wire.h"
#include "link/probe/prober.h"
#include "link/td/telegram.h"
#include "link/td/wire.h"

/* An answer is a byte of these flags and its delay, a byte for its size, and its bytes. */
enum {
    DELAY = 0x1F, /* in steps that keep it within PG_REPLY_TIME */
    ECHOES = 0x20,
    IS_DAMAGED = 0x40,
    IS_TELEGRAM = 0x80, /* the bytes are whether it is a reply, the opcode and the data */
};

#define DELAY_STEP MSEC(19)

static usec_t now;

static struct port {
    const struct port_events *events;
    void *context;
    unsigned baud;
    bool is_open;

    struct input script;
    usec_t answer_due;
    uint8_t query[TD_OVERHEAD];
    size_t query_size;
    bool has_pg_answered;
    bool has_display; /* it was heard before anything was sent */
} line;

static void schedule_answer(void)
{
    line.answer_due =
        line.script.size > 0 ? now + (*line.script.bytes & DELAY) * DELAY_STEP : NEVER;
}

static void answer(void)
{
    uint8_t flags = input_byte(&line.script);
    struct input text = input_part(&line.script, input_byte(&line.script));
    uint8_t telegram[TD_OVERHEAD + UINT8_MAX];

    if (flags & IS_TELEGRAM) {
        bool is_reply = input_byte(&text);
        uint8_t opcode = input_byte(&text);
        size_t size =
            td_encode(&(struct td_telegram){is_reply, opcode, text.size, text.bytes}, telegram);

        text = (struct input){telegram, size};
        line.has_display |= line.query_size == 0;
    }

    bool is_echo = !(flags & ECHOES) && text.size == line.query_size &&
                   memcmp(text.bytes, line.query, text.size) == 0;
    line.has_pg_answered |= line.baud == PG_BAUD && (flags & IS_DAMAGED || (text.size && !is_echo));
    line.answer_due = NEVER;
    if (flags & ECHOES)
        line.events->received(line.context, line.query, line.query_size);
    if (flags & IS_DAMAGED)
        line.events->damaged(line.context);
    if (text.size > 0)
        line.events->received(line.context, text.bytes, text.size);
}

static bool is(const uint8_t *bytes, size_t size, const char *text)
{
    return size == strlen(text) && memcmp(bytes, text, size) == 0;
}

/* The rest takes the place of the clock, the loop and the port. */
usec_t clock_now(void)
{
    return now;
}

void loop_turn(usec_t until)
{
    now = MAX(now, MIN(until, line.answer_due));
    if (!line.is_open) {
        line.is_open = true;
        line.events->opened(line.context);
    } else if (now >= line.answer_due) {
        answer();
    }
}

struct port *port_create(const struct port_settings *settings, const struct port_events *events,
                         void *context)
{
    line.events = events;
    line.context = context;
    line.baud = settings->baud;
    return &line;
}

void port_destroy(struct port *port)
{
    port->is_open = false;
}

const struct port_info *port_info(const struct port *port)
{
    static const struct port_info info;

    (void)port;
    return &info;
}

/* A stopped PG port would take a part of any telegram for a write. */
void port_send(struct port *port, const uint8_t *bytes, size_t size)
{
    require(port->is_open && !port->has_display);
    if (port->baud == PG_BAUD)
        require(is(bytes, size, "\x21") || is(bytes, size, "\x22") ||
                is(bytes, size, "\x02\x1F\x02") || is(bytes, size, "\x55\x17\x17\xAA"));
    else
        require(!port->has_pg_answered && size == TD_OVERHEAD &&
                (bytes[TD_HEADER_SIZE - 1] == 0x01 || bytes[TD_HEADER_SIZE - 1] == 0x03));
    memcpy(port->query, bytes, size);
    port->query_size = size;
    schedule_answer();
}

static void tell(const char *step)
{
    (void)step;
}

/* The first answer is what the line carries unasked. */
void fuzz_run(struct input input)
{
    struct finding finding;
    struct error error = {""};

    now = SECONDS(1);
    line = (struct port){.script = input};
    schedule_answer();
    if (prober_examine("line", &(struct prober_owner){.tell = tell}, &finding, &error))
        require(finding.model || finding.has_master);
    else
        require(*error.text);
    require(now < SECONDS(30));
}

void fuzz_make_seeds(void)
{
    SEED(0, 0, 1, 4, 0x06, 0x03, 0x21, 0x44, 1, 2, 0x06, 0x01);
    SEED(0, 0, 1, 2, 0x15, 0x05, 1, 5, 0x06, 0x03, 0x1F, 0x02, 0x42, 1, 2, 0x06, 0x42);
    SEED(0, 0, 1, 2, 0x15, 0x05, 1, 2, 0x15, 0x05, 1, 1, 0x06, 1, 4, 0x06, 0x03, 0x21, 0x43);
    SEED(0, 0, ECHOES, 0, ECHOES, 0, ECHOES, 0, ECHOES, 0, ECHOES | IS_TELEGRAM, 9, 1, 0x03, 0x01,
         0, 0, 0, 0, 0x7B, 0xC4);
    SEED(IS_TELEGRAM, 2, 0, 0x08);
}
