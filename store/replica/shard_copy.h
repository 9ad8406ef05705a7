/* A shard's files and what the manifest says of them, apart from any one directory. A file goes by
 * its identity, since each server numbers its own. Block files are no part of it. */
#ifndef PITH_STORE_REPLICA_SHARD_COPY_H
#define PITH_STORE_REPLICA_SHARD_COPY_H

#include "store/base/wire.h"
#include "store/shard/manifest.h"

struct copied_file {
    enum file_kind kind;
    struct file_identity identity;
};

struct copied_text {
    pith_bytes name;
    struct text_piece *pieces; /* their file numbers are places among the copy's files */
    size_t piece_count;
};

struct shard_copy {
    uint32_t shard;
    struct shard_mark mark;
    uint8_t setting;
    struct copied_file *files; /* the graph's from the bottom up; with shard 0, the receipts */
    size_t file_count;
    struct copied_text *texts;
    size_t text_count;

    /* Of the whole database. */
    uint64_t direct_limit;
    unsigned sample_rate;
    const pith_bytes *undirected_types;
    size_t undirected_count;
};

/* It lives in the arena, and points to the manifest's names. */
MUST_CHECK pith_status shard_copy_make(const struct manifest *manifest, uint32_t shard,
                                       struct arena *arena, struct shard_copy *copy);

/* Adds its texts to a manifest, where `files` are its files, and sets what is of the whole
 * database.
 */
MUST_CHECK pith_status shard_copy_enter(const struct shard_copy *copy,
                                        const struct manifest_file *files,
                                        struct manifest *manifest);

void wire_shard_copy(struct wire *wire, const struct shard_copy *copy);

#endif
