#include "plc/display.h"

#include "base/wall_clock.h"

#include <stdlib.h>

/* What has been seen of one message block. Its first two times are counts of reviews. */
struct track {
    uint64_t high_since;    /* its output, without a break in what was seen; else 0 */
    uint64_t low_at;        /* when its output was last seen low */
    int64_t came_at;        /* as in struct screen_entry */
    enum activity activity; /* at the last review */
    bool is_told_active;    /* by the last change that was published for it */
    bool is_told_in_second; /* and whether that was in the second character set */
};

struct display {
    const struct plc *plc;
    struct snapshot (*look)(const struct plc *plc);
    struct timer timer;
    unsigned revision;

    /* The digest stays while the program is unknown, as it is for a moment after a setpoint. */
    const struct backup *digested;
    bool is_outdated;
    bool is_understood;
    struct messages messages;
    struct track *tracks; /* for each of those */

    uint64_t reviews;
    usec_t seen_at; /* of the frame at the last review */
    bool saw_blocks;
    bool saw_flag;
    int shown; /* at the last review: a block's index, or the negative of an enum showing */
};

/* The digest */

static const struct message_block *find_same(const struct messages *messages,
                                             const struct message_block *block)
{
    for (size_t i = 0; i < messages->count; i++) {
        if (messages_may_be_same(&messages->blocks[i], block))
            return &messages->blocks[i];
    }
    return NULL;
}

static struct track *tracks_for(const struct display *display, const struct messages *messages)
{
    struct track *tracks = xcalloc(messages->count, sizeof *tracks);

    for (size_t i = 0; i < messages->count; i++) {
        const struct message_block *old = find_same(&display->messages, &messages->blocks[i]);

        tracks[i] = old ? display->tracks[old - display->messages.blocks]
                        : (struct track){.activity = MAYBE_ACTIVE};
    }
    return tracks;
}

/* If the program was replaced unseen, nothing has told yet that its active messages have gone. */
static void publish_lost(const struct display *display, const struct plc_state *state,
                         const struct messages *old, const struct track *old_tracks)
{
    struct message_change changes[PROGRAM_MAX_BLOCKS];
    struct message_event news = {.changes = changes};

    for (size_t i = 0; i < old->count; i++) {
        const struct message_block *block = &old->blocks[i];

        if (old_tracks[i].is_told_active && !find_same(&display->messages, block))
            changes[news.count++] = (struct message_change){
                .block = block, .wording = &block->wordings[old_tracks[i].is_told_in_second]};
    }
    if (news.count > 0 && display->is_understood)
        state_publish(state, (struct event){EVENT_MESSAGE, .message = news});
}

static bool has_digest(const struct display *display, const struct snapshot *snapshot)
{
    return snapshot->known.backup && snapshot->known.backup == display->digested &&
           !display->is_outdated;
}

static void renew_digest(struct display *display, const struct snapshot *snapshot)
{
    const struct plc_settings *settings = snapshot->state->settings;
    struct messages old = display->messages;
    struct track *old_tracks = display->tracks;
    struct messages messages;

    display->digested = snapshot->known.backup;
    display->is_outdated = false;
    display->is_understood = messages_digest(&messages, &display->digested->program,
                                             settings->charset, settings->second_charset);
    display->tracks = tracks_for(display, &messages);
    display->messages = messages;
    publish_lost(display, snapshot->state, &old, old_tracks);
    messages_free(&old);
    free(old_tracks);
}

/* Which are active */

static bool is_stopped(const struct snapshot *snapshot)
{
    return snapshot->mode != MODE_UNKNOWN && !mode_is_running(snapshot->mode);
}

static enum activity output_of(const struct display *display, const struct snapshot *snapshot,
                               const struct message_block *block)
{
    struct source witness = block->witness;

    if (is_stopped(snapshot))
        return INACTIVE;
    if (!snapshot->image || !has_digest(display, snapshot))
        return MAYBE_ACTIVE;
    if (snapshot->blocks == OUTCOME_OK)
        return image_get(snapshot->image, block->point) ? ACTIVE : INACTIVE;
    if (witness.kind == SOURCE_UNKNOWN)
        return MAYBE_ACTIVE;

    bool level = witness.kind == SOURCE_POINT ? image_get(snapshot->image, witness.point)
                                              : witness.kind == SOURCE_HI;
    return level != witness.negated ? ACTIVE : INACTIVE;
}

