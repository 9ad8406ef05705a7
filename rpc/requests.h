/* The table of operations, and their requests on the wire, under the rules of rpc/codec.h.
 *
 * The server registers its methods from the table, and the client picks from it, so a new operation
 * is one row and two translations. An operation has up to three methods. Their request types differ
 * only in name, as buf's rules demand, so one type here stands for all three.
 *
 * A write has only a unary method, so the client has nothing to fall back to.
 */
#ifndef PITH_RPC_REQUESTS_H
#define PITH_RPC_REQUESTS_H

#include <pith/v1/batch.pb-c.h>

#include "rpc/codec.h"

#define PITH_SERVICE "pith.v1.PithService"
#define PITH_METHOD(name) "/" PITH_SERVICE "/" name

struct operation {
    pith_op op;
    Pith__V1__Request__OperationCase batch_case;
    const ProtobufCMessageDescriptor *type;
    void (*to_wire)(struct codec *codec, const pith_request *request, void *message);
    void (*from_wire)(struct codec *codec, const void *message, pith_request *request);

    /* Each is NULL if the operation has no such method. */
    const char *unary_path;
    const char *stream_path;
    const char *count_path;
    /* With both a unary and a streaming method: whether the answer is likely to be short. */
    bool (*is_short)(const pith_request *request);
};

extern const struct operation operations[];
extern const size_t operation_count;

/* Errors: INVALID_ARGUMENT for an unknown op. */
MUST_CHECK pith_status operation_find(pith_op op, const struct operation **operation);

/* True for a write, and for an analysis that stores its values. */
bool request_changes_data(const pith_request *request);

/* Errors: RESOURCE_EXHAUSTED if a batch cannot hold that many. */
MUST_CHECK pith_status requests_check_count(size_t count);

/* A request of a batch. Errors: INVALID_ARGUMENT. */
MUST_CHECK pith_status request_to_wire(struct arena *arena, const pith_request *request,
                                       Pith__V1__Request *wire);
MUST_CHECK pith_status request_from_wire(struct arena *arena, const Pith__V1__Request *wire,
                                         pith_request *request);

/* The message of a single call, which carries neither `count` nor `timeout_ms`. */
MUST_CHECK pith_status operation_to_wire(const struct operation *operation, struct arena *arena,
                                         const pith_request *request, void **message);
MUST_CHECK pith_status operation_from_wire(const struct operation *operation, struct arena *arena,
                                           const void *message, pith_request *request);

#endif
