/* The asking side of a bottom-up pass (store/traverse/gather.h): it copies a gathering's messages
 * to the hosts, which are the servers with a shard that this one lacks. They fit struct itinerary.
 */
#ifndef PITH_CLUSTER_POSTING_H
#define PITH_CLUSTER_POSTING_H

#include "cluster/moments.h"

size_t posting_count_hosts(struct itinerary *itinerary);
MUST_CHECK pith_status posting_send(struct itinerary *itinerary, struct gathering *gathering,
                                    const struct pace *pace);
void posting_withdraw(struct itinerary *itinerary, const struct gathering *gathering);

#endif
