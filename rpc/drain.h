/* Brings the server's calls to an end before its connections are closed.
 *
 *     serving    Calls are admitted.
 *     stopping   New calls are refused. Those in flight have a few seconds to end by themselves.
 *     overdue    No write may start. Those that have started are waited for, however long they
 *                take, and then their answers have a moment to leave.
 *     drained    The calls that the others may have needed, those from peers, are told to end.
 *
 * 1. A call or a write is counted before the stage is read, and the stage is set before the counts
 *    are. So each is either refused or waited for.
 * 2. A call that wants to hear of the stages is listed from its admission until it is finished, and
 *    is not freed before that. That is what lets the stopping thread post to it.
 */
#ifndef PITH_RPC_DRAIN_H
#define PITH_RPC_DRAIN_H

#include "rpc/call.h"
#include "rpc/tally.h"

enum drain_stage {
    DRAIN_SERVING,
    DRAIN_STOPPING,
    DRAIN_OVERDUE,
    DRAIN_DRAINED,
};

struct drain {
    _Atomic(enum drain_stage) stage;
    struct tally calls;
    struct tally writes;
    pthread_mutex_t lock; /* guards the list, and changes of stage */
    LIST_HEAD(, call) listeners;
};

#define DRAIN_INITIALIZER                                                                          \
    {                                                                                              \
        .calls = TALLY_INITIALIZER, .writes = TALLY_INITIALIZER, .lock = PTHREAD_MUTEX_INITIALIZER \
    }

/* For rpc/call.c. */
bool drain_admit(struct drain *drain, struct call *call);
void drain_note_finished(struct drain *drain, struct call *call);
void drain_note_ended(struct drain *drain, const struct call *call);

/* Around a job that writes. End it before its call is finished. Errors: UNAVAILABLE if overdue. */
MUST_CHECK pith_status drain_begin_write(struct drain *drain);
void drain_end_write(struct drain *drain);

/* UNAVAILABLE, for work that the server will not take on. */
MUST_CHECK NEVER_NULL pith_status drain_refusal(void);

/* Goes through the stages. Calls may be left, but none with a write that is under way. */
void drain_run(struct drain *drain);

#endif
