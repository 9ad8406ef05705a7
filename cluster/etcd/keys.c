#include "cluster/etcd/keys.h"

#include <inttypes.h>
#include <stdio.h>

#include "cluster/map.h"

enum {
    ID_DIGITS = 16
};

pith_status cluster_keys_make(const char *name, uint64_t member, struct cluster_keys *keys)
{
    static const char allowed[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                  "0123456789._-";
    pith_bytes given = pith_string(name);
    if (given.size == 0 || given.size > CLUSTER_NAME_MAX_BYTES ||
        strspn(name, allowed) != given.size) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "'%.*s' is not a cluster's name: use 1 to %d letters, digits, '.', '_' "
                          "or '-'",
                          BYTES_SHOWN(given), CLUSTER_NAME_MAX_BYTES);
    }
    (void)snprintf(keys->prefix, sizeof(keys->prefix), "/pith/%s/", name);
    (void)snprintf(keys->end, sizeof(keys->end), "/pith/%s%c", name, '/' + 1);
    (void)snprintf(keys->map, sizeof(keys->map), "/pith/%s/map", name);
    (void)snprintf(keys->own, sizeof(keys->own), "/pith/%s/members/%016" PRIx64, name, member);
    return STATUS_OK;
}

struct etcd_span cluster_keys_span(const struct cluster_keys *keys)
{
    return (struct etcd_span){pith_string(keys->prefix), pith_string(keys->end)};
}

uint64_t cluster_keys_member(const struct cluster_keys *keys, pith_bytes key)
{
    static const char digits[] = "0123456789abcdef";
    size_t size = strlen(keys->own);
    if (key.size != size || memcmp(key.data, keys->own, size - ID_DIGITS) != 0) {
        return NO_MEMBER;
    }
    uint64_t member = 0;
    for (size_t i = size - ID_DIGITS; i < size; i++) {
        const char *digit = memchr(digits, key.data[i], sizeof(digits) - 1);
        if (digit == NULL) {
            return NO_MEMBER;
        }
        member = member << 4 | (uint64_t)(digit - digits);
    }
    return member;
}
