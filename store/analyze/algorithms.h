/* The programs of PITH_ANALYZE (docs/graphs.md). Each takes its options from the graph's request.
 */
#ifndef PITH_STORE_ANALYZE_ALGORITHMS_H
#define PITH_STORE_ANALYZE_ALGORITHMS_H

#include "store/analyze/graph.h"

typedef pith_status algorithm(pith_graph *graph);

MUST_CHECK algorithm analyze_distances; /* bfs and sssp */
MUST_CHECK algorithm analyze_radius;
MUST_CHECK algorithm analyze_ranks; /* pagerank and rwr */
MUST_CHECK algorithm analyze_wcc;
MUST_CHECK algorithm analyze_scc;
MUST_CHECK algorithm analyze_degree;
MUST_CHECK algorithm analyze_kcore;
MUST_CHECK algorithm analyze_cdlp;
MUST_CHECK algorithm analyze_triangles; /* and lcc */

/* Callbacks that several of them use. */

static inline bool take_if_less(void *context, pith_vertex *vertex, pith_word gathered)
{
    (void)context;
    bool is_less = gathered.real < vertex->value.real;
    vertex->value = is_less ? gathered : vertex->value;
    return is_less;
}

static inline bool take_gathered(void *context, pith_vertex *vertex, pith_word gathered)
{
    (void)context;
    vertex->value = gathered;
    return false;
}

static inline pith_word send_one(void *context, const pith_vertex *vertex)
{
    (void)context;
    (void)vertex;
    return (pith_word){1};
}

/* Spreading the least of random priorities changes a node about log n times, where spreading the
 * least index could change it n times. These are distinct, below 2^53, and differ with the salt. */
static inline double priority_of(uint64_t index, uint64_t salt)
{
    const uint64_t mask = word_mask(53);
    uint64_t mixed = (index + (salt + 1) * UINT64_C(0x9e3779b97f4a7c15)) & mask;
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0xbf58476d1ce4e5b9) & mask;
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94d049bb133111eb) & mask;
    return (double)(mixed ^ mixed >> 27);
}

/* The inverse, for a salt of 0. The factors are the inverses of those above. */
static inline uint64_t index_of_priority(double priority)
{
    const uint64_t mask = word_mask(53);
    uint64_t mixed = (uint64_t)priority;
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x319642b2d24d8ec3) & mask;
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x96de1b173f119089) & mask;
    return ((mixed ^ mixed >> 27) - UINT64_C(0x9e3779b97f4a7c15)) & mask;
}

#endif
