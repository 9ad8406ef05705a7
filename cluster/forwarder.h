/* The thread that sends this server's writes to the primary, in order, a batch at a time.
 *
 * Every write has a request id by then, so a batch whose fate is unknown is sent again, to whoever
 * is the primary next. A client that stays with this server sees only a pause.
 */
#ifndef PITH_CLUSTER_FORWARDER_H
#define PITH_CLUSTER_FORWARDER_H

#include "cluster/messages.h"

MUST_CHECK pith_status forwarder_start(struct cluster *cluster);
/* Answers what was submitted, and frees it. */
void forwarder_stop(struct cluster *cluster);

/* Fits struct cluster_ports. */
void forwarder_submit(void *context, struct submission *submission);

/* Answers MESSAGE_WRITES, on the primary: each write's status and outcome. */
void forwarder_take_writes(struct cluster *cluster, struct peer_request *request);

#endif
