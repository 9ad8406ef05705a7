#include "cluster/chores.h"

#include <inttypes.h>

#include "cluster/following.h"
#include "cluster/keeper.h"
#include "cluster/moments.h"
#include "store/query/query.h"
#include "store/query/verify.h"

enum {
    /* A verification starts again if some member's files have moved past its moment. */
    MOST_ATTEMPTS = 20
};

struct chore_order {
    pith_request request;
    struct moment moment;
};

static void wire_chore_order(struct wire *wire, const struct chore_order *order,
                             uint32_t shard_count)
{
    const pith_request *request = &order->request;
    WIRE_WORD(wire, request->op);
    wire_require(wire, request_chore(request) != NULL);
    if (request->op == PITH_SHARD_SET_RATE) {
        WIRE_FLAG(wire, request->shard_set_rate.all);
        WIRE_WORD(wire, request->shard_set_rate.shard);
        WIRE_WORD(wire, request->shard_set_rate.setting);
    }
    wire_moment(wire, &order->moment, shard_count);
}

/* ---- On each member ---- */

static bool shows_moment(struct cluster *cluster, const struct moment *moment, uint32_t shard)
{
    struct version *version =
        following_admit(cluster, shard, moment->sequence, moment->heads[shard], 0);
    version_release(version);
    return version != NULL;
}

/* The answer is each shard that it held throughout, with its digest. */
static pith_status verify_own(struct cluster *cluster, const struct moment *moment,
                              const struct pace *pace, byte_buffer *answer)
{
    struct shard_digest digests[PITH_MAX_SHARDS] = {0};
    bool is_held[PITH_MAX_SHARDS];
    uint32_t count = cluster->shard_count;
    for (uint32_t shard = 0; shard < count; shard++) {
        is_held[shard] = shows_moment(cluster, moment, shard);
    }
    TRY(verify_shards(cluster->db, moment->sequence, pace, digests));
    struct wire wire = wire_writer(answer);
    for (uint32_t shard = 0; shard < count; shard++) {
        if (is_held[shard] && shows_moment(cluster, moment, shard)) {
            WIRE_WORD(&wire, shard);
            WIRE_PLAIN(&wire, digests[shard]);
        }
    }
    return wire_finish(&wire);
}

pith_status chores_do(struct cluster *cluster, const struct peer_request *request,
                      byte_buffer *answer)
{
    struct arena arena = {0};
    struct chore_order order = {0};
    struct wire wire = wire_reader(request->body, &arena);
    wire_chore_order(&wire, &order, cluster->shard_count);
    pith_status status = wire_finish(&wire);
    if (status == STATUS_OK) {
        status = order.request.op == PITH_VERIFY
                     ? verify_own(cluster, &order.moment, &request->pace, answer)
                     : request_chore(&order.request)(cluster->db, &order.request, &request->pace);
    }
    arena_free(&arena);
    return status;
}

/* ---- On the server that was asked ---- */

struct comparison {
    struct shard_digest digests[PITH_MAX_SHARDS];
    const char *witnesses[PITH_MAX_SHARDS];
};

static pith_status compare_member(const struct cluster *cluster, pith_bytes answer,
                                  const char *address, struct comparison *comparison)
{
    struct wire wire = wire_reader(answer, NULL);
    while (wire.rest.size > 0) {
        uint32_t shard = 0;
        struct shard_digest digest = {0};
        WIRE_NUMBER(&wire, shard, cluster->shard_count - 1);
        WIRE_PLAIN(&wire, digest);
        if (comparison->witnesses[shard] != NULL &&
            memcmp(&digest, &comparison->digests[shard], sizeof(digest)) != 0) {
            wire_fail(&wire, status_new(STATUS_DATA_LOSS,
                                        "the replicas of shard %" PRIu32 " on %s and %s differ",
                                        shard, comparison->witnesses[shard], address));
        }
        comparison->digests[shard] = digest;
        comparison->witnesses[shard] = address;
    }
    return wire_finish(&wire);
}

static pith_status compare_all(const struct cluster *cluster, const struct broadcast *broadcast,
                               const struct moment *moment, struct comparison *comparison)
{
    for (size_t i = 0; i < broadcast->count; i++) {
        TRY(compare_member(cluster, buffer_bytes(&broadcast->messages[i].call.answer),
                           broadcast->addresses[i], comparison));
    }
    for (uint32_t shard = 0; shard < cluster->shard_count; shard++) {
        if (comparison->witnesses[shard] == NULL) {
            return status_new(STATUS_ABORTED, "shard %" PRIu32 " has no live replica", shard);
        }
    }
    return verify_totals(comparison->digests, cluster->shard_count, moment->nodes, moment->edges,
                         "the cluster");
}

static pith_status conclude(const struct cluster *cluster, const struct broadcast *broadcast,
                            const struct chore_order *order)
{
    for (size_t i = 0; i < broadcast->count; i++) {
        TRY(status_prefix(status_copy(broadcast->messages[i].call.status), "on %s",
                          broadcast->addresses[i]));
    }
    if (order->request.op != PITH_VERIFY) {
        return STATUS_OK;
    }
    struct comparison *comparison = memory_zeroed(1, sizeof(*comparison));
    pith_status status = comparison != NULL
                             ? compare_all(cluster, broadcast, &order->moment, comparison)
                             : status_no_memory();
    memory_free(comparison);
    return status;
}

static pith_status attempt(struct cluster *cluster, const pith_request *request,
                           const struct pace *pace)
{
    struct call_context snapshot;
    TRY(database_take_snapshot(cluster->db, pace, &snapshot));
    struct chore_order order = {*request,
                                {snapshot.sequence, snapshot.nodes, snapshot.edges,
                                 tour_of(&snapshot)->heads, cluster->shard_count}};
    byte_buffer body = {0};
    struct wire wire = wire_writer(&body);
    wire_chore_order(&wire, &order, cluster->shard_count);
    /* Holding it would keep what a compaction replaces. */
    if (request->op != PITH_VERIFY) {
        snapshot_release(&snapshot);
    }
    struct broadcast broadcast = {0};
    pith_status status = wire_finish(&wire);
    if (status == STATUS_OK) {
        status = broadcast_ask(cluster, MESSAGE_CHORE, buffer_bytes(&body), *pace, &broadcast);
    }
    if (status == STATUS_OK) {
        status = conclude(cluster, &broadcast, &order);
    }
    broadcast_free(&broadcast);
    VECTOR_FREE(&body);
    snapshot_release(&snapshot);
    return status;
}

pith_status chores_run(void *context, const pith_request *request, const struct pace *pace)
{
    pith_status status = attempt(context, request, pace);
    for (int count = 1; count < MOST_ATTEMPTS && status_code(status) == STATUS_ABORTED; count++) {
        status_free(status);
        keeper_nap(context);
        status = attempt(context, request, pace);
    }
    return status_recode(status, STATUS_ABORTED, STATUS_UNAVAILABLE);
}
