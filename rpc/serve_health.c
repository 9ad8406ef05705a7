/* grpc.health.v1: SERVING for "" and for our own service, until the server begins to stop. */
#include <grpc/health/v1/health.pb-c.h>

#include "rpc/requests.h"
#include "rpc/services.h"
#include "store/base/bytes.h"

#define SERVING_STATUS(name) GRPC__HEALTH__V1__HEALTH_CHECK_RESPONSE__SERVING_STATUS__##name

struct watch_call {
    struct call call;
    bool known, writing, ending;
};

enum {
    MOST_REQUEST_BYTES = 1 << 10,
    MOST_PARSED_BYTES = 64 << 10,
};

/* The core cannot limit one method's messages. So a caller with no token is told of the server,
 * and its request is never read. */
static pith_status read_request(const struct call *call, grpc_byte_buffer *request, bool *known)
{
    if (call->identity.role == ROLE_NONE) {
        *known = true;
        return STATUS_OK;
    }
    if (request != NULL && grpc_byte_buffer_length(request) > MOST_REQUEST_BYTES) {
        grpc_byte_buffer_destroy(request);
        return status_new(STATUS_RESOURCE_EXHAUSTED, "a health request may have %d bytes",
                          MOST_REQUEST_BYTES);
    }
    struct arena arena = {0};
    struct codec codec = {.arena = &arena, .fault = STATUS_INVALID_ARGUMENT};
    void *message;
    codec.status = transport_unpack(request, &grpc__health__v1__health_check_request__descriptor,
                                    &arena, MOST_PARSED_BYTES, &message);
    if (codec.status == STATUS_OK) {
        const Grpc__Health__V1__HealthCheckRequest *wire = message;
        pith_bytes service = string_from_wire(&codec, wire->service, "service");
        *known = service.size == 0 || bytes_equal(service, pith_string(PITH_SERVICE));
    }
    arena_free(&arena);
    return codec.status;
}

static pith_status pack_status(bool known, bool stopping, grpc_byte_buffer **reply)
{
    Grpc__Health__V1__HealthCheckResponse response = GRPC__HEALTH__V1__HEALTH_CHECK_RESPONSE__INIT;
    response.status = !known     ? SERVING_STATUS(SERVICE_UNKNOWN)
                      : stopping ? SERVING_STATUS(NOT_SERVING)
                                 : SERVING_STATUS(SERVING);
    return transport_pack(&response.base, reply);
}

static pith_status answer_check(const struct call *call, grpc_byte_buffer *request,
                                grpc_byte_buffer **reply)
{
    bool known = false;
    TRY(read_request(call, request, &known));
    if (!known) {
        return status_new(STATUS_NOT_FOUND, "there is no such service; try \"\" or " PITH_SERVICE);
    }
    return pack_status(known, !call->admitted, reply);
}

static void check(struct call *call, grpc_byte_buffer *request)
{
    grpc_byte_buffer *reply = NULL;
    pith_status status = answer_check(call, request, &reply);
    call_finish(call, reply, status);
}

const struct call_kind health_check_kind = {
    .size = sizeof(struct call),
    .serves_while_stopping = true,
    .on_read = check,
};

/* ---- Watch ---- */

static void end_if_idle(struct watch_call *watch)
{
    if (!watch->ending || watch->writing || watch->call.finished) {
        return;
    }
    grpc_byte_buffer *reply = NULL;
    pith_status status = pack_status(watch->known, true, &reply);
    call_finish(&watch->call, reply, status_first(status, drain_refusal()));
}

static void watch_written(struct call *call)
{
    struct watch_call *watch = (struct watch_call *)call;
    watch->writing = false;
    end_if_idle(watch);
}

static void end_watch(struct call *call)
{
    struct watch_call *watch = (struct watch_call *)call;
    watch->ending = true;
    end_if_idle(watch);
}

static void begin_watch(struct call *call, grpc_byte_buffer *request)
{
    struct watch_call *watch = (struct watch_call *)call;
    grpc_byte_buffer *reply = NULL;
    pith_status status = read_request(call, request, &watch->known);
    if (status == STATUS_OK) {
        status = pack_status(watch->known, false, &reply);
    }
    if (status != STATUS_OK) {
        call_finish(call, NULL, status);
        return;
    }
    watch->ending = !call->admitted;
    if (watch->ending) {
        grpc_byte_buffer_destroy(reply);
        end_if_idle(watch);
    } else {
        watch->writing = true;
        call_write(call, reply);
    }
}

const struct call_kind health_watch_kind = {
    .size = sizeof(struct watch_call),
    .place = PLACE_WATCH,
    .serves_while_stopping = true,
    .on_read = begin_watch,
    .on_written = watch_written,
    .on_cancelled = end_watch,
    .on_stopping = end_watch,
};
