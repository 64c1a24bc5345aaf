/* A serial port's input with the kernel's marks. However it is cut, it gives what was on the wire.
 */
#include "fuzz.h"
#include "port/parity.h"
#include "port/transport.h"

#include <stdlib.h>

#define MOST_BYTES 512
#define CUTS 4
#define DAMAGE 0x100 /* stands among the bytes for one that was damaged */

struct symbols {
    uint16_t items[3 * MOST_BYTES];
    size_t count;
};

static struct symbols delivered;
static size_t closes_after; /* so many symbols, as the port's owner may close it at any time */
static size_t marks_told;

static void append(struct symbols *symbols, uint16_t symbol)
{
    require(symbols->count < LENGTH(symbols->items));
    symbols->items[symbols->count++] = symbol;
}

static bool is_open(void)
{
    return delivered.count < closes_after;
}

/* These three take the place of the port and of the driver's counters. */
bool channel_deliver(struct channel *channel, const uint8_t *bytes, size_t size)
{
    (void)channel;
    require(is_open());
    for (size_t i = 0; i < size; i++)
        append(&delivered, bytes[i]);
    return is_open();
}

bool channel_damage(struct channel *channel)
{
    (void)channel;
    require(is_open());
    append(&delivered, DAMAGE);
    return is_open();
}

bool parity_has_unmarked_errors(struct parity_counts *counts, int fd, unsigned marks)
{
    (void)counts;
    (void)fd;
    marks_told += marks;
    return false;
}

static void check(struct input text, const uint8_t cuts[CUTS], const struct symbols *expected)
{
    static max_align_t state[4]; /* room for the transport's own, which is not read */
    struct channel channel = {.state = state};
    size_t damaged = 0;

    delivered.count = marks_told = 0;
    for (size_t i = 0; text.size > 0 && is_open(); i++) {
        struct input piece = input_part(&text, cuts[i % CUTS] + 1U);
        uint8_t *bytes = input_copy(piece);

        serial_transport.receive(&channel, bytes, piece.size);
        free(bytes);
    }
    require(is_open() ? delivered.count == expected->count : delivered.count <= expected->count);
    for (size_t i = 0; i < delivered.count; i++) {
        require(delivered.items[i] == expected->items[i]);
        damaged += delivered.items[i] == DAMAGE;
    }

    /* With one mark too many, an error that the driver has only counted would pass. */
    require(!is_open() || marks_told == damaged);
}

/* The text is what was on the wire, and is marked as termios(3) says. A '!' damages what follows.
 */
static void check_as_wire(struct input wire, const uint8_t cuts[CUTS])
{
    struct symbols expected = {0};
    uint8_t marked[3 * MOST_BYTES];
    size_t size = 0;

    while (wire.size > 0) {
        uint8_t byte = input_byte(&wire);
        bool is_damaged = byte == '!';

        append(&expected, is_damaged ? DAMAGE : byte);
        if (is_damaged || byte == 0xFF)
            marked[size++] = 0xFF;
        if (is_damaged)
            marked[size++] = 0x00;
        marked[size++] = is_damaged ? input_byte(&wire) : byte;
    }
    check((struct input){marked, size}, cuts, &expected);
}

/* The text is what was read. A broken mark is damage, and an unfinished one gives nothing yet. */
static void check_as_read(struct input text, const uint8_t cuts[CUTS])
{
    struct symbols expected = {0};

    for (struct input rest = text; rest.size > 0;) {
        bool is_mark = rest.bytes[0] == 0xFF;
        size_t size = !is_mark ? 1 : rest.size > 1 && rest.bytes[1] == 0x00 ? 3 : 2;
        struct input unit = input_part(&rest, size);

        if (unit.size == size)
            append(&expected, !is_mark || unit.bytes[1] == 0xFF ? unit.bytes[0] : DAMAGE);
    }
    check(text, cuts, &expected);
}

/* A byte says when the port is closed, or 0 for never. Then come the pieces' sizes, and the text.
 */
void fuzz_run(struct input input)
{
    uint8_t closing = input_byte(&input);
    uint8_t cuts[CUTS];

    closes_after = closing ? closing : SIZE_MAX;
    for (size_t i = 0; i < CUTS; i++)
        cuts[i] = input_byte(&input);
    input = input_part(&input, MOST_BYTES);
    check_as_wire(input, cuts);
    check_as_read(input, cuts);
}

void fuzz_make_seeds(void)
{
    SEED(0, 0, 0, 0, 0, 0x06, 0xFF, 0x00, 0x55, '!', 0xFF, 0xFF, 0xAA);
    SEED(0, 1, 2, 0, 9, 0xFF, 0xFF, 0x00, '!', 0x00, 0xFF, 0x00, 0xFF, 0xFF, 0x11, 0xFF);
    SEED(2, 99, 0, 0, 0, 0x06, '!', 0x01, 0xFF, 0x00, 0x00, 0xAA);
}
