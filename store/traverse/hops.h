/* The nodes within k hops, for many queries at once.
 *
 * 1. A query begins alone, and stays so while its hops are small.
 * 2. At a large hop it looks for a group that is running with the same walk. If there is none it
 *    goes on at once, as a group of one. Otherwise it forgets what it has found, and waits.
 * 3. When a group ends, the query that has waited longest leads up to 64 of those that wait, from
 *    the start, on its own fiber and on a new snapshot.
 * 4. A leader sends away those whose patience has ended, in its group or waiting. If its own ends,
 *    its group goes back to waiting. So do those that go far deeper than the leader.
 */
#ifndef PITH_STORE_TRAVERSE_HOPS_H
#define PITH_STORE_TRAVERSE_HOPS_H

#include "store/traverse/engine.h"

/* Zeroed, it is empty. It must not move. */
struct reach {
    uint64_t count;
    VECTOR(struct hit_set) levels; /* numbers, from one hop on; none if only the count is needed */
    struct purse purse;
    struct call_context snapshot; /* of its group, if it had one */
};

/* For a PITH_NEIGHBORS query. It may move the query on to a newer snapshot, until reach_free, which
 * must follow even a failure. */
MUST_CHECK pith_status reach_find(struct query *query, struct reach *reach);
void reach_free(struct reach *reach);

/* How many queries have the turn, or wait for it. Any thread. */
size_t reach_queue_length(pith_db *db);

#endif
