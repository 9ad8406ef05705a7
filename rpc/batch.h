/* One message of Batch or Pipeline: its requests, and the reply that holds their answers.
 *
 * 1. A request that cannot be translated, or that the role does not allow, fails alone. It is
 *    left out of `requests`.
 * 2. A client refuses a reply that is too large, with all its answers. So room is set aside for a
 *    short answer to every request. A write's always fits there; rows and long error messages are
 *    given only if they fit in what is left.
 */
#ifndef PITH_RPC_BATCH_H
#define PITH_RPC_BATCH_H

#include "rpc/access.h"

/* Start from zero, but for the role. */
struct batch {
    enum role role;
    struct arena arena;
    pith_request *requests;
    size_t request_count;
    size_t budget_bytes; /* for the rows of the reads */
    bool has_writes;
    bool has_reads; /* or anything else that is no write */

    pith_status *refusals; /* for each request that was sent */
    size_t sent_count;
};

/* Destroys `message`, which is a BatchRequest if it `sets_budget`, and else a PipelineRequest. */
MUST_CHECK pith_status batch_unpack(struct batch *batch, grpc_byte_buffer *message,
                                    bool sets_budget, size_t most_parsed_bytes);

/* `answers` are those to `requests`. */
MUST_CHECK pith_status batch_pack(struct batch *batch, const pith_answer *answers,
                                  grpc_byte_buffer **reply);

void batch_free(struct batch *batch);

#endif
