/* An open database: its directory, its manifest, its actors and their shards.
 *
 * 1. A change writes new files, commits a manifest that names them, hands them to their shards, and
 *    only then publishes the manifest. Nothing after the commit can fail.
 * 2. A segment file that the manifest does not name is left over from a change that failed. Only
 *    the holder of the directory's lock removes it.
 */
#ifndef PITH_STORE_QUERY_DATABASE_H
#define PITH_STORE_QUERY_DATABASE_H

#include <pthread.h>

#include "store/shard/shard.h"

struct pith_db {
    pith_open_options options;
    struct file directory;
    bool made_directory;
    bool made_manifest;
    struct runtime *runtime;
    struct shard *shards[PITH_MAX_SHARDS]; /* as many as any manifest so far has had */
    struct transport transport;
    atomic_size_t jobs_in_flight;

    pthread_mutex_t publishing;
    struct manifest *manifest;

    pthread_mutex_t changing; /* held for the whole of a change */
    uint64_t next_file_number;
};

/* The caller releases it. */
struct manifest *database_manifest(pith_db *db);

/* With `changing` held. `next` is the successor of the current manifest, with new files at the end
 * of its list. After a failure the database is as it was. */
MUST_CHECK pith_status database_commit(pith_db *db, struct manifest *next);

/* With `changing` held. Removes the files of a successor that will not be committed. */
void database_abandon(pith_db *db, const struct manifest *next);

#endif
