#include "cluster/protocol/orders.h"

static void wire_shards(struct wire *wire, const uint64_t *const *shards, const size_t *count,
                        uint32_t shard_count)
{
    wire_words(wire, shards, count);
    for (size_t i = 0; i < *count; i++) {
        wire_require(wire, (*shards)[i] < shard_count);
    }
}

static void wire_group(struct wire *wire, const struct order *order, uint32_t shard_count)
{
    WIRE_NUMBER(wire, order->sequence, INT64_MAX);
    WIRE_ARRAY(wire, order->shipments, order->shipment_count);
    wire_require(wire, order->shipment_count > 0);
    for (size_t i = 0; i < order->shipment_count; i++) {
        const struct shipment *shipment = &order->shipments[i];
        WIRE_NUMBER(wire, shipment->shard, shard_count - 1);
        WIRE_WORD(wire, shipment->previous);
        WIRE_FLAG(wire, shipment->is_applied);
        WIRE_FLAG(wire, shipment->is_catch_up);
        wire_bytes(wire, &shipment->effects);
        wire_require(wire, i == 0 || shipment[-1].shard < shipment->shard);
    }
    wire_bytes(wire, &order->changes);
    wire_shards(wire, &order->touched, &order->touched_count, shard_count);
    WIRE_WORD(wire, order->nodes);
    WIRE_WORD(wire, order->edges);
    WIRE_FLAG(wire, order->brings_files);
}

void wire_order(struct wire *wire, const struct order *order, uint32_t shard_count)
{
    WIRE_NUMBER(wire, order->kind, ORDER_DROP);
    WIRE_NUMBER(wire, order->epoch, epoch_of(INT64_MAX));
    WIRE_NUMBER(wire, order->committed, INT64_MAX);
    WIRE_ARRAY(wire, order->gaps, order->gap_count);
    for (size_t i = 0; i < order->gap_count; i++) {
        WIRE_WORD(wire, order->gaps[i].after);
        WIRE_WORD(wire, order->gaps[i].before);
    }
    if (order->kind == ORDER_APPLY || order->kind == ORDER_PREPARE) {
        wire_group(wire, order, shard_count);
    } else if (order->kind != ORDER_SYNC) {
        WIRE_NUMBER(wire, order->shard, shard_count - 1);
        WIRE_WORD(wire, order->source);
        WIRE_NUMBER(wire, order->position, INT64_MAX);
    }
}

void wire_report(struct wire *wire, const struct report *report, uint32_t shard_count)
{
    WIRE_WORD(wire, report->committed);
    WIRE_WORD(wire, report->pending);
    wire_shards(wire, &report->touched, &report->touched_count, shard_count);
    wire_words(wire, &report->positions, &report->position_count);
    wire_require(wire, report->position_count == shard_count);
    WIRE_WORD(wire, report->nodes);
    WIRE_WORD(wire, report->edges);
}

void wire_moment(struct wire *wire, const struct moment *moment, uint32_t shard_count)
{
    WIRE_NUMBER(wire, moment->sequence, INT64_MAX);
    WIRE_WORD(wire, moment->nodes);
    WIRE_WORD(wire, moment->edges);
    wire_words(wire, &moment->heads, &moment->head_count);
    wire_require(wire, moment->head_count == shard_count);
}
