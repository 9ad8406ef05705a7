/* Requests between the servers of a cluster. Each pair shares one gRPC stream in each direction, so
 * requests that wait at the same time travel in one message. What they mean is up to cluster/.
 *
 * 1. A request is delivered at most once. Requests and answers may overtake one another, and a
 *    large one does not hold up the small ones.
 * 2. Every call ends: with its answer; by its pace; or with UNAVAILABLE when the stream breaks, or
 *    when the other side has been silent for PEER_SILENCE_MS. A server whose handler is slow is not
 *    silent.
 */
#ifndef PITH_RPC_PEERS_H
#define PITH_RPC_PEERS_H

#include <stdatomic.h>

#include "runtime/pace.h"
#include "runtime/vector.h"
#include "store/pith.h"

enum {
    PEER_SILENCE_MS = 3000,
    /* A call that passes either of these ends with RESOURCE_EXHAUSTED. */
    PEER_MAX_BODY_BYTES = 1 << 30, /* of a request or an answer */
    PEER_MAX_CALLS = 1 << 16,      /* under way to one address */
};

/* What a request is, and whom it is for. */
struct peer_label {
    uint64_t cluster;
    uint64_t member;
    uint32_t kind;
};

/* ---- Asking ---- */

/* It is the sender's again at `done`, and nothing reads `body` after that. */
struct peer_call {
    struct peer_label label;
    pith_bytes body;
    struct pace pace; /* noticed within some tens of milliseconds, and passed on to the handler */
    /* Called once, on any thread, and perhaps before peers_send returns. It must not wait. */
    void (*done)(struct peer_call *call);

    /* The sender frees these two. */
    pith_status status;
    byte_buffer answer;
    bool was_sent; /* if not, the failure left the other server untouched */
};

struct peers;
struct tls;

/* `tls` must outlast it, or be NULL for plain text. */
MUST_CHECK pith_status peers_start(const struct tls *tls, struct peers **peers);
/* Fails the calls that are under way, and all later ones. */
void peers_close(struct peers *peers);
/* Closes and frees it, once no other thread is in peers_send. NULL is allowed. */
void peers_stop(struct peers *peers);

/* Any thread, or a fiber. It never waits for the network. It connects as need be; for a moment
 * after a failure to connect, calls to that address fail at once. */
void peers_send(struct peers *peers, const char *address, struct peer_call *call);

/* ---- Answering ---- */

/* It lasts, with its body, until it is answered. server_stop cancels its pace, and waits for that.
 */
struct peer_request {
    struct peer_label label;
    pith_bytes body;
    struct pace pace; /* cancelled if the asker gives up, or the stream breaks */
    /* Must be called once. Any thread, or a fiber. It takes over the status and the answer. */
    void (*answer)(struct peer_request *request, pith_status status, byte_buffer answer);
};

struct peer_service {
    /* On an RPC thread, so it must not wait. */
    void (*handle)(void *context, struct peer_request *request);
    void *context;
    /* The cluster's id, which a stream must show before it is read. While it is 0, none can. */
    const atomic_uint_fast64_t *cluster;
};

#endif
