#include "rpc/shards.h"

#include <assert.h>

#include "rpc/values.h"

static_assert(PITH__V1__RUNG__RUNG_AUTO == PITH_RUNG_AUTO + 1 &&
                  PITH__V1__RUNG__RUNG_BLOCKS == PITH_RUNG_BLOCKS + 1,
              "on the wire, the rungs follow an unspecified one");

static Pith__V1__Rung rung_to_wire(struct codec *codec, pith_rung rung)
{
    if (pith_rung_name(rung) == NULL) {
        codec_fail(codec, status_new(codec->fault, "rung %d is unknown", (int)rung));
        return PITH__V1__RUNG__RUNG_UNSPECIFIED;
    }
    return (Pith__V1__Rung)(rung + 1);
}

static pith_rung rung_from_wire(struct codec *codec, Pith__V1__Rung wire)
{
    if (wire < PITH__V1__RUNG__RUNG_AUTO || wire > PITH__V1__RUNG__RUNG_BLOCKS) {
        codec_fail(codec, status_new(codec->fault, "rung %d is unspecified or unknown", (int)wire));
        return PITH_RUNG_AUTO;
    }
    return (pith_rung)(wire - 1);
}

void shard_set_rate_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    Pith__V1__SetShardRateRequest *wire = message;
    const pith_shard_set_rate *set = &request->shard_set_rate;
    if (set->all) {
        wire->target_case = PITH__V1__SET_SHARD_RATE_REQUEST__TARGET_ALL;
        wire->all = true;
    } else {
        wire->target_case = PITH__V1__SET_SHARD_RATE_REQUEST__TARGET_SHARD;
        wire->shard = set->shard;
    }
    wire->setting = rung_to_wire(codec, set->setting);
}

void shard_set_rate_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__SetShardRateRequest *wire = message;
    pith_shard_set_rate *set = &request->shard_set_rate;
    if (wire->target_case == PITH__V1__SET_SHARD_RATE_REQUEST__TARGET_SHARD) {
        set->shard = wire->shard;
    } else if (wire->target_case == PITH__V1__SET_SHARD_RATE_REQUEST__TARGET_ALL && wire->all) {
        set->all = true;
    } else {
        codec_fail(codec, status_new(codec->fault, "the request names neither a shard nor all"));
    }
    set->setting = rung_from_wire(codec, wire->setting);
}

void shard_info_to_wire(struct codec *codec, const pith_shard_info *info, Pith__V1__ShardInfo *wire)
{
    wire->shard = info->shard;
    wire->core = info->core;
    wire->sample_rate = info->sample_rate;
    wire->rung = rung_to_wire(codec, info->rung);
    wire->setting = rung_to_wire(codec, info->setting);
    wire->is_changing = info->is_changing;
    wire->queue_length = info->queue_length;
    wire->average_queue_length = info->average_queue_length;
    wire->requests = info->requests;
    wire->page_reads = info->page_reads;
    wire->rung_changes = info->rung_changes;
    wire->resident_bytes = info->resident_bytes;
    wire->disk_bytes = info->disk_bytes;
}

pith_shard_info shard_info_from_wire(struct codec *codec, const Pith__V1__ShardInfo *wire)
{
    pith_shard_info info = {
        .shard = wire->shard,
        .core = wire->core,
        .sample_rate = wire->sample_rate,
        .is_changing = wire->is_changing != 0,
        .queue_length = wire->queue_length,
        .average_queue_length = wire->average_queue_length,
        .requests = wire->requests,
        .page_reads = wire->page_reads,
        .rung_changes = wire->rung_changes,
        .resident_bytes = wire->resident_bytes,
        .disk_bytes = wire->disk_bytes,
    };
    info.rung = rung_from_wire(codec, wire->rung);
    info.setting = rung_from_wire(codec, wire->setting);
    return info;
}

void shards_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer)
{
    answer->shards =
        codec_messages(codec, &pith__v1__shard_info__descriptor, rows->count, &answer->n_shards);
    for (size_t i = 0; i < answer->n_shards; i++) {
        shard_info_to_wire(codec, &rows->shards[i], answer->shards[i]);
    }
}

void shards_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows)
{
    pith_shard_info *shards = codec_array(codec, answer->n_shards, sizeof(*shards), &rows->count);
    for (size_t i = 0; i < rows->count; i++) {
        shards[i] = shard_info_from_wire(codec, answer->shards[i]);
    }
    rows->shards = shards;
}

size_t shard_wire_bytes(const void *row)
{
    (void)row;
    return WIRE_FIELD_BYTES + pith__v1__shard_info__descriptor.n_fields * WIRE_NUMBER_BYTES;
}
