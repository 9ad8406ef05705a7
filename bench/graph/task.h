/* What every system is asked about a graph, and the form in which their answers are compared.
 * Nodes are numbered from 0, and edges are followed from source to destination. */
#ifndef PITH_BENCH_GRAPH_TASK_H
#define PITH_BENCH_GRAPH_TASK_H

#include "bench/measure.h"
#include "runtime/random.h"

#define TASK_DAMPING 0.85
/* Of the sum of the ranks' changes. igraph's PRPACK has it built in. */
#define TASK_TOLERANCE 1e-10

enum {
    TASK_MOST_RUNS = 99,
    TASK_PASSES = 12, /* the iterations of TASK_PASS */
};

struct edge_list {
    size_t node_count;
    size_t count;
    uint64_t *id_hashes; /* by node */
    uint32_t *sources;
    uint32_t *destinations;
    uint16_t *types; /* NULL if there is only one */
};

enum task_kind {
    TASK_HOP_COUNTS, /* how many other nodes are within three hops */
    TASK_FRIENDS,    /* which other nodes are within two */
    TASK_PATHS,      /* how many nodes a shortest path has */
    TASK_SEQUENCE,   /* src a/b ?x */
    TASK_SIBLINGS,   /* src a{1,2}/^a ?x */
    TASK_CLOSURE,    /* src a+ ?x */
    TASK_JOIN,       /* src a ?x . ?x b ?y */
    /* These give a value for each node. */
    TASK_PAGERANK,
    TASK_PASS, /* the ranks after TASK_PASSES iterations, and the time of one */
    TASK_COMPONENTS,
};

struct question {
    uint32_t src;
    uint32_t dst;
    uint16_t a; /* edge types */
    uint16_t b;
};

struct task {
    enum task_kind kind;
    size_t count;
    struct question *questions;
};

/* Starts zeroed. Its owner frees `values`, also after a failure. */
struct outcome {
    double elapsed_ns;
    double with_rows_ns; /* if an analysis has more to do to give every row */
    struct tally tally;
    double *values; /* by node: its rank, or any number below the node count for its component */
};

/* `run` sets the times, leaving out its preparations, and the tally or the values. */
struct graph_system {
    pith_status (*run)(void *context, const struct task *task, struct outcome *outcome);
    void *context;
    size_t node_count;
};

static inline bool task_has_values(const struct task *task)
{
    return task->kind >= TASK_PAGERANK;
}

static inline bool task_has_ranks(const struct task *task)
{
    return task->kind == TASK_PAGERANK || task->kind == TASK_PASS;
}

static inline uint64_t task_mix(uint64_t first, uint64_t second)
{
    return random_next(&(struct random){first * 0xd6e8feb86659fd93U + second});
}

/* A row is the hash of a node's id, or task_mix of two. */
static inline void task_add_row(struct tally *tally, size_t question, uint64_t row)
{
    tally->rows++;
    tally->digest += task_mix(question, row);
}

static inline void task_add_count(struct tally *tally, size_t question, uint64_t count)
{
    tally->rows += count;
    tally->digest += task_mix(question, count);
}

/* Gives the median times. Components become a tally: their number, and a digest of the partition.
 * Errors: INTERNAL if the runs' answers differ. */
MUST_CHECK pith_status task_run(const struct task *task, struct graph_system system, size_t runs,
                                struct outcome *outcome);

/* The sum of the differences between the ranks, or 0 if the task has none. */
double task_distance(const struct task *task, size_t node_count, const struct outcome *first,
                     const struct outcome *second);

/* Errors: INTERNAL if the answers differ. */
MUST_CHECK pith_status task_compare(const struct task *task, size_t node_count,
                                    const struct outcome *first, const struct outcome *second);

#endif
