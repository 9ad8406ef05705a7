/* One call on the server. A call_kind gives it behaviour; this module does its I/O.
 *
 * 1. A call belongs to one RPC thread, which runs all its handlers. They must not wait.
 * 2. Every call is finished exactly once, even after a cancellation. It is freed when it has been
 *    finished and its last event has been handled. So a job or a thread that works for a call may
 *    use it, and start its I/O, for as long as the call is unfinished.
 * 3. At most one read and one write are under way. A write is complete once the client's flow
 *    control has let it through, so a slow reader holds back whatever waits for `on_written`.
 * 4. A reply counts against the memory budget until its write is complete, and a call gives back
 *    all that it was charged before it is freed.
 */
#ifndef PITH_RPC_CALL_H
#define PITH_RPC_CALL_H

#include <stdatomic.h>
#include <sys/queue.h>

#include "rpc/admin.h"
#include "rpc/transport.h"

enum {
    CALL_MAX_REQUEST_BYTES = 256 << 20, /* room for a few of the largest values */
    CALL_MAX_PARSED_BYTES = 512 << 20,
    CALL_OVERHEAD_BYTES = 8 << 10, /* about what the core holds for a call, with a small reply */
    CALL_ANSWER_BYTES = 4 << 20,   /* what gRPC clients accept by default */
};

struct call;

/* An event, which is its own tag on a completion queue. */
struct completion {
    void (*handle)(struct completion *event, bool succeeded);
    struct call *call; /* NULL for the server's own events */
};

struct call_kind {
    size_t size; /* of a struct that starts with a struct call; it is zeroed */
    bool streams_requests;
    bool serves_while_stopping; /* other kinds are refused then */
    /* Takes each request, or NULL when there are no more. The first is read without being asked
     * for, and so starts the call. */
    void (*on_read)(struct call *call, grpc_byte_buffer *request);
    /* The rest are optional. */
    void (*on_written)(struct call *call);
    /* The client left, the deadline passed, or the server hung up. May follow call_finish. */
    void (*on_cancelled)(struct call *call);
    /* The stages of rpc/drain.h, for a call that was admitted and is unfinished. A kind that has
     * either must finish its calls on their own thread. */
    void (*on_stopping)(struct call *call);
    void (*on_overdue)(struct call *call);
    void (*destroy)(struct call *call);
};

struct method {
    const char *path;
    const struct call_kind *kind;
    const struct operation *operation; /* for a single request */
    bool counts;
    enum admin_op admin_op; /* for admin_kind */
};

struct call {
    struct services *services;
    const struct method *method;
    uint64_t deadline_ns; /* 0 is none */
    atomic_bool cancelled;
    bool admitted; /* it began before the server began to stop */
    bool finished;

    /* The rest is private. */
    grpc_call *handle;
    atomic_uint events_due;
    int64_t charged_bytes; /* apart from its replies */
    bool headers_sent;
    int closed_early;
    struct completion read, written, closed, ended;
    struct completion stopping, overdue; /* these two and `link` are rpc/drain.c's */
    LIST_ENTRY(call) link;
    grpc_byte_buffer *request, *reply, *last_reply;
    size_t reply_bytes; /* of whichever is being sent */
};

/* Takes over `handle` and `request`, which is the first message unless the kind streams them.
 * Returns false if memory is short, and the client has then been told. */
bool call_begin(struct services *services, const struct method *method, grpc_call *handle,
                gpr_timespec deadline, grpc_byte_buffer *request);

/* Runs an event's handler. Returns true if that was the end of its call. */
bool call_dispatch(struct completion *event, bool succeeded);

/* Counts memory that the call holds against the budget, or with a negative amount gives it back.
 * On the call's own thread. */
void call_charge(struct call *call, int64_t bytes);

void call_read(struct call *call);
/* Takes over `reply`. */
void call_write(struct call *call, grpc_byte_buffer *reply);
/* Takes over `status` and `last_reply`, which may be NULL and must be while a write is under way.
 * On any thread but the call's own, the call may be gone by the time this returns. */
void call_finish(struct call *call, grpc_byte_buffer *last_reply, pith_status status);

/* Has the call's thread run `handle`. The event may be posted again once that has begun. */
void call_post(struct call *call, struct completion *event,
               void (*handle)(struct completion *event, bool succeeded));

#endif
