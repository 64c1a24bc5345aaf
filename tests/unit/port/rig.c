#include "rig.h"

#include "port/closer.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define MAX_TURNS 30000
#define MAX_DESCRIPTORS 256

struct rig rig;
bool rig_rs485;

static usec_t now = SECONDS(1);
static char scratch_directory[] = "/tmp/logod-port-XXXXXX";
static char scratch[PATH_MAX];

usec_t clock_now(void)
{
    return now;
}

static void on_opened(void *context)
{
    ck_assert_ptr_eq(context, &rig);
    rig.opened++;
}

static void on_closed(void *context, const char *why)
{
    ck_assert_ptr_eq(context, &rig);
    snprintf(rig.why, sizeof rig.why, "%s", why);
    rig.closed++;
}

static void on_received(void *context, const uint8_t *bytes, size_t size)
{
    ck_assert_ptr_eq(context, &rig);
    ck_assert_uint_gt(size, 0);
    ck_assert_uint_le(rig.input.size + size, sizeof rig.input.data);
    memcpy(rig.input.data + rig.input.size, bytes, size);
    rig.input.size += size;
    if (rig.on_received)
        rig.on_received();
}

static void on_damaged(void *context)
{
    ck_assert_ptr_eq(context, &rig);
    rig.damaged_after = rig.input.size;
    rig.damaged++;
}

static void on_disturbed(void *context, const char *why)
{
    ck_assert_ptr_eq(context, &rig);
    snprintf(rig.why, sizeof rig.why, "%s", why);
    rig.disturbed++;
}

void rig_create(const char *device)
{
    static const struct port_events events = {on_opened, on_closed, on_received, on_damaged,
                                              on_disturbed};
    static bool has_loop;
    char *copy = xstrdup(device);

    has_loop = has_loop || loop_open();
    ck_assert(has_loop);
    rig = (struct rig){0};
    rig.port = port_create(
        &(struct port_settings){.device = copy, .baud = 9600, .rs485 = rig_rs485}, &events, &rig);
    free(copy);
    ck_assert_int_eq(rig.opened + rig.closed, 0);
}

void rig_destroy(void)
{
    port_destroy(rig.port);
    rig.port = NULL;
}

void rig_open(const char *device)
{
    rig_create(device);
    AWAIT(rig.opened || rig.closed);
    ck_assert_msg(rig.opened == 1, "%s", rig.why);
}

void rig_expect_failure(const char *device, const char *cause)
{
    rig_create(device);
    AWAIT(rig.opened || rig.closed);
    ck_assert_int_eq(rig.opened, 0);
    assert_contains(rig.why, device);
    assert_contains(rig.why, cause);

    /* The next attempt says the same, and leaves nothing open. */
    struct rig first = rig;
    await_close(device);
    int descriptors = count_descriptors();
    rig_advance(MSEC(500));
    AWAIT(rig.closed == 2);
    ck_assert_str_eq(rig.why, first.why);
    await_close(device);
    ck_assert_int_eq(count_descriptors(), descriptors);
}

void rig_advance(usec_t duration)
{
    now += duration;
    loop_turn(now);
}

void rig_wait(int turns, const char *condition)
{
    if (turns == MAX_TURNS)
        ck_abort_msg("never came true: %s (last closed with \"%s\")", condition, rig.why);
    loop_turn(now + MSEC(1));
}

void rig_send(const char *bytes)
{
    struct bytes data = hex(bytes);

    port_send(rig.port, data.data, data.size);
}

void rig_expect_input(const char *bytes)
{
    size_t size = hex(bytes).size;

    AWAIT(rig.input.size >= size);
    assert_bytes(rig.input.data, rig.input.size, bytes);
    rig.input.size = 0;
}

void peer_send(int peer, const char *bytes)
{
    struct bytes data = hex(bytes);

    ck_assert_int_eq(write(peer, data.data, data.size), data.size);
}

void peer_expect(int peer, const char *bytes)
{
    struct bytes got = {0};

    for (size_t size = hex(bytes).size; got.size < size;) {
        ssize_t more = read(peer, got.data + got.size, sizeof got.data - got.size);
        ck_assert_int_gt(more, 0);
        got.size += more;
    }
    assert_bytes(got.data, got.size, bytes);
}

struct pty pty_create(void)
{
    struct pty pty = {.master = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC)};

    ck_assert_int_eq(unlockpt(pty.master), 0);
    ck_assert_int_eq(ptsname_r(pty.master, pty.path, sizeof pty.path), 0);
    pty.slave = open(pty.path, O_RDWR | O_NOCTTY | O_CLOEXEC);
    ck_assert_int_ge(pty.slave, 0);
    return pty;
}

void await_close(const char *path)
{
    AWAIT(closer_busy_since(path) == NEVER);
}

static void remove_scratch(void)
{
    remove(scratch);
    rmdir(scratch_directory);
}

const char *scratch_path(void)
{
    if (!*scratch) {
        ck_assert_ptr_nonnull(mkdtemp(scratch_directory));
        snprintf(scratch, sizeof scratch, "%s/device", scratch_directory);
        atexit(remove_scratch);
    }
    remove(scratch);
    return scratch;
}

int count_descriptors(void)
{
    int count = 0;

    for (int fd = 0; fd < MAX_DESCRIPTORS; fd++)
        count += fcntl(fd, F_GETFD) >= 0;
    return count;
}
