/* Each hour runs in a process of its own, so the figures are kept in memory that all share. */
#include "faults/sim.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

struct tally *tally;
static pid_t owner;

static void print(const char *what, const char *which, uint64_t count)
{
    printf("%12" PRIu64 " %s%s\n", count, what, which);
}

static void print_writes(void)
{
    uint64_t sum = 0;

    for (enum item item = 0; item < ITEMS; item++) {
        sum += tally->confirmed[item];
        if (item + 1 == ITEMS || item_name(item + 1) != item_name(item)) {
            print("writes confirmed: ", item_name(item), sum);
            sum = 0;
        }
    }
    print("writes failed", "", tally->failed_writes);
    print("clients hung up", "", tally->hang_ups);
}

/* The benchmark reads these lines. */
static void print_recoveries(void)
{
    static const char *const names[RECOVERY_KINDS] = {"pg", "td", "td-new", "td-yielded"};

    for (enum recovery_kind kind = 0; kind < RECOVERY_KINDS; kind++) {
        const struct recoveries *recoveries = &tally->recoveries[kind];

        print("recoveries: ", names[kind], recoveries->count);
        print("recoveries over 3 s: ", names[kind], recoveries->over_limit);
        print("ms for the slowest recovery: ", names[kind], recoveries->slowest / MSEC(1));
    }
}

static void print_tally(void)
{
    static const char *const faults[FAULTS] = {
        "dropped bytes", "added bytes",   "flipped bytes", "late bytes",   "repetitions",
        "lost messages", "pulled cables", "hold-ups",      "power cycles", "acts at the keypad",
    };

    if (getpid() != owner)
        return;
    print("hours without a violation", "", tally->hours);
    for (enum fault fault = 0; fault < FAULTS; fault++)
        print("faults: ", faults[fault], tally->faults[fault]);
    print("images checked", "", tally->images);
    print("other values checked", "", tally->values);
    print("backups checked", "", tally->backups);
    print("images checked for their order", "", tally->ordered_images);
    print("rises in the controller", "", tally->true_rises);
    print("rises counted", "", tally->counted_rises);
    print("seconds at 1 in the controller", "", tally->true_seconds);
    print("seconds at 1 counted", "", tally->counted_seconds);
    print("change events checked", "", tally->change_events);
    print("releases of a key that was down", "", tally->releases);
    print("reloads", "", tally->reloads);
    print("restores confirmed", "", tally->restores);
    print("restores failed", "", tally->failed_restores);
    print("reads of the image refused", "", tally->refused_reads);
    print_writes();
    print_recoveries();
    print("excused: ", "changes by a mangled PG query", tally->excused_changes);
    print("queries that held 20", "", tally->guarded_queries);
    print("excused: ", "20 as a command after several faults in one query",
          tally->excused_erasures);
    print("excused: ", "TD telegrams that gained a byte and kept their sum",
          tally->excused_telegrams);
    print("excused: ", "START confirmed by a stray 06", tally->excused_starts);
}

__attribute__((constructor)) static void open_tally(void)
{
    tally = mmap(NULL, sizeof *tally, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    owner = getpid();
    if (tally == MAP_FAILED || atexit(print_tally) != 0)
        abort();
}
