#include "store/text/blocks.h"

#include <assert.h>
#include <lz4.h>

#include "runtime/prefetch.h"
#include "store/bits/word.h"

enum {
    LONGEST_BLOCK_BYTES = LZ4_COMPRESSBOUND(TEXT_BLOCK_BYTES),
    CACHE_LINE_BYTES = 64,
};

static_assert(LONGEST_DICTIONARY_BYTES % TEXT_BLOCK_BYTES == 0, "pieces are whole blocks");

static uint64_t dictionary_bytes(uint64_t length)
{
    return word_min(length / 16, LONGEST_DICTIONARY_BYTES);
}

static uint64_t block_count(uint64_t length)
{
    return (length + TEXT_BLOCK_BYTES - 1) / TEXT_BLOCK_BYTES;
}

static uint64_t offsets_bytes(uint64_t length)
{
    return (block_count(length) + 1) * sizeof(uint32_t);
}

uint64_t blocks_most_bytes(uint64_t length)
{
    return dictionary_bytes(length) + LZ4_COMPRESSBOUND(length) + block_count(length) * 16 +
           offsets_bytes(length);
}

/* ---- Writing ---- */

struct block_writer {
    uint64_t length;
    struct image_sink sink;
    uint32_t written_bytes;
    VECTOR(uint32_t) offsets;
    LZ4_stream_t primed; /* with the dictionary; copying it is cheaper than loading that again */
    char dictionary[LONGEST_DICTIONARY_BYTES];
    LZ4_stream_t stream;
};

pith_status block_writer_open(uint64_t length, struct image_sink sink, struct block_writer **writer)
{
    *writer = memory_zeroed(1, sizeof(**writer));
    if (*writer == NULL) {
        return status_no_memory();
    }
    (*writer)->length = length;
    (*writer)->sink = sink;
    return STATUS_OK;
}

static pith_status emit(struct block_writer *writer, const char *data, size_t size)
{
    writer->written_bytes += (uint32_t)size;
    return writer->sink.write(writer->sink.context, data, size);
}

static pith_status write_dictionary(struct block_writer *writer, pith_bytes text)
{
    size_t size = dictionary_bytes(writer->length);
    assert(size <= text.size);
    memcpy(writer->dictionary, text.data, size);
    LZ4_initStream(&writer->primed, sizeof(writer->primed));
    LZ4_loadDict(&writer->primed, writer->dictionary, (int)size);
    return emit(writer, writer->dictionary, size);
}

pith_status block_writer_add(struct block_writer *writer, pith_bytes text)
{
    if (writer->offsets.count == 0 && text.size > 0) {
        TRY(write_dictionary(writer, text));
    }
    for (size_t at = 0; at < text.size; at += TEXT_BLOCK_BYTES) {
        char block[LONGEST_BLOCK_BYTES];
        writer->stream = writer->primed;
        int size = LZ4_compress_fast_continue(&writer->stream, text.data + at, block,
                                              (int)word_min(TEXT_BLOCK_BYTES, text.size - at),
                                              sizeof(block), 1);
        assert(size > 0); /* it has room for the worst case */
        TRY(VECTOR_PUSH(&writer->offsets, writer->written_bytes));
        TRY(emit(writer, block, (size_t)size));
    }
    return STATUS_OK;
}

static pith_status write_offsets(struct block_writer *writer)
{
    assert(writer->offsets.count == block_count(writer->length));
    TRY(VECTOR_PUSH(&writer->offsets, writer->written_bytes));
    return emit(writer, (const char *)writer->offsets.items, offsets_bytes(writer->length));
}

pith_status block_writer_close(struct block_writer *writer, pith_status status)
{
    if (status == STATUS_OK) {
        status = write_offsets(writer);
    }
    VECTOR_FREE(&writer->offsets);
    memory_free(writer);
    return status;
}

/* ---- Reading ---- */

/* Where the blocks from `first` to `last` lie. Empty if that makes no sense. */
static struct byte_range find_blocks(const struct window *image, uint64_t length, uint64_t first,
                                     uint64_t last)
{
    uint64_t table = image->size_bytes - offsets_bytes(length);
    uint64_t span = (last + 1 - first) * sizeof(uint32_t);
    const char *offsets =
        window_bytes(image, table + first * sizeof(uint32_t), span + sizeof(uint32_t));
    uint32_t start = 0;
    uint32_t end = 0;
    if (offsets != NULL) {
        memcpy(&start, offsets, sizeof(start));
        memcpy(&end, offsets + span, sizeof(end));
    }
    return (struct byte_range){start, end > start ? end - start : 0};
}

void blocks_prefetch_place(const struct window *image, uint64_t length, uint64_t offset)
{
    prefetch_soon(image->data + image->size_bytes - offsets_bytes(length) +
                  offset / TEXT_BLOCK_BYTES * sizeof(uint32_t));
}

/* Only so much of a block is decoded as reaches the end of the range. */
void blocks_prefetch_data(const struct window *image, uint64_t length, struct byte_range range)
{
    uint64_t first = range.offset / TEXT_BLOCK_BYTES;
    struct byte_range place = find_blocks(image, length, first, first);
    uint64_t wanted = word_min(range.offset % TEXT_BLOCK_BYTES + range.size, TEXT_BLOCK_BYTES);
    uint64_t size = word_min(place.size, place.size * wanted / TEXT_BLOCK_BYTES + CACHE_LINE_BYTES);
    for (uint64_t at = 0; at < size; at += CACHE_LINE_BYTES) {
        prefetch_soon(image->data + place.offset + at);
    }
}

/* Gives the block's first `size` bytes. */
static bool decode(const struct window *image, uint64_t length, uint64_t block, size_t size,
                   char *out)
{
    char copy[LONGEST_BLOCK_BYTES];
    struct byte_range place = find_blocks(image, length, block, block);
    const char *data = window_bytes(image, place.offset, place.size);
    if (data == NULL || place.size == 0 || place.size > sizeof(copy)) {
        return false;
    }
    /* The dictionary may be waited for, and the block be gone by then. */
    data = window_is_ready(image) ? data : memcpy(copy, data, place.size);
    const char *dictionary = window_bytes(image, 0, dictionary_bytes(length));
    return dictionary != NULL && LZ4_decompress_safe_partial_usingDict(
                                     data, out, (int)place.size, (int)size, (int)size, dictionary,
                                     (int)dictionary_bytes(length)) == (int)size;
}

bool blocks_read(const struct window *image, uint64_t length, struct byte_range range, char *out)
{
    uint64_t end = range.offset + range.size;
    assert(end <= length);
    if (range.size == 0 || image->size_bytes < offsets_bytes(length)) {
        return range.size == 0;
    }
    uint64_t first = range.offset / TEXT_BLOCK_BYTES;
    uint64_t last = (end - 1) / TEXT_BLOCK_BYTES;
    if (last > first && !window_is_ready(image)) {
        struct byte_range all = find_blocks(image, length, first, last);
        window_expect(image, &all, 1);
    }
    for (uint64_t block = first; block <= last; block++) {
        char text[TEXT_BLOCK_BYTES];
        uint64_t start = block * TEXT_BLOCK_BYTES;
        size_t size = word_min(TEXT_BLOCK_BYTES, end - start);
        size_t skipped = word_max(start, range.offset) - start;
        if (!decode(image, length, block, size, text)) {
            return false;
        }
        memcpy(out + (start + skipped - range.offset), text + skipped, size - skipped);
    }
    return true;
}
