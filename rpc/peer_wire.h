/* The frames of pith.v1.PeerService, for both ends of a stream. No I/O, and no locks.
 *
 * 1. A message takes the parcels that fit in one frame, in order, and then one piece of a longer
 *    one. The longer ones take turns. So neither sort can hold up the other.
 * 2. A message is a copy: nothing reads a parcel's body once it has left the outbox.
 */
#ifndef PITH_RPC_PEER_WIRE_H
#define PITH_RPC_PEER_WIRE_H

#include <pith/v1/peer.pb-c.h>
#include <sys/queue.h>

#include "rpc/peers.h"
#include "rpc/transport.h"

#define PEER_METHOD "/pith.v1.PeerService/Exchange"
#define FRAME_TYPE(name) PITH__V1__PEER_FRAME_TYPE__PEER_FRAME_TYPE_##name

enum {
    PEER_PIECE_BYTES = 256 << 10,
    PEER_MESSAGE_BYTES = 1 << 20,
    PARCEL_BUCKETS = 1024,
};

typedef Pith__V1__PeerFrame peer_frame;

/* Both directions are the same on the wire, so one type stands for them. */
typedef Pith__V1__ExchangeRequest peer_message;

/* A request, an answer or a cancellation. It borrows its status and its body. */
struct parcel {
    uint64_t id;
    Pith__V1__PeerFrameType type;
    struct peer_label label; /* these two are a request's */
    uint64_t deadline_ns;
    pith_status status; /* an answer's */
    pith_bytes body;

    bool is_queued;
    size_t sent_bytes;
    TAILQ_ENTRY(parcel) in_queue; /* its owner's to use while it is not queued */
    LIST_ENTRY(parcel) in_table;
};

TAILQ_HEAD(parcel_queue, parcel);

/* NULL if it is empty. */
struct parcel *parcel_queue_pop(struct parcel_queue *queue);

/* ---- Parcels by id ---- */

/* Zeroed, it is empty. */
struct parcel_table {
    LIST_HEAD(, parcel) buckets[PARCEL_BUCKETS];
    size_t count;
};

void parcel_table_add(struct parcel_table *table, struct parcel *parcel);
void parcel_table_remove(struct parcel_table *table, struct parcel *parcel);
struct parcel *parcel_table_find(const struct parcel_table *table, uint64_t id);
/* The one after `parcel`, or the first after NULL. Gives NULL at the end. */
struct parcel *parcel_table_next(const struct parcel_table *table, const struct parcel *parcel);

/* ---- Sending ---- */

struct outbox {
    struct parcel_queue whole, pieced;
    Pith__V1__PeerFrameType signal; /* a ping or a pong for the next message, or 0 */
    struct arena arena;
};

void outbox_init(struct outbox *outbox);
/* The parcels are not its to free. */
void outbox_free(struct outbox *outbox);

void outbox_add(struct outbox *outbox, struct parcel *parcel);
/* Does nothing if it is not queued. */
void outbox_remove(struct outbox *outbox, struct parcel *parcel);
bool outbox_is_empty(const struct outbox *outbox);

/* Makes the next message, and moves the parcels that it completes to `sent`. After a failure,
 * frames have been lost, so the stream must end. */
MUST_CHECK pith_status outbox_pack(struct outbox *outbox, struct parcel_queue *sent,
                                   grpc_byte_buffer **message);

/* ---- Receiving ---- */

/* Destroys the buffer. Errors: INVALID_ARGUMENT, RESOURCE_EXHAUSTED. */
MUST_CHECK pith_status peer_message_unpack(grpc_byte_buffer *buffer, struct arena *arena,
                                           const peer_message **message);

/* INVALID_ARGUMENT. */
MUST_CHECK NEVER_NULL pith_status peer_frame_refuse(const peer_frame *frame, const char *why);

/* A body that is arriving. Zeroed, it expects nothing. Its owner frees `bytes`. */
struct assembly {
    byte_buffer bytes;
    size_t missing_bytes;
    bool was_dropped; /* there was no memory for it, so its pieces are only counted */
};

/* These take a body's first frame, and each later one. Errors: INVALID_ARGUMENT. */
MUST_CHECK pith_status assembly_begin(struct assembly *assembly, const peer_frame *frame);
MUST_CHECK pith_status assembly_extend(struct assembly *assembly, const peer_frame *frame);

#endif
