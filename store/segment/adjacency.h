/* One direction of a segment's edges: for each row, a record of groups.
 *
 * A group holds a node's edges of one kind, which is a type and the flags below. It starts
 * with its kind (the gap from the last one) and its count less one, in gamma code. Then:
 *
 *     timed     ages: the kind's newest timestamp less each edge's, ascending, in Elias-Fano
 *               neighbours: packed, in the same order; a tie is in neighbour order
 *               for a long group, the edges' indexes in neighbour order, packed
 *     untimed   neighbours: ascending, in Elias-Fano
 *
 * Where neighbours are close to one another, the kind is "local", and a bit after each count says
 * whether the group is "near". A near group counts its neighbours from the row's anchor, which is
 * about where the lists of the rows around it start. If it is timed, they are packed from their own
 * lowest at their own width. If not, they are a gap list.
 *
 * So a time range is two searches, a count is a subtraction, any edge is reached directly, and a
 * group is stepped over unread. Loops have their own groups so that "both" can leave one half out.
 */
#ifndef PITH_STORE_SEGMENT_ADJACENCY_H
#define PITH_STORE_SEGMENT_ADJACENCY_H

#include "runtime/vector.h"
#include "store/bits/gap_list.h"
#include "store/bits/unpack.h"
#include "store/segment/part.h"

enum edge_flag {
    EDGE_TIMED = 1,
    EDGE_LOOP = 2,
    EDGE_HAS_PROPERTIES = 4,
    EDGE_TOMBSTONE = 8, /* no edge: it hides older segments' edges of this type to this neighbour */
    EDGE_FLAG_BITS = 4,
};

static inline unsigned edge_flags(bool is_timed, bool is_loop, bool has_properties)
{
    return (is_timed ? EDGE_TIMED : 0U) | (is_loop ? EDGE_LOOP : 0U) |
           (has_properties ? EDGE_HAS_PROPERTIES : 0U);
}

enum {
    LONGEST_SCANNED_GROUP = 256,
    ROWS_IN_AN_ANCHOR = 16,
    NEAR_WIDTH_BITS = 6,
};

struct edge_type {
    pith_bytes name;
    bool is_undirected;
};

struct edge_kind {
    const struct edge_type *type;
    unsigned flags;
    int64_t newest;
    uint64_t oldest_age;
};

struct adjacency {
    struct part part;
    struct edge_kind *kinds;
    bool *is_local; /* by kind */
    size_t kind_count;
    uint64_t first_neighbor; /* neighbours are stored less this */
    uint64_t neighbor_span;
    struct packed anchors; /* of every 16th row; each row after it adds one */
    uint64_t records;
    struct elias_fano offsets; /* of each row's record, in bits */
    /* Each row's first row in the table of edge properties. Empty if the table is, and for the
     * inward direction. */
    struct elias_fano property_rows;
};

struct edge_group {
    const struct edge_kind *kind;
    uint64_t count;
    uint64_t first_neighbor;
    uint64_t first_property_row;
    bool has_gaps;
    union {
        struct elias_fano sorted; /* ages if it is timed, and otherwise neighbours */
        struct gap_list gaps;
    };
    struct packed neighbors;
    struct packed by_neighbor;
};

/* What is left of a record. */
struct group_cursor {
    const struct adjacency *adjacency;
    struct bit_reader reader; /* it has failed if the record contradicts itself */
    uint64_t row;
    uint64_t end;
    uint64_t next_kind;
    uint64_t property_row;
};

/* It may wait. */
MUST_CHECK pith_status adjacency_load(struct adjacency *adjacency, struct paged_file *file,
                                      const struct edge_type *types, size_t type_count,
                                      uint64_t row_count);
void adjacency_close(struct adjacency *adjacency);

struct group_cursor adjacency_groups(const struct adjacency *adjacency, uint64_t row);

/* Where the records of up to 64 rows are. `wanted` has a bit for each that counts; the others are
 * given empty ones. */
void adjacency_find_records(const struct adjacency *adjacency, const uint64_t *rows, size_t count,
                            uint64_t wanted, struct interval *records);

static inline uint64_t adjacency_property_row(const struct adjacency *adjacency, uint64_t row)
{
    return adjacency->property_rows.count > 0 ? elias_fano_get(&adjacency->property_rows, row) : 0;
}

/* As adjacency_groups, but the cursor's `property_row` is left to the caller. */
static inline struct group_cursor adjacency_groups_in(const struct adjacency *adjacency,
                                                      uint64_t row, struct interval record)
{
    return (struct group_cursor){
        .adjacency = adjacency,
        .reader = {&adjacency->part.pages.window, adjacency->records + record.start, false},
        .row = row,
        .end = adjacency->records + record.end,
    };
}

bool group_cursor_next(struct group_cursor *cursor, struct edge_group *group);

/* The quick way through up to 64 records, for which `wanted` has a bit each: adds to each one's sum
 * the entries of its neighbours, by the kinds that have a bit in `kinds`. Returns the bits of those
 * that it did, which depend on the processor and the data but not on what is in memory. */
uint64_t adjacency_sum_neighbors(const struct adjacency *adjacency, const struct interval *records,
                                 uint64_t wanted, uint64_t kinds, struct sum_table table,
                                 pith_word *sums);

static inline bool edge_group_is_timed(const struct edge_group *group)
{
    return (group->kind->flags & EDGE_TIMED) != 0;
}

/* Where a reader of a group is. Zeroed, it is at the start. */
struct edge_place {
    union {
        struct elias_fano_cursor sorted;
        struct gap_cursor gaps;
    };
};

static inline struct edge_place edge_group_seek(const struct edge_group *group, uint64_t index)
{
    if (index == 0) {
        return (struct edge_place){.gaps = {0}};
    }
    if (group->has_gaps) {
        return (struct edge_place){.gaps = gap_list_seek(&group->gaps, index)};
    }
    return (struct edge_place){.sorted = elias_fano_seek(&group->sorted, index)};
}

/* Reads a group's edges in order. The timestamp of an untimed edge is 0. */
static inline void edge_group_next(const struct edge_group *group, struct edge_place *place,
                                   uint64_t *neighbor, int64_t *timestamp)
{
    if (group->has_gaps) {
        *neighbor = group->first_neighbor + gap_list_next(&group->gaps, &place->gaps);
        *timestamp = 0;
        return;
    }
    uint64_t index = place->sorted.index;
    uint64_t value = elias_fano_next(&group->sorted, &place->sorted);
    bool timed = edge_group_is_timed(group);
    *neighbor = group->first_neighbor + (timed ? packed_get(&group->neighbors, index) : value);
    *timestamp = timed ? (int64_t)((uint64_t)group->kind->newest - value) : 0;
}

/* The neighbours of the next `count` edges, several times as fast. Only this may read on from the
 * place that it leaves. */
void edge_group_read(const struct edge_group *group, struct edge_place *place, uint64_t *neighbors,
                     size_t count);

/* The edges of a timed group from `since` to `until`, both included. */
struct interval edge_group_between(const struct edge_group *group, int64_t since, int64_t until);

/* The edges that have this neighbour and, if the group is timed, this timestamp. */
struct interval edge_group_alike(const struct edge_group *group, int64_t timestamp,
                                 uint64_t neighbor);

typedef VECTOR(struct interval) interval_list;

/* Appends the edges that have one of these neighbours, which ascend. */
MUST_CHECK pith_status edge_group_find(const struct edge_group *group, const uint64_t *neighbors,
                                       size_t count, interval_list *found);

#endif
