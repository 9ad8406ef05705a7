/* The kinds of call that the server offers, each in a serve_*.c, and the state that they share. */
#ifndef PITH_RPC_SERVICES_H
#define PITH_RPC_SERVICES_H

#include "rpc/call.h"
#include "rpc/drain.h"
#include "rpc/limits.h"
#include "rpc/server.h"
#include "store/query/job.h"

struct services {
    pith_db *db;
    const struct tls *tls;
    const struct tokens *tokens;
    struct admin_service admin;
    struct peer_service peers;
    struct import_service import;
    struct call_observer observer;
    struct limits limits;
    atomic_uint admin_count;
    atomic_uint import_count;
    struct gate gate;
    struct drain drain;
};

extern const struct call_kind unary_query_kind;
extern const struct call_kind stream_query_kind;
extern const struct call_kind batch_kind;
extern const struct call_kind pipeline_kind;
extern const struct call_kind import_kind;
extern const struct call_kind admin_kind;
extern const struct call_kind peer_kind;
extern const struct call_kind health_check_kind;
extern const struct call_kind health_watch_kind;
extern const struct call_kind reflection_kind;

/* Whether the core reads a call's only request before we see the call. That saves a little time,
 * but would let a caller with no token fill the core's buffers. */
static inline bool services_read_ahead(const struct services *services,
                                       const struct call_kind *kind)
{
    return !kind->streams_requests && services->tokens == NULL;
}

/* Passes on a call's only request. If the memory budget has no room to parse it, destroys it and
 * gives RESOURCE_EXHAUSTED. A missing one is left to the parser. */
MUST_CHECK pith_status services_admit(struct services *services, grpc_byte_buffer *request);

/* As job_start, but leaves *job NULL on failure. If the job `writes`, the server will not stop
 * until the caller has called drain_end_write. */
MUST_CHECK pith_status services_start_job(struct services *services,
                                          const struct job_options *options, bool writes,
                                          struct job **job);

/* FAILED_PRECONDITION, for a call that only a member of a cluster takes. */
MUST_CHECK NEVER_NULL pith_status services_not_in_cluster(void);

#endif
