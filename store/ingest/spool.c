#include "store/ingest/spool.h"

#include "runtime/workspace.h"
#include "store/base/hash.h"
#include "store/bits/word.h"

static uint64_t filed_bytes(const struct spool *spool)
{
    return spool->checksums.count * SPOOL_PAGE_BYTES;
}

uint64_t spool_size(const struct spool *spool)
{
    return filed_bytes(spool) + spool->tail.count;
}

static uint32_t page_checksum(const char *page)
{
    return (uint32_t)hash_bytes((pith_bytes){page, SPOOL_PAGE_BYTES});
}

/* The tail is full. */
static pith_status file_tail(struct spool *spool)
{
    TRY(spool->file.path == NULL ? workspace_make_file(spool->directory, &spool->file) : STATUS_OK);
    TRY(file_write(&spool->file, filed_bytes(spool), spool->tail.items, SPOOL_BUFFER_BYTES));
    for (size_t at = 0; at < SPOOL_BUFFER_BYTES; at += SPOOL_PAGE_BYTES) {
        TRY(VECTOR_PUSH(&spool->checksums, page_checksum(spool->tail.items + at)));
    }
    spool->tail.count = 0;
    return STATUS_OK;
}

static pith_status append(struct spool *spool, pith_bytes bytes)
{
    while (spool->tail.count + bytes.size >= SPOOL_BUFFER_BYTES) {
        size_t size = SPOOL_BUFFER_BYTES - spool->tail.count;
        TRY(buffer_append(&spool->tail, bytes.data, size));
        TRY(file_tail(spool));
        bytes = (pith_bytes){bytes.data + size, bytes.size - size};
    }
    return buffer_append(&spool->tail, bytes.data, bytes.size);
}

pith_status spool_add(struct spool *spool, pith_bytes head, pith_bytes rest)
{
    char length[VARINT_MAX_BYTES];
    TRY(append(spool, (pith_bytes){length, varint_put(length, head.size + rest.size)}));
    TRY(append(spool, head));
    return append(spool, rest);
}

void spool_free(struct spool *spool)
{
    file_close(&spool->file);
    VECTOR_FREE(&spool->checksums);
    VECTOR_FREE(&spool->tail);
}

/* ---- Reading ---- */

static pith_status damage(void)
{
    return status_new(STATUS_DATA_LOSS, "a temporary file of the import was damaged");
}

pith_status spool_check(const struct byte_reader *record)
{
    return record->failed ? damage() : STATUS_OK;
}

/* Appends the pages from `start` to the one that holds the byte before `end`. */
static pith_status read_pages(const struct spool *spool, uint64_t start, uint64_t end,
                              byte_buffer *buffer)
{
    uint64_t filed_end = word_min(end + -end % SPOOL_PAGE_BYTES, filed_bytes(spool));
    if (start < filed_end) {
        TRY(VECTOR_RESERVE(buffer, filed_end - start));
        TRY(file_read(&spool->file, start, buffer->items + buffer->count, filed_end - start));
    }
    for (; start < filed_end; start += SPOOL_PAGE_BYTES, buffer->count += SPOOL_PAGE_BYTES) {
        if (page_checksum(buffer->items + buffer->count) !=
            spool->checksums.items[start / SPOOL_PAGE_BYTES]) {
            return damage();
        }
    }
    return start < end ? buffer_append(buffer, spool->tail.items + (start - filed_bytes(spool)),
                                       end - start)
                       : STATUS_OK;
}

/* Makes sure that the buffer has this many bytes from `at`, which are within the range. */
static pith_status fill(struct spool_reader *reader, uint64_t size)
{
    byte_buffer *buffer = &reader->buffer;
    if (buffer->count >= reader->used + size) {
        return STATUS_OK;
    }
    size_t kept = buffer->count - reader->used;
    uint64_t start = reader->at + kept;
    if (buffer->count == 0) {
        reader->used = start % SPOOL_PAGE_BYTES;
        start -= reader->used;
    } else {
        memmove(buffer->items, buffer->items + reader->used, kept);
        buffer->count = kept;
        reader->used = 0;
    }
    uint64_t end = word_max(reader->at + size, start + SPOOL_BUFFER_BYTES / 2);
    return read_pages(reader->spool, start, word_min(end, reader->end), buffer);
}

pith_status spool_next(struct spool_reader *reader, struct byte_reader *record)
{
    uint64_t left = reader->end - reader->at;
    if (left == 0) {
        return damage();
    }
    uint64_t most = word_min(left, VARINT_MAX_BYTES);
    TRY(fill(reader, most));
    struct byte_reader length = {{reader->buffer.items + reader->used, most}, false};
    uint64_t size = byte_reader_number(&length, left);
    uint64_t whole = most - length.rest.size + size;
    if (length.failed || whole > left) {
        return damage();
    }
    TRY(fill(reader, whole));
    reader->used += whole;
    reader->at += whole;
    *record = (struct byte_reader){{reader->buffer.items + reader->used - size, size}, false};
    return STATUS_OK;
}
