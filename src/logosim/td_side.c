/* Answers each telegram on the TD port. Those about the program are in td_program.c. */
#include "logosim/td_side.h"

#include "base/log.h"
#include "base/util.h"
#include "link/td/wire.h"
#include "logosim/td_program.h"

#include <string.h>

#define DISPLAY_QUERY_SIZE 4
#define DISPLAY_SIZE 104
#define KEYS_OF_A_KIND 4

_Static_assert(TD_MAX_SIZE <= REPLY_MAX_SIZE, "every telegram must fit into a reply");

struct answer {
    size_t size;
    uint8_t data[TD_MAX_DATA];
};

static bool is_forbidden(uint8_t opcode)
{
    static const uint8_t unknown_data[] = {0x14, 0x5A, 0x70, 0x76, 0x77, 0x78};

    return memchr(unknown_data, opcode, sizeof unknown_data) != NULL;
}

static void set_key(struct controller *controller, enum point_kind kind, int index, bool down)
{
    controller_set_input(controller, (struct point){(uint8_t)kind, (uint16_t)index, 0}, down);
}

static bool press(struct controller *controller, uint8_t code)
{
    if (code == TD_RELEASE_CURSOR || (code >= TD_PRESS_C1 && code < TD_PRESS_C1 + KEYS_OF_A_KIND)) {
        for (int i = 0; i < KEYS_OF_A_KIND; i++)
            set_key(controller, POINT_C, i, code == TD_PRESS_C1 + i);
    } else if (code >= TD_PRESS_F1 && code < TD_PRESS_F1 + KEYS_OF_A_KIND) {
        set_key(controller, POINT_F, code - TD_PRESS_F1, true);
    } else if (code >= TD_RELEASE_F1 && code < TD_RELEASE_F1 + KEYS_OF_A_KIND) {
        set_key(controller, POINT_F, code - TD_RELEASE_F1, false);
    } else {
        return false;
    }
    controller_scan(controller);
    return true;
}

static bool end_init(struct controller *controller)
{
    if (controller->download == TD_PUSH_DONE)
        controller->download = TD_PUSH_IDLE;
    return true;
}

/* False for what is no command, and for one that is refused. */
static bool run_command(struct controller *controller, const struct td_telegram *query)
{
    switch (query->opcode) {
    case TD_INIT_DONE:
        return query->size == 1 && query->data[0] == TD_INIT_DONE_DATA && end_init(controller);
    case TD_STOP:
        if (query->size == 0)
            controller_stop(controller);
        return query->size == 0;
    case TD_START:
        return query->size == 0 && controller_start(controller);
    case TD_KEY:
        return query->size == 1 && press(controller, query->data[0]);
    case TD_SET_PARAMETER:
        return controller->has_stored_form &&
               td_program_set_parameter(controller, query->data, query->size);
    default:
        return false;
    }
}

/* The meaning of this reply is unknown. These are the bytes of a recorded 0BA6. */
static size_t put_display(uint8_t *data)
{
    static const uint8_t opening[] = {[3] = 1, [11] = 1, [19] = 1, [36] = 0x80};
    static const uint8_t ending[] = {0x00, 0x00, 0xFF, 0x00};

    memset(data, 0xFF, DISPLAY_SIZE);
    memcpy(data, opening, sizeof opening);
    memcpy(data + DISPLAY_SIZE - sizeof ending, ending, sizeof ending);
    return DISPLAY_SIZE;
}

static size_t put_diagnosis(const struct controller *controller, uint8_t *data)
{
    struct td_diagnosis diagnosis = {controller->mode, (uint8_t)controller->download,
                                     controller_checksum(controller)};

    td_encode_diagnosis(&diagnosis, data);
    return TD_DIAGNOSIS_SIZE;
}

static size_t put_clock(const struct controller *controller, uint8_t *data)
{
    struct calendar calendar = controller_clock(controller);

    td_encode_clock(&calendar, data);
    return TD_CLOCK_SIZE;
}

static bool answer_read(const struct controller *controller, const struct td_telegram *query,
                        struct answer *answer)
{
    if (query->size != (query->opcode == TD_DISPLAY ? DISPLAY_QUERY_SIZE : 0))
        return false;

    switch (query->opcode) {
    case TD_INIT:
        memset(answer->data, 0xFF, TD_INIT_SIZE);
        answer->size = TD_INIT_SIZE;
        return true;
    case TD_DIAGNOSIS:
        answer->size = put_diagnosis(controller, answer->data);
        return true;
    case TD_IMAGE:
        td_encode_image(&controller->image, answer->data);
        answer->size = TD_IMAGE_SIZE;
        return true;
    case TD_CLOCK:
        answer->size = put_clock(controller, answer->data);
        return true;
    case TD_DISPLAY:
        answer->size = put_display(answer->data);
        return true;
    default:
        return controller->has_stored_form &&
               td_program_read(&controller->program, query->opcode, answer->data, &answer->size);
    }
}

static void serve(struct td_side *td, const struct td_telegram *query)
{
    struct answer answer = {.size = 1, .data = {TD_ACK}};
    struct td_telegram reply = {.is_reply = true, .opcode = TD_ERROR};

    if (is_forbidden(query->opcode))
        log_error("UNSAFE QUERY: nobody knows what opcode %02X does to a real 0BA6", query->opcode);
    else if (!faults_refuse(&td->controller->faults[LINK_TD]) &&
             (run_command(td->controller, query) || answer_read(td->controller, query, &answer)))
        reply = (struct td_telegram){true, query->opcode, answer.size, answer.data};

    if (td->waiting.size + TD_OVERHEAD + reply.size <= sizeof td->waiting.bytes)
        td->waiting.size += td_encode(&reply, td->waiting.bytes + td->waiting.size);
}

static void serve_all(struct td_side *td, usec_t now)
{
    struct td_telegram telegram;

    while (td_parser_next(&td->parser, &telegram)) {
        controller_advance(td->controller, now);
        if (!telegram.is_reply && controller_is_reachable(td->controller, LINK_TD))
            serve(td, &telegram);
    }
}

static void receive(struct side *side, uint8_t byte, usec_t now, struct reply *reply)
{
    struct td_side *td = (struct td_side *)side;

    reply->size = 0;
    td_parser_add(&td->parser, &byte, 1);
    serve_all(td, now);
    side->deadline = now + TD_TURNAROUND;
}

static void expire(struct side *side, usec_t now, struct reply *reply)
{
    struct td_side *td = (struct td_side *)side;

    td_parser_pause(&td->parser);
    serve_all(td, now);
    *reply = td->waiting;
    faults_damage(&td->controller->faults[LINK_TD], reply);
    td->waiting.size = 0;
    side->deadline = NEVER;
}

void td_side_init(struct td_side *td, struct controller *controller)
{
    *td = (struct td_side){.side = {NEVER, receive, expire}, .controller = controller};
}
