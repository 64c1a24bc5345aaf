/* Puts a PLC together, and carries news between its parts, none of which knows the whole. */
#include "plc/plc.h"

#include "link/pg/master.h"
#include "link/td/listener.h"
#include "link/td/master.h"
#include "logo/program/alike.h"
#include "plc/gate.h"
#include "plc/internal.h"
#include "plc/read.h"

#include <stdlib.h>
#include <string.h>

#define STATUS_INTERVAL SECONDS(1)

static void update(void *context)
{
    struct plc *plc = context;

    state_update(&plc->state);
    pin_review(&plc->pin);
    pin_see_program(&plc->pin, remembered_review(&plc->remembered));
    if (plc->state.links[LINK_TD])
        link_set_recheck(plc->state.links[LINK_TD], pin_recheck(&plc->pin));
    blocks_review(&plc->blocks);
    display_review(plc->display, plc->remembered.revision);
    queue_review(&plc->queue);
    identity_review(&plc->identity, plc->restore_lock.is_held);
}

/* An image that is merely late breaks nothing: the counters judge that by the time themselves. */
static void count(const struct plc *plc, struct event *event)
{
    if (event->kind == EVENT_IMAGE)
        counters_take_image(plc->counters, event->settings, &event->image,
                            blocks_check_frame(&plc->blocks) == OUTCOME_OK);
    else if (event->kind == EVENT_REMOVED ||
             (event->kind == EVENT_STALE && event->stale != OUTCOME_STALE))
        counters_break(plc->counters);
}

static void prepare_event(const struct plc *plc, struct event *event)
{
    count(plc, event);
    if (event->kind != EVENT_TRACE && event->kind != EVENT_MESSAGE)
        display_prompt(plc->display);
}

static bool on_traced(void *context, const struct trace *trace)
{
    state_publish(plc_state(context), (struct event){EVENT_TRACE, .trace = *trace});
    return events_include_traces();
}

/* A parameter write reads its old values itself. A command that is tried again keeps its own. */
static void note_previous(const struct plc *plc, struct command *command)
{
    bool is_switch = command->kind == COMMAND_START || command->kind == COMMAND_STOP ||
                     command->kind == COMMAND_KEY;

    for (size_t i = 0; is_switch && command->previous && i < command->count; i++) {
        struct point_value old = {.point = command->values[i].point};

        if (command->previous[i] == VALUE_UNKNOWN && read_known_points(plc, &old, 1) == OUTCOME_OK)
            command->previous[i] = old.value;
    }
}

static struct command *take_command(void *context, enum link_kind kind)
{
    struct plc *plc = context;

    /* The exchange that has just ended may have changed the mode. */
    update(plc);

    struct command *command = queue_take_command(&plc->queue, plc->state.links[kind]);
    if (command && command->transfer)
        command->transfer->link = kind;
    else if (command)
        note_previous(plc, command);
    return command;
}

static void finish_command(void *context, enum outcome outcome)
{
    struct plc *plc = context;

    /* What has confirmed a write is published before the write is. */
    state_update(&plc->state);
    queue_finish_command(&plc->queue, outcome);
}

static enum outcome check_command(void *context)
{
    struct plc *plc = context;

    /* A parameter write has just read the program, which may not be the pinned one after all. */
    pin_see_program(&plc->pin, remembered_review(&plc->remembered));
    return queue_check_command(&plc->queue);
}

static bool is_hurried(void *context)
{
    return queue_is_hurried(&((struct plc *)context)->queue);
}

static enum outcome check_request(void *context, const struct request *request)
{
    return gate_check_request(context, request);
}

static void note_command_begun(struct plc *plc, const struct command *command)
{
    if (command->kind == COMMAND_RESTORE)
        restore_lock_begin(&plc->restore_lock, plc_settings(plc));
    if (command->kind == COMMAND_SET_PARAMETERS)
        pin_begin_write(&plc->pin, command);
}

static void note_program(struct plc *plc, struct program *program, enum link_kind link)
{
    const struct program *from_td = plc_report(plc, LINK_TD)->program;

    if (state_check_pairing(&plc->state) != OUTCOME_OK)
        return;

    /* TD's checksum is well attested, and the place where PG looks for it on a 0BA6 is not. */
    if (from_td && program_has_blocks(program) && programs_run_alike(from_td, program)) {
        memcpy(program->checksum, from_td->checksum, sizeof program->checksum);
        program->parts |= PART_BIT(PART_CHECKSUM);
    }
    pin_see_program(&plc->pin, remembered_take_transfer(&plc->remembered, program, link));
}

/* What a command leaves behind, even one that failed. */
static void note_command_finished(struct plc *plc, const struct command *command,
                                  enum outcome outcome)
{
    if (command->kind == COMMAND_SET_CLOCK)
        plc->clock_set_at = clock_now();
    if (command->kind == COMMAND_WRITE_MEMORY)
        identity_note_write(&plc->identity, plc_report(plc, LINK_PG)->model, command);
    if (command->kind == COMMAND_SET_PARAMETERS)
        pin_end_write(&plc->pin);
    if (command->kind == COMMAND_RESTORE)
        restore_lock_end(&plc->restore_lock, plc_settings(plc), outcome == OUTCOME_OK,
                         command->transfer->has_written);
    if (command->transfer ? command->transfer->has_written : !command_only_reads(command))
        remembered_note_write(&plc->remembered, command);
    if (command->transfer && outcome == OUTCOME_OK)
        note_program(plc, &command->transfer->program, command->transfer->link);
    display_review(plc->display, plc->remembered.revision);
}

