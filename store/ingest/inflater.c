#include "store/ingest/inflater.h"

#include <assert.h>
#include <limits.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "runtime/memory.h"

enum {
    INPUT_BYTES = (64 << 10) / READER_BUFFER_DIVISOR,
    MAGIC_BYTES = 4,
    GZIP_WINDOW_BITS = 16 + MAX_WBITS,
};

struct inflater {
    const struct byte_source *source;
    bool source_ended;
    bool is_gzip;
    z_stream gzip;
    ZSTD_DCtx *zstd;
    bool is_in_member; /* the file must not end here */
    size_t at;
    size_t end;
    char input[INPUT_BYTES];
};

static pith_status read_source(struct inflater *inflater, char *buffer, size_t capacity,
                               size_t *size)
{
    size_t added = 0;
    TRY(inflater->source->read(inflater->source->context, buffer + *size, capacity - *size,
                               &added));
    inflater->source_ended = added == 0;
    *size += added;
    return STATUS_OK;
}

/* A decompressor looks ahead in what it is given, so only full inputs make the fault that it meets
 * first independent of the sizes of reads. */
static pith_status fill_input(struct inflater *inflater)
{
    inflater->at = inflater->end = 0;
    while (inflater->end < INPUT_BYTES && !inflater->source_ended) {
        TRY(read_source(inflater, inflater->input, INPUT_BYTES, &inflater->end));
    }
    return STATUS_OK;
}

static void *gzip_allocate(void *context, unsigned count, unsigned size)
{
    (void)context;
    return memory_array(count, size);
}

static void gzip_free(void *context, void *block)
{
    (void)context;
    memory_free(block);
}

/* pzstd starts with a frame that is to be skipped. */
static bool starts_as_zstd(const char *data)
{
    return memcmp(data, "\x28\xb5\x2f\xfd", MAGIC_BYTES) == 0 ||
           ((data[0] & 0xf0) == 0x50 && memcmp(data + 1, "\x2a\x4d\x18", 3) == 0);
}

pith_status inflater_open(const struct byte_source *source, struct inflater **opened)
{
    struct inflater *inflater = *opened = memory_zeroed(1, sizeof(*inflater));
    if (inflater == NULL) {
        return status_no_memory();
    }
    inflater->source = source;
    TRY(fill_input(inflater));
    if (inflater->end >= 2 && memcmp(inflater->input, "\x1f\x8b", 2) == 0) {
        inflater->gzip = (z_stream){.zalloc = gzip_allocate, .zfree = gzip_free};
        inflater->is_gzip = inflateInit2(&inflater->gzip, GZIP_WINDOW_BITS) == Z_OK;
        inflater->is_in_member = true;
        return inflater->is_gzip ? STATUS_OK : status_no_memory();
    }
    if (inflater->end >= MAGIC_BYTES && starts_as_zstd(inflater->input)) {
        inflater->zstd = ZSTD_createDCtx();
        return inflater->zstd != NULL ? STATUS_OK : status_no_memory();
    }
    return STATUS_OK;
}

static pith_status damaged(const struct inflater *inflater, const char *how)
{
    return status_new(STATUS_INVALID_ARGUMENT, "the %s data is damaged: %s",
                      inflater_name(inflater), how != NULL ? how : "it cannot be read");
}

static pith_status step_gzip(struct inflater *inflater, char *buffer, size_t capacity, size_t *size)
{
    z_stream *gzip = &inflater->gzip;
    if (!inflater->is_in_member) {
        /* Tapes and archivers pad with zeros. */
        while (inflater->at < inflater->end && inflater->input[inflater->at] == '\0') {
            inflater->at++;
        }
        if (inflater->at == inflater->end) {
            return STATUS_OK;
        }
        inflateReset(gzip);
    }
    gzip->next_in = (Bytef *)inflater->input + inflater->at;
    gzip->avail_in = (uInt)(inflater->end - inflater->at);
    gzip->next_out = (Bytef *)buffer + *size;
    gzip->avail_out = (uInt)(capacity - *size);
    int result = inflate(gzip, Z_NO_FLUSH);
    inflater->at = inflater->end - gzip->avail_in;
    *size = capacity - gzip->avail_out;
    inflater->is_in_member = result != Z_STREAM_END;
    if (result == Z_OK || result == Z_STREAM_END || result == Z_BUF_ERROR) {
        return STATUS_OK;
    }
    return result == Z_MEM_ERROR ? status_no_memory() : damaged(inflater, gzip->msg);
}

static pith_status step_zstd(struct inflater *inflater, char *buffer, size_t capacity, size_t *size)
{
    ZSTD_inBuffer in = {inflater->input, inflater->end, inflater->at};
    ZSTD_outBuffer out = {buffer, capacity, *size};
    size_t result = ZSTD_decompressStream(inflater->zstd, &out, &in);
    switch (ZSTD_getErrorCode(result)) {
    case ZSTD_error_no_error:
        inflater->at = in.pos;
        *size = out.pos;
        inflater->is_in_member = result != 0;
        return STATUS_OK;
    case ZSTD_error_memory_allocation:
        return status_no_memory();
    case ZSTD_error_frameParameter_windowTooLarge:
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the zstd data needs a window of more than 128 MiB; decompress it first");
    default:
        return damaged(inflater, ZSTD_getErrorName(result));
    }
}

static pith_status read_plain(struct inflater *inflater, char *buffer, size_t capacity,
                              size_t *size)
{
    size_t held = inflater->end - inflater->at;
    *size = held < capacity ? held : capacity;
    memcpy(buffer, inflater->input + inflater->at, *size);
    inflater->at += *size;
    while (*size < capacity && !inflater->source_ended) {
        TRY(read_source(inflater, buffer, capacity, size));
    }
    return STATUS_OK;
}

pith_status inflater_read(struct inflater *inflater, char *buffer, size_t capacity, size_t *size,
                          bool *is_fault)
{
    assert(capacity <= UINT_MAX);
    if (inflater_name(inflater) == NULL) {
        return read_plain(inflater, buffer, capacity, size);
    }
    for (*size = 0; *size < capacity;) {
        if (inflater->at == inflater->end) {
            TRY(fill_input(inflater));
        }
        bool is_dry = inflater->at == inflater->end;
        if (is_dry && !inflater->is_in_member) {
            break;
        }
        size_t before = *size;
        pith_status status = inflater->is_gzip ? step_gzip(inflater, buffer, capacity, size)
                                               : step_zstd(inflater, buffer, capacity, size);
        if (status == STATUS_OK && is_dry && inflater->is_in_member && *size == before) {
            status = status_new(STATUS_INVALID_ARGUMENT, "the %s data is cut short",
                                inflater_name(inflater));
        }
        *is_fault = status_code(status) == STATUS_INVALID_ARGUMENT;
        TRY(status);
    }
    return STATUS_OK;
}

const char *inflater_name(const struct inflater *inflater)
{
    if (inflater->zstd != NULL) {
        return "zstd";
    }
    return inflater->is_gzip ? "gzip" : NULL;
}

void inflater_close(struct inflater *inflater)
{
    if (inflater == NULL) {
        return;
    }
    if (inflater->is_gzip) {
        inflateEnd(&inflater->gzip);
    }
    ZSTD_freeDCtx(inflater->zstd);
    memory_free(inflater);
}
