#include "rpc/transport.h"

#include <assert.h>
#include <dlfcn.h>
#include <grpc/support/log.h>
#include <malloc.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

#include "runtime/clock.h"
#include "runtime/log.h"
#include "runtime/memory.h"

/* Anyone can fail a handshake, and must not fill the log by it. So one a second is kept. */
static bool is_one_too_many(const char *message)
{
    static atomic_uint_fast64_t last_s;
    if (strcasestr(message, "handshake") == NULL) {
        return false;
    }
    uint64_t now_s = clock_now_ns() / GPR_NS_PER_SEC;
    return atomic_exchange(&last_s, now_s) == now_s;
}

static void forward_log(gpr_log_func_args *entry)
{
    if (is_one_too_many(entry->message)) {
        return;
    }
    log_write(entry->severity == GPR_LOG_SEVERITY_ERROR ? LOG_WARNING : LOG_INFO, "gRPC: %s",
              entry->message);
}

/* By default glibc shrinks a heap when 128 KiB at its end is free. Every batch would then fault its
 * memory in anew, which takes longer than answering it. */
void transport_keep_memory(int kept_bytes)
{
    (void)mallopt(M_MMAP_THRESHOLD, kept_bytes / 2);
    (void)mallopt(M_TRIM_THRESHOLD, kept_bytes);
}

/* Debian's Abseil is built to look for deadlocks at every lock that the core takes. Its switch has
 * only a C++ name, which another build may spell differently; the search then stays on. */
static void stop_deadlock_search(void)
{
    void *symbol = dlsym(RTLD_DEFAULT,
                         "_ZN4absl7debian329SetMutexDeadlockDetectionModeENS0_15OnDeadlockCycleE");
    void (*set_mode)(int mode);
    memcpy(&set_mode, &symbol, sizeof(set_mode));
    if (symbol != NULL) {
        set_mode(0); /* OnDeadlockCycle::kIgnore */
    }
}

static void start_core(void)
{
    stop_deadlock_search();
    transport_keep_memory(TRANSPORT_KEPT_BYTES);
    gpr_set_log_function(forward_log);
    grpc_init();
}

void transport_start(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    (void)pthread_once(&once, start_core);
}

grpc_arg transport_setting(const char *key, int value)
{
    return (grpc_arg){.type = GRPC_ARG_INTEGER, .key = (char *)key, .value.integer = value};
}

gpr_timespec transport_deadline(uint64_t deadline_ns)
{
    if (deadline_ns == 0 || deadline_ns > INT64_MAX) {
        return gpr_inf_future(GPR_CLOCK_MONOTONIC);
    }
    int64_t left_ns = (int64_t)deadline_ns - (int64_t)clock_now_ns();
    return gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC), gpr_time_from_nanos(left_ns, GPR_TIMESPAN));
}

uint64_t transport_deadline_ns(gpr_timespec deadline)
{
    if (deadline.tv_sec == INT64_MAX) {
        return 0;
    }
    gpr_timespec left = gpr_time_sub(deadline, gpr_now(deadline.clock_type));
    if (left.tv_sec < 0) {
        return 1;
    }
    if (left.tv_sec > INT32_MAX) {
        return 0;
    }
    return clock_now_ns() + (uint64_t)left.tv_sec * GPR_NS_PER_SEC + (uint64_t)left.tv_nsec;
}

pith_status transport_status(int code, pith_bytes message)
{
    bool known = code >= STATUS_CANCELLED && code <= STATUS_UNAUTHENTICATED;
    return status_new(known ? (enum status_code)code : STATUS_UNKNOWN, "%.*s", (int)message.size,
                      message.data);
}

void transport_start_batch(grpc_call *call, const grpc_op *ops, size_t count, void *tag)
{
    grpc_call_error error = grpc_call_start_batch(call, ops, count, tag, NULL);
    assert(error == GRPC_CALL_OK);
}

pith_status transport_pack(const ProtobufCMessage *message, grpc_byte_buffer **buffer)
{
    size_t size = protobuf_c_message_get_packed_size(message);
    if (size > INT32_MAX) {
        return status_new(STATUS_RESOURCE_EXHAUSTED,
                          "a message of %zu bytes is past the 2 GiB that gRPC can carry", size);
    }
    /* The core aborts when its own allocations fail, so it is left only the tiny ones. */
    grpc_slice slice;
    if (size <= GRPC_SLICE_INLINED_SIZE) {
        slice = grpc_slice_malloc(size);
    } else {
        void *bytes = memory_alloc(size);
        if (bytes == NULL) {
            return status_no_memory();
        }
        slice = grpc_slice_new(bytes, size, memory_free);
    }
    (void)protobuf_c_message_pack(message, GRPC_SLICE_START_PTR(slice));
    *buffer = grpc_raw_byte_buffer_create(&slice, 1);
    grpc_slice_unref(slice);
    return STATUS_OK;
}

struct allowance {
    struct arena *arena;
    size_t budget_bytes;
    bool exhausted;
};

static void *allocate(void *context, size_t size)
{
    struct allowance *allowance = context;
    bool fits = allowance->arena->used_bytes + size <= allowance->budget_bytes;
    void *memory = fits ? arena_alloc(allowance->arena, size) : NULL;
    allowance->exhausted |= memory == NULL;
    return memory;
}

static void leave_to_arena(void *context, void *memory)
{
    (void)context;
    (void)memory;
}

pith_status transport_parse(const uint8_t *bytes, size_t size,
                            const ProtobufCMessageDescriptor *type, struct arena *arena,
                            size_t budget_bytes, void **message)
{
    struct allowance allowance = {.arena = arena, .budget_bytes = budget_bytes};
    ProtobufCAllocator allocator = {allocate, leave_to_arena, &allowance};
    *message = protobuf_c_message_unpack(type, &allocator, size, bytes);
    if (allowance.exhausted) {
        return status_new(STATUS_RESOURCE_EXHAUSTED, "the message takes too much memory to parse");
    }
    return *message != NULL ? STATUS_OK
                            : status_new(STATUS_INVALID_ARGUMENT, "the message is malformed");
}

static uint8_t *join_slices(const grpc_slice_buffer *slices)
{
    uint8_t *joined = memory_alloc(slices->length);
    uint8_t *next = joined;
    for (size_t i = 0; joined != NULL && i < slices->count; i++) {
        const grpc_slice *slice = &slices->slices[i];
        next = mempcpy(next, GRPC_SLICE_START_PTR(*slice), GRPC_SLICE_LENGTH(*slice));
    }
    return joined;
}

pith_status transport_unpack(grpc_byte_buffer *buffer, const ProtobufCMessageDescriptor *type,
                             struct arena *arena, size_t budget_bytes, void **message)
{
    if (buffer == NULL) {
        return status_new(STATUS_INVALID_ARGUMENT, "the message is missing");
    }
    const grpc_slice_buffer *slices = &buffer->data.raw.slice_buffer;
    uint8_t *joined = slices->count == 1 ? NULL : join_slices(slices);
    const uint8_t *bytes = slices->count == 1 ? GRPC_SLICE_START_PTR(slices->slices[0]) : joined;
    pith_status status =
        bytes != NULL ? transport_parse(bytes, slices->length, type, arena, budget_bytes, message)
                      : status_no_memory();
    memory_free(joined);
    grpc_byte_buffer_destroy(buffer);
    return status;
}
