#include "session.h"

#include "link/td/telegram.h"
#include "link/td/wire.h"
#include "port/port.h"
#include "rig/logo.h"
#include "rig/timeline.h"

#include <stdlib.h>

#define TIME_UNIT MSEC(20)
#define LONGEST_SCRIPT SECONDS(40)
#define RECOVERY_TIME SECONDS(90) /* a full wire and a whole transfer may come first */
#define MOST_CALLS_AT_ONCE 20000

static struct session {
    const struct dialect *dialect;
    struct driver *driver;
    struct logo *logo;
    struct cable *cable;
    struct port *port;
    struct timer timer;
    bool is_open;
    bool has_driven_keys;
    uint32_t images;
    unsigned calls_at_once;
    size_t heard_size;

    struct command command;
    struct point_value value;
    enum {
        COMMAND_NONE,
        COMMAND_WAITING,
        COMMAND_TAKEN
    } command_state;

    struct forgery {
        bool is_due;
        bool replaces;
        uint8_t skip;
        uint16_t at;
        struct input bytes;
    } forgery;
} session;

static uint8_t heard[4 * REPLY_MAX_SIZE];
static struct transfer transfer;

static struct driver *enter(void)
{
    session.calls_at_once = session.driver->now == clock_now() ? session.calls_at_once + 1 : 0;
    require(session.calls_at_once < MOST_CALLS_AT_ONCE);
    session.driver->now = clock_now();
    return session.driver;
}

static void leave(void)
{
    const struct link_report *report = &session.driver->report;
    usec_t now = clock_now();

    require(!session.is_open || session.driver->deadline <= now + SECONDS(10));
    require(!report->up || (session.is_open && report->model));
    require(report->image_at <= now && report->mode_at <= now && report->clock_at <= now);
    require(!report->has_clock || calendar_is_valid(&report->clock));
    require(!report->program || (report->up && report->program_at <= now));
    if (report->images != session.images)
        session.dialect->check_image(report, (struct input){heard, session.heard_size});
    session.images = report->images;
    timer_set(&session.timer, session.driver->deadline);
}

static void call(void (*function)(struct driver *driver))
{
    function(enter());
    leave();
}

static void on_timer(void *context)
{
    (void)context;
    call(session.dialect->protocol->expired);
}

static void on_opened(void *context)
{
    (void)context;
    session.is_open = true;
    session.heard_size = 0;
    call(session.dialect->protocol->opened);
}

static void on_closed(void *context, const char *why)
{
    (void)context;
    (void)why;
    if (session.is_open) {
        session.is_open = false;
        call(session.dialect->protocol->closed);
        require(session.command_state != COMMAND_TAKEN);
    }
}

static void on_received(void *context, const uint8_t *bytes, size_t size)
{
    (void)context;
    if (session.heard_size + size > sizeof heard) {
        memmove(heard, heard + session.heard_size - REPLY_MAX_SIZE, REPLY_MAX_SIZE);
        session.heard_size = REPLY_MAX_SIZE;
    }
    memcpy(heard + session.heard_size, bytes, size);
    session.heard_size += size;
    session.dialect->protocol->received(enter(), bytes, size);
    leave();
}

static void on_damaged(void *context)
{
    (void)context;
    call(session.dialect->protocol->damaged);
    session.heard_size = 0;
}

static void on_send(void *context, const uint8_t *bytes, size_t size)
{
    (void)context;
    require(session.is_open && size > 0);
    session.dialect->check_sent((struct input){bytes, size},
                                session.command_state == COMMAND_TAKEN ? &session.command : NULL,
                                session.has_driven_keys);
    port_send(session.port, bytes, size);
}

static void on_discard(void *context)
{
    (void)context;
    port_discard_output(session.port);
}

static struct command *on_take(void *context)
{
    (void)context;
    require(session.command_state != COMMAND_TAKEN);
    if (session.command_state == COMMAND_NONE)
        return NULL;
    session.command_state = COMMAND_TAKEN;
    return &session.command;
}

