/* The output of the command "show". */
#include "logosim/scenario/show.h"

#include "logo/program/live.h"

static void show_heading(const struct controller *controller, FILE *out)
{
    struct calendar clock = controller_clock(controller);
    const uint16_t *field = clock.fields;

    fprintf(out, "%s %s, %04u-%02u-%02u %02u:%02u%s, speed %u\n", controller->model->name,
            controller->powered ? mode_name(controller->mode) : "without power", field[CLOCK_YEAR],
            field[CLOCK_MONTH], field[CLOCK_DAY], field[CLOCK_HOUR], field[CLOCK_MINUTE],
            field[CLOCK_SUMMER] ? " summer time" : "", controller->speed);
}

/* Those of these kinds that are not 0. The image holds 0 for any that the model lacks. */
static void show_points(const struct image *image, enum point_kind first, enum point_kind last,
                        FILE *out)
{
    char name[POINT_NAME_SIZE];

    for (struct point point = {.kind = (uint8_t)first}; point.kind <= last; point.kind++) {
        for (point.index = 0; point.index < 8 * sizeof image->m; point.index++) {
            if (image_get(image, point))
                fprintf(out, " %s", point_name(point, name));
            if (image_get(image, point) && first >= POINT_AI)
                fprintf(out, "=%d", image_get(image, point));
        }
    }
    fputc('\n', out);
}

static void show_live_values(const struct engine *engine, uint16_t index, FILE *out)
{
    const struct function *function = engine_circuit(engine)->blocks[index].function;
    uint8_t record[ENGINE_RECORD_MAX];
    size_t size = engine_record(engine, index + 1U, record);
    char text[QUANTITY_SIZE];
    int64_t value = 0;

    for (struct point point = {POINT_LIVE, index, LIVE_TA}; point.field < LIVE_RAW; point.field++) {
        if (live_get(function, record, size, point, &value))
            fprintf(out, "  %s=%s", live_names[point.field],
                    quantity_format(point_unit(point), value, text));
    }
}

static void show_block(const struct controller *controller, uint16_t index, FILE *out)
{
    const struct block *block = &engine_circuit(controller->engine)->blocks[index];
    bool on = image_get(&controller->image, (struct point){.kind = POINT_B, .index = index});
    char name[CHARSET_UTF8_SIZE(BLOCK_NAME_LENGTH)];

    if (!block->used)
        return;
    fprintf(out, "  B%-4d %-9s %s", index + 1,
            charset_decode(controller->charset, block->name, name, sizeof name),
            block->function->name);
    if (!(block->function->traits & TRAIT_ANALOG))
        fputs(on ? "  on" : "  off", out);
    show_live_values(controller->engine, index, out);
    fputc('\n', out);
}

static void show_display(const struct controller *controller, FILE *out)
{
    struct active_message messages[CIRCUIT_MAX_MESSAGES];
    char text[CHARSET_UTF8_SIZE(MESSAGE_LINE_LENGTH)];

    if (engine_messages(controller->engine, messages) == 0)
        return;
    fprintf(out, "  The display shows B%u\n", messages[0].block);
    if (messages[0].text && messages[0].text->unread)
        fputs("  Its text is not in the backup\n", out);
    for (size_t i = 0; messages[0].text && i < MESSAGE_LINES; i++) {
        const struct message *message = messages[0].text;

        charset_decode(message->second_set ? controller->second_charset : controller->charset,
                       message->lines[i].text, text, sizeof text);
        if (*text)
            fprintf(out, "  | %s\n", text);
    }
}

static void show_faults(const struct faults *faults, const char *port, FILE *out)
{
    if (faults->silent || faults->unplugged)
        fprintf(out, "  %s is %s\n", port, faults->unplugged ? "unplugged" : "silent");
    if (faults->damage || faults->refusals)
        fprintf(out, "  %s has %u frames to damage and %u queries to refuse\n", port,
                faults->damage, faults->refusals);
}

void show_controller(const struct controller *controller, FILE *out)
{
    show_heading(controller, out);
    fputs("  On:", out);
    show_points(&controller->image, POINT_I, POINT_F, out);
    fputs("  Analog:", out);
    show_points(&controller->image, POINT_AI, POINT_AM, out);
    for (uint16_t index = 0; index < PROGRAM_MAX_BLOCKS; index++)
        show_block(controller, index, out);
    show_display(controller, out);
    for (enum link_kind port = 0; port < LINK_KINDS; port++)
        show_faults(&controller->faults[port], link_names[port], out);
}
