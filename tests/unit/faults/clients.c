/* Clients that write at random, read what has to be fetched, and sometimes hang up. */
#include "faults/sim.h"

#include "plc/transfer.h"

#define CLIENTS 3
#define KEY_COIL 9008
#define CLOCK_AT 1400

static struct client {
    struct requester requester;
    struct timer timer;
    enum item item;
    const struct plc *plc;
    struct write *write; /* NULL for a read */
} clients[CLIENTS];

static struct span span_of(enum item item)
{
    if (item >= ITEM_MEMORY)
        return (struct span){TABLE_HOLDING, MEMORY_AT + item - ITEM_MEMORY, 1};
    if (item == ITEM_CLOCK)
        return (struct span){TABLE_HOLDING, CLOCK_AT, CLOCK_SET_FIELDS};
    if (item == ITEM_DELAY)
        return (struct span){TABLE_HOLDING, DELAY_AT, 2};
    return (struct span){TABLE_COIL, item == ITEM_RUN ? RUN_COIL : KEY_COIL + item - ITEM_KEY, 1};
}

static int64_t value_of(enum item item, const uint16_t *words)
{
    struct calendar calendar;

    if (item != ITEM_CLOCK)
        return item == ITEM_DELAY ? (int64_t)words[0] << 16 | words[1] : words[0];
    memcpy(calendar.fields, words, sizeof calendar.fields);
    return truth_of_calendar(&calendar);
}

/* 20 is a favourite, as it erases a 0BA6 that takes it for a command. */
static void make_up(enum item item, uint16_t *words)
{
    uint32_t delay = 1000 * (1 + roll(5000));

    if (item == ITEM_CLOCK) {
        static const uint16_t ranges[][2] = {{2024, 10}, {1, 12}, {1, 28}, {0, 24}, {28, 8}};

        for (size_t i = 0; i < LENGTH(ranges); i++)
            words[i] = ranges[i][0] + roll(ranges[i][1]);
    } else if (item == ITEM_DELAY) {
        words[0] = delay >> 16;
        words[1] = (uint16_t)delay;
    } else if (item >= ITEM_MEMORY) {
        words[0] = roll(4) ? roll(256) : 0x20;
    } else {
        words[0] = roll(2);
    }
}

static enum outcome read_item(struct client *client)
{
    uint16_t words[CLOCK_FIELDS] = {0};
    enum outcome outcome =
        registers_read(sim_plc(), span_of(client->item), false, words, &client->requester);

    if (outcome == OUTCOME_OK)
        readings_judge(client->item, value_of(client->item, words), client->requester.asked_at);
    return outcome;
}

static enum outcome write_item(struct client *client)
{
    uint16_t words[CLOCK_FIELDS] = {0};

    make_up(client->item, words);
    client->write = writes_begin(client->item, value_of(client->item, words));
    return registers_write(sim_plc(), span_of(client->item), words, &client->requester);
}

/* Clients and the keypad may change the others during a backup. */
#define STEADY_PARTS (~(PART_BIT(PART_BLOCKS) | PART_BIT(PART_CHECKSUM) | PART_BIT(PART_TITLE)))

void clients_judge_backup(const struct plc *plc, unsigned parts)
{
    const struct program *copy = &transfer_latest(plc)->program;

    for (enum program_part part = 0; part < PART_COUNT; part++) {
        if (parts & copy->parts & PART_BIT(part) &&
            memcmp(program_part_view(copy, part), program_part_view(&sim.controller->program, part),
                   part_place(copy->model, part).size) != 0)
            violation("never held: the %s in a backup", part_names[part]);
    }
    tally->backups++;
}

/* Bursts of requests, so that they also meet in the queue. */
static void rest(struct client *client)
{
    timer_set(&client->timer, clock_now() + roll_time(roll(2) ? SECONDS(1) : SECONDS(12)));
}

static void on_done(void *context, enum outcome outcome)
{
    struct client *client = context;

    if (client->write)
        writes_end(client->write, outcome);
    else if (outcome == OUTCOME_OK && client->item == ITEMS)
        clients_judge_backup(client->plc, STEADY_PARTS);
    else if (outcome == OUTCOME_OK && read_item(client) == OUTCOME_PENDING)
        return;
    rest(client);
}

static enum outcome ask(struct client *client)
{
    static const enum item fetched[] = {ITEM_CLOCK, ITEM_DELAY, ITEM_MEMORY};
    static const enum item written[] = {ITEM_RUN, ITEM_CLOCK, ITEM_DELAY, ITEM_KEY, ITEM_MEMORY};
    bool is_write = roll(2);

    client->requester.asked_at = clock_now();
    client->write = NULL;
    client->plc = sim_plc();
    client->item = ITEMS;
    if (roll(150) == 0)
        return transfer_back_up(sim_plc(), &client->requester);

    client->item = is_write ? written[roll(LENGTH(written))] : fetched[roll(LENGTH(fetched))];
    if (client->item >= ITEM_KEY)
        client->item += roll(client->item == ITEM_KEY ? KEY_COUNT : MEMORY_BYTES);

    /* A key that is down is the more interesting one. */
    for (enum item key = ITEM_KEY; key < ITEM_MEMORY && is_write && roll(12) > 0; key++)
        client->item = truth_now(key) == 1 && roll(2) ? key : client->item;
    return is_write ? write_item(client) : read_item(client);
}

static void on_timer(void *context)
{
    struct client *client = context;

    if (sim.is_held_up) {
        rest(client);
    } else if (requester_is_waiting(&client->requester)) {
        journal_note("client", "hangs up:", client - clients);
        tally->hang_ups++;
        requester_hang_up(&client->requester);
    } else {
        enum outcome outcome = ask(client);

        if (outcome != OUTCOME_PENDING && client->write)
            writes_end(client->write, outcome);
        if (outcome != OUTCOME_PENDING)
            rest(client);
        else if (roll(4) == 0)
            timer_set(&client->timer, clock_now() + roll_time(SECONDS(1)));
    }
}

void clients_begin(void)
{
    for (struct client *client = clients; client < clients + CLIENTS; client++) {
        client->requester = (struct requester){
            .name = "client", .rights = ALL_PERMISSIONS, .done = on_done, .context = client};
        timer_init(&client->timer, on_timer, client);
        rest(client);
    }
}
