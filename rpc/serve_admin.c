/* pith.v1.ClusterService. Each call has a thread while it runs, since it may wait for etcd.
 *
 * 1. At most MAX_ADMINS threads exist. A call beyond that is refused.
 * 2. The call is finished after its thread has been joined.
 */
#include "rpc/admin_wire.h"
#include "rpc/services.h"

enum {
    MAX_ADMINS = 32,
    MAX_REQUEST_BYTES = 64 << 10, /* parsed */
};

struct admin_call {
    struct call call;
    struct completion done;
    pthread_t thread;

    /* The thread's, until it is joined. */
    struct arena arena;
    struct admin_request request;
    grpc_byte_buffer *reply;
    pith_status status;
};

static pith_status make_reply(struct admin_call *admin)
{
    const struct admin_service *service = &admin->call.services->admin;
    struct pace pace = {&admin->call.cancelled, admin->call.deadline_ns};
    struct cluster_status status = {0};
    TRY(service->run(service->context, &admin->request, &pace, &admin->arena, &status));
    struct codec codec = {.arena = &admin->arena, .fault = STATUS_INTERNAL};
    const admin_response *response = cluster_status_to_wire(&codec, &status);
    TRY(codec.status);
    return transport_pack(&response->base, &admin->reply);
}

static void handle_done(struct completion *event, bool succeeded)
{
    (void)succeeded;
    struct admin_call *admin = (struct admin_call *)event->call;
    pthread_join(admin->thread, NULL);
    atomic_fetch_sub(&admin->call.services->admin_count, 1);
    call_finish(&admin->call, admin->reply, admin->status);
}

static void *run_admin(void *context)
{
    struct admin_call *admin = context;
    (void)pthread_setname_np(pthread_self(), "pith-admin");
    admin->status = make_reply(admin);
    call_post(&admin->call, &admin->done, handle_done);
    return NULL;
}

static pith_status read_request(struct admin_call *admin, grpc_byte_buffer *request)
{
    enum admin_op op = admin->call.method->admin_op;
    void *message;
    TRY(transport_unpack(request, admin_methods[op].request_type, &admin->arena, MAX_REQUEST_BYTES,
                         &message));
    struct codec codec = {.arena = &admin->arena, .fault = STATUS_INVALID_ARGUMENT};
    admin->request = admin_request_from_wire(&codec, op, message);
    return codec.status;
}

static pith_status start_thread(struct admin_call *admin)
{
    if (atomic_fetch_add(&admin->call.services->admin_count, 1) >= MAX_ADMINS) {
        return status_new(STATUS_RESOURCE_EXHAUSTED, "%d cluster requests are under way already",
                          MAX_ADMINS);
    }
    int failure = pthread_create(&admin->thread, NULL, run_admin, admin);
    return failure == 0 ? STATUS_OK : status_errno(failure, "cannot start the request's thread");
}

static pith_status begin_admin(struct admin_call *admin, grpc_byte_buffer *request)
{
    struct services *services = admin->call.services;
    if (services->admin.run == NULL) {
        grpc_byte_buffer_destroy(request);
        return services_not_in_cluster();
    }
    TRY(services_admit(services, request));
    TRY(read_request(admin, request));
    pith_status status = start_thread(admin);
    if (status != STATUS_OK) {
        atomic_fetch_sub(&services->admin_count, 1);
    }
    return status;
}

static void admin_read(struct call *call, grpc_byte_buffer *request)
{
    pith_status status = begin_admin((struct admin_call *)call, request);
    if (status != STATUS_OK) {
        call_finish(call, NULL, status);
    }
}

static void destroy_admin(struct call *call)
{
    arena_free(&((struct admin_call *)call)->arena);
}

const struct call_kind admin_kind = {
    .size = sizeof(struct admin_call),
    .on_read = admin_read,
    .destroy = destroy_admin,
};
