/* What servers ask of one another. A server asks itself in the same way, without the network. */
#ifndef PITH_CLUSTER_MESSAGES_H
#define PITH_CLUSTER_MESSAGES_H

#include "cluster/state.h"

/* The file that answers each is named. */
enum message_kind {
    MESSAGE_ORDER,  /* following.c */
    MESSAGE_MOMENT, /* leading.c */
    MESSAGE_CLAIM,  /* moments.c */
    MESSAGE_CALLS,  /* serve_calls.c */
    MESSAGE_WRITES, /* forwarder.c */
    MESSAGE_FETCH,  /* copying.c, and the next three */
    MESSAGE_STAGE,
    MESSAGE_OFFER,
    MESSAGE_PIECE,
    MESSAGE_CHORE,      /* chores.c */
    MESSAGE_STANDING,   /* standing.c */
    MESSAGE_CONGESTION, /* congestion.c */
    MESSAGE_POST,       /* boards.c, and the next */
    MESSAGE_WITHDRAW,
    MESSAGE_KIND_COUNT,
};

/* Zeroed, then given a member, a body, and optionally a pace in `call`. */
struct message {
    struct peer_call call; /* has the status and the answer */
    uint64_t member;
    byte_buffer body;
    struct countdown *waiter;
    struct peer_request request; /* if it is to this server */
};

/* Any thread, or a fiber. `done` is as in a peer_call. A member that holds no lease is UNAVAILABLE.
 */
void message_send(struct cluster *cluster, enum message_kind kind, struct message *message,
                  void (*done)(struct peer_call *call));

/* The same, for countdown_wait. */
void message_start(struct cluster *cluster, enum message_kind kind, struct message *message,
                   struct countdown *waiter);

/* Sends it and waits. Returns its status. */
MUST_CHECK pith_status message_ask(struct cluster *cluster, enum message_kind kind,
                                   struct message *message);

/* Sends a copy of the body, which is not empty, and neither waits nor learns if it was lost. */
void message_tell(struct cluster *cluster, enum message_kind kind, uint64_t member,
                  pith_bytes body);

/* Frees what it holds. */
void message_free(struct message *message);

/* One message to each member that holds a lease, with the same body. */
struct broadcast {
    struct outlook *outlook;
    struct message *messages;
    const char **addresses; /* by message */
    size_t count;
};

/* It waits for them all. Free it even after a failure, which is not that of any message. */
MUST_CHECK pith_status broadcast_ask(struct cluster *cluster, enum message_kind kind,
                                     pith_bytes body, struct pace pace,
                                     struct broadcast *broadcast);
void broadcast_free(struct broadcast *broadcast);

/* Fits struct peer_service. */
void message_handle(void *cluster, struct peer_request *request);

#endif
