/* A server that plays a cluster of three members, for cluster.t.
 *
 *     mock_cluster DIR SHARDS SCRIPT
 *
 * It prints its address and then each request, and stops at the end of its input. Each letter of
 * the script is the answer to one request, and the last is repeated. The third member is:
 *
 *     h  healthy       w  waiting for init       m  being given replicas      k  down
 *     d  draining      e  drained                x  healthy, with hostile text
 *
 * Or the request fails: u with UNAVAILABLE, and n with NOT_FOUND.
 */
#include <stdio.h>
#include <stdlib.h>

#include "rpc/server.h"

enum {
    MEMBERS = 3,
    MAX_SHARDS = 64,
};

struct mock {
    const char *script;
    size_t shard_count;
    atomic_size_t calls;
};

struct answer {
    struct member_status members[MEMBERS];
    struct shard_status shards[MAX_SHARDS];
    struct replica_status replicas[MAX_SHARDS][MEMBERS];
};

static void fill_members(struct answer *answer, char state, size_t shard_count)
{
    static const char *const ids[] = {"00000000000000a1", "00000000000000b2", "00000000000000c3"};
    static const char *const addresses[] = {"127.0.0.1:1", "127.0.0.1:2", "127.0.0.1:3"};
    for (size_t i = 0; i < MEMBERS; i++) {
        answer->members[i] = (struct member_status){pith_string(ids[i]),
                                                    pith_string(addresses[i]),
                                                    .is_live = true,
                                                    .replicas = (uint32_t)shard_count,
                                                    .memory_budget_bytes = 8000000,
                                                    .memory_bytes = 1000000,
                                                    .repairs = 1,
                                                    .repair_bytes = 2,
                                                    .repair_millis = 3};
    }
    struct member_status *third = &answer->members[MEMBERS - 1];
    third->is_live = state != 'k';
    third->is_draining = state == 'd' || state == 'e';
    third->replicas = state == 'e' ? 0 : third->replicas;
    third->address = state == 'x' ? pith_string("a\tb\n\"\033[2J") : third->address;
}

/* The later the shard and the member, the busier the replica. */
static void fill_shard(struct answer *answer, char state, uint32_t shard, size_t call)
{
    struct replica_status *replicas = answer->replicas[shard];
    for (size_t i = 0; i < MEMBERS; i++) {
        replicas[i] = (struct replica_status){answer->members[i].id, .is_in_sync = true,
                                              .has_info = answer->members[i].is_live,
                                              .info = {.shard = shard,
                                                       .sample_rate = 32,
                                                       .rung = PITH_RUNG_RATE_32,
                                                       .queue_length = i,
                                                       .requests = call * (10 * (size_t)shard + i),
                                                       .page_reads = call}};
    }
    replicas[MEMBERS - 1].is_in_sync = state != 'm';
    replicas[MEMBERS - 1].is_leaving = state == 'd';
    answer->shards[shard] = (struct shard_status){shard, replicas, MEMBERS - (state == 'e')};
}

static pith_status run_admin(void *context, const struct admin_request *request,
                             const struct pace *pace, struct arena *arena,
                             struct cluster_status *status)
{
    (void)pace;
    struct mock *mock = context;
    size_t call = atomic_fetch_add(&mock->calls, 1);
    size_t last = strlen(mock->script) - 1;
    char state = mock->script[call < last ? call : last];
    (void)printf("%d %u %u %d %.*s\n", request->op, request->shards, request->replicas,
                 request->cancel, (int)request->member.size,
                 request->member.size > 0 ? request->member.data : "");
    (void)fflush(stdout);
    if (state == 'u' || state == 'n') {
        return state == 'u' ? status_new(STATUS_UNAVAILABLE, "etcd is down")
                            : status_new(STATUS_NOT_FOUND, "no such member");
    }
    struct answer *answer = arena_alloc(arena, sizeof(*answer));
    if (answer == NULL) {
        return status_no_memory();
    }
    size_t shard_count = state == 'w' ? 0 : mock->shard_count;
    fill_members(answer, state, shard_count);
    for (uint32_t shard = 0; shard < shard_count; shard++) {
        fill_shard(answer, state, shard, call);
    }
    *status = (struct cluster_status){
        .name = pith_string(state == 'x' ? "\033[2J" : "pith"),
        .is_initialized = state != 'w',
        .is_healthy = strchr("wmk", state) == NULL,
        .moves = state == 'm' || state == 'd' ? (uint32_t)shard_count : 0,
        .replicas = state == 'e' ? MEMBERS - 1 : MEMBERS,
        .coordinator = answer->members[0].id,
        .primary = state == 'w' ? (pith_bytes){0} : answer->members[1].id,
        .epoch = 4,
        .members = answer->members,
        .member_count = MEMBERS,
        .shards = answer->shards,
        .shard_count = shard_count,
    };
    return STATUS_OK;
}

static pith_status serve(pith_db *db, struct mock *mock)
{
    struct server_options options = {"127.0.0.1:0", .admin = {run_admin, mock}};
    struct server *server;
    TRY(server_start(db, &options, &server));
    (void)puts(server_address(server));
    (void)fflush(stdout);
    while (getchar() != EOF) {
    }
    server_stop(server);
    return STATUS_OK;
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        return 2;
    }
    struct mock mock = {argv[3], .shard_count = strtoul(argv[2], NULL, 10)};
    if (mock.shard_count > MAX_SHARDS || mock.script[0] == '\0') {
        return 2;
    }
    pith_db *db;
    pith_status status =
        pith_db_open(argv[1], &(pith_open_options){.mode = PITH_OPEN_CREATE, .cores = 1}, &db);
    if (status == STATUS_OK) {
        status = serve(db, &mock);
        pith_db_close(db);
    }
    if (status != STATUS_OK) {
        (void)fprintf(stderr, "%s\n", status_message(status));
        status_free(status);
        return 1;
    }
    return 0;
}
