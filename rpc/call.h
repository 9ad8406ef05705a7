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

#include "rpc/access.h"
#include "rpc/admin.h"
#include "rpc/gate.h"
#include "rpc/observer.h"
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
    size_t size;      /* of a struct that starts with a struct call; it is zeroed */
    enum place place; /* the limit that it starts under */
    bool streams_requests;
    bool serves_while_stopping; /* other kinds are refused then */
    /* Takes each request, or NULL when there are no more. The first is read without being asked
     * for, and so starts the call. From a caller with no role, none is read. */
    void (*on_read)(struct call *call, grpc_byte_buffer *request);
    /* The rest are optional. */
    void (*on_written)(struct call *call);
    /* The client left, the deadline passed, or the server hung up. May follow call_finish. */
    void (*on_cancelled)(struct call *call);
    /* The stages of rpc/drain.h, for a call that was admitted and is unfinished. A kind that has
     * either must finish its calls on their own thread. */
    void (*on_stopping)(struct call *call);
    void (*on_overdue)(struct call *call);
    /* A kind that has this outlasts the drain: its calls are admitted and not waited for, until
     * this tells them that it is over. It too must finish them on their own thread. */
    void (*on_drained)(struct call *call);
    void (*destroy)(struct call *call);
};

struct method {
    const char *path;
    const char *name;
    size_t index;   /* in the table of rpc/methods.h */
    enum role role; /* the least that may call it */
    const struct call_kind *kind;
    const struct operation *operation; /* for a single request */
    bool counts;
    enum admin_op admin_op; /* for admin_kind */
};

struct call {
    struct services *services;
    const struct method *method;
    struct identity identity;
    uint64_t deadline_ns; /* 0 is none */
    atomic_bool cancelled;
    bool admitted; /* it began before the server began to stop */
    bool finished;
    /* For the observer, which call_finish tells unless the kind has done so. */
    uint64_t began_ns;
    const pith_request *single_request;
    bool was_observed;

    /* The rest is private. */
    size_t method_index; /* even if the call is refused */
    grpc_call *handle;
    atomic_uint events_due;
    int64_t charged_bytes; /* apart from its replies */
    bool headers_sent;
    int closed_early;
    struct completion read, written, closed, ended;
    struct completion stopping, overdue, drained; /* these and `link` are rpc/drain.c's */
    LIST_ENTRY(call) link;
    STAILQ_ENTRY(call) among_postponed;
    struct pass pass; /* rpc/gate.c's */
    grpc_byte_buffer *request, *reply, *last_reply;
    size_t reply_bytes; /* of whichever is being sent */
};

/* Takes over `handle` and `request`, which is the first message if it was read ahead.
 * Returns false if memory is short, and the client has then been told. */
bool call_begin(struct services *services, const struct method *method, grpc_call *handle,
                const grpc_metadata_array *headers, gpr_timespec deadline,
                grpc_byte_buffer *request);

/* A Batch is costly to parse, so it waits until its thread has taken in the calls behind it. They
 * would otherwise pile up in the core, where the gate cannot count them. These two are about the
 * calling thread's; the event is for call_dispatch. */
bool call_has_postponed(void);
struct completion *call_take_postponed(void);

/* Runs an event's handler. Returns true if that was the end of its call. */
bool call_dispatch(struct completion *event, bool succeeded);

/* Counts memory that the call holds against the budget, or with a negative amount gives it back.
 * On the call's own thread. */
void call_charge(struct call *call, int64_t bytes);

/* The time, if there is an observer to want it. */
uint64_t call_observer_now_ns(const struct call *call);
/* It fills in the method and the duration. */
void call_observe(const struct call *call, uint64_t began_ns, struct observed_call observed);

void call_read(struct call *call);
/* Takes over `reply`. */
void call_write(struct call *call, grpc_byte_buffer *reply);
/* Takes over `status` and `last_reply`, which may be NULL and must be while a write is under way.
 * On any thread but the call's own, the call may be gone by the time this returns. */
void call_finish(struct call *call, grpc_byte_buffer *last_reply, pith_status status);

/* Ends the call for the client now, and so completes its reads and writes. It must still be
 * finished. Takes over `failure`. */
void call_abort(struct call *call, pith_status failure);

/* Has the call's thread run `handle`. The event may be posted again once that has begun. */
void call_post(struct call *call, struct completion *event,
               void (*handle)(struct completion *event, bool succeeded));

#endif
