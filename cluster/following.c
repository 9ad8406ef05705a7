#include "cluster/following.h"

#include "cluster/congestion.h"
#include "cluster/copying.h"
#include "store/replica/history.h"
#include "store/replica/replica.h"
#include "store/shard/call_wire.h"

/* ---- The storage ---- */

static struct replica *replica_of(void *cluster)
{
    return ((struct cluster *)cluster)->db->replica;
}

static pith_status apply_with(struct cluster *cluster, const struct order *order,
                              struct arena *arena, byte_buffer *answer)
{
    size_t count = order->shipment_count;
    struct shard_call *calls = arena_array(arena, count, sizeof(*calls));
    if (calls == NULL) {
        return status_no_memory();
    }
    struct wire wire = wire_reader(order->changes, arena);
    for (size_t i = 0; i < count; i++) {
        calls[i] = (struct shard_call){0};
        wire_call(&wire, &calls[i]);
        wire_require(&wire,
                     calls[i].op == SHARD_APPLY && calls[i].shard == order->shipments[i].shard);
    }
    TRY(wire_finish(&wire));
    TRY(replica_apply(replica_of(cluster), order->sequence, calls, count, arena));
    wire = wire_writer(answer);
    for (size_t i = 0; i < count; i++) {
        wire_reply(&wire, &calls[i], NULL);
    }
    return wire_finish(&wire);
}

static pith_status apply(void *cluster, const struct order *order, byte_buffer *answer)
{
    struct arena arena = {0};
    pith_status status = apply_with(cluster, order, &arena, answer);
    arena_free(&arena);
    return status;
}

static pith_status prepare(void *cluster, const struct order *order)
{
    struct replica_part *parts = memory_array(order->shipment_count, sizeof(*parts));
    if (parts == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < order->shipment_count; i++) {
        parts[i] = (struct replica_part){order->shipments[i].shard, order->shipments[i].effects};
    }
    struct replica_group group = {
        .sequence = order->sequence,
        .nodes = order->nodes,
        .edges = order->edges,
        .parts = parts,
        .part_count = order->shipment_count,
        .touched = order->touched,
        .touched_count = order->touched_count,
        .brings_files = order->brings_files,
    };
    pith_status status = replica_prepare(replica_of(cluster), &group);
    memory_free(parts);
    return status;
}

static pith_status commit(void *cluster)
{
    return replica_commit(replica_of(cluster));
}

static pith_status undo(void *cluster)
{
    return replica_undo(replica_of(cluster));
}

static pith_status replace(void *cluster, const struct order *order)
{
    return order->kind == ORDER_ADOPT ? copying_adopt(cluster, order->shard, order->position)
                                      : replica_replace(replica_of(cluster), order->shard, NULL);
}

/* ---- Starting ---- */

static pith_status start_with(struct cluster *cluster, const struct cluster_map *map,
                              struct arena *arena)
{
    struct replica_state state;
    TRY(replica_describe(replica_of(cluster), arena, &state));
    const struct replica_group *group = &state.pending;
    struct shipment *shipments = arena_array(arena, group->part_count, sizeof(*shipments));
    if (shipments == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < group->part_count; i++) {
        shipments[i] = (struct shipment){.shard = group->parts[i].shard};
    }
    struct order pending = {
        .sequence = group->sequence,
        .shipments = shipments,
        .shipment_count = group->part_count,
        .touched = group->touched,
        .touched_count = group->touched_count,
        .nodes = group->nodes,
        .edges = group->edges,
        .brings_files = group->brings_files,
    };
    struct stored stored = {state.committed, state.positions, state.nodes, state.edges,
                            group->sequence != 0 ? &pending : NULL};
    follower_close(&cluster->follower);
    return follower_open(&cluster->follower,
                         (struct storage){apply, prepare, commit, undo, replace, cluster}, map,
                         &stored);
}

pith_status following_start(struct cluster *cluster, const struct cluster_map *map)
{
    struct arena arena = {0};
    pith_status status = start_with(cluster, map, &arena);
    arena_free(&arena);
    return status;
}

/* ---- Orders and reads ---- */

pith_status following_obey(struct cluster *cluster, const struct peer_request *request,
                           byte_buffer *answer)
{
    struct arena arena = {0};
    struct order order = {0};
    struct wire wire = wire_reader(request->body, &arena);
    wire_order(&wire, &order, cluster->shard_count);
    wire_require(&wire, order.kind != ORDER_FETCH);
    pith_status status = wire_finish(&wire);
    if (status == STATUS_OK) {
        status = follower_obey(&cluster->follower, &order, answer);
    }
    if (status == STATUS_OK && order.kind == ORDER_PREPARE) {
        status_free(congestion_tell(cluster, request, answer)); /* the next group tells again */
    }
    arena_free(&arena);
    return status;
}

struct pinning {
    pith_db *db;
    uint64_t sequence;
    struct version *version;
};

static bool pin(void *context)
{
    struct pinning *pinning = context;
    pinning->version = history_find(pinning->db, pinning->sequence, 0);
    return pinning->version != NULL;
}

/* A version that was admitted once stays right, even after the shard has been dropped. */
struct version *following_admit(struct cluster *cluster, uint32_t shard, uint64_t sequence,
                                uint64_t head, uint64_t generation)
{
    if (generation != 0) {
        return history_find(cluster->db, sequence, generation);
    }
    struct pinning pinning = {cluster->db, sequence, NULL};
    (void)follower_admit_read(&cluster->follower, shard, sequence, head, pin, &pinning);
    return pinning.version;
}
