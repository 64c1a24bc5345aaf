#include "fuzz.h"

#include "base/text.h"

#include <check.h>
#include <dirent.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

int LLVMFuzzerInitialize(const int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static const char *seed_directory;
static char scratch[32];

void fuzz_fail(const char *file, int line, const char *condition)
{
    fprintf(stderr, "%s:%d: this does not hold: %s\n", file, line, condition);
    abort();
}

/* The unit tests' rig asserts through these two. Check's own work only inside its tests. */
void _mark_point(const char *file, int line)
{
    (void)file;
    (void)line;
}

void _ck_assert_failed(const char *file, int line, const char *expr, const char *msg, ...)
{
    (void)msg;
    fuzz_fail(file, line, expr);
}

void fuzz_add_seed(const void *bytes, size_t size)
{
    static unsigned count;
    char path[PATH_MAX];

    snprintf(path, sizeof path, "%s/seed-%u", seed_directory, count++);
    write_file(path, (struct input){bytes, size});
}

void fuzz_add_text_seeds(const char *const texts[], size_t count)
{
    for (size_t i = 0; i < count; i++)
        fuzz_add_seed(texts[i], strlen(texts[i]));
}

struct input input_part(struct input *input, size_t size)
{
    struct input part = {input->bytes, MIN(size, input->size)};

    input->bytes += part.size;
    input->size -= part.size;
    return part;
}

uint8_t input_byte(struct input *input)
{
    return input->size > 0 ? *input_part(input, 1).bytes : 0;
}

uint16_t input_word(struct input *input)
{
    uint8_t high = input_byte(input);

    return (uint16_t)(high << 8 | input_byte(input));
}

uint8_t *input_copy(struct input input)
{
    return memcpy(xcalloc(input.size, 1), input.bytes, input.size);
}

void write_file(const char *path, struct input content)
{
    FILE *file = fopen(path, "wb");

    require(file && fwrite(content.bytes, 1, content.size, file) == content.size);
    require(fclose(file) == 0);
}

const char *scratch_begin(void)
{
    snprintf(scratch, sizeof scratch, "/dev/shm/logod-fuzz-XXXXXX");
    require(mkdtemp(scratch));
    return scratch;
}

struct scratch_path scratch_path(const char *name)
{
    struct scratch_path path;

    snprintf(path.text, sizeof path.text, "%s/%s", scratch, name);
    return path;
}

void scratch_end(void)
{
    DIR *directory = opendir(scratch);

    require(directory);
    for (const struct dirent *entry; (entry = readdir(directory));)
        unlinkat(dirfd(directory), entry->d_name, 0);
    closedir(directory);
    require(rmdir(scratch) == 0);
}

FILE *capture_begin(struct capture *capture)
{
    capture->out = open_memstream(&capture->text, &capture->size);
    require(capture->out);
    return capture->out;
}

size_t capture_end(struct capture *capture)
{
    size_t lines = 0;

    require(fclose(capture->out) == 0 && strlen(capture->text) == capture->size);
    for (char *rest = capture->text; rest; lines++)
        require(text_is_printable(strsep(&rest, "\r\n")));
    free(capture->text);
    return lines - 1;
}

/* libFuzzer's own limit is in wall time, which says little on a busy machine. */
static void stop_after_cpu_time(time_t seconds)
{
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGUSR1};
    timer_t timer;

    require(timer_create(CLOCK_PROCESS_CPUTIME_ID, &event, &timer) == 0);
    require(timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_sec = seconds}, NULL) == 0);
}

int LLVMFuzzerInitialize(const int *argc, char ***argv)
{
    const char *seconds = getenv("FUZZ_CPU_SECONDS");

    (void)argc;
    (void)argv;
    seed_directory = getenv("FUZZ_SEEDS");
    if (seed_directory)
        fuzz_make_seeds();
    if (seconds)
        stop_after_cpu_time(strtol(seconds, NULL, 10));
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    fuzz_run((struct input){bytes, size});
    return 0;
}
