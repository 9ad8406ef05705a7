#include "rpc/admin_wire.h"

#include "rpc/shards.h"

#define CLUSTER_METHOD(name) "/pith.v1.ClusterService/" name

const struct admin_method admin_methods[ADMIN_OP_COUNT] = {
    [ADMIN_STATUS] = {CLUSTER_METHOD("GetClusterStatus"),
                      &pith__v1__get_cluster_status_request__descriptor},
    [ADMIN_INIT] = {CLUSTER_METHOD("InitCluster"), &pith__v1__init_cluster_request__descriptor},
    [ADMIN_DRAIN] = {CLUSTER_METHOD("DrainMember"), &pith__v1__drain_member_request__descriptor},
    [ADMIN_REMOVE] = {CLUSTER_METHOD("RemoveMember"), &pith__v1__remove_member_request__descriptor},
    [ADMIN_REBALANCE] = {CLUSTER_METHOD("Rebalance"), &pith__v1__rebalance_request__descriptor},
    [ADMIN_SET_REPLICAS] = {CLUSTER_METHOD("SetReplicas"),
                            &pith__v1__set_replicas_request__descriptor},
};

/* ---- Requests ---- */

void *admin_request_to_wire(struct codec *codec, const struct admin_request *request)
{
    if ((unsigned)request->op >= ADMIN_OP_COUNT) {
        codec_fail(codec,
                   status_new(codec->fault, "%d is not a cluster request", (int)request->op));
        return NULL;
    }
    void *message = codec_message(codec, admin_methods[request->op].request_type);
    if (message == NULL) {
        return NULL;
    }
    if (request->op == ADMIN_INIT) {
        Pith__V1__InitClusterRequest *wire = message;
        wire->shards = request->shards;
        wire->replicas = request->replicas;
    } else if (request->op == ADMIN_DRAIN) {
        Pith__V1__DrainMemberRequest *wire = message;
        wire->member = string_to_wire(codec, request->member, "member");
        wire->cancel = request->cancel;
    } else if (request->op == ADMIN_REMOVE) {
        Pith__V1__RemoveMemberRequest *wire = message;
        wire->member = string_to_wire(codec, request->member, "member");
    } else if (request->op == ADMIN_SET_REPLICAS) {
        Pith__V1__SetReplicasRequest *wire = message;
        wire->replicas = request->replicas;
    }
    return message;
}

struct admin_request admin_request_from_wire(struct codec *codec, enum admin_op op,
                                             const void *message)
{
    struct admin_request request = {.op = op, .member = {"", 0}};
    if (op == ADMIN_INIT) {
        const Pith__V1__InitClusterRequest *wire = message;
        request.shards = wire->shards;
        request.replicas = wire->replicas;
    } else if (op == ADMIN_DRAIN) {
        const Pith__V1__DrainMemberRequest *wire = message;
        request.member = string_from_wire(codec, wire->member, "member");
        request.cancel = wire->cancel != 0;
    } else if (op == ADMIN_REMOVE) {
        const Pith__V1__RemoveMemberRequest *wire = message;
        request.member = string_from_wire(codec, wire->member, "member");
    } else if (op == ADMIN_SET_REPLICAS) {
        const Pith__V1__SetReplicasRequest *wire = message;
        request.replicas = wire->replicas;
    }
    return request;
}

/* ---- The status ---- */

static void member_to_wire(struct codec *codec, const struct member_status *member,
                           Pith__V1__MemberStatus *wire)
{
    wire->id = string_to_wire(codec, member->id, "member's id");
    wire->address = string_to_wire(codec, member->address, "address");
    wire->is_live = member->is_live;
    wire->is_draining = member->is_draining;
    wire->replicas = member->replicas;
    wire->memory_budget_bytes = member->memory_budget_bytes;
    wire->memory_bytes = member->memory_bytes;
    wire->repairs = member->repairs;
    wire->repair_bytes = member->repair_bytes;
    wire->repair_millis = member->repair_millis;
}

static struct member_status member_from_wire(struct codec *codec,
                                             const Pith__V1__MemberStatus *wire)
{
    struct member_status member = {.is_live = wire->is_live != 0,
                                   .is_draining = wire->is_draining != 0,
                                   .replicas = wire->replicas,
                                   .memory_budget_bytes = wire->memory_budget_bytes,
                                   .memory_bytes = wire->memory_bytes,
                                   .repairs = wire->repairs,
                                   .repair_bytes = wire->repair_bytes,
                                   .repair_millis = wire->repair_millis};
    member.id = string_from_wire(codec, wire->id, "member's id");
    member.address = string_from_wire(codec, wire->address, "address");
    return member;
}

