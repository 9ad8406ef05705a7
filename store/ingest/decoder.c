#include "store/ingest/decoder.h"

#include <assert.h>

#include "runtime/memory.h"
#include "runtime/utf8.h"
#include "store/ingest/spelling.h"

#define UNPACK "; decompress it first"
#define CONVERT "; save it as UTF-8"

static bool has_prefix(const char *data, size_t size, const char *prefix)
{
    return size >= strlen(prefix) && memcmp(data, prefix, strlen(prefix)) == 0;
}

/* What the first bytes show the file to be, or NULL if it may be UTF-8. */
static const char *foreign_kind(const char *data, size_t size)
{
    static const char *const signatures[][2] = {
        {"\x1f\x8b", "compressed with gzip" UNPACK},
        {"\x28\xb5\x2f\xfd", "compressed with zstd" UNPACK},
        {"\3757zXZ", "compressed with xz" UNPACK},
        {"BZh91AY&SY", "compressed with bzip2" UNPACK},
        {"PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save it as CSV"},
        {"PAR1\x15", "Parquet; convert it to CSV"},
        {"\xff\xfe", "UTF-16 or UTF-32" CONVERT},
        {"\xfe\xff", "UTF-16" CONVERT},
    };
    for (size_t i = 0; i < COUNT_OF(signatures); i++) {
        if (has_prefix(data, size, signatures[i][0])) {
            return signatures[i][1];
        }
    }
    return memchr(data, '\0', size < 4 ? size : 4) != NULL ? "binary, UTF-16 or UTF-32" CONVERT
                                                           : NULL;
}

static pith_status read_at_least(struct decoder *decoder, char *buffer, size_t capacity,
                                 size_t *size)
{
    while (*size < DECODER_LEAST_BYTES && !decoder->source_ended) {
        size_t added = 0;
        TRY(decoder->source->read(decoder->source->context, buffer + *size, capacity - *size,
                                  &added));
        decoder->source_ended = added == 0;
        *size += added;
    }
    return STATUS_OK;
}

static pith_status start(char *buffer, size_t *size)
{
    const char *kind = foreign_kind(buffer, *size);
    if (kind != NULL) {
        return status_new(STATUS_INVALID_ARGUMENT, "the file is %s", kind);
    }
    /* A tool that reads a mark as text and adds its own leaves two. */
    for (int marks = 0; marks < 2 && has_prefix(buffer, *size, BYTE_ORDER_MARK); marks++) {
        *size -= strlen(BYTE_ORDER_MARK);
        memmove(buffer, buffer + strlen(BYTE_ORDER_MARK), *size);
    }
    return STATUS_OK;
}

static pith_status invalid_text(const struct decoder *decoder, bool *is_fault)
{
    *is_fault = true;
    return status_new(STATUS_INVALID_ARGUMENT,
                      "the byte 0x%02x is not valid UTF-8 here; if the file is in another "
                      "encoding, such as Windows-1252, save it as UTF-8",
                      (unsigned char)decoder->held[0]);
}

pith_status decoder_read(struct decoder *decoder, char *buffer, size_t capacity, size_t *size,
                         bool *is_fault)
{
    assert(capacity >= DECODER_LEAST_BYTES);
    *is_fault = false;
    if (decoder->held_size == sizeof(decoder->held)) {
        return invalid_text(decoder, is_fault);
    }
    size_t filled = decoder->held_size;
    memcpy(buffer, decoder->held, filled);
    TRY(read_at_least(decoder, buffer, capacity, &filled));
    if (!decoder->started) {
        decoder->started = true;
        pith_status status = start(buffer, &filled);
        if (status != STATUS_OK) {
            *is_fault = true;
            return status;
        }
    }
    *size = utf8_valid_prefix(buffer, filled);
    size_t rest = filled - *size;
    decoder->held_size = rest < sizeof(decoder->held) ? rest : sizeof(decoder->held);
    memcpy(decoder->held, buffer + *size, decoder->held_size);
    return *size == 0 && rest > 0 ? invalid_text(decoder, is_fault) : STATUS_OK;
}
