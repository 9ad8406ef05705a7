/* The coordinator's decisions, as a state machine with no I/O inside: who is a member, who is the
 * primary, and where the replicas should be. It only edits the map. The primary moves the data.
 *
 * 1. It never puts a replica in sync. It takes one out only if it is leaving, and the shard has all
 *    its replicas in sync without it, on members that attend.
 * 2. It names a primary only once the last one's session has ended, and from the members that have
 *    shard 0 in sync. The primary's own copy of shard 0 stays until the primary has given way.
 * 3. All that it remembers is since when each member has been away. A new coordinator starts those
 *    clocks again, which can only delay a repair.
 */
#ifndef PITH_CLUSTER_PROTOCOL_COORDINATOR_H
#define PITH_CLUSTER_PROTOCOL_COORDINATOR_H

#include "cluster/map.h"

struct absence {
    uint64_t member;
    uint64_t since_ns;
};

/* Zeroed but for `grace_ns`, it is new. */
struct coordinator {
    uint64_t grace_ns; /* how long a member may be away before its replicas are made elsewhere */
    VECTOR(struct absence) absences;
};

/* Forgets the absences. It can be used again. */
void coordinator_reset(struct coordinator *coordinator);

/* Edits the map, which etcd held at the same revision as the roster. If *changed, the caller tries
 * to store it. Call it on every change, and a few times a second. */
MUST_CHECK pith_status coordinator_decide(struct coordinator *coordinator, const roster *attendees,
                                          uint64_t now_ns, struct cluster_map *map, bool *changed);

/* ---- What operators ask for. Any server may store the result. ---- */

/* The first map, which the caller frees even after a failure. With 0 there are four shards for each
 * server, and three replicas or as many as there are servers.
 * Errors: INVALID_ARGUMENT; FAILED_PRECONDITION for fewer servers than replicas. */
MUST_CHECK pith_status plan_init(const roster *attendees, uint64_t id, uint32_t shards,
                                 uint32_t replicas, struct cluster_map *map);

/* Errors: NOT_FOUND; FAILED_PRECONDITION if too few that attend would be left for the replicas. */
MUST_CHECK pith_status plan_drain(struct cluster_map *map, const roster *attendees, uint64_t member,
                                  bool is_draining);

/* For good. Errors: NOT_FOUND; FAILED_PRECONDITION if it attends and has replicas or is the
 * primary, or if it has the only one in sync of some shard. */
MUST_CHECK pith_status plan_remove(struct cluster_map *map, const roster *attendees,
                                   uint64_t member);

/* Plans at once all the moves that the coordinator would make a few at a time. */
MUST_CHECK pith_status plan_rebalance(struct cluster_map *map, const roster *attendees);

/* Errors: INVALID_ARGUMENT; FAILED_PRECONDITION for a rise beyond the members that attend and are
 * not draining. */
MUST_CHECK pith_status plan_replicas(struct cluster_map *map, const roster *attendees,
                                     uint32_t replicas);

/* How many replicas are coming or going, or are yet to be planned for a draining member or a new
 * number of replicas. */
uint32_t plan_count_moves(const struct cluster_map *map);

#endif
