/* Where the replicas should be. Private to the coordinator and the operators' plans.
 *
 * 1. A copy that is not leaving is said to stay. A shard should have `replica_count` that stay, and
 *    a member's load is how many stay on it.
 * 2. A copy is replaced only by one on a member of better standing, and is moved only to a member
 *    whose load is lower by two. So while the members stay as they are, it comes to rest.
 */
#ifndef PITH_CLUSTER_PROTOCOL_PLACEMENT_H
#define PITH_CLUSTER_PROTOCOL_PLACEMENT_H

#include "cluster/map.h"

/* From the best to the worst. */
enum standing {
    STANDING_GOOD,
    STANDING_AWAY, /* it keeps its copies, and gets no more */
    STANDING_DRAINING,
    STANDING_GIVEN_UP,
};

struct seat {
    uint64_t member;
    enum standing standing;
    bool attends;
    bool is_replaced; /* it is away, and another has its address */
    uint32_t load;
};

struct placement {
    struct cluster_map *map;
    struct seat *seats; /* by member, ascending */
    size_t seat_count;
    bool has_changed; /* the map */
};

/* Only members that were replaced start as given up. Close it even after a failure. */
MUST_CHECK pith_status placement_open(struct placement *placement, struct cluster_map *map,
                                      const roster *attendees);
void placement_close(struct placement *placement);

/* For a member of the map. */
struct seat *placement_seat(const struct placement *placement, uint64_t member);

/* Gives each shard the right number of copies on the best members, and drops those that have left.
 */
void placement_mend(struct placement *placement);

/* Whether every copy stays, and is in sync on a member that attends. */
bool placement_is_healthy(const struct placement *placement);

/* Evens out the loads of the members in good standing. */
void placement_balance(struct placement *placement, size_t most_moves);

#endif