static void on_finish(void *context, enum outcome outcome)
{
    (void)context;
    require(session.command_state == COMMAND_TAKEN);
    if (outcome == OUTCOME_OK && session.command.kind == COMMAND_READ_CLOCK)
        require(calendar_is_valid(&session.command.calendar));
    session.command_state = outcome == OUTCOME_PENDING ? COMMAND_WAITING : COMMAND_NONE;
}

static enum outcome on_check(void *context)
{
    (void)context;
    require(session.command_state == COMMAND_TAKEN);
    return OUTCOME_OK;
}

static bool on_is_hurried(void *context)
{
    enum command_kind kind = session.command.kind;

    (void)context;
    return session.command_state == COMMAND_WAITING &&
           (kind == COMMAND_STOP || (kind == COMMAND_KEY && !session.value.value));
}

static void forge(struct wire *wire, const uint8_t *bytes, size_t size)
{
    static struct reply reply;
    const struct dialect *dialect = session.dialect;
    struct forgery *forgery = &session.forgery;

    if (!forgery->is_due || forgery->skip-- > 0) {
        wire_put(wire, bytes, size);
        return;
    }

    size_t data_size = size - dialect->head_size - dialect->tail_size;
    size_t at = dialect->head_size + forgery->at % (data_size + 1);
    memcpy(reply.bytes, bytes, size);
    reply.size = forgery->replaces ? at + forgery->bytes.size + dialect->tail_size : size;
    for (size_t i = 0; i < forgery->bytes.size && at + i < reply.size; i++)
        reply.bytes[at + i] = forgery->bytes.bytes[i] ^ (forgery->replaces ? 0 : bytes[at + i]);
    dialect->seal(&reply, bytes, size);
    wire_put(wire, reply.bytes, reply.size);
    forgery->is_due = false;
}

static void plan_forgery(bool replaces, struct input *script)
{
    session.forgery = (struct forgery){true, replaces, .skip = input_byte(script)};
    session.forgery.at = input_word(script);
    session.forgery.bytes = input_part(script, input_byte(script));
}

static struct point_value operand(enum command_kind kind, uint8_t index, uint16_t value)
{
    if (kind == COMMAND_KEY)
        return (struct point_value){{POINT_KEY, index % KEY_COUNT, 0}, value % 2};
    if (kind == COMMAND_READ_MEMORY || kind == COMMAND_WRITE_MEMORY)
        return (struct point_value){{POINT_MEM, (uint16_t)(0x0570 + index), 0}, value % 256};
    return (struct point_value){{POINT_PARAMETER, index % 8, index / 8}, value};
}

static void submit(struct input *script)
{
    enum command_kind kind = input_byte(script) % (COMMAND_RESTORE + 1);
    uint8_t index = input_byte(script);
    struct point_value value = operand(kind, index, input_word(script));

    if (session.command_state != COMMAND_NONE ||
        !(session.dialect->protocol->commands & COMMAND_BIT(kind)))
        return;
    session.value = value;
    session.command = (struct command){
        .kind = kind,
        .values = &session.value,
        .count = 1,
        .calendar = {{2024, 2, 29, 23, 59, 4}},
        .asked_at = clock_now(),
    };
    if (kind >= COMMAND_READ_PROGRAM) {
        transfer = (struct transfer){kind, .program = *logo_program(session.logo)};
        session.command.transfer = &transfer;
    }
    session.command_state = COMMAND_WAITING;
}

static void change_settings(uint8_t flags)
{
    session.driver->settings = (struct driver_settings){
        .poll_interval = TD_DISPLAY_PACE,
        .status_interval = SECONDS(1),
        .drives_keys = flags & 1,
        .key_timeout = flags & 2 ? MSEC(500) : 0,
        .follows_parameters = flags & 4,
        .watch_list = flags & 8 ? (struct watch_list){1, flags >> 4, {BLOCK_ID_BASE + 1}}
                                : (struct watch_list){0},
    };
    session.has_driven_keys |= session.driver->settings.drives_keys;
}

