/* Builds segment files on a thread for each core, while the importing thread goes on reading. */
#ifndef PITH_STORE_INGEST_WORKSHOP_H
#define PITH_STORE_INGEST_WORKSHOP_H

#include "runtime/pool.h"
#include "store/segment/part.h"
#include "store/shard/manifest.h"

/* One file to build. Its sender keeps it until the workshop is closed. */
struct build_order {
    pith_status (*build)(struct build_order *order, struct segment_writer *writer);
    struct manifest_file file; /* the workshop sets the identity */
    struct workshop *workshop;
    struct work work;
};

struct workshop {
    const struct file *directory;
    struct workspace *workspace; /* its opener's */
    struct segment_settings settings;
    unsigned thread_count;
    struct pool *pool;
    atomic_bool stopping;
    atomic_size_t steps_done;

    pthread_mutex_t lock;
    pthread_cond_t changed;
    size_t ordered;
    size_t finished;
    pith_status failure; /* the first */
};

/* The workshop must not move until it is closed, which is needed even after a failure. */
MUST_CHECK pith_status workshop_open(struct workshop *workshop, const struct file *directory,
                                     struct segment_settings settings, unsigned thread_count);

void workshop_order(struct workshop *workshop, struct build_order *order);

/* Waits, for a tenth of a second at most, until no more than `allowed` orders are unfinished, and
 * says how many are. It fails as soon as any build has. */
MUST_CHECK pith_status workshop_wait(struct workshop *workshop, size_t allowed, size_t *unfinished);

/* Stops the builds that are unfinished, and waits for them. */
void workshop_close(struct workshop *workshop);

#endif
