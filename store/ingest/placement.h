/* Gives a staged graph's nodes their numbers, and each a row on its shard. */
#ifndef PITH_STORE_INGEST_PLACEMENT_H
#define PITH_STORE_INGEST_PLACEMENT_H

#include "store/ingest/id_codes.h"
#include "store/query/query.h"

enum node_mark {
    MARK_EXISTED = 1,
    MARK_KEPT = 2,     /* it gets its row. In a strict import, not for being named by an edge. */
    MARK_DECLARED = 4, /* by a row of its own */
    MARK_BITS = 4,
};

/* Zeroed but for the first five, it is new. Free it even after a failure. It must not move. */
struct placement {
    const struct staged_graph *graph;
    const struct sorting_room *room;
    struct query *database;     /* where to look nodes up; NULL if it has none */
    struct numbering numbering; /* without a database, it chooses the direct limit */
    uint64_t *steps;            /* counts the rows of each pass, for the progress */

    struct sorter rows; /* by shard and local: the id, unless it is its own number */
    struct id_codes codes;
    VECTOR(uint64_t) marks; /* fields by number */
    struct shard_share {
        uint64_t next_local;
        uint64_t row_count; /* that are kept */
    } * shares;
    uint64_t furthest_local; /* of those that were numbered by cluster */
    uint64_t reordered_count;
    uint64_t new_node_count;
};

/* How many passes over the rows placing them takes, at most. */
static inline uint64_t placement_passes(const struct staged_graph *graph)
{
    return graph->integer_bound > 0 ? 2 : 1;
}

/* New ids go on from `next_locals`, which only a database needs. With the option `reorder` they are
 * numbered by cluster, and in a new numbering no id is its own number. */
MUST_CHECK pith_status placement_make(struct placement *placement, const uint64_t *next_locals);
void placement_free(struct placement *placement);

/* The numbers of a row's ends. Give it every row once, in the order of staged_graph_each. */
MUST_CHECK pith_status placement_number(struct placement *placement, const struct staged_row *row,
                                        uint64_t numbers[2]);

static inline unsigned placement_marks(const struct placement *placement, uint64_t number)
{
    return (unsigned)field_get(placement->marks.items, MARK_BITS, number);
}

/* Errors: RESOURCE_EXHAUSTED if its shard has too many rows. */
MUST_CHECK pith_status placement_mark(struct placement *placement, uint64_t number, unsigned marks);

#endif
