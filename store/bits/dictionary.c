#include "store/bits/dictionary.h"

#include "store/base/bytes.h"
#include "store/bits/varint.h"

enum {
    BLOCK_ENTRIES = 16,
    LONG_LENGTH = 15,
};

struct entry {
    uint64_t shared;
    pith_bytes rest;
};

/* What is left of a block. */
struct block {
    const char *at;
    const char *end;
};

static size_t common_prefix(pith_bytes a, pith_bytes b)
{
    size_t size = 0;
    while (size < a.size && size < b.size && a.data[size] == b.data[size]) {
        size++;
    }
    return size;
}

static pith_status append_entry(byte_buffer *blocks, pith_bytes string, size_t shared)
{
    size_t rest = string.size - shared;
    uint64_t lengths = word_min(shared, LONG_LENGTH) << 4 | word_min(rest, LONG_LENGTH);
    TRY(VECTOR_PUSH(blocks, (char)lengths));
    if (shared >= LONG_LENGTH) {
        TRY(varint_append(blocks, shared - LONG_LENGTH));
    }
    if (rest >= LONG_LENGTH) {
        TRY(varint_append(blocks, rest - LONG_LENGTH));
    }
    return rest > 0 ? buffer_append(blocks, string.data + shared, rest) : STATUS_OK;
}

pith_status dictionary_write(struct bit_writer *writer, const pith_bytes *strings, size_t count)
{
    size_t block_count = (count + BLOCK_ENTRIES - 1) / BLOCK_ENTRIES;
    uint64_t *offsets = memory_zeroed(block_count + 1, sizeof(*offsets));
    if (offsets == NULL) {
        return status_no_memory();
    }
    byte_buffer blocks = {0};
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        assert(i == 0 || bytes_compare(strings[i - 1], strings[i]) < 0);
        size_t shared = i % BLOCK_ENTRIES == 0 ? 0 : common_prefix(strings[i - 1], strings[i]);
        status = append_entry(&blocks, strings[i], shared);
        offsets[i / BLOCK_ENTRIES + 1] = blocks.count;
    }
    if (status == STATUS_OK) {
        bit_writer_number(writer, count);
        packed_write(writer, offsets, block_count + 1);
        bit_writer_bytes(writer, (pith_bytes){blocks.items, blocks.count});
    }
    VECTOR_FREE(&blocks);
    memory_free(offsets);
    return status;
}

struct dictionary dictionary_read(struct bit_reader *reader)
{
    struct dictionary dictionary = {.count = bit_reader_number(reader, reader->view->size_bytes)};
    dictionary.offsets = packed_read(reader);
    size_t size = bit_reader_bytes(reader).size;
    dictionary.start_bytes = reader->position / 8 - size;
    reader->failed |=
        dictionary.offsets.count != (dictionary.count + BLOCK_ENTRIES - 1) / BLOCK_ENTRIES + 1;
    return dictionary;
}

static struct block open_block(const struct dictionary *dictionary, uint64_t index)
{
    uint64_t start = packed_get(&dictionary->offsets, index);
    uint64_t size = packed_get(&dictionary->offsets, index + 1) - start;
    const char *data =
        window_bytes(dictionary->offsets.view, dictionary->start_bytes + start, size);
    return (struct block){data, data != NULL ? data + size : NULL};
}

static bool take_length(struct block *block, uint64_t *length)
{
    uint64_t excess = 0;
    if (*length == LONG_LENGTH && !varint_take(&block->at, block->end, &excess)) {
        return false;
    }
    *length += excess;
    return true;
}

static bool take_entry(struct block *block, struct entry *entry)
{
    if (block->at == block->end) {
        return false;
    }
    unsigned char lengths = (unsigned char)*block->at++;
    uint64_t rest = lengths & 0xf;
    entry->shared = lengths >> 4;
    if (!take_length(block, &entry->shared) || !take_length(block, &rest) ||
        rest > (uint64_t)(block->end - block->at)) {
        return false;
    }
    entry->rest = (pith_bytes){block->at, rest};
    block->at += rest;
    return true;
}

/* The last block whose first string is not above `string`, or block 0. */
static uint64_t find_block(const struct dictionary *dictionary, pith_bytes string)
{
    uint64_t low = 0;
    uint64_t high = dictionary->offsets.count - 1;
    while (high - low > 1) {
        uint64_t middle = low + (high - low) / 2;
        struct block block = open_block(dictionary, middle);
        struct entry first;
        if (take_entry(&block, &first) && bytes_compare(first.rest, string) <= 0) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return low;
}

bool dictionary_find(const struct dictionary *dictionary, pith_bytes string, uint64_t *rank)
{
    *rank = 0;
    if (dictionary->count == 0) {
        return false;
    }
    uint64_t index = find_block(dictionary, string);
    struct block block = open_block(dictionary, index);
    /* Every entry so far is below the string, and the last agrees with it for `matched` bytes. An
     * entry that shares more than that with the last is below it too; one that shares less is
     * above it. */
    size_t matched = 0;
    struct entry entry;
    for (*rank = index * BLOCK_ENTRIES; *rank < dictionary->count && take_entry(&block, &entry);
         ++*rank) {
        if (entry.shared < matched) {
            return false;
        }
        if (entry.shared == matched) {
            pith_bytes wanted = {matched > 0 ? string.data + matched : string.data,
                                 string.size - matched};
            int order = bytes_compare(entry.rest, wanted);
            if (order >= 0) {
                return order == 0;
            }
            matched += common_prefix(entry.rest, wanted);
        }
    }
    return false;
}

pith_status dictionary_get(const struct dictionary *dictionary, uint64_t rank, struct arena *arena,
                           pith_bytes *string)
{
    struct entry entries[BLOCK_ENTRIES];
    struct block block = open_block(dictionary, rank / BLOCK_ENTRIES);
    size_t last = rank % BLOCK_ENTRIES;
    size_t size = 0;
    for (size_t i = 0; i <= last; i++) {
        if (rank >= dictionary->count || !take_entry(&block, &entries[i]) ||
            entries[i].shared > size) {
            return status_new(STATUS_DATA_LOSS, "a dictionary has no entry %zu", (size_t)rank);
        }
        size = entries[i].shared + entries[i].rest.size;
    }
    char *copy = arena_alloc(arena, size);
    if (copy == NULL) {
        return status_no_memory();
    }
    /* From the end backwards, each entry gives the bytes that the later ones shared. */
    size_t missing = size;
    for (size_t i = last + 1; missing > 0 && i-- > 0;) {
        if (entries[i].shared < missing) {
            memcpy(copy + entries[i].shared, entries[i].rest.data, missing - entries[i].shared);
            missing = entries[i].shared;
        }
    }
    *string = (pith_bytes){copy, size};
    return STATUS_OK;
}