static void ask_as_display(uint8_t opcode)
{
    uint8_t bytes[TD_OVERHEAD];

    if (!session.dialect->is_td)
        return;
    td_encode(&(struct td_telegram){.opcode = opcode}, bytes);
    wire_put(&session.cable->to_plc, bytes, sizeof bytes);
    wire_put(&session.cable->to_host, bytes, sizeof bytes);
    timeline_run(TD_DISPLAY_PACE);
}

static void take_step(enum step step, struct input *script)
{
    static void (*const keypad[])(struct logo *) = {logo_press_start, logo_press_stop,
                                                    logo_power_cycle};
    struct wire *wire = &session.cable->to_host;

    if (step == STEP_WAIT) {
        timeline_run(TIME_UNIT * input_byte(script));
    } else if (step == STEP_FLIP || step == STEP_REPLACE) {
        plan_forgery(step == STEP_REPLACE, script);
    } else if (step == STEP_NOISE) {
        struct input noise = input_part(script, input_byte(script));

        wire_put(wire, noise.bytes, noise.size);
    } else if (step == STEP_DAMAGE) {
        wire_put_damaged(wire, 0);
    } else if (step == STEP_DELAY && wire->free_at < clock_now() + SECONDS(5)) {
        wire_pause(wire, TIME_UNIT * input_byte(script));
    } else if (step == STEP_HOLD_UP) {
        timeline_skip(TIME_UNIT * input_byte(script));
    } else if (step == STEP_REPLUG) {
        cable_plug(session.cable, false);
        cable_plug(session.cable, true);
        timeline_run(0);
    } else if (step == STEP_BURST) {
        session.cable->burst = 1U + input_byte(script);
    } else if (step == STEP_KEYPAD) {
        keypad[input_byte(script) % LENGTH(keypad)](session.logo);
    } else if (step == STEP_SETTINGS) {
        change_settings(input_byte(script));
    } else if (step == STEP_COMMAND) {
        submit(script);
    } else if (step == STEP_DISPLAY) {
        ask_as_display(input_byte(script));
    }
    if (session.is_open && (step == STEP_SETTINGS || step == STEP_COMMAND))
        call(session.dialect->protocol->prompt);
}

static void await_recovery(void)
{
    const struct link_report *report = &session.driver->report;
    usec_t since = clock_now();

    session.forgery.is_due = false;
    session.cable->burst = 16;
    while (session.command_state == COMMAND_TAKEN || !report->up || report->mode_at < since) {
        require(clock_now() < since + RECOVERY_TIME);
        if (session.dialect->protocol->commands == 0)
            ask_as_display(TD_DIAGNOSIS);
        timeline_run(MSEC(100));
    }
}

void session_run(const struct dialect *dialect, const char *model, struct input script)
{
    static const struct driver_owner owner = {on_send,   on_discard, on_take,
                                              on_finish, on_check,   on_is_hurried};
    static const struct port_events events = {on_opened, on_closed, on_received, on_damaged};
    const struct port_settings port = {dialect->is_td ? "td" : "pg", dialect->protocol->baud, 0};

    session = (struct session){dialect, .driver = xcalloc(1, dialect->protocol->driver_size)};
    *session.driver = (struct driver){.owner = &owner, .deadline = NEVER};
    change_settings(0);
    timer_init(&session.timer, on_timer, NULL);
    session.logo = logo_create(model, "pg");
    session.cable =
        dialect->is_td ? logo_add_td_cable(session.logo, "td") : logo_pg_cable(session.logo);
    session.cable->to_host.tamper = forge;
    session.port = port_create(&port, &events, NULL);
    timeline_run(0);

    for (usec_t end = clock_now() + LONGEST_SCRIPT; script.size > 0 && clock_now() < end;)
        take_step(input_byte(&script) % STEP_COUNT, &script);
    await_recovery();

    timer_set(&session.timer, NEVER);
    port_destroy(session.port);
    logo_destroy(session.logo);
    free(session.driver);
}