static void on_queue_step(void *context, enum queue_step step, const struct request *request,
                          enum outcome outcome)
{
    struct plc *plc = context;

    if (step == QUEUE_COMMAND_BEGUN)
        note_command_begun(plc, &plc->queue.command);
    else if (step == QUEUE_COMMAND_FINISHED)
        note_command_finished(plc, &plc->queue.command, outcome);
    else if (request->is_write)
        gate_note_end(plc, request);
}

static const struct protocol *choose_protocol(enum link_kind kind,
                                              const struct link_settings *settings)
{
    if (kind == LINK_PG)
        return &pg_protocol;
    return settings->listen_only ? &td_listener_protocol : &td_master_protocol;
}

static void add_link(struct plc *plc, enum link_kind kind)
{
    static const struct link_owner owner = {update,         on_traced,     take_command,
                                            finish_command, check_command, is_hurried};
    const struct link_settings *settings = &plc_settings(plc)->links[kind];

    state_set_link(&plc->state, kind,
                   link_create(kind, choose_protocol(kind, settings), settings, &owner, plc));
}

static void configure_link(struct link *link, const struct plc_settings *plc)
{
    const struct link_settings *settings = &plc->links[link->kind];
    const struct driver_settings driver = {
        .latency = settings->latency,
        .stale_after = plc->stale_after,
        .filters = settings->filter,
        .poll_interval = settings->poll_interval,
        .status_interval = MIN(STATUS_INTERVAL, plc->stale_after / 2),
        .drives_keys = plc->writable & PERMISSION_BIT(PERMISSION_KEYS),
        .key_timeout = settings->key_timeout,
        .follows_parameters = plc->follows_parameters,
        .watch_list = plc->watch_list,
    };

    link_configure(link, plc->name, settings, &driver);
}

static void drop_link(struct plc *plc, enum link_kind kind)
{
    if (plc->state.links[kind])
        link_destroy(plc->state.links[kind]);
    state_set_link(&plc->state, kind, NULL);
}

void plc_apply_settings(struct plc *plc, const struct plc_settings *settings)
{
    const struct plc_settings *old = plc_settings(plc);
    struct link *const *links = plc->state.links;

    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        /* A link that has found the wrong port stays silent, so a reload is its new start. */
        if (links[kind] &&
            (links[kind]->is_closing || plc_report(plc, kind)->trouble == TROUBLE_WRONG_PORT))
            drop_link(plc, kind);
    }
    state_set_settings(&plc->state, settings);
    if (plc->counters != counters_of(settings->name))
        counters_break(counters_of(settings->name));
    plc->counters = counters_of(settings->name);
    remembered_reload(&plc->remembered);
    pin_reload(&plc->pin, old, remembered_last(&plc->remembered));
    restore_lock_reload(&plc->restore_lock, settings, old);
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (!links[kind] && settings->links[kind].device)
            add_link(plc, kind);
    }

    /* This updates the pin, which must know by then whether there is a TD link to wait for. */
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (links[kind])
            configure_link(links[kind], settings);
    }
    display_review(plc->display, plc->remembered.revision);
}

struct plc *plc_create(const struct plc_settings *settings)
{
    struct plc *plc = xcalloc(1, sizeof *plc);

    plc->display = display_create(plc, plc_snapshot);
    state_init(&plc->state, plc, prepare_event);
    queue_init(&plc->queue, &plc->state, (struct queue_owner){check_request, on_queue_step, plc});
    plc->identity.queue = &plc->queue;
    plc->remembered.state = plc->pin.state = &plc->state;
    plc->pin.running.since = NEVER;
    plc->blocks = (struct blocks){&plc->state, &plc->pin, OUTCOME_OK};
    plc_apply_settings(plc, settings);
    return plc;
}

void plc_destroy(struct plc *plc)
{
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++)
        drop_link(plc, kind);
    state_update(&plc->state);
    queue_close(&plc->queue);
    state_close(&plc->state);
    remembered_close(&plc->remembered);
    pin_close(&plc->pin);
    display_destroy(plc->display);
    free(plc->transfer);
    free(plc);
}

void plc_wind_down(struct plc *plc, enum link_kind kind)
{
    link_wind_down(plc->state.links[kind]);
}

/* The PLC that takes over would know nothing of a START or a checksum that is still due. */
bool plc_is_winding_down(const struct plc *plc)
{
    bool is_settling = clock_now() < MAX(plc->queue.start_settles_at, plc->pin.may_change_until);

    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        const struct link *link = plc->state.links[kind];

        if (link && link->is_closing &&
            (is_settling || plc->queue.active_link == link || link_is_releasing(link)))
            return true;
    }
    return false;
}

const struct plc_state *plc_state(const struct plc *plc)
{
    return &plc->state;
}

const struct identity *plc_identity(const struct plc *plc)
{
    return &plc->identity;
}

const struct counters *plc_counters(const struct plc *plc)
{
    return plc->counters;
}

const struct pin *plc_pin(const struct plc *plc)
{
    return &plc->pin;
}

const struct display *plc_display(const struct plc *plc)
{
    return plc->display;
}

struct snapshot plc_snapshot(const struct plc *plc)
{
    return snapshot_take(plc, &plc->blocks, plc_known_program(plc));
}

const char *plc_save_failure(const struct plc *plc)
{
    return plc->pin.file.failure ? plc->pin.file.failure : plc->remembered.file.failure;
}

bool plc_is_locked(const struct plc *plc)
{
    return plc->restore_lock.is_held;
}
