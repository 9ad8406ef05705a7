/* Writes one group of edges, from its count on, in the smaller of its two forms
 * (store/segment/adjacency.h). */
#ifndef PITH_STORE_SEGMENT_GROUP_WRITER_H
#define PITH_STORE_SEGMENT_GROUP_WRITER_H

#include "store/base/sort.h"
#include "store/segment/adjacency_builder.h"

struct group_draft {
    const struct half_edge *edges; /* of one kind, in stored order */
    size_t count;                  /* from 1 to UINT32_MAX */
    uint64_t anchor;
    bool is_last; /* of its record */
};

/* What the groups of a part share. The vectors are scratch space, and start empty. */
struct group_writer {
    uint64_t first_neighbor;
    uint64_t neighbor_span;
    VECTOR(uint64_t) values;
    VECTOR(struct keyed) by_neighbor;
};

/* The size of a group's neighbours in each form. */
struct group_sizes {
    uint64_t far_bits;
    uint64_t near_bits;
};

/* Less the part's first neighbour. */
uint64_t group_writer_lowest(const struct group_writer *writer, const struct group_draft *group);

MUST_CHECK pith_status group_writer_measure(struct group_writer *writer,
                                            const struct group_draft *group,
                                            struct group_sizes *sizes);
MUST_CHECK pith_status group_writer_write(struct group_writer *writer, const struct edge_kind *kind,
                                          bool is_local, const struct group_draft *group,
                                          struct bit_writer *part);
void group_writer_free(struct group_writer *writer);

#endif
