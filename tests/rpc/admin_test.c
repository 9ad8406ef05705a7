/* ClusterService, with a mock for the cluster. */
#include <unistd.h>

#include "rpc/failover.h"
#include "store/base/bytes.h"
#include "tests/rpc/fixture.h"
#include "tests/support/tap.h"

static struct fixture fixture;
static struct fixture member; /* only its server and its client */
static struct arena arena;

static struct admin_request expected;
static atomic_int refusals;
static atomic_int delay_ms;
static atomic_bool was_paced;

static struct member_status members[] = {
    {{"00000000000000a1", 16}, {"a:1", 3}, true, false, 1, 2, 3, 4, 5, 6},
    {.id = {"00000000000000b2", 16}, .address = {"b:2", 3}, .is_draining = true},
};
static struct replica_status replicas[] = {
    {{"00000000000000a1", 16},
     .is_in_sync = true,
     .has_info = true,
     .info = {.shard = 1, .rung = PITH_RUNG_BLOCKS, .requests = 7}},
    {{"00000000000000b2", 16}, .is_leaving = true},
};
static struct shard_status shards[] = {{0, NULL, 0}, {1, replicas, 2}};
static const struct cluster_status sample = {.name = {"name", 4},
                                             .is_initialized = true,
                                             .moves = 8,
                                             .replicas = 9,
                                             .primary = {"00000000000000a1", 16},
                                             .epoch = 10,
                                             .members = members,
                                             .member_count = 2,
                                             .shards = shards,
                                             .shard_count = 2};

static pith_status run(void *context, const struct admin_request *request, const struct pace *pace,
                       struct arena *room, struct cluster_status *status)
{
    (void)context;
    (void)room;
    CHECK(request->op == expected.op && request->shards == expected.shards &&
          request->replicas == expected.replicas && request->cancel == expected.cancel &&
          bytes_equal(request->member, expected.member));
    if (refusals > 0) {
        refusals--;
        return status_new(STATUS_UNAVAILABLE, "etcd is down");
    }
    for (int left_ms = delay_ms; left_ms > 0; left_ms -= 10) {
        usleep(10000);
        pith_status stopped = pace_status_at(pace, clock_now_ns());
        if (stopped != STATUS_OK) {
            was_paced = true;
            return stopped;
        }
    }
    *status = sample;
    return STATUS_OK;
}

static void describe(byte_buffer *out, const struct cluster_status *status)
{
    print_to(out, "%.*s %d %d %u %u %zu %.*s %" PRIu64, (int)status->name.size, status->name.data,
             status->is_initialized, status->is_healthy, status->moves, status->replicas,
             status->coordinator.size, (int)status->primary.size, status->primary.data,
             status->epoch);
    for (size_t i = 0; i < status->member_count; i++) {
        const struct member_status *one = &status->members[i];
        print_to(out, "\n%.*s %.*s %d %d %u", (int)one->id.size, one->id.data,
                 (int)one->address.size, one->address.data, one->is_live, one->is_draining,
                 one->replicas);
        print_to(out, " %" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64,
                 one->memory_budget_bytes, one->memory_bytes, one->repairs, one->repair_bytes,
                 one->repair_millis);
    }
    for (size_t i = 0; i < status->shard_count; i++) {
        print_to(out, "\n%u:", status->shards[i].shard);
        for (size_t j = 0; j < status->shards[i].replica_count; j++) {
            const struct replica_status *one = &status->shards[i].replicas[j];
            print_to(out, " %.*s %d %d %d %d %" PRIu64, (int)one->member.size, one->member.data,
                     one->is_in_sync, one->is_leaving, one->has_info, one->info.rung,
                     one->info.requests);
        }
    }
}

static pith_status ask_status(struct client *client, uint64_t timeout_ms)
{
    struct cluster_status status;
    return client_admin(client, &(struct admin_request){.op = ADMIN_STATUS}, timeout_ms, &arena,
                        &status);
}

static void check_round_trip(struct admin_request request)
{
    expected = request;
    struct cluster_status status;
    MUST(client_admin(member.client, &request, 0, &arena, &status));
    byte_buffer given = {0}, wanted = {0};
    describe(&given, &status);
    describe(&wanted, &sample);
    CHECK(bytes_equal(bytes_of(&given), bytes_of(&wanted)));
    VECTOR_FREE(&given);
    VECTOR_FREE(&wanted);
}

static void requests_and_the_status_arrive_whole(void)
{
    check_round_trip((struct admin_request){ADMIN_INIT, .shards = 5, .replicas = 2});
    check_round_trip((struct admin_request){ADMIN_DRAIN, .member = {"a:1", 3}, .cancel = true});
    check_round_trip((struct admin_request){ADMIN_REMOVE, .member = {"b:2", 3}});
    check_round_trip((struct admin_request){.op = ADMIN_REBALANCE});
    check_round_trip((struct admin_request){ADMIN_SET_REPLICAS, .replicas = 4});
    check_round_trip((struct admin_request){.op = ADMIN_STATUS});
}

static void a_lone_server_says_what_to_do(void)
{
    CHECK_FAILS(ask_status(fixture.client, 0), STATUS_FAILED_PRECONDITION, "--etcd");
}

static void several_addresses_are_retried(void)
{
    refusals = 3;
    CHECK_FAILS(ask_status(member.client, 0), STATUS_UNAVAILABLE, "etcd is down");
    failover_tuning.patience_ms = 400;
    struct client *client = fixture_connect(&member, "grpc://@,@");
    delay_ms = 500; /* patience does not bound a call that is being answered */
    CHECK_OK(ask_status(client, 0));
    CHECK_EQUAL(refusals, 0);
    client_close(client);
}

static void the_deadline_reaches_the_service(void)
{
    delay_ms = 60000;
    CHECK_FAILS(ask_status(member.client, 200), STATUS_DEADLINE_EXCEEDED, "");
    server_stop(member.server);
    CHECK(was_paced);
}

int main(void)
{
    fixture_open(&fixture);
    MUST(server_start(fixture.db,
                      &(struct server_options){.listen = "127.0.0.1:0", .admin.run = run},
                      &member.server));
    member.client = fixture_connect(&member, "grpc://@");
    RUN(requests_and_the_status_arrive_whole);
    RUN(a_lone_server_says_what_to_do);
    RUN(several_addresses_are_retried);
    RUN(the_deadline_reaches_the_service);
    client_close(member.client);
    fixture_close(&fixture);
    arena_free(&arena);
    return tap_finish();
}
