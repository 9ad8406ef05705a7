#include "bench/target.h"

#include <stdio.h>
#include <stdlib.h>

#include "bench/crowd_calls.h"
#include "bench/folder.h"

const struct access_mode access_modes[ACCESS_MODES] = {
    {"single", .remote = false, .batched = false},
    {"batch", .remote = false, .batched = true},
    {"grpc", .remote = true, .batched = false},
    {"grpc-batch", .remote = true, .batched = true},
};

struct delivery {
    struct row_visitor visitor;
    size_t index;
};

const struct access_mode *access_mode_of(bool remote, bool batched)
{
    return &access_modes[2 * remote + batched];
}

static const char *variable(const char *name)
{
    const char *value = getenv(name);
    return value != NULL && value[0] != '\0' ? value : NULL;
}

pith_status target_open(struct target *target, const char *name, pith_open_mode mode,
                        uint32_t cores)
{
    return target_open_within(target, name, mode, cores, 0);
}

pith_status target_open_within(struct target *target, const char *name, pith_open_mode mode,
                               uint32_t cores, uint64_t memory_bytes)
{
    *target = (struct target){0};
    if (!client_is_address(name)) {
        pith_open_options options = {mode, cores, .preload = true, .memory_bytes = memory_bytes};
        return pith_db_open(name, &options, &target->db);
    }
    struct client_options options = {variable("PITH_CA"), .token = variable("PITH_TOKEN")};
    options.token_path = options.token == NULL ? variable("PITH_TOKEN_FILE") : NULL;
    return client_open_with(name, &options, &target->client);
}

pith_status target_open_copy(struct target *target, const char *directory, const char *parent,
                             uint32_t cores, uint64_t memory_bytes)
{
    *target = (struct target){0};
    TRY(folder_make_scratch(target->scratch, parent));
    TRY(folder_copy(directory, target->scratch));
    pith_open_options options = {PITH_OPEN_WRITE, cores, .preload = true,
                                 .memory_bytes = memory_bytes};
    return status_prefix(pith_db_open(target->scratch, &options, &target->db), "the copy of %s",
                         directory);
}

pith_status target_connect(struct target *target)
{
    if (target->client != NULL) {
        return STATUS_OK;
    }
    TRY(server_start(target->db, &(struct server_options){.listen = "127.0.0.1:0"},
                     &target->server));
    char address[64];
    (void)snprintf(address, sizeof(address), "grpc://%s", server_address(target->server));
    return client_open(address, &target->client);
}

static pith_status deliver_page(void *context, const pith_rows *rows)
{
    struct delivery *delivery = context;
    delivery->visitor.visit(delivery->visitor.context, delivery->index, rows);
    return STATUS_OK;
}

/* Takes over the status with which a request ended. */
static pith_status deliver_end(struct delivery *delivery, pith_status status)
{
    if (status_code(status) != STATUS_NOT_FOUND) {
        return status;
    }
    status_free(status);
    return deliver_page(delivery, NULL);
}

static pith_status deliver_answer(void *context, size_t index, const pith_answer *answer)
{
    struct delivery *delivery = context;
    delivery->index = index;
    return answer->status != STATUS_OK ? deliver_end(delivery, status_copy(answer->status))
                                       : deliver_page(delivery, &answer->rows);
}

static pith_status run_query(pith_db *db, const pith_request *request, struct delivery *delivery)
{
    pith_query *query;
    TRY(pith_query_start(db, request, &query));
    const pith_rows *rows;
    pith_status status;
    while ((status = pith_query_next(query, &rows)) == STATUS_OK && rows != NULL) {
        delivery->visitor.visit(delivery->visitor.context, delivery->index, rows);
    }
    pith_query_close(query);
    return status;
}

static pith_status run_batch(pith_db *db, const pith_request *requests, size_t count,
                             struct delivery *delivery)
{
    pith_batch *batch;
    TRY(pith_batch_run(db, requests, count, &batch));
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        status = deliver_answer(delivery, i, pith_batch_answer(batch, i));
    }
    pith_batch_free(batch);
    return status;
}

static pith_status run_remotely(struct client *client, const pith_request *request,
                                struct delivery *delivery)
{
    return crowd_self() != NULL ? crowd_call(client, request, deliver_page, delivery)
                                : client_run(client, request, deliver_page, delivery);
}

pith_status target_run(const struct target *target, const struct access_mode *mode,
                       const pith_request *requests, size_t count, struct row_visitor visitor)
{
    struct delivery delivery = {.visitor = visitor};
    if (mode->batched) {
        return mode->remote
                   ? client_run_batch(target->client, requests, count, deliver_answer, &delivery)
                   : run_batch(target->db, requests, count, &delivery);
    }
    for (; delivery.index < count; delivery.index++) {
        const pith_request *request = &requests[delivery.index];
        TRY(deliver_end(&delivery, mode->remote ? run_remotely(target->client, request, &delivery)
                                                : run_query(target->db, request, &delivery)));
    }
    return STATUS_OK;
}

pith_status target_close(struct target *target)
{
    client_close(target->client);
    if (target->server != NULL) {
        server_stop(target->server);
    }
    pith_db_close(target->db);
    pith_status status = folder_remove(target->scratch);
    *target = (struct target){0};
    return status;
}