static void placement_to_wire(struct codec *codec, const struct shard_status *shard,
                              Pith__V1__ShardStatus *wire)
{
    wire->shard = shard->shard;
    wire->replicas = codec_messages(codec, &pith__v1__replica_status__descriptor,
                                    shard->replica_count, &wire->n_replicas);
    for (size_t i = 0; i < wire->n_replicas; i++) {
        const struct replica_status *replica = &shard->replicas[i];
        Pith__V1__ReplicaStatus *made = wire->replicas[i];
        made->member = string_to_wire(codec, replica->member, "member's id");
        made->is_in_sync = replica->is_in_sync;
        made->is_leaving = replica->is_leaving;
        if (replica->has_info) {
            made->info = codec_message(codec, &pith__v1__shard_info__descriptor);
        }
        if (made->info != NULL) {
            shard_info_to_wire(codec, &replica->info, made->info);
        }
    }
}

static struct shard_status placement_from_wire(struct codec *codec,
                                               const Pith__V1__ShardStatus *wire)
{
    struct shard_status shard = {.shard = wire->shard};
    shard.replicas =
        codec_array(codec, wire->n_replicas, sizeof(*shard.replicas), &shard.replica_count);
    for (size_t i = 0; i < shard.replica_count; i++) {
        const Pith__V1__ReplicaStatus *given = wire->replicas[i];
        shard.replicas[i] =
            (struct replica_status){.member = string_from_wire(codec, given->member, "member's id"),
                                    .is_in_sync = given->is_in_sync != 0,
                                    .is_leaving = given->is_leaving != 0,
                                    .has_info = given->info != NULL};
        if (given->info != NULL) {
            shard.replicas[i].info = shard_info_from_wire(codec, given->info);
        }
    }
    return shard;
}

admin_response *cluster_status_to_wire(struct codec *codec, const struct cluster_status *status)
{
    admin_response *response = codec_message(codec, ADMIN_RESPONSE_TYPE);
    Pith__V1__ClusterStatus *wire = codec_message(codec, &pith__v1__cluster_status__descriptor);
    if (response == NULL || wire == NULL) {
        return NULL;
    }
    response->status = wire;
    wire->name = string_to_wire(codec, status->name, "cluster's name");
    wire->is_initialized = status->is_initialized;
    wire->is_healthy = status->is_healthy;
    wire->moves = status->moves;
    wire->replicas = status->replicas;
    wire->coordinator = string_to_wire(codec, status->coordinator, "member's id");
    wire->primary = string_to_wire(codec, status->primary, "member's id");
    wire->epoch = status->epoch;
    wire->members = codec_messages(codec, &pith__v1__member_status__descriptor,
                                   status->member_count, &wire->n_members);
    for (size_t i = 0; i < wire->n_members; i++) {
        member_to_wire(codec, &status->members[i], wire->members[i]);
    }
    wire->shards = codec_messages(codec, &pith__v1__shard_status__descriptor, status->shard_count,
                                  &wire->n_shards);
    for (size_t i = 0; i < wire->n_shards; i++) {
        placement_to_wire(codec, &status->shards[i], wire->shards[i]);
    }
    return response;
}

struct cluster_status cluster_status_from_wire(struct codec *codec, const admin_response *response)
{
    const Pith__V1__ClusterStatus *wire = response->status;
    if (wire == NULL) {
        codec_fail(codec, status_new(codec->fault, "the cluster's status is missing"));
        return (struct cluster_status){0};
    }
    struct cluster_status status = {.is_initialized = wire->is_initialized != 0,
                                    .is_healthy = wire->is_healthy != 0,
                                    .moves = wire->moves,
                                    .replicas = wire->replicas,
                                    .epoch = wire->epoch};
    status.name = string_from_wire(codec, wire->name, "cluster's name");
    status.coordinator = string_from_wire(codec, wire->coordinator, "member's id");
    status.primary = string_from_wire(codec, wire->primary, "member's id");
    status.members =
        codec_array(codec, wire->n_members, sizeof(*status.members), &status.member_count);
    for (size_t i = 0; i < status.member_count; i++) {
        status.members[i] = member_from_wire(codec, wire->members[i]);
    }
    status.shards = codec_array(codec, wire->n_shards, sizeof(*status.shards), &status.shard_count);
    for (size_t i = 0; i < status.shard_count; i++) {
        status.shards[i] = placement_from_wire(codec, wire->shards[i]);
    }
    return status;
}
