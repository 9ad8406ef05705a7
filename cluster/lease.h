/* How long a server may rely on its lease. It does no I/O, so the simulation uses it too. */
#ifndef PITH_CLUSTER_LEASE_H
#define PITH_CLUSTER_LEASE_H

#include <stdint.h>

/* etcd counts from when it got the request, which is after it was sent. A fifth is left over, for
 * clocks that run at different rates. */
static inline uint64_t lease_trusted_until_ns(uint64_t sent_ns, uint64_t granted_ns)
{
    return sent_ns + granted_ns / 5 * 4;
}

/* How long after one renewal the next is sent. */
static inline uint64_t lease_renewal_ns(uint64_t granted_ns)
{
    return granted_ns / 10;
}

#endif
