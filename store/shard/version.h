/* A version is a manifest with its files open, and the log stores that lie over them. With a
 * sequence number it is a snapshot of the whole database.
 *
 * 1. A version never changes, and is shared by count. A query holds one from start to finish, so
 *    the segments that a merge replaced are freed when their last reader is done.
 * 2. Once a version is published, a shard's segments are loaded and read only by its actor. Other
 *    threads may look at what their roots say.
 * 3. Only the last set of logs takes writes. One before it is frozen, and being compressed.
 */
#ifndef PITH_STORE_SHARD_VERSION_H
#define PITH_STORE_SHARD_VERSION_H

#include "store/shard/log_store.h"
#include "store/shard/shard_file.h"
#include "store/shard/update_pointers.h"
#include "store/shard/wal.h"

enum {
    MAX_LOG_SETS = 2,
    MAX_LAYERS = MAX_SEGMENTS + MAX_LOG_SETS,
};

struct shard_log {
    struct log_store store;
    struct wal wal;
    atomic_uint_fast64_t memory_bytes; /* of the store, as of the last commit */
    uint64_t position;                 /* the last committed group with a record here, or 0 */
};

/* A log for each shard. They are begun together and frozen together. */
struct log_set {
    atomic_size_t holders;
    uint64_t order; /* it holds what the log files up to this order do */
    struct budget *budget;
    uint64_t memory_bytes;
    uint32_t shard_count;
    struct shard_log shards[];
};

MUST_CHECK pith_status log_set_create(uint32_t shard_count, size_t text_block_bytes,
                                      struct budget *budget, struct log_set **set);
/* Notes how large a store now is. The set counts against the budget until it is freed. */
void log_set_note_bytes(struct log_set *set, uint32_t shard, uint64_t bytes);
struct log_set *log_set_hold(struct log_set *set);
/* NULL is allowed. */
void log_set_release(struct log_set *set);

/* One of the two. */
struct layer {
    struct graph_segment *segment;
    struct log_store *log;
};

struct shard_view {
    struct layer *layers; /* from the bottom: the graph segments, then the logs */
    size_t layer_count;
    size_t segment_count;
    struct update_pointers *pointers; /* if it is NULL, each segment is asked */
    struct shard_file **files;        /* the graph segments in order, then the texts by number */
    size_t file_count;
    bool is_replica;
};

struct version {
    atomic_size_t holders;
    struct manifest *manifest;
    struct log_set *logs[MAX_LOG_SETS];
    size_t log_count;
    struct arena arena;
    struct shard_view views[];
};

struct version_plan {
    struct manifest *manifest;
    struct log_set *logs[MAX_LOG_SETS];
    size_t log_count;
    const struct version *previous; /* its open files are shared; may be NULL */
    bool with_pointers;             /* as the previous was */
    struct file_homes homes;
    bool load_new_files; /* those that fit easily, so that reads never find them cold */
};

/* Not on an actor. It takes its own holds on what the plan names. */
MUST_CHECK pith_status version_make(const struct file *directory, const struct version_plan *plan,
                                    struct version **version);
struct version *version_hold(struct version *version);
/* NULL is allowed. */
void version_release(struct version *version);

/* Empties one view early, in a version that nobody else holds. */
void view_release(struct shard_view *view);

/* NULL if the view has no such file. */
struct shard_file *view_find_file(const struct shard_view *view, uint64_t number);

/* Above every local that the view has, and every neighbour that its edges name. */
uint64_t view_local_bound(const struct shard_view *view);
uint64_t view_neighbor_bound(const struct shard_view *view);

#endif
