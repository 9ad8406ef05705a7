/* The reads of Facebook's TAO, in the proportions of Table 2 of the ZipG paper, on the `social`
 * data set. This file knows no system: each one runs the operations, and shows what it answered to
 * a tao_answer. */
#ifndef PITH_BENCH_TAO_WORKLOAD_H
#define PITH_BENCH_TAO_WORKLOAD_H

#include "bench/measure.h"
#include "store/pith.h"

enum tao_kind {
    TAO_ASSOC_RANGE,      /* a node's newest edges of one type */
    TAO_OBJ_GET,          /* all of a node's properties */
    TAO_ASSOC_GET,        /* its edges of one type to one other node */
    TAO_ASSOC_COUNT,      /* how many edges of one type it has */
    TAO_ASSOC_TIME_RANGE, /* the newest of those between two times */
    TAO_KINDS,
};

enum {
    TAO_PAGE_EDGES = 10,
    TAO_USUAL_OPERATIONS = 200000,
    TAO_MOST_OPERATIONS = 100000000,
};

struct tao_operation {
    enum tao_kind kind;
    unsigned type;
    uint64_t limit; /* of edges; 0 is none */
    uint64_t id;
    uint64_t other; /* TAO_ASSOC_GET */
    int64_t since;  /* TAO_ASSOC_TIME_RANGE */
    int64_t until;
};

/* Starts zeroed. Edges with one timestamp may come in any order, so a limit that cuts through them
 * may keep any: the digest has every timestamp in order, but leaves out the destinations of the
 * last timestamp of a full page. */
struct tao_answer {
    uint64_t rows;
    uint64_t digest;
    uint64_t tied_digest; /* of the destinations with the latest timestamp seen */
    int64_t timestamp;
    uint64_t greatest_dst;
};

void tao_answer_edge(struct tao_answer *answer, uint64_t dst, int64_t timestamp);
void tao_answer_count(struct tao_answer *answer, uint64_t count);
/* In any order. Each property counts as a row. */
void tao_answer_text(struct tao_answer *answer, pith_bytes name, pith_bytes value);
void tao_answer_integer(struct tao_answer *answer, pith_bytes name, int64_t value);

/* A system under test. `run` is called on several threads only if the trial has them. */
struct tao_system {
    pith_status (*run)(void *context, const struct tao_operation *operations, size_t count,
                       struct tao_answer *answers);
    void *context;
};

struct tao_workload {
    uint64_t seed;
    uint64_t count;
    const char *only; /* the name of one kind of operation, or "mix" */
    struct tao_operation *operations;
};

/* Draws workload->operations, which the caller frees. It asks `system` for some edges that exist,
 * in a way that gives the same operations on any system with the same data. */
MUST_CHECK pith_status tao_workload_draw(struct tao_workload *workload, uint64_t nodes,
                                         struct tao_system system);

/* `shape` gives the mode, the batch and the threads. */
MUST_CHECK pith_status tao_workload_measure(const struct tao_workload *workload,
                                            struct tao_system system, struct trial shape,
                                            struct measurement *measurement);

#endif
