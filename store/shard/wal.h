/* A shard's write-ahead log: one record for each group of writes that changed the shard.
 *
 *     0  sequence      the group's number; groups count up from 1, across all shards
 *     8  synced        every group up to this one was on disk when this was written
 *    16  nodes, edges  in the database, after this group
 *    32  payload_bytes
 *    40  shard_count   how many shards have a record of this group
 *    44  magic         "wal1"
 *    48  payload_hash
 *    56  header_hash   of the bytes before it, seeded with the log's seed plus the record's offset
 *    64  payload       effects (store/shard/effect.h)
 *
 * A group is committed if all of its records are whole and every group before it is committed.
 * Whatever follows is a torn tail, unless some record says that it was synced: then it is damage.
 * A replica has only some of the groups, so there `synced` is also the group before.
 * The seed is random, so that no bytes that a user stores can pass for a record.
 */
#ifndef PITH_STORE_SHARD_WAL_H
#define PITH_STORE_SHARD_WAL_H

#include "runtime/file.h"
#include "runtime/vector.h"
#include "store/shard/effect.h"

struct wal_header {
    uint64_t sequence;
    uint64_t synced;
    uint64_t nodes;
    uint64_t edges;
    uint64_t payload_bytes;
    uint32_t shard_count;
    char magic[4];
    uint64_t payload_hash;
    uint64_t header_hash;
};

static_assert(sizeof(struct wal_header) == 64, "the header is part of the format");

struct wal {
    struct file file;
    uint64_t seed;
    uint64_t size;
    bool needs_sync;
    /* The latest group: its record while that is being made, and where it goes. */
    uint64_t sequence;
    uint64_t record_offset;
    byte_buffer record;
};

static inline uint64_t wal_seed(uint64_t database_seed, uint64_t file_number)
{
    return database_seed + (file_number << 40);
}

/* These two add to the group's record, in memory. The second takes encoded effects, or none. */
MUST_CHECK pith_status wal_add(struct wal *wal, uint64_t sequence, const struct effect *effect);
MUST_CHECK pith_status wal_add_encoded(struct wal *wal, uint64_t sequence, pith_bytes effects);

/* Writes the record. The header has its first four fields and `shard_count`. */
MUST_CHECK pith_status wal_write(struct wal *wal, struct wal_header header);
MUST_CHECK pith_status wal_sync(struct wal *wal);

/* Removes all trace of a group that failed, durably. It can be tried again. */
MUST_CHECK pith_status wal_undo(struct wal *wal, uint64_t sequence);

void wal_close(struct wal *wal);

/* ---- Reading ---- */

struct wal_record {
    struct wal_header header;
    pith_bytes payload;
    uint64_t offset;
};

/* The record at this offset of a log's contents, if it is whole. */
bool wal_read_record(pith_bytes contents, uint64_t seed, uint64_t offset,
                     struct wal_record *record);

/* If the header at this offset is sound but of a later format, its version; else 0. */
unsigned wal_newer_version(pith_bytes contents, uint64_t seed, uint64_t offset);

/* The highest `synced` in any sound header at or after the offset, or 0. */
uint64_t wal_last_claim(pith_bytes contents, uint64_t seed, uint64_t offset);

#endif
