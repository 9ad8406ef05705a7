/* An open database: its directory, its current version, its actors, and its writer.
 *
 * 1. The files change in steps. A step writes new files, makes a version of them, commits its
 *    manifest, publishes it, and removes the files that it dropped. Nothing after the commit fails.
 * 2. A numbered file that the manifest does not name is left over from a step that was cut short.
 *    Only the holder of the directory's lock removes it.
 */
#ifndef PITH_STORE_QUERY_DATABASE_H
#define PITH_STORE_QUERY_DATABASE_H

#include <pthread.h>

#include "runtime/epoch.h"
#include "runtime/pool.h"
#include "store/query/cluster_ports.h"
#include "store/shard/recovery.h"
#include "store/shard/shard.h"

enum steering {
    STEER_BY_COST = 0,
    STEER_TOP_DOWN,
    STEER_BOTTOM_UP,
};

/* Tests make these small. One that is 0 follows from the memory budget. */
struct tuning {
    size_t log_bytes;        /* of all the shards' log stores, before they are compressed */
    size_t index_bytes;      /* of text in one suffix array, which takes six times that to build */
    size_t text_block_bytes; /* of appended text that is scanned before it gets a plain index */
    size_t work_bytes;       /* for a flush, and as much for a merge */
    size_t page_bytes;       /* the most evictable pages on a core */
    size_t least_blocked_bytes; /* a segment with no more text than this gets no block file */
    pith_rung top_rung;         /* the manager raises no shard above it */
    size_t round_arcs;          /* the most that a traversal takes from the shards at once */
    size_t window_arcs;         /* the most that counting triangles holds at once */
    size_t least_spread_nodes;  /* a pass over fewer nodes stays on one core */
    size_t least_shared_arcs; /* a hop that follows fewer is not worth sharing with other queries */
    enum steering steering;
    size_t run_bytes; /* that an import sorts in memory at once */
};

#define DEFAULT_TUNING ((struct tuning){0})

enum upkeep_kind {
    UPKEEP_FLUSH,
    UPKEEP_MERGE,
    UPKEEP_KIND_COUNT,
};

struct upkeep_counts {
    atomic_uint_fast64_t runs; /* these two are of those that succeeded */
    atomic_uint_fast64_t input_bytes;
    atomic_uint_fast64_t failures;
    atomic_uint_fast64_t total_ns;
};

#define MAY_YET_APPEAR "the change may yet appear when the database is next opened"

struct pith_db {
    pith_open_options options;
    struct tuning tuning;
    struct file directory;
    bool made_directory;
    bool made_manifest;
    struct runtime *runtime;
    struct shard *shards[PITH_MAX_SHARDS]; /* as many as any version so far has had */
    struct transport transport;
    atomic_size_t jobs_in_flight;

    struct budget budget;
    atomic_uint_fast64_t lent_page_bytes; /* the most of its work that is in place of pages */
    char padding[64];     /* every core writes what is above, and reads what is below */
    struct pager *pagers; /* by actor */
    atomic_uint_fast64_t page_reads[PITH_MAX_SHARDS];
    struct manager *manager;

    /* Actors take the version inside an epoch, and other threads under the mutex. */
    _Atomic(struct version *) version;
    struct epoch *epoch;
    pthread_mutex_t publishing;
    /* The version's numbering, for choosing a queue. A stale one only costs a message. */
    atomic_uint shard_count;
    atomic_uint_fast64_t direct_limit;

    /* As of the last committed group of writes. */
    atomic_uint_fast64_t sequence;
    atomic_uint_fast64_t nodes;
    atomic_uint_fast64_t edges;
    atomic_uint_fast64_t log_bytes;

    pthread_mutex_t changing; /* held for a step */
    uint64_t generation;      /* of the last manifest that may have reached the disk */
    pthread_mutex_t importing;
    atomic_uint_fast64_t next_file_number;
    struct upkeep *upkeep; /* NULL if it is open for reading */
    struct writer *writer; /* likewise, and in a replica */
    struct upkeep_counts upkeep_counts[UPKEEP_KIND_COUNT];
    struct pool *chores; /* compaction and verification take turns here */

    pthread_mutex_t sharing;
    struct seeker *seekers; /* k-hop queries that lead a group, or wait to join one */

    /* For a server of a cluster. The ports are set before any request comes. */
    bool is_replica;
    struct replica *replica;
    struct cluster_ports cluster;
    struct history *history; /* guarded by `publishing` */
};

MUST_CHECK pith_status database_open(const char *directory, const pith_open_options *options,
                                     struct tuning tuning, pith_db **db);

/* The same for a server of a cluster. It makes the directory if need be, with a new identity.
 * Errors: FAILED_PRECONDITION if it holds a database of its own. */
MUST_CHECK pith_status database_open_replica(const char *directory,
                                             const pith_open_options *options, struct tuning tuning,
                                             pith_db **db);

static inline bool database_may_write(const pith_db *db)
{
    return db->options.mode != PITH_OPEN_READ;
}

struct file_homes database_homes(pith_db *db);

/* What this process holds now. Any thread. The caller releases the version. */
struct version *database_version(pith_db *db);
struct call_context database_snapshot(pith_db *db);

/* The whole database as it is now, in a cluster too. There it may wait. Errors: UNAVAILABLE. */
MUST_CHECK pith_status database_take_snapshot(pith_db *db, const struct pace *pace,
                                              struct call_context *snapshot);
struct call_context snapshot_hold(const struct call_context *snapshot);
void snapshot_release(struct call_context *snapshot);

/* Makes the version current, and takes over the caller's hold on it. Its shards must exist. */
void database_publish(pith_db *db, struct version *version);
MUST_CHECK pith_status database_add_shards(pith_db *db, uint32_t shard_count);

/* Numbers a file that is about to be written. It lies over all before it. */
struct manifest_file database_new_file(pith_db *db, enum file_kind kind, uint32_t shard);

typedef VECTOR(struct manifest_file) file_list;

struct step {
    const file_list *new_files; /* written and synced */
    /* Changes the plan, which starts as the current version with the new files at the end of its
     * manifest. The manifest's texts can be found until one is added. */
    pith_status (*edit)(void *context, struct version_plan *plan);
    void *context;
};

/* Not on an actor. After a failure the database is as it was, and the new files are gone. */
MUST_CHECK pith_status database_step(pith_db *db, const struct step *step);

/* The same if writing the new files succeeded. If not, it removes those that were made. */
MUST_CHECK pith_status database_step_after(pith_db *db, pith_status written,
                                           const struct step *step);

/* The same, where requests are waiting for it. The new files are left for the manager to load. */
MUST_CHECK pith_status database_step_quickly(pith_db *db, pith_status written,
                                             const struct step *step);

/* Removes files that no step took. */
void database_discard(pith_db *db, const file_list *files);

/* Writes one segment, and adds its entry to the list first. */
MUST_CHECK pith_status database_write_segment(pith_db *db, struct manifest_file entry,
                                              const struct segment_settings *settings,
                                              pith_status (*write)(void *context,
                                                                   struct segment_writer *writer),
                                              void *context, file_list *files);

#endif
