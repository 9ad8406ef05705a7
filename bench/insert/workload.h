/* Sustained edge inserts from one caller into a new database, whatever the system. */
#ifndef PITH_BENCH_INSERT_WORKLOAD_H
#define PITH_BENCH_INSERT_WORKLOAD_H

#include "bench/generate/social.h"
#include "bench/insert/table.h"
#include "bench/tao/operation.h"

enum {
    INSERT_USUAL_EDGES = 10000000,
    INSERT_USUAL_BATCH = 1000,
    INSERT_LEAST_EDGES = INSERT_PARTS,
    INSERT_MOST_EDGES = 2000000000,
};

struct insert_workload {
    uint64_t edges;
    uint64_t batch;
    uint64_t seed;
};

/* `open` and `close` are given the context of `system`, and `close` follows even a failed `open`.
 */
struct insert_subject {
    const char *name;
    struct tao_system system;
    pith_status (*open)(void *context, const char *folder);
    pith_status (*close)(void *context);
    bool keeps_nodes; /* an edge makes its ends, and they are counted */
};

/* Adds the next edges of `links`, untimed. */
MUST_CHECK pith_status insert_edges(struct tao_system system, struct social_links *links,
                                    uint64_t count, uint64_t batch);

/* Times the inserts into a database in `parent`, in a new folder that has the subject's name. Then
 * opens it again, and checks it against the edges that were sent.
 * Errors: ALREADY_EXISTS if the folder does; INTERNAL if the check fails. */
MUST_CHECK pith_status insert_measure(const struct insert_workload *workload,
                                      const struct insert_subject *subject, const char *parent,
                                      struct insert_table *table);

#endif