static struct screen_entry entry_of(const struct display *display, const struct snapshot *snapshot,
                                    size_t at)
{
    const struct messages *messages = &display->messages;
    const struct message_block *block = &messages->blocks[at];
    bool has_flag = snapshot->image && has_digest(display, snapshot);
    bool flag = has_flag && image_get(snapshot->image, CHARACTER_SET_FLAG);
    struct screen_entry entry = {block, messages_choose(messages, block, flag),
                                 output_of(display, snapshot, block), display->tracks[at].came_at};

    if (has_flag && !entry.wording)
        entry.activity = INACTIVE;
    else if (entry.activity == ACTIVE && messages->flag_selects && messages->lacks_index)
        entry.activity = MAYBE_ACTIVE;
    return entry;
}

/* Which is shown */

/* In a gap a message can go and come again. The two links do not show the same moments. */
static bool follows_on(const struct display *display, const struct snapshot *snapshot)
{
    return snapshot->taken_at - display->seen_at <= snapshot->state->settings->stale_after &&
           display->saw_blocks == (snapshot->blocks == OUTCOME_OK);
}

static const struct track *track_of(const struct display *display, const struct screen_entry *entry)
{
    return &display->tracks[entry->block - display->messages.blocks];
}

/* A is certainly the older if it has been high ever since a frame in which B was low. */
static bool is_older(const struct display *display, const struct screen_entry *a,
                     const struct screen_entry *b)
{
    uint64_t since = track_of(display, a)->high_since;

    return a->activity == ACTIVE && since != 0 && since <= track_of(display, b)->low_at;
}

static bool is_listed_before(const struct display *display, const struct screen_entry *a,
                             const struct screen_entry *b)
{
    if (a->block->priority != b->block->priority)
        return a->block->priority > b->block->priority;
    if (a->activity != b->activity)
        return a->activity == ACTIVE;
    return is_older(display, a, b);
}

static void insert(const struct display *display, struct screen *screen, struct screen_entry entry)
{
    size_t at = screen->count++;

    for (; at > 0 && is_listed_before(display, &entry, &screen->entries[at - 1]); at--)
        screen->entries[at] = screen->entries[at - 1];
    screen->entries[at] = entry;
}

static enum showing choose(const struct display *display, const struct snapshot *snapshot,
                           const struct screen *screen)
{
    const struct screen_entry *first = screen->entries;

    if (screen->count == 0)
        return SHOWS_NONE;
    if (first->activity != ACTIVE)
        return UNKNOWN_ACTIVITY;
    for (const struct screen_entry *other = first + 1; other < first + screen->count; other++) {
        int priority = other->block->priority;
        bool yields = priority < first->block->priority ||
                      (follows_on(display, snapshot) && is_older(display, first, other));

        if (!yields || priority == PRIORITY_UNKNOWN)
            return other->activity == ACTIVE ? UNKNOWN_ORDER : UNKNOWN_ACTIVITY;
    }
    return SHOWS_MESSAGE;
}

/* Texts are in no checksum, so those of an earlier reading are worth reading again. */
static bool lacks_texts(const struct display *display, const struct snapshot *snapshot)
{
    const struct known_program *known = &snapshot->known;

    if (!has_digest(display, snapshot))
        return true;
    return display->messages.count > 0 &&
           !(known->backup->program.parts & ~known->older_parts & PART_BIT(PART_TEXTS));
}

static enum showing find_messages(const struct display *display, const struct snapshot *snapshot,
                                  struct screen *screen)
{
    if (is_stopped(snapshot))
        return SHOWS_NONE_IN_STOP;
    if (!snapshot->image)
        return UNKNOWN_VALUES;
    if (!has_digest(display, snapshot))
        return UNKNOWN_PROGRAM;
    if (!display->is_understood)
        return UNKNOWN_FORMAT;
    for (size_t i = 0; i < display->messages.count; i++) {
        struct screen_entry entry = entry_of(display, snapshot, i);

        if (entry.activity == INACTIVE)
            continue;
        insert(display, screen, entry);
        screen->lacks_texts |= !entry.wording->is_read;
    }
    return choose(display, snapshot, screen);
}

