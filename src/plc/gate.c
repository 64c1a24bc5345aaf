#include "plc/gate.h"

#include "plc/internal.h"

/* Who wants to change what. A restore has a program and no values. */
struct write {
    unsigned rights;
    const struct point_value *values;
    size_t count;
    const struct program *program;
    size_t done; /* of the values */
    bool is_from_user;
};

typedef enum outcome write_check(const struct plc *plc, const struct write *write);

static struct write write_of(const struct request *request)
{
    if (request->transfer)
        return (struct write){request->rights, .program = &request->transfer->program};
    return (struct write){request->rights, request->values, request->count, .done = request->done,
                          .is_from_user = request->is_from_user};
}

static struct write write_by(const struct requester *requester, const struct point_value *values,
                             size_t count)
{
    return (struct write){requester->rights, values, count, .is_from_user = requester->is_user};
}

bool write_is_permitted(const struct plc_settings *settings, struct point point)
{
    return settings->writable & PERMISSION_BIT(point_permission(point));
}

static enum outcome check_rights(const struct plc *plc, const struct write *write)
{
    unsigned needed = write->program ? PERMISSION_BIT(PERMISSION_MEMORY) : 0;

    for (size_t i = 0; i < write->count; i++)
        needed |= PERMISSION_BIT(point_permission(write->values[i].point));
    if (write->rights && needed & PERMISSION_BIT(PERMISSION_NONE))
        return OUTCOME_READ_ONLY;
    if (needed & ~write->rights)
        return write->is_from_user ? OUTCOME_USER_DENIED : OUTCOME_CLIENT_DENIED;
    return needed & ~plc->state.settings->writable ? OUTCOME_NOT_PERMITTED : OUTCOME_OK;
}

/* A name in the map is how the configuration offers a parameter to users. */
static enum outcome check_names(const struct plc *plc, const struct write *write)
{
    for (size_t i = 0; i < write->count && write->is_from_user; i++) {
        struct point point = write->values[i].point;

        if (point.kind == POINT_PARAMETER && !plc_settings_offer(plc->state.settings, point))
            return OUTCOME_UNNAMED;
    }
    return OUTCOME_OK;
}

static enum outcome check_clock_is_whole(const struct plc *plc, const struct write *write)
{
    unsigned fields = 0;

    (void)plc;
    for (size_t i = 0; i < write->count; i++) {
        if (write->values[i].point.kind == POINT_CLOCK)
            fields |= 1U << write->values[i].point.index;
    }
    return fields == 0 || fields == (1U << CLOCK_SET_FIELDS) - 1 ? OUTCOME_OK : OUTCOME_PARTIAL;
}

static int64_t highest_value(struct point point)
{
    if (point_shape(point) == SHAPE_BIT)
        return 1;
    return point.kind == POINT_MEM ? UINT8_MAX : UINT16_MAX;
}

static enum outcome check_values(const struct plc *plc, const struct write *write)
{
    bool sets_clock = false;

    (void)plc;
    for (size_t i = 0; i < write->count; i++) {
        const struct point_value *each = &write->values[i];

        if (each->point.kind != POINT_PARAMETER &&
            (each->value < 0 || each->value > highest_value(each->point)))
            return OUTCOME_OUT_OF_RANGE;
        sets_clock |= each->point.kind == POINT_CLOCK;
    }

    struct calendar calendar = calendar_from_values(write->values, write->count);
    if (sets_clock && !calendar_is_valid(&calendar))
        return OUTCOME_BAD_DATE;
    return write->count > REQUEST_MAX_VALUES ? OUTCOME_MALFORMED : OUTCOME_OK;
}

/* A reload can tighten the limits while a write waits. */
static enum outcome check_limits(const struct plc *plc, const struct write *write)
{
    for (size_t i = write->done; i < write->count; i++) {
        if (!blocks_value_stays(&plc->blocks, write->values + write->done, i - write->done) &&
            !plc_settings_allow(plc->state.settings, write->values[i]))
            return OUTCOME_BEYOND_LIMITS;
    }
    return OUTCOME_OK;
}

/*
 * Within one command, a value that was written back yields to one that was changed. Another kind of
 * point between them makes two commands, of which the second would undo the first.
 */
