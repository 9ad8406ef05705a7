#include "rpc/methods.h"

#include <assert.h>

#include "rpc/admin_wire.h"
#include "rpc/peer_wire.h"
#include "rpc/requests.h"
#include "rpc/roles.h"
#include "rpc/services.h"

enum {
    MAX_METHODS = 128
};

static void refuse_unknown(struct call *call, grpc_byte_buffer *request)
{
    (void)request;
    call_finish(call, NULL, status_new(STATUS_UNIMPLEMENTED, "this server has no such method"));
}

static const struct call_kind unknown_kind = {.size = sizeof(struct call),
                                              .on_read = refuse_unknown};

/* The single requests come from the table in requests.c. */
static const struct method other_methods[] = {
    {.path = PITH_METHOD("Batch"), .kind = &batch_kind},
    {.path = PITH_METHOD("Pipeline"), .kind = &pipeline_kind},
    {.path = PITH_METHOD("Import"), .kind = &import_kind},
    {.path = PEER_METHOD, .kind = &peer_kind},
    {.path = "/grpc.health.v1.Health/Check", .name = "HealthCheck", .kind = &health_check_kind},
    {.path = "/grpc.health.v1.Health/Watch", .name = "HealthWatch", .kind = &health_watch_kind},
    {.path = "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo", .kind = &reflection_kind},
    {.path = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
     .name = "ServerReflectionInfoAlpha",
     .kind = &reflection_kind},
    {.path = NULL, .name = "unknown", .kind = &unknown_kind},
};

static pthread_once_t once = PTHREAD_ONCE_INIT;
static struct method methods[MAX_METHODS];
static size_t method_count;
static enum role op_roles[MAX_METHODS];

static void add_method(struct method method)
{
    assert(method_count < MAX_METHODS);
    if (method.name == NULL && method.path != NULL) {
        method.name = strrchr(method.path, '/') + 1;
    }
    method.role = role_for_method(method.name);
    if (method.operation != NULL) {
        assert((size_t)method.operation->op < COUNT_OF(op_roles));
        enum role *role = &op_roles[method.operation->op];
        *role = method.role > *role ? method.role : *role;
    }
    method.index = method_count;
    methods[method_count++] = method;
}

static void add_operation(const struct operation *operation)
{
    struct method candidates[] = {
        {.path = operation->unary_path, .kind = &unary_query_kind},
        {.path = operation->stream_path, .kind = &stream_query_kind},
        {.path = operation->count_path, .kind = &unary_query_kind, .counts = true},
    };
    for (size_t i = 0; i < COUNT_OF(candidates); i++) {
        candidates[i].operation = operation;
        if (candidates[i].path != NULL) {
            add_method(candidates[i]);
        }
    }
}

static void list_methods(void)
{
    for (size_t i = 0; i < operation_count; i++) {
        add_operation(&operations[i]);
    }
    for (unsigned op = 0; op < ADMIN_OP_COUNT; op++) {
        add_method(
            (struct method){.path = admin_methods[op].path, .kind = &admin_kind, .admin_op = op});
    }
    for (size_t i = 0; i < COUNT_OF(other_methods); i++) {
        add_method(other_methods[i]);
    }
}

size_t server_method_count(void)
{
    (void)pthread_once(&once, list_methods);
    return method_count;
}

const struct method *method_at(size_t index)
{
    (void)pthread_once(&once, list_methods);
    assert(index < method_count);
    return &methods[index];
}

enum role method_role_for_op(pith_op op)
{
    (void)pthread_once(&once, list_methods);
    bool is_listed = (size_t)op < COUNT_OF(op_roles) && op_roles[op] != ROLE_NONE;
    return is_listed ? op_roles[op] : ROLE_ADMIN;
}

const char *server_method_name(size_t method)
{
    return method_at(method)->name;
}
