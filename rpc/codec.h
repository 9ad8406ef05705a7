/* The parts of a translation between our types and protobuf-c's.
 *
 * 1. A translation borrows bytes from its source, and takes all else from the codec's arena.
 * 2. The first failure stays in the codec, so translations return no status. After one, they leave
 *    arrays empty and messages NULL, and their result must not be used.
 * 3. A .proto `string` is bytes in C (see adapt_proto.cmake), so it can hold NUL. It must go
 *    through the string_ functions, which refuse invalid UTF-8.
 */
#ifndef PITH_RPC_CODEC_H
#define PITH_RPC_CODEC_H

#include <protobuf-c/protobuf-c.h>

#include "runtime/arena.h"
#include "runtime/status.h"
#include "store/pith.h"

struct codec {
    struct arena *arena;
    enum status_code fault; /* the code for a source that breaks the rules */
    pith_status status;     /* the caller's to return or free */
};

void codec_fail(struct codec *codec, pith_status status);

/* These two set *made to `count`, or to 0 on failure. The second gives pointers to messages. */
void *codec_array(struct codec *codec, size_t count, size_t item_size, size_t *made);
void *codec_messages(struct codec *codec, const ProtobufCMessageDescriptor *type, size_t count,
                     size_t *made);
void *codec_message(struct codec *codec, const ProtobufCMessageDescriptor *type);

static inline ProtobufCBinaryData bytes_to_wire(pith_bytes bytes)
{
    return (ProtobufCBinaryData){bytes.size, (uint8_t *)bytes.data};
}

static inline pith_bytes bytes_from_wire(ProtobufCBinaryData wire)
{
    return (pith_bytes){wire.len > 0 ? (const char *)wire.data : "", wire.len};
}

/* `what` is a noun for the error message, such as "id". */
ProtobufCBinaryData string_to_wire(struct codec *codec, pith_bytes string, const char *what);
pith_bytes string_from_wire(struct codec *codec, ProtobufCBinaryData wire, const char *what);
ProtobufCBinaryData *strings_to_wire(struct codec *codec, const pith_bytes *strings, size_t count,
                                     const char *what, size_t *made);
pith_bytes *strings_from_wire(struct codec *codec, const ProtobufCBinaryData *wire, size_t count,
                              const char *what, size_t *made);

/* An enum on the wire is ours plus one, since there 0 stands for the default. */
int enum_to_wire(struct codec *codec, unsigned value, unsigned last, const char *what);
unsigned enum_from_wire(struct codec *codec, unsigned wire, unsigned last, const char *what);

/* Every message that has a limit spells it the same way, but each has an enum of its own. */
#define LIMIT_TO_WIRE(request, wire, MESSAGE)                                    \
    ((wire)->optional_limit_case =                                               \
         (request)->has_limit ? PITH__V1__##MESSAGE##__OPTIONAL_LIMIT_LIMIT : 0, \
     (wire)->limit = (request)->limit)
#define LIMIT_FROM_WIRE(wire, request) \
    ((request)->has_limit = (wire)->optional_limit_case != 0, (request)->limit = (wire)->limit)

/* A string and its raw twin share one place in their oneof. */
static inline pith_bytes operand_from_wire(struct codec *codec, ProtobufCBinaryData wire,
                                           bool is_string, const char *what)
{
    return is_string ? string_from_wire(codec, wire, what) : bytes_from_wire(wire);
}

#endif