static bool contradict(const struct plc *plc, const struct write *write, size_t first,
                       size_t second)
{
    const struct point_value *a = &write->values[first];
    const struct point_value *b = &write->values[second];

    if (!point_equal(a->point, b->point) || a->value == b->value)
        return false;
    if (first + run_of_one_kind(a, write->count - first) > second)
        return !blocks_value_stays(&plc->blocks, write->values, first) &&
               !blocks_value_stays(&plc->blocks, write->values, second);
    if (!a->may_stay || !b->may_stay)
        return true;

    /* The second must be sure either to stay, or to write what the first also reads as. */
    bool stays =
        raw_range_has(b->alike, a->alike.lowest) && raw_range_has(b->alike, a->alike.highest);
    return !stays && !raw_range_has(a->alike, b->value);
}

/* A map can have one parameter at several addresses. */
static enum outcome check_repeats(const struct plc *plc, const struct write *write)
{
    for (size_t second = 0; second < write->count; second++) {
        for (size_t i = 0; i < second && write->values[second].point.kind == POINT_PARAMETER; i++) {
            if (contradict(plc, write, i, second))
                return OUTCOME_TWO_VALUES;
        }
    }
    return OUTCOME_OK;
}

static enum outcome check_cursor_keys(const struct plc *plc, const struct write *write)
{
    unsigned down = keys_from_values(write->values, write->count, true) & CURSOR_KEYS;

    (void)plc;
    return down & (down - 1) ? OUTCOME_TWO_CURSOR_KEYS : OUTCOME_OK;
}

static enum outcome check_parameters(const struct plc *plc, const struct write *write)
{
    return blocks_check_values(&plc->blocks, write->values, write->count);
}

static enum outcome check_program(const struct plc *plc, const struct write *write)
{
    const struct link_report *pg = state_report(&plc->state, LINK_PG);
    const struct program *program = write->program;

    if (!program)
        return OUTCOME_OK;
    if (!program_can_be_loaded(program, pg->up ? pg->model : program->model))
        return OUTCOME_WRONG_MODEL;
    return parts_of_model(program->model) & ~program->parts ? OUTCOME_BAD_PROGRAM : OUTCOME_OK;
}

static bool only_releases_keys(const struct write *write)
{
    for (size_t i = 0; i < write->count; i++) {
        if (write->values[i].point.kind != POINT_KEY || write->values[i].value != 0)
            return false;
    }
    return write->count > 0;
}

/* A release goes to the controller that took the press, whichever that is. */
static enum outcome check_pairing(const struct plc *plc, const struct write *write)
{
    return only_releases_keys(write) ? OUTCOME_OK : state_check_pairing(&plc->state);
}

/* Somebody may start half a program at the keypad. Stopping it is also the way to a new restore. */
static enum outcome check_restore_lock(const struct plc *plc, const struct write *write)
{
    bool stops_it = write->count == 1 && write->values->point.kind == POINT_RUN &&
                    write->values->value == 0 && mode_is_running(plc->state.mode);

    return !plc->restore_lock.is_held || write->program || stops_it ? OUTCOME_OK
                                                                    : OUTCOME_RESTORING;
}

/* The program can change while a parameter write is reading it. */
static enum outcome check_pin(const struct plc *plc, const struct write *write)
{
    for (size_t i = 0; i < write->count; i++) {
        if (write->values[i].point.kind == POINT_PARAMETER)
            return blocks_check_program(&plc->blocks);
    }
    return OUTCOME_OK;
}

static enum outcome run_checks(write_check *const *checks, const struct plc *plc,
                               const struct write *write)
{
    enum outcome outcome = OUTCOME_OK;

    for (; *checks && outcome == OUTCOME_OK; checks++)
        outcome = (*checks)(plc, write);
    return outcome;
}

/* What is wrong with the write itself. The queue then asks gate_check_request(). */
static enum outcome admit(const struct plc *plc, const struct write *write)
{
    static write_check *const checks[] = {
        check_rights,  check_names, check_clock_is_whole, check_values,  check_cursor_keys,
        check_repeats, check_pin,   check_parameters,     check_program, NULL,
    };

    return run_checks(checks, plc, write);
}

enum outcome gate_check_request(const struct plc *plc, const struct request *request)
{
    static write_check *const checks[] = {
        check_rights, check_names, check_limits, check_restore_lock, check_pin, check_pairing, NULL,
    };
    struct write write = write_of(request);

    return request->is_write ? run_checks(checks, plc, &write) : state_check_pairing(&plc->state);
}

enum outcome gate_check_restore(const struct plc *plc, const struct program *program,
                                const struct requester *requester)
{
    struct write write = {requester->rights, .program = program};
    enum outcome outcome = admit(plc, &write);

    return outcome == OUTCOME_OK ? check_pairing(plc, &write) : outcome;
}

