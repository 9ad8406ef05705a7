/* Holds the calls in flight and the open streams to their limits, and makes room at the cost of
 * clients that have stopped reading.
 *
 * 1. A call has at most one place, from its start until it is finished.
 * 2. A streamed read starts as a call in flight, and becomes an open stream if it needs a second
 *    message. So clients that do not read keep out neither unary calls nor short streams.
 * 3. A call is among the senders while a reply of it is under way, and so cannot be freed. That is
 *    what lets any thread end it.
 */
#ifndef PITH_RPC_GATE_H
#define PITH_RPC_GATE_H

#include <pthread.h>
#include <stdatomic.h>
#include <sys/queue.h>

#include "runtime/status.h"
#include "store/pith.h"

struct call;

enum place {
    PLACE_NONE, /* the call needs none, or its kind has a limit of its own */
    PLACE_CALL,
    PLACE_LARGE_BATCH,
    PLACE_WATCH,
    PLACE_ANONYMOUS_WATCH,
    PLACE_STREAM, /* last, since these are listed and not only counted */
};

/* A call's standing at the gate. The gate's lock guards all but `place`. */
struct pass {
    enum place place;
    bool is_open_stream, is_sender;
    char *connection; /* of an open stream */
    uint64_t sending_since_ns;
    TAILQ_ENTRY(call) among_streams, among_senders;
};

struct gate {
    atomic_size_t counts[PLACE_STREAM];
    pthread_mutex_t lock; /* guards the rest */
    size_t stream_count;
    TAILQ_HEAD(, call) streams;
    TAILQ_HEAD(, call) senders; /* the longest waiting first */
};

void gate_init(struct gate *gate);

/* Errors, of these three: RESOURCE_EXHAUSTED. The last does nothing for one that is open already.
 */
MUST_CHECK pith_status gate_enter(struct call *call);
MUST_CHECK pith_status gate_enter_large_batch(struct call *call);
MUST_CHECK pith_status gate_open_stream(struct call *call);
void gate_leave(struct call *call);

static inline bool gate_has_several_calls(const struct gate *gate)
{
    return atomic_load_explicit(&gate->counts[PLACE_CALL], memory_order_relaxed) > 1;
}

/* Around each reply. */
void gate_note_sending(struct call *call);
void gate_note_sent(struct call *call);

#endif
