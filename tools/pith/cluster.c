#include "tools/pith/cluster.h"

#include "cluster/map.h"
#include "rpc/client.h"
#include "runtime/clock.h"
#include "tools/pith/cluster_print.h"
#include "tools/pith/cluster_wait.h"
#include "tools/pith/database.h"
#include "tools/pith/words.h"

static pith_status print_status(const struct invocation *invocation,
                                const struct cluster_status *cluster, struct output *output)
{
    if (!invocation_has(invocation, OPTION_JSON)) {
        return cluster_print_tables(cluster, output);
    }
    output_char(output, '{');
    cluster_print_json(cluster, NULL, output);
    output_text(output, "}\n");
    return output_flush(output);
}

static pith_status ask_and_print(struct invocation *invocation, struct client *client,
                                 const struct admin_request *request, struct output *output)
{
    uint64_t timeout_ms = invocation_number(invocation, OPTION_TIMEOUT);
    uint64_t deadline_ms = timeout_ms > 0 ? clock_now_ns() / 1000000 + timeout_ms : 0;
    struct cluster_status cluster;
    TRY(client_admin(client, request, timeout_ms, &invocation->arena, &cluster));
    if (!invocation_has(invocation, OPTION_NO_WAIT)) {
        TRY(cluster_wait(client, request, deadline_ms, &invocation->arena, &cluster));
    }
    pith_status status = print_status(invocation, &cluster, output);
    return request->op == ADMIN_STATUS
               ? status
               : status_prefix(status, "the change was made, but its answer is lost");
}

static pith_status run(struct invocation *invocation, struct admin_request request,
                       struct output *output)
{
    if (!database_is_address(invocation->database)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "%s needs a member's address, grpc://HOST:PORT, not a directory",
                          invocation->command->name);
    }
    struct database database;
    database_take_credentials(invocation);
    TRY(database_attach(invocation->database, (pith_open_options){0}, &database));
    pith_status status = ask_and_print(invocation, database.remote, &request, output);
    database_close(&database);
    return status;
}

static pith_status run_on_member(struct invocation *invocation, enum admin_op op,
                                 struct output *output)
{
    struct admin_request request = {op, .member = invocation->arguments[0],
                                    .cancel = invocation_has(invocation, OPTION_CANCEL)};
    if (request.member.size == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "MEMBER is empty");
    }
    return run(invocation, request, output);
}

pith_status cluster_init_run(struct invocation *invocation, struct output *output)
{
    struct admin_request request = {
        ADMIN_INIT, .shards = (uint32_t)invocation_number(invocation, OPTION_CLUSTER_SHARDS),
        .replicas = (uint32_t)invocation_number(invocation, OPTION_REPLICAS)};
    return run(invocation, request, output);
}

pith_status cluster_status_run(struct invocation *invocation, struct output *output)
{
    return run(invocation, (struct admin_request){.op = ADMIN_STATUS}, output);
}

pith_status cluster_drain_run(struct invocation *invocation, struct output *output)
{
    return run_on_member(invocation, ADMIN_DRAIN, output);
}

pith_status cluster_remove_run(struct invocation *invocation, struct output *output)
{
    return run_on_member(invocation, ADMIN_REMOVE, output);
}

pith_status cluster_rebalance_run(struct invocation *invocation, struct output *output)
{
    return run(invocation, (struct admin_request){.op = ADMIN_REBALANCE}, output);
}

pith_status cluster_set_replicas_run(struct invocation *invocation, struct output *output)
{
    uint64_t replicas;
    TRY(word_to_unsigned(invocation->arguments[0], "N", 1, MAP_MAX_REPLICAS, &replicas));
    struct admin_request request = {ADMIN_SET_REPLICAS, .replicas = (uint32_t)replicas};
    return run(invocation, request, output);
}
