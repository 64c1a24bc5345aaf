#include "logosim/controller.h"

#include "base/util.h"
#include "logo/memory.h"
#include "logosim/motion.h"

#include <string.h>
#include <time.h>

#define UNIX_TIME_OF_2000 946684800
#define CHECKSUM 0x5A17

enum {
    AT_POWER_ON_DISPLAY = 0x0552,
    AT_OUTPUTS_IN_STOP = 0x0553,
    AT_CHECKSUM = 0x055E,
    AT_NAME = 0x0570,
    AT_PARTS = 0x05C0, /* from here on, FF marks what is unused */
};

static void clear_program(struct controller *controller)
{
    memset(controller->program, 0xFF, sizeof controller->program);
    memset(controller->program, 0, AT_PARTS);
}

static void load_program(struct controller *controller)
{
    static const char name[] = "logosim         ";

    clear_program(controller);
    controller->program[AT_POWER_ON_DISPLAY] = 1;
    controller->program[AT_OUTPUTS_IN_STOP] = 1;
    put_be16(controller->program + AT_CHECKSUM, CHECKSUM);
    memcpy(controller->program + AT_NAME, name, sizeof name - 1);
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
    load_program(controller);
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

void controller_erase(struct controller *controller)
{
    halt(controller);
    clear_program(controller);
    controller->erased = true;
}

uint16_t controller_checksum(const struct controller *controller)
{
    return get_be16(controller->program + AT_CHECKSUM);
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
        *value = controller->program[at.address];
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
    }
    return true;
}

bool controller_write(struct controller *controller, struct location at, uint8_t value)
{
    if (is_program(controller, at))
        controller->program[at.address] = value;
    else if (is_system(at, MEMORY_CLOCK_FIRST, MEMORY_CLOCK_LAST))
        controller->clock_buffer[at.address - MEMORY_CLOCK_FIRST] = value;
    else
        return is_system(at, MEMORY_CONTROL_FIRST, MEMORY_CONTROL_LAST) &&
               write_control(controller, at.address);
    return true;
}
