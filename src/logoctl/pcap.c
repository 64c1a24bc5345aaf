/* Writes the header and the packets of a capture file, low byte first. */
#include "logoctl/pcap.h"

#include "base/util.h"

#define MAGIC 0xA1B2C3D4
#define FORMAT_VERSION (4 << 16 | 2) /* 2.4, as two words */
#define LINKTYPE_USER0 147

static void put_words(FILE *file, const uint32_t *words, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint8_t bytes[4];

        put_le16(bytes, (uint16_t)words[i]);
        put_le16(bytes + 2, (uint16_t)(words[i] >> 16));
        fwrite(bytes, sizeof bytes, 1, file);
    }
}

FILE *pcap_create(const char *path)
{
    static const uint32_t header[] = {MAGIC, FORMAT_VERSION, 0, 0, UINT16_MAX, LINKTYPE_USER0};
    FILE *file = fopen(path, "wbe");

    if (file)
        put_words(file, header, LENGTH(header));
    return file;
}

bool pcap_add(FILE *file, usec_t since_1970, const uint8_t *bytes, size_t size)
{
    const uint32_t header[] = {(uint32_t)(since_1970 / SECONDS(1)),
                               (uint32_t)(since_1970 % SECONDS(1)), (uint32_t)size, (uint32_t)size};

    put_words(file, header, LENGTH(header));
    fwrite(bytes, 1, size, file);
    return fflush(file) == 0 && !ferror(file);
}
