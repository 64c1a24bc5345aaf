/* Builds and sends the reply to a request. */
#include "serve/modbus/reply.h"

#include <modbus.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#define LENGTH_AT 4
#define LENGTH_END 6

/* The basic objects, as a stream or one by one. */
#define CONFORMITY_LEVEL 0x81

struct replier {
    modbus_t *modbus;
    uint8_t bits[MODBUS_MAX_READ_BITS];
    uint16_t registers[MODBUS_MAX_READ_REGISTERS];
};

struct replier *replier_create(void)
{
    /* The context only formats and sends; it never connects or listens. */
    modbus_t *modbus = modbus_new_tcp(NULL, 0);

    if (!modbus)
        return NULL;

    struct replier *replier = xcalloc(1, sizeof *replier);
    replier->modbus = modbus;
    return replier;
}

void replier_destroy(struct replier *replier)
{
    modbus_free(replier->modbus);
    free(replier);
}

/* A mapping that holds just what the request names. A write lands in it and goes no further. */
static modbus_mapping_t scratch_mapping(struct replier *replier, struct span span)
{
    return (modbus_mapping_t){
        .start_bits = span.address,
        .start_input_bits = span.address,
        .start_input_registers = span.address,
        .start_registers = span.address,
        .nb_bits = span.count,
        .nb_input_bits = span.count,
        .nb_input_registers = span.count,
        .nb_registers = span.count,
        .tab_bits = replier->bits,
        .tab_input_bits = replier->bits,
        .tab_input_registers = replier->registers,
        .tab_registers = replier->registers,
    };
}

static int send_values(struct replier *replier, const struct adu *adu, const uint16_t *words)
{
    modbus_mapping_t mapping = scratch_mapping(replier, adu->span);

    for (size_t i = 0; i < adu->span.count && !adu->is_write; i++) {
        if (table_holds_bits(adu->span.table))
            replier->bits[i] = (uint8_t)words[i];
        else
            replier->registers[i] = words[i];
    }
    return modbus_reply(replier->modbus, adu->bytes, (int)adu->size, &mapping);
}

static int send_exception(struct replier *replier, const struct adu *adu, uint8_t exception)
{
    uint8_t header[ADU_FUNCTION_AT + 1];

    /* libmodbus adds the flag, which would carry out of a code that has it already. */
    memcpy(header, adu->bytes, sizeof header);
    header[ADU_FUNCTION_AT] &= ADU_EXCEPTION_FLAG - 1;
    return modbus_reply_exception(replier->modbus, header, exception);
}

bool replier_send(struct replier *replier, int fd, const struct adu *adu, enum outcome outcome,
                  const uint16_t *words)
{
    modbus_set_socket(replier->modbus, fd);
    if (outcome == OUTCOME_OK)
        return send_values(replier, adu, words) > 0;
    return send_exception(replier, adu, outcome_exception(outcome)) > 0;
}

/* libmodbus lacks this function. The objects are short, so one reply always holds them all. */
bool reply_identify(int fd, const struct adu *adu, const char *product_code)
{
    const char *const objects[OBJECT_COUNT] = {PACKAGE_NAME, product_code, PACKAGE_VERSION};
    uint8_t reply[MODBUS_TCP_MAX_ADU_LENGTH];
    size_t size = adu->size - 1; /* it repeats the request up to the object id */

    memcpy(reply, adu->bytes, size);
    reply[size++] = CONFORMITY_LEVEL;
    reply[size++] = 0; /* no more follows */
    reply[size++] = 0; /* so there is no next object */
    reply[size++] = (uint8_t)(adu->last_object - adu->first_object + 1);
    for (enum object id = adu->first_object; id <= adu->last_object; id++) {
        size_t length = strlen(objects[id]);

        reply[size++] = (uint8_t)id;
        reply[size++] = (uint8_t)length;
        memcpy(reply + size, objects[id], length);
        size += length;
    }
    put_be16(reply + LENGTH_AT, (uint16_t)(size - LENGTH_END));
    return send(fd, reply, size, MSG_NOSIGNAL) == (ssize_t)size;
}
