/* What every libFuzzer target shares. scripts/fuzz builds and runs them. */
#pragma once

#include "base/util.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#define require(condition) ((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition))

#define SEED(...) fuzz_add_seed((const uint8_t[]){__VA_ARGS__}, sizeof((uint8_t[]){__VA_ARGS__}))

struct input {
    const uint8_t *bytes;
    size_t size;
};

/* Text that is being written to memory. */
struct capture {
    FILE *out;
    char *text;
    size_t size;
};

struct scratch_path {
    char text[128];
};

/* Each target defines these two. The first calls fuzz_add_seed() for the inputs to start from. */
void fuzz_make_seeds(void);
void fuzz_run(struct input input);

void fuzz_add_seed(const void *bytes, size_t size);
void fuzz_add_text_seeds(const char *const texts[], size_t count);
_Noreturn void fuzz_fail(const char *file, int line, const char *condition);

/* These take from the front. Past the end, numbers read 0 and parts are cut short. */
uint8_t input_byte(struct input *input);
uint16_t input_word(struct input *input);
struct input input_part(struct input *input, size_t size);

/* A copy to be freed, of the exact size, so that reading past it is noticed. */
uint8_t *input_copy(struct input input);

void write_file(const char *path, struct input content);

/* An empty directory in memory, for the files of one input. Its end removes them. */
const char *scratch_begin(void);
struct scratch_path scratch_path(const char *name);
void scratch_end(void);

FILE *capture_begin(struct capture *capture);

/* Requires lines of UTF-8 without control characters, frees them and gives their number. */
size_t capture_end(struct capture *capture);
