/* What the client and the server both need of the gRPC core: its start, its clock, its buffers. */
#ifndef PITH_RPC_TRANSPORT_H
#define PITH_RPC_TRANSPORT_H

#include <grpc/byte_buffer.h>
#include <grpc/grpc.h>
#include <protobuf-c/protobuf-c.h>
#include <stdbool.h>

#include "runtime/arena.h"
#include "runtime/status.h"
#include "store/pith.h"

enum {
    TRANSPORT_KEPT_BYTES = 8 << 20
};

/* Starts the core, once, and tunes the process's malloc for messages. The core is never shut down:
 * that would only make a process slower to exit. */
void transport_start(void);

/* Lets each thread's heap keep this much free memory, in place of TRANSPORT_KEPT_BYTES. */
void transport_keep_memory(int kept_bytes);

grpc_arg transport_setting(const char *key, int value);

/* Between clock_now_ns, where 0 means no deadline, and the core's clock. */
gpr_timespec transport_deadline(uint64_t deadline_ns);
uint64_t transport_deadline_ns(gpr_timespec deadline);

/* A failure that a peer reported. A code that is no failure of gRPC's becomes UNKNOWN. */
MUST_CHECK NEVER_NULL pith_status transport_status(int code, pith_bytes message);

/* Starts operations that are known to be well formed, and that `tag` will report the end of. */
void transport_start_batch(grpc_call *call, const grpc_op *ops, size_t count, void *tag);

/* The caller destroys the buffer. Errors: RESOURCE_EXHAUSTED for 2 GiB or more. */
MUST_CHECK pith_status transport_pack(const ProtobufCMessage *message, grpc_byte_buffer **buffer);

/* The message lives in the arena, and does not point into `bytes`.
 * Errors: INVALID_ARGUMENT; RESOURCE_EXHAUSTED if the arena would pass `budget_bytes`. */
MUST_CHECK pith_status transport_parse(const uint8_t *bytes, size_t size,
                                       const ProtobufCMessageDescriptor *type, struct arena *arena,
                                       size_t budget_bytes, void **message);

/* The same for a buffer, which it destroys. A NULL buffer is a missing message. */
MUST_CHECK pith_status transport_unpack(grpc_byte_buffer *buffer,
                                        const ProtobufCMessageDescriptor *type, struct arena *arena,
                                        size_t budget_bytes, void **message);

#endif