void display_read(const struct display *display, const struct snapshot *snapshot,
                  struct screen *screen)
{
    screen->count = 0;
    screen->lacks_texts = lacks_texts(display, snapshot);
    screen->showing = find_messages(display, snapshot, screen);
}

/* Following it */

static void follow_outputs(struct display *display, const struct snapshot *snapshot)
{
    bool is_unbroken = follows_on(display, snapshot);

    display->reviews++;
    for (size_t i = 0; i < display->messages.count; i++) {
        enum activity output = output_of(display, snapshot, &display->messages.blocks[i]);
        struct track *track = &display->tracks[i];

        if (output != ACTIVE || !is_unbroken)
            track->came_at = 0;
        else if (track->low_at != 0 && track->low_at == display->reviews - 1)
            track->came_at = wall_clock_now();
        if (output == INACTIVE)
            track->low_at = display->reviews;
        if (output != ACTIVE)
            track->high_since = 0;
        else if (track->high_since == 0 || !is_unbroken)
            track->high_since = display->reviews;
    }
    display->seen_at = snapshot->taken_at;
    display->saw_blocks = snapshot->blocks == OUTCOME_OK;
}

/* Adds to the changes. Returns whether the activity differs from that at the last review. */
static bool follow_activity(struct track *track, struct screen_entry entry,
                            struct message_change *changes, size_t *count)
{
    enum activity before = track->activity;
    bool is_active = entry.activity == ACTIVE;

    track->activity = entry.activity;
    if (entry.activity != MAYBE_ACTIVE && is_active != track->is_told_active) {
        track->is_told_active = is_active;
        track->is_told_in_second = entry.wording == &entry.block->wordings[1];
        changes[(*count)++] =
            (struct message_change){entry.block, entry.wording, is_active, before != MAYBE_ACTIVE};
    }
    return entry.activity != before;
}

static void publish_news(struct display *display, const struct snapshot *snapshot, bool is_news)
{
    struct message_change changes[PROGRAM_MAX_BLOCKS];
    struct message_event news = {.changes = changes};
    struct screen screen;

    for (size_t i = 0; i < display->messages.count; i++)
        is_news |= follow_activity(&display->tracks[i], entry_of(display, snapshot, i), changes,
                                   &news.count);
    display_read(display, snapshot, &screen);

    int shown =
        screen.showing == SHOWS_MESSAGE ? screen.entries->block->point.index : -(int)screen.showing;
    is_news |= shown != display->shown;
    display->shown = shown;
    if (is_news)
        state_publish(snapshot->state, (struct event){EVENT_MESSAGE, .message = news});
}

static void review(void *context)
{
    struct display *display = context;
    struct snapshot snapshot = display->look(display->plc);
    bool had_messages = display->messages.count > 0;
    bool is_renewed = snapshot.known.backup && !has_digest(display, &snapshot);
    bool flag = snapshot.image && image_get(snapshot.image, CHARACTER_SET_FLAG);
    bool is_reworded = is_renewed || flag != display->saw_flag;

    timer_set(&display->timer, NEVER);
    if (is_renewed)
        renew_digest(display, &snapshot);
    if (!had_messages && display->messages.count == 0)
        return;
    display->saw_flag = flag;
    follow_outputs(display, &snapshot);
    publish_news(display, &snapshot, is_reworded);
}

void display_prompt(struct display *display)
{
    timer_set_by(&display->timer, clock_now());
}

void display_review(struct display *display, unsigned revision)
{
    bool is_revised = revision != display->revision;

    display->revision = revision;
    display->is_outdated |= is_revised;
    if (is_revised || display->timer.due != NEVER)
        review(display);
}

struct display *display_create(const struct plc *plc,
                               struct snapshot (*look)(const struct plc *plc))
{
    struct display *display = xcalloc(1, sizeof *display);

    display->plc = plc;
    display->look = look;
    timer_init(&display->timer, review, display);
    return display;
}

void display_destroy(struct display *display)
{
    timer_set(&display->timer, NEVER);
    messages_free(&display->messages);
    free(display->tracks);
    free(display);
}
