/* The asking end of the stream to one peer, which it makes again whenever calls need one. */
#ifndef PITH_RPC_PEER_LINK_H
#define PITH_RPC_PEER_LINK_H

#include "rpc/peers.h"
#include "rpc/transport.h"

struct peer_link;

/* Its events come on `queue`. Errors: INVALID_ARGUMENT. */
MUST_CHECK pith_status peer_link_make(const char *address, const struct tls *tls,
                                      grpc_completion_queue *queue, struct peer_link **link);
/* Once it has been closed, and the queue has no more events. */
void peer_link_free(struct peer_link *link);

enum peer_link_need {
    PEER_LINK_NO_TICK, /* the call was refused */
    PEER_LINK_TICK_SOON,
    PEER_LINK_TICK_NOW, /* to connect */
};

/* Any thread. */
enum peer_link_need peer_link_send(struct peer_link *link, struct peer_call *call);

/* Any thread. Fails its calls, and all later ones, with copies of the failure. */
void peer_link_close(struct peer_link *link, pith_status failure);

/* These two are for the queue's thread. */
void peer_link_dispatch(void *tag, bool succeeded);

/* Connects, checks the paces, and counts `waited_ns` towards the peer's silence. Returns whether
 * calls are under way, and it must then be called again soon. */
bool peer_link_tick(struct peer_link *link, uint64_t waited_ns);

#endif
