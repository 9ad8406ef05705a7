#include "store/ingest/backup_reader.h"

#include "store/ingest/inflater.h"

enum {
    READ_BYTES = 128 << 10
};

static pith_status feed_all(struct inflater *inflater, char *buffer, struct backup_decoder *decoder)
{
    for (size_t size = READ_BYTES; size == READ_BYTES;) {
        bool is_fault = false;
        pith_status status = inflater_read(inflater, buffer, READ_BYTES, &size, &is_fault);
        if (is_fault && status_code(status) == STATUS_INVALID_ARGUMENT) {
            return status_prefix(status_recode(status, STATUS_INVALID_ARGUMENT, STATUS_DATA_LOSS),
                                 "%s", decoder->path);
        }
        TRY(status);
        TRY(backup_decoder_feed(decoder, (pith_bytes){buffer, size}));
    }
    return backup_decoder_finish(decoder);
}

pith_status backup_reader_run(const struct byte_source *source, struct backup_decoder *decoder)
{
    struct inflater *inflater = NULL;
    char *buffer = memory_alloc(READ_BYTES);
    pith_status status = buffer != NULL ? inflater_open(source, &inflater) : status_no_memory();
    if (status == STATUS_OK) {
        status = feed_all(inflater, buffer, decoder);
    }
    inflater_close(inflater);
    memory_free(buffer);
    return status;
}
