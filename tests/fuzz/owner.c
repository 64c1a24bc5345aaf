/* Lock files, /proc, /sys and /etc/group, which tell whether a port belongs to somebody else. */
#include "port/owner.h"

#include "base/text.h"
#include "fuzz.h"
#include "logoctl/setup/candidates.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

/* Two devices, which are never opened: a pseudo-terminal of our own, and one that is none. */
static const char *pty;
static struct stat pty_node;
#define OTHER "/dev/null"

/* The files of the system. Those with the word in their path have the content; no other exists. */
static struct fake {
    const char *word;
    struct input content;
} fakes[3];

static pid_t living;

static bool is_of_system(const char *path)
{
    return fakes[0].word &&
           (text_take_prefix(&path, "/proc/") || text_take_prefix(&path, "/sys/") ||
            text_take_prefix(&path, "/etc/") || text_take_prefix(&path, "/run/"));
}

static int open_fake(const char *path)
{
    for (const struct fake *fake = fakes; fake < fakes + LENGTH(fakes) && fake->word; fake++) {
        if (!strstr(path, fake->word))
            continue;

        int fd = memfd_create("fake", 0);
        require(pwrite(fd, fake->content.bytes, fake->content.size, 0) >= 0);
        return fd;
    }
    errno = ENOENT;
    return -1;
}

/* These five take the place of the C library's. */
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
int open(const char *path, int flags, ...)
{
    return is_of_system(path) ? open_fake(path) : openat(AT_FDCWD, path, flags, DEFFILEMODE);
}

FILE *fopen(const char *path, const char *mode)
{
    FILE *(*real)(const char *, const char *) = NULL;

    if (is_of_system(path))
        return fdopen(open_fake(path), mode);
    *(void **)&real = dlsym(RTLD_NEXT, "fopen");
    return real(path, mode);
}

ssize_t readlink(const char *path, char *target, size_t size)
{
    if (!is_of_system(path))
        return readlinkat(AT_FDCWD, path, target, size);

    int fd = open_fake(path);
    ssize_t length = read(fd, target, size);
    close(fd);
    return length;
}

int kill(pid_t process, int number)
{
    require(process > 0 && number == 0);
    errno = ESRCH;
    return process == living ? 0 : -1;
}

pid_t getsid(pid_t process)
{
    (void)process;
    return getpid();
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

static PRINTF_LIKE(3, 4) void put(size_t place, const char *word, const char *format, ...)
{
    static char texts[LENGTH(fakes)][16384];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(texts[place], sizeof texts[place], format, arguments);
    va_end(arguments);
    fakes[place] = (struct fake){word, {(const uint8_t *)texts[place], strlen(texts[place])}};
}

/* Whether the device is refused with these words. The files are gone afterwards. */
static bool is_refused(const char *device, const char *words)
{
    struct error error = {""};
    bool is_free = owner_check(device, device, &error);

    memset(fakes, 0, sizeof fakes);
    require(is_free ? !*error.text : *error.text && text_is_printable(error.text));
    return !is_free && strstr(error.text, words);
}

/* Every file and link holds the input. */
static void check_anything(struct input input)
{
    const char *directory = scratch_begin();

    fakes[0] = (struct fake){"/", input};
    require(symlink(OTHER, scratch_path("tty0").text) == 0);

    json_t *list = candidates_list(directory);
    const char *driver = json_string_value(json_object_get(json_array_get(list, 0), "driver"));
    require(json_array_size(list) == 0 || (driver && text_is_printable(driver)));
    json_decref(list);
    scratch_end();
    is_refused(pty, "");
}

static void check_lock(int32_t holder, const char *text)
{
    for (int is_alive = 0; is_alive <= 1; is_alive++) {
        living = is_alive ? holder : holder + 1;
        put(0, "LCK..", "%10d\n%s", holder, text);
        require(is_refused(pty, "locked by") == is_alive);
        fakes[0] = (struct fake){"LCK..", {(const uint8_t *)&holder, sizeof holder}};
        require(is_refused(OTHER, "locked by") == is_alive);
    }
}

/* Any user chooses the name of a process, and may be able to choose that of a mount. */
static void check_session(const char *text)
{
    for (unsigned miss = 0; miss <= 1; miss++) {
        put(0, "/stat", "7 (%.64s) S 1 7 7 %u 7 4194560\n", text,
            (unsigned)pty_node.st_rdev + miss);
        put(1, "/mountinfo", "21 1 8:1 / /%.8000s\n22 21 %u:%u / /dev/pts rw\n", text,
            major(pty_node.st_dev), minor(pty_node.st_dev));
        require(is_refused(pty, "login session") == !miss);
    }
}

static void check_console(const char *text)
{
    put(0, "/active", "%.*s ttyUSB0 tty0\n", (int)MIN(strcspn(text, "\n"), 200), text);
    put(1, "/sys/", "../../devices/usb1/tty/ttyUSB0");
    require(is_refused(OTHER, "kernel console"));
}

/* The input is first a whole file. Then it is the text around a true claim, which must be found. */
void fuzz_run(struct input input)
{
    char *text = strndup((const char *)input.bytes, input.size);

    if (!pty) {
        pty = ptsname(posix_openpt(O_RDWR | O_NOCTTY));
        require(pty && stat(pty, &pty_node) == 0);
    }
    living = 1;
    check_anything(input);
    check_lock(1 + (int32_t)(hash_bytes(HASH_START, input.bytes, input.size) % (1 << 22)), text);
    check_session(text);
    check_console(text);
    free(text);
}

void fuzz_make_seeds(void)
{
    static const char *const texts[] = {
        "         1 minicom root\n",
        "7 (a) b) S 1 7 7 34816 7\n",
        "22 21 0:24 / /dev/pts rw\n",
        "1: FLOCK  ADVISORY  WRITE 7 00:05:4 0 EOF\n",
        "root:x:1:\ntty:x:0:a,b\n",
        "../port",
        "tty0 ttyS0\n",
        "Y\n",
    };

    fuzz_add_text_seeds(texts, LENGTH(texts));
    SEED(1, 0, 0, 0);
}
