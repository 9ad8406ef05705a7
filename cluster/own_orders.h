/* The primary's orders to its own follower. Like those to any other member, they fail at their
 * deadline even if the follower is stuck, as on a disk that hangs. */
#ifndef PITH_CLUSTER_OWN_ORDERS_H
#define PITH_CLUSTER_OWN_ORDERS_H

#include "cluster/messages.h"

/* Free it with memory_free, once the follower has stopped. */
MUST_CHECK pith_status own_orders_create(struct own_orders **orders);

/* For message_send. It takes the message's body. */
void own_orders_send(struct cluster *cluster, struct message *message);

/* On the keeper. */
void own_orders_expire(struct cluster *cluster);

#endif
