/*
 * The timers that are set form a pairing heap: a tree in which none comes before its parent. Links
 * move their timers with every read, and a sorted list would make that slower with each PLC.
 */
#include "base/timer.h"

#include <stdbool.h>
#include <stddef.h>

static struct timer *root;
static uint64_t times_set;

void timer_init(struct timer *timer, timer_handler *handler, void *context)
{
    *timer = (struct timer){.due = NEVER, .handler = handler, .context = context};
}

static bool comes_before(const struct timer *a, const struct timer *b)
{
    return a->due != b->due ? a->due < b->due : a->order < b->order;
}

/* Makes the later of two roots the first child of the earlier. Either tree may be empty. */
static struct timer *join(struct timer *a, struct timer *b)
{
    if (!a || !b)
        return a ? a : b;

    struct timer *parent = comes_before(a, b) ? a : b;
    struct timer *child = parent == a ? b : a;

    child->sibling = parent->child;
    if (child->sibling)
        child->sibling->link = &child->sibling;
    child->link = &parent->child;
    parent->child = child;
    return parent;
}

/* Joining them in pairs first is what keeps the tree shallow. */
static struct timer *join_siblings(struct timer *first)
{
    struct timer *pairs = NULL;
    struct timer *tree = NULL;

    while (first) {
        struct timer *rest = first->sibling ? first->sibling->sibling : NULL;
        struct timer *pair = join(first, first->sibling);

        pair->sibling = pairs;
        pairs = pair;
        first = rest;
    }
    while (pairs) {
        struct timer *rest = pairs->sibling;

        tree = join(tree, pairs);
        pairs = rest;
    }
    return tree;
}

static void take_out(struct timer *timer)
{
    if (timer == root) {
        root = NULL;
    } else {
        *timer->link = timer->sibling;
        if (timer->sibling)
            timer->sibling->link = timer->link;
    }
    root = join(root, join_siblings(timer->child));
    timer->child = NULL;
}

void timer_set(struct timer *timer, usec_t due)
{
    if (due == timer->due)
        return;
    if (timer->due != NEVER)
        take_out(timer);
    timer->due = due;
    timer->order = times_set++;
    if (due != NEVER)
        root = join(root, timer);
}

void timer_set_by(struct timer *timer, usec_t latest)
{
    if (latest < timer->due)
        timer_set(timer, latest);
}

usec_t timers_next_due(void)
{
    return root ? root->due : NEVER;
}

void timers_run(usec_t now)
{
    while (root && root->due <= now) {
        struct timer *timer = root;

        timer_set(timer, NEVER);
        timer->handler(timer->context);
    }
}
