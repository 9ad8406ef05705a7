/* A server's standing in etcd: its lease, the election of the coordinator, and its copy of the map.
 * It runs on threads of its own, and recovers by itself from whatever etcd does, but for losing
 * its history. Then it logs an error, keeps its last outlook, and never has a lease again.
 *
 * 1. An outlook is what etcd held at one revision, and a later one is never older. So if its map
 *    names a session that its roster lacks, that session has ended for good.
 * 2. There is no outlook until etcd has been read, and the first is no older than the start.
 * 3. registry_has_lease turns false before etcd can end the session, whatever is delayed or paused.
 * 4. A server never has two sessions at once. After one has ended, it begins the next.
 */
#ifndef PITH_CLUSTER_REGISTRY_H
#define PITH_CLUSTER_REGISTRY_H

#include <stdatomic.h>

#include "cluster/map.h"

/* It never changes, and is shared by count. */
struct outlook {
    atomic_size_t holders;
    int64_t revision;
    bool has_map; /* false before `pith cluster init`, and if there is damage */
    struct cluster_map map;
    pith_status damage; /* why a map that is there cannot be read */
    roster attendees;
    uint64_t coordinator; /* or NO_MEMBER; it is this process only if `session` is not 0 */
    uint64_t session;     /* this server's, if it is among the attendees; else 0 */
};

/* NULL is allowed in both. */
struct outlook *outlook_hold(struct outlook *outlook);
void outlook_release(struct outlook *outlook);

struct tls;

struct registry_options {
    const char *endpoints; /* HOST:PORT[,HOST:PORT...] */
    const struct tls *tls; /* as for etcd_open */
    const char *cluster;   /* its name */
    uint64_t member;
    const char *address; /* at which the others reach this server */
    unsigned lease_s;
    /* Given the first outlook, before this server begins a session; and each later one, before it
     * is published. On a failure the registry ends its session, and does nothing more. */
    pith_status (*admit)(void *context, const struct outlook *outlook);
    /* After each new outlook, and after `admit` has failed. It must not wait. */
    void (*on_change)(void *context);
    void *context;
};

struct registry;

/* Does not wait for etcd. The strings are copied. Errors: INVALID_ARGUMENT. */
MUST_CHECK pith_status registry_start(const struct registry_options *options,
                                      struct registry **registry);
/* Ends the session at once if etcd can be reached, and makes later calls fail. It waits for that,
 * a few seconds at most. Any thread but an actor. */
void registry_leave(struct registry *registry);
/* Leaves, and frees it. NULL is allowed. */
void registry_stop(struct registry *registry);

/* These three are for any thread, an actor too. The caller releases the outlook, which may be NULL.
 */
struct outlook *registry_outlook(struct registry *registry);
/* Whether this session is sure to be alive now. It takes no lock. */
bool registry_has_lease(struct registry *registry, uint64_t session);
/* A copy of the failure of `admit`, or success. */
MUST_CHECK pith_status registry_refusal(struct registry *registry);

/* Puts the map in place of the one at its `revision`. It waits a few seconds at most. After a
 * success or ABORTED, the outlook is already past that revision. With `as_coordinator`, this server
 * must also still be the coordinator.
 * Errors: ABORTED if it lost; UNAVAILABLE, after which the map may be replaced all the same. */
MUST_CHECK pith_status registry_replace_map(struct registry *registry,
                                            const struct cluster_map *map, bool as_coordinator);

#endif
