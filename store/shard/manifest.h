/* The manifest names every file of a database. Replacing it is the one step that commits a new set
 * of files. A published manifest never changes, and is shared by count. */
#ifndef PITH_STORE_SHARD_MANIFEST_H
#define PITH_STORE_SHARD_MANIFEST_H

#include <stdatomic.h>

#include "runtime/arena.h"
#include "runtime/paged_file.h"
#include "runtime/vector.h"
#include "store/segment/numbering.h"

#define MANIFEST_NAME "manifest"
#define MANIFEST_DRAFT_NAME "manifest.new"

enum {
    MAX_SEGMENTS = 32 /* graph segments on one shard */
};

enum file_kind {
    FILE_GRAPH = 0,
    FILE_TEXT = 1,
    FILE_LOG = 2,
    FILE_RECEIPTS = 3,
};

struct manifest_file {
    uint64_t number;
    enum file_kind kind;
    uint32_t shard;
    /* A shard's graph segments lie over one another in this order, and its logs follow one another
     * in it. The logs that were begun together have the same. */
    uint64_t order;
    struct file_identity identity; /* zero for a log */
};

struct text_piece {
    uint64_t offset; /* in the text */
    uint64_t length;
    uint64_t file_number;
    uint64_t index; /* in the file */
    uint32_t shard;
};

struct manifest_text {
    pith_bytes name;
    uint64_t length;
    VECTOR(struct text_piece) pieces; /* in order, none of them empty */
    bool is_removed;                  /* until manifest_tidy */
};

/* How far the segments of a replica have come. */
struct shard_mark {
    uint64_t position;    /* the last group that touched the shard, or 1 */
    uint64_t local_bound; /* above every local that it has ever had */
};

struct manifest {
    atomic_size_t holders;
    uint64_t generation;
    uint64_t next_file_number;
    struct numbering numbering;
    unsigned sample_rate;
    uint64_t log_seed;
    uint64_t flushed_sequence; /* the segments hold the groups of writes up to this one */
    uint64_t synced_sequence;  /* the logs are known to reach this far */
    uint64_t nodes;            /* in the segments */
    uint64_t edges;
    VECTOR(pith_bytes) undirected_types;
    VECTOR(struct manifest_file) files; /* by number, once it is tidy */
    VECTOR(struct manifest_text) texts; /* by name, once it is tidy */
    uint8_t settings[PITH_MAX_SHARDS];  /* each shard's pith_rung */
    /* These are 0 or empty, except in the directory of a cluster's server. */
    uint64_t member;
    uint64_t cluster;                /* 0 until it has joined */
    VECTOR(struct shard_mark) marks; /* by shard */
    struct arena names;
    uint64_t size_bytes; /* of its own file */
};

struct file_name {
    char text[32];
};

struct file_name manifest_file_name(const struct manifest_file *file);

/* Of the block layer that may lie beside a segment. The manifest does not name it. */
struct file_name manifest_block_file_name(uint64_t segment_number);

/* Each of these three gives a manifest with one holder. */
MUST_CHECK pith_status manifest_create(uint32_t shard_count, struct manifest **manifest);
/* A copy to change. The caller gives it a generation. */
MUST_CHECK pith_status manifest_successor(const struct manifest *manifest, struct manifest **next);
/* Errors: NOT_FOUND, DATA_LOSS, or FAILED_PRECONDITION for a newer format. */
MUST_CHECK pith_status manifest_read(const struct file *directory, struct manifest **manifest);

struct manifest *manifest_hold(struct manifest *manifest);
/* NULL is allowed. */
void manifest_release(struct manifest *manifest);

/* *text lasts until the next one is added. */
MUST_CHECK pith_status manifest_add_text(struct manifest *manifest, pith_bytes name,
                                         struct manifest_text **text);
/* Sets the piece's offset. */
MUST_CHECK pith_status manifest_add_piece(struct manifest_text *text, struct text_piece piece);

/* Adds the other's files, texts and undirected types. */
MUST_CHECK pith_status manifest_add_contents(struct manifest *to, const struct manifest *from);
void manifest_remove_file(struct manifest *manifest, uint64_t number);
MUST_CHECK pith_status manifest_add_undirected(struct manifest *manifest, pith_bytes type);

/* Sorts the files and the texts, and drops removed texts and the files that no text needs. */
MUST_CHECK pith_status manifest_tidy(struct manifest *manifest);

/* Makes this tidy manifest the directory's, durably, with the files that it names. On failure,
 * *replaced says whether it may be the directory's manifest all the same. */
MUST_CHECK pith_status manifest_write(struct manifest *manifest, const struct file *directory,
                                      bool *replaced);

/* In a tidy manifest. NULL if there is none. */
struct manifest_text *manifest_find_text(const struct manifest *manifest, pith_bytes name);
const struct manifest_file *manifest_find_file(const struct manifest *manifest, uint64_t number);

static inline bool manifest_is_replica(const struct manifest *manifest)
{
    return manifest->member != 0;
}

/* Makes it a replica's, with this many shards that nothing has touched. */
MUST_CHECK pith_status manifest_reset_marks(struct manifest *manifest, uint32_t shard_count);

bool manifest_has_file(const struct manifest *manifest, enum file_kind kind);

static inline bool manifest_holds_data(const struct manifest *manifest)
{
    return manifest->texts.count > 0 || manifest_has_file(manifest, FILE_GRAPH);
}

/* The size of itself, and of all its files but the logs. */
uint64_t manifest_disk_bytes(const struct manifest *manifest);

enum file_role {
    ROLE_FOREIGN, /* not a name that pith gives */
    ROLE_DRAFT,   /* a manifest that was never committed, or a spill */
    ROLE_NUMBERED,
};

enum file_role manifest_file_role(const char *name, uint64_t *number);

#endif
