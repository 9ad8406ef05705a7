/* What a cluster keeps in etcd.
 *
 *     key                       value                  lease
 *     /pith/NAME/map            from map_encode        none
 *     /pith/NAME/members/ID     the member's address   the member's session
 *
 * ID is 16 hexadecimal digits, in lower case. Any other key is ignored.
 */
#ifndef PITH_CLUSTER_ETCD_KEYS_H
#define PITH_CLUSTER_ETCD_KEYS_H

#include "cluster/etcd/client.h"

enum {
    CLUSTER_NAME_MAX_BYTES = 64,
    CLUSTER_KEY_BYTES = CLUSTER_NAME_MAX_BYTES + 40,
};

struct cluster_keys {
    char prefix[CLUSTER_KEY_BYTES];
    char end[CLUSTER_KEY_BYTES]; /* the first key past the prefix */
    char map[CLUSTER_KEY_BYTES];
    char own[CLUSTER_KEY_BYTES];
};

/* Errors: INVALID_ARGUMENT. */
MUST_CHECK pith_status cluster_keys_make(const char *name, uint64_t member,
                                         struct cluster_keys *keys);

struct etcd_span cluster_keys_span(const struct cluster_keys *keys);

/* Whose key it is, or NO_MEMBER. */
uint64_t cluster_keys_member(const struct cluster_keys *keys, pith_bytes key);

#endif
