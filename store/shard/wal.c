#include "store/shard/wal.h"

#include <stddef.h>

#include "store/base/hash.h"

#define WAL_MAGIC "wal1"

enum {
    HEADER_BYTES = sizeof(struct wal_header),
    MAGIC_BYTES = sizeof(WAL_MAGIC) - 1,
    LARGEST_KEPT_BUFFER_BYTES = 1 << 20,
};

static uint64_t hash_header(const struct wal_header *header, uint64_t seed, uint64_t offset)
{
    return XXH3_64bits_withSeed(header, offsetof(struct wal_header, header_hash), seed + offset);
}

pith_status wal_add_encoded(struct wal *wal, uint64_t sequence, pith_bytes effects)
{
    if (wal->record.count == 0) {
        wal->sequence = sequence;
        wal->record_offset = wal->size;
        TRY(buffer_append(&wal->record, &(struct wal_header){0}, HEADER_BYTES));
    }
    assert(wal->sequence == sequence);
    return effects.size > 0 ? buffer_append(&wal->record, effects.data, effects.size) : STATUS_OK;
}

pith_status wal_add(struct wal *wal, uint64_t sequence, const struct effect *effect)
{
    TRY(wal_add_encoded(wal, sequence, (pith_bytes){0}));
    return effect_encode(effect, &wal->record);
}

static void forget_record(struct wal *wal)
{
    wal->record.count = 0;
    if (wal->record.capacity > LARGEST_KEPT_BUFFER_BYTES) {
        VECTOR_FREE(&wal->record);
    }
}

pith_status wal_write(struct wal *wal, struct wal_header header)
{
    byte_buffer *record = &wal->record;
    assert(record->count >= HEADER_BYTES && header.sequence == wal->sequence);
    header.payload_bytes = record->count - HEADER_BYTES;
    header.payload_hash = XXH3_64bits(record->items + HEADER_BYTES, header.payload_bytes);
    memcpy(header.magic, WAL_MAGIC, MAGIC_BYTES);
    header.header_hash = hash_header(&header, wal->seed, wal->size);
    memcpy(record->items, &header, HEADER_BYTES);
    /* Counted first: after a failure, any of it may be in the file. */
    wal->size += record->count;
    wal->needs_sync = true;
    pith_status status = file_write(&wal->file, wal->record_offset, record->items, record->count);
    forget_record(wal);
    return status;
}

pith_status wal_sync(struct wal *wal)
{
    if (wal->needs_sync) {
        TRY(file_sync(&wal->file));
        wal->needs_sync = false;
    }
    return STATUS_OK;
}

pith_status wal_undo(struct wal *wal, uint64_t sequence)
{
    forget_record(wal);
    if (wal->sequence != sequence || wal->size == wal->record_offset) {
        return STATUS_OK;
    }
    wal->needs_sync = true;
    TRY(file_truncate(&wal->file, wal->record_offset));
    TRY(wal_sync(wal));
    wal->size = wal->record_offset;
    return STATUS_OK;
}

void wal_close(struct wal *wal)
{
    file_close(&wal->file);
    VECTOR_FREE(&wal->record);
}

static bool read_header(pith_bytes contents, uint64_t seed, uint64_t offset,
                        struct wal_header *header)
{
    if (offset > contents.size || contents.size - offset < HEADER_BYTES) {
        return false;
    }
    memcpy(header, contents.data + offset, HEADER_BYTES);
    return memcmp(header->magic, WAL_MAGIC, MAGIC_BYTES) == 0 &&
           header->header_hash == hash_header(header, seed, offset);
}

bool wal_read_record(pith_bytes contents, uint64_t seed, uint64_t offset, struct wal_record *record)
{
    if (!read_header(contents, seed, offset, &record->header) ||
        record->header.payload_bytes > contents.size - offset - HEADER_BYTES) {
        return false;
    }
    record->offset = offset;
    record->payload =
        (pith_bytes){contents.data + offset + HEADER_BYTES, record->header.payload_bytes};
    return hash_bytes(record->payload) == record->header.payload_hash;
}

unsigned wal_newer_version(pith_bytes contents, uint64_t seed, uint64_t offset)
{
    struct wal_header header;
    if (offset > contents.size || contents.size - offset < HEADER_BYTES) {
        return 0;
    }
    memcpy(&header, contents.data + offset, HEADER_BYTES);
    unsigned char last = (unsigned char)header.magic[MAGIC_BYTES - 1];
    bool is_newer = memcmp(header.magic, WAL_MAGIC, MAGIC_BYTES - 1) == 0 &&
                    last > WAL_MAGIC[MAGIC_BYTES - 1] &&
                    header.header_hash == hash_header(&header, seed, offset);
    return is_newer ? last - (unsigned)'0' : 0;
}

uint64_t wal_last_claim(pith_bytes contents, uint64_t seed, uint64_t offset)
{
    uint64_t claim = 0;
    for (; offset + HEADER_BYTES <= contents.size; offset++) {
        struct wal_header header;
        if (contents.data[offset + offsetof(struct wal_header, magic)] == WAL_MAGIC[0] &&
            read_header(contents, seed, offset, &header)) {
            claim = word_max(claim, header.synced);
        }
    }
    return claim;
}
