/* From a cluster's keys to an outlook.
 *
 * The coordinator is the attendee whose key was created first. A new key is always younger, so a
 * coordinator stays one for exactly as long as its key lasts.
 */
#ifndef PITH_CLUSTER_ETCD_OUTLOOK_H
#define PITH_CLUSTER_ETCD_OUTLOOK_H

#include "cluster/etcd/keys.h"
#include "cluster/registry.h"

/* An outlook, with what only the registry needs to know of its keys. */
struct survey {
    struct outlook *outlook;
    size_t key_count;
    int64_t map_revision;     /* even of a damaged map; 0 if there is none */
    int64_t elected_revision; /* at which the coordinator's key was created */
};

/* `session` is this server's, or 0. The caller releases the outlook. */
MUST_CHECK pith_status survey_make(const struct cluster_keys *keys,
                                   const struct etcd_reading *reading, uint64_t session,
                                   struct survey *survey);

#endif