/* A key must not stay down because its release came at a bad moment, or in bad company. */
static void remember_releases(struct plc *plc, const struct write *write,
                              const struct request *request)
{
    unsigned keys = keys_from_values(write->values, write->count, false);

    /* A release that is done still counts against an earlier press that it has overtaken. */
    if (request && request->outcome == OUTCOME_OK)
        keys &= ~keys_from_values(write->values, write->count, true);
    if (write->rights & plc->state.settings->writable & PERMISSION_BIT(PERMISSION_KEYS))
        queue_owe_release(&plc->queue, keys, request);
}

static void publish(const struct plc *plc, struct write_event write)
{
    struct event event = {EVENT_WRITE, .write = write};

    if (plc)
        state_publish(&plc->state, event);
    else
        events_publish(event);
}

enum outcome write_points(struct plc *plc, const struct point_value *values, size_t count,
                          struct requester *requester)
{
    struct write write = write_by(requester, values, count);
    enum outcome outcome = admit(plc, &write);

    if (outcome == OUTCOME_OK)
        outcome = queue_submit(&plc->queue, true, values, count, requester);
    if (outcome != OUTCOME_PENDING) {
        remember_releases(plc, &write, NULL);
        publish(plc, (struct write_event){requester->name, .values = values, .count = count,
                                          .outcome = outcome});
    }
    return outcome;
}

enum outcome write_counters(struct plc *plc, const struct point_value *values, size_t count,
                            int64_t *previous, const struct requester *requester)
{
    enum outcome outcome = requester->sets_counters ? OUTCOME_OK : OUTCOME_READ_ONLY;

    for (size_t i = 0; i < count && outcome == OUTCOME_OK; i++) {
        outcome = counters_check(plc->counters, &values[i]);
        if (outcome == OUTCOME_OK && !plc_settings_allow(plc->state.settings, values[i]))
            outcome = OUTCOME_BEYOND_LIMITS;
    }
    for (size_t i = 0; i < count && outcome == OUTCOME_OK; i++) {
        struct point_value old = {.point = values[i].point};

        counters_read(plc->counters, &old);
        previous[i] = old.value;
        counters_set(plc->counters, &values[i]);
    }
    publish(plc, (struct write_event){requester->name, .values = values, .count = count,
                                      .previous = outcome == OUTCOME_OK ? previous : NULL,
                                      .outcome = outcome});
    return outcome;
}

void write_abandon(struct plc *plc, const struct point_value *values, size_t count,
                   const struct requester *requester)
{
    struct write write = write_by(requester, values, count);

    remember_releases(plc, &write, NULL);
}

/* A waiting release is certain, as it is made up for if it fails. A waiting press is not. */
unsigned write_keys_down(const struct plc *plc)
{
    const struct link_report *td = state_report(&plc->state, LINK_TD);
    unsigned keys = td->keys_held & ~(unsigned)td->keys_to_release;
    const struct request *request;

    TAILQ_FOREACH (request, &plc->queue.open, entry) {
        if (!request->is_write || request->transfer)
            continue;
        keys &= ~keys_from_values(request->values, request->count, false);
        keys |= keys_from_values(request->values + request->done, request->count - request->done,
                                 true) &
                ~request->keys_owed;
    }
    return keys;
}

bool write_is_possible(const struct plc *plc, struct point point, const struct requester *requester)
{
    struct write write = write_by(requester, &(struct point_value){.point = point}, 1);

    if (check_rights(plc, &write) != OUTCOME_OK || check_names(plc, &write) != OUTCOME_OK ||
        queue_check_route(&plc->queue, command_to_write(*write.values)) != OUTCOME_OK)
        return false;

    enum outcome outcome = check_parameters(plc, &write);
    return outcome == OUTCOME_OK || outcome == OUTCOME_OUT_OF_RANGE;
}

enum outcome write_check_requester(const struct requester *requester)
{
    return requester->rights ? OUTCOME_OK : OUTCOME_CLIENT_DENIED;
}

enum outcome write_refuse(const struct plc *plc, const struct requester *requester,
                          const char *subject, enum outcome outcome)
{
    publish(plc, (struct write_event){requester->name, subject, .outcome = outcome});
    return outcome;
}

void gate_note_end(struct plc *plc, const struct request *request)
{
    struct write write = write_of(request);

    remember_releases(plc, &write, request);
    publish(plc, (struct write_event){
                     .requester = request->requester_name,
                     .subject = write.program ? "restore" : NULL,
                     .values = write.values,
                     .previous = request->previous,
                     .count = write.count,
                     .confirmed = request->done,
                     .outcome = request->outcome,
                 });
}
