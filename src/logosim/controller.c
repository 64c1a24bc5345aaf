#include "logosim/controller.h"

#include "base/util.h"
#include "logo/memory.h"
#include "logosim/motion.h"
#include "logosim/sample.h"

#include <string.h>
#include <time.h>

#define UNIX_TIME_OF_2000 946684800

enum {
    AT_PARTS = 0x05C0, /* from here on, FF marks what is unused */
    AT_DOWNLOAD_END = 0x4100,
    AT_DOWNLOAD_BEGIN = 0x4740,
};

/* The part that holds this address, or PART_COUNT. */
static enum program_part part_at(const struct model *model, uint16_t address, size_t *index)
{
    enum program_part part = 0;

    for (; part < PART_COUNT; part++) {
        struct part_place place = part_place(model, part);

        *index = (size_t)address - place.address;
        if (place.address && *index < place.size)
            break;
    }
    return part;
}

static uint8_t read_program(const struct controller *controller, uint16_t address)
{
    size_t index = 0;
    enum program_part part = part_at(controller->model, address, &index);

    if (part == PART_COUNT)
        return controller->other_memory[address];
    return program_part_view(&controller->program, part)[index];
}

static void write_program(struct controller *controller, uint16_t address, uint8_t value)
{
    size_t index = 0;
    enum program_part part = part_at(controller->model, address, &index);

    if (part == PART_OFFSETS && value != read_program(controller, address))
        controller->program.blocks_end = 0;
    if (part == PART_COUNT)
        controller->other_memory[address] = value;
    else
        program_part(&controller->program, part)[index] = value;
}

static void clear_program(struct controller *controller)
{
    program_init(&controller->program, controller->model);
    memset(controller->other_memory, 0xFF, sizeof controller->other_memory);
    for (int address = 0; address < AT_PARTS; address++)
        write_program(controller, (uint16_t)address, 0);
}

static void set_clock(struct controller *controller, const struct calendar *calendar)
{
    controller->clock_offset = SECONDS(60) * calendar_minutes(calendar) - controller->now;
    controller->weekday_offset = calendar->fields[CLOCK_WEEKDAY] + 7 - calendar_weekday(calendar);
}

void controller_init(struct controller *controller, const struct model *model,
                     const struct calendar *calendar, usec_t now)
{
    *controller = (struct controller){.model = model, .now = now, .run_from = now};
    clear_program(controller);
    sample_program(&controller->program, model);
    set_clock(controller, calendar);
    controller_advance(controller, now);
}

void controller_advance(struct controller *controller, usec_t now)
{
    controller->now = MAX(controller->now, now);
    if (controller->now < controller->run_from)
        return;
    if (!mode_is_running(controller->mode))
        controller->mode = MODE_RUN;
    if (!controller->erased)
        controller->image = motion_image(controller->model, controller->now - controller->run_from);
    controller->image.c[0] = controller->cursor_keys;
    controller->image.f[0] = controller->function_keys;
}

void controller_start(struct controller *controller)
{
    if (controller->run_from == NEVER)
        controller->run_from = controller->now + CONTROLLER_START_DELAY;
}

static void halt(struct controller *controller)
{
    controller->mode = MODE_STOP;
    controller->run_from = NEVER;
    controller->image = (struct image){0};
}

void controller_stop(struct controller *controller)
{
    if (mode_is_running(controller->mode))
        halt(controller);
}

void controller_power_cycle(struct controller *controller)
{
    controller->cursor_keys = controller->function_keys = 0;
    controller->run_from = mode_is_running(controller->mode) ? controller->now : NEVER;
}

void controller_erase(struct controller *controller)
{
    halt(controller);
    clear_program(controller);
    controller->erased = true;
}

uint16_t controller_checksum(const struct controller *controller)
{
    return get_be16(controller->program.checksum);
}

struct calendar controller_clock(const struct controller *controller)
{
    time_t seconds =
        (time_t)(UNIX_TIME_OF_2000 + (controller->now + controller->clock_offset) / SECONDS(1));
    struct tm time;

    gmtime_r(&seconds, &time);
    return (struct calendar){{
        [CLOCK_YEAR] = (uint16_t)(2000 + time.tm_year % 100),
        [CLOCK_MONTH] = (uint16_t)(time.tm_mon + 1),
        [CLOCK_DAY] = (uint16_t)time.tm_mday,
        [CLOCK_HOUR] = (uint16_t)time.tm_hour,
        [CLOCK_MINUTE] = (uint16_t)time.tm_min,
        [CLOCK_WEEKDAY] = (uint16_t)((time.tm_wday + controller->weekday_offset) % 7),
    }};
}

static bool is_program(const struct controller *controller, struct location at)
{
    unsigned end = controller->model->generation == 6 ? CONTROLLER_PROGRAM_SIZE : MEMORY_INFO_FIRST;

    return !at.system && at.address < end;
}

static bool is_system(struct location at, uint16_t first, uint16_t last)
{
    return at.system && at.address >= first && at.address <= last;
}

static uint8_t info_byte(const struct model *model, uint16_t address)
{
    static const char firmware[] = "V20202";

    if (address == MEMORY_IDENT)
        return model->ident;
    if (address >= MEMORY_FIRMWARE && model->generation > 4)
        return (uint8_t)firmware[address - MEMORY_FIRMWARE];
    return address == MEMORY_INFO_FIRST ? 0x04 : 0; /* as a real 0BA5 has it */
}

bool controller_read(const struct controller *controller, struct location at, uint8_t *value)
{
    if (is_program(controller, at))
        *value = read_program(controller, at.address);
    else if (is_system(at, MEMORY_INFO_FIRST, MEMORY_INFO_LAST))
        *value = info_byte(controller->model, at.address);
    else if (is_system(at, MEMORY_CLOCK_FIRST, MEMORY_CLOCK_LAST))
        *value = controller->clock_buffer[at.address - MEMORY_CLOCK_FIRST];
    else if (is_system(at, MEMORY_PASSWORD_FLAG, MEMORY_PASSWORD_FLAG))
        *value = 0;
    else
        return false;
    return true;
}

static bool write_control(struct controller *controller, uint16_t address)
{
    if (address == MEMORY_CLOCK_LOAD) {
        struct calendar calendar = controller_clock(controller);

        calendar_encode(&calendar, controller->clock_buffer);
    } else if (address == MEMORY_CLOCK_STORE) {
        struct calendar calendar = calendar_decode(controller->clock_buffer);

        if (!calendar_is_valid(&calendar))
            return false;
        set_clock(controller, &calendar);
    } else if (address == AT_DOWNLOAD_BEGIN) {
        controller->download = TD_PUSH_RUNNING;
    } else if (address == AT_DOWNLOAD_END && controller->download == TD_PUSH_RUNNING) {
        controller->download = TD_PUSH_DONE;
    }
    return true;
}

bool controller_write(struct controller *controller, struct location at, uint8_t value)
{
    if (is_program(controller, at))
        write_program(controller, at.address, value);
    else if (is_system(at, MEMORY_CLOCK_FIRST, MEMORY_CLOCK_LAST))
        controller->clock_buffer[at.address - MEMORY_CLOCK_FIRST] = value;
    else
        return is_system(at, MEMORY_CONTROL_FIRST, MEMORY_CONTROL_LAST) &&
               write_control(controller, at.address);
    return true;
}
