#include "unit.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#define PCAP_FILE_HEADER 24
#define PCAP_RECORD_HEADER 16
#define HEX_SIZE (3 * sizeof(struct bytes))

static TCase *tests;

void unit_register(const TTest *test, int count)
{
    if (!tests)
        tests = tcase_create("unit");
    tcase_add_loop_test(tests, test, 0, count);
}

struct bytes hex(const char *text)
{
    struct bytes bytes = {0};

    for (char *end;; text = end) {
        unsigned long value = strtoul(text, &end, 16);
        if (end == text)
            break;
        unsigned long repeats = *end == '*' ? strtoul(end + 1, &end, 10) : 1;
        if (value > UINT8_MAX || bytes.size + repeats > sizeof bytes.data)
            break;
        memset(bytes.data + bytes.size, (int)value, repeats);
        bytes.size += repeats;
    }
    ck_assert_msg(text[strspn(text, " ")] == '\0', "bad hex at \"%s\"", text);
    return bytes;
}

static const char *format_hex(char *text, const uint8_t *data, size_t size)
{
    ck_assert_uint_lt(3 * size, HEX_SIZE);
    for (size_t i = 0; i < size; i++)
        snprintf(text + 3 * i, 4, "%02X ", data[i]);
    text[size ? 3 * size - 1 : 0] = '\0';
    return text;
}

const char *to_hex(const uint8_t *data, size_t size)
{
    static char text[HEX_SIZE];

    return format_hex(text, data, size);
}

const char *canonical_hex(const char *text)
{
    static char canonical[HEX_SIZE];
    struct bytes bytes = hex(text);

    return format_hex(canonical, bytes.data, bytes.size);
}

const uint8_t *capture_stream(const char *name, size_t *size)
{
    static uint8_t stream[1 << 16];
    const char *shared = getenv("LOGOD_SHARED");
    char path[4096];
    uint8_t header[PCAP_RECORD_HEADER];

    snprintf(path, sizeof path, "%s/captures/%s", shared ? shared : "../shared", name);
    FILE *file = fopen(path, "rb");
    if (!file) {
        fprintf(stderr, "SKIP: a test needs the capture %s\n", name);
        return NULL;
    }
    ck_assert_int_eq(fseek(file, PCAP_FILE_HEADER, SEEK_SET), 0);
    for (*size = 0; fread(header, sizeof header, 1, file) == 1;) {
        size_t length = header[8] | header[9] << 8;
        ck_assert_uint_le(*size + length, sizeof stream);
        *size += fread(stream + *size, 1, length, file);
    }
    fclose(file);
    return stream;
}

uint32_t random_below(uint64_t *state, uint32_t bound)
{
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)((*state >> 32) * bound >> 32);
}

int main(int argc, char **argv)
{
    Suite *suite = suite_create(argc > 0 ? basename(argv[0]) : "unit");

    /* Only there to end a hang: no test depends on how fast the machine is. */
    tcase_set_timeout(tests, 120);
    suite_add_tcase(suite, tests);

    /* make runs these beside the end-to-end tests, whose programs have real deadlines. */
    setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + 8);

    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    int failures = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
