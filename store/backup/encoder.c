#include "store/backup/encoder.h"

#include "store/base/wire.h"
#include "store/bits/varint.h"
#include "store/shard/effect.h"

enum {
    MOST_KEPT_BYTES = 512 << 10
};

/* A buffer that one large row has stretched gives its memory back. */
static void empty_buffer(byte_buffer *buffer)
{
    buffer->count = 0;
    if (buffer->capacity > MOST_KEPT_BYTES) {
        VECTOR_FREE(buffer);
    }
}

static pith_status add_record(struct backup_encoder *encoder, const struct record *record)
{
    TRY(record_encode(record, &encoder->record));
    TRY(varint_append_bytes(&encoder->block, buffer_bytes(&encoder->record)));
    empty_buffer(&encoder->record);
    return STATUS_OK;
}

static pith_status add_new_name(struct backup_encoder *encoder, pith_bytes name, byte_buffer *last)
{
    last->count = 0;
    TRY(buffer_append(last, name.data, name.size));
    return varint_append_bytes(&encoder->block, name);
}

static pith_status add_edge(struct backup_encoder *encoder, const struct backup_entry *entry)
{
    const pith_edge *edge = &entry->edge;
    bool same_src = bytes_equal(edge->src, buffer_bytes(&encoder->src));
    bool same_type = bytes_equal(edge->type, buffer_bytes(&encoder->type));
    unsigned tag = BACKUP_EDGE;
    tag |= edge->has_timestamp ? BACKUP_EDGE_TIMED : 0;
    tag |= edge->is_undirected ? BACKUP_EDGE_UNDIRECTED : 0;
    tag |= same_src ? BACKUP_EDGE_SAME_SRC : 0;
    tag |= same_type ? BACKUP_EDGE_SAME_TYPE : 0;
    TRY(varint_append(&encoder->block, tag));
    TRY(same_src ? STATUS_OK : add_new_name(encoder, edge->src, &encoder->src));
    TRY(same_type ? STATUS_OK : add_new_name(encoder, edge->type, &encoder->type));
    TRY(varint_append_bytes(&encoder->block, edge->dst));
    if (edge->has_timestamp) {
        uint64_t change = (uint64_t)edge->timestamp - (uint64_t)encoder->timestamp;
        TRY(varint_append(&encoder->block, zigzag((int64_t)change)));
        encoder->timestamp = edge->timestamp;
    }
    encoder->totals.edges++;
    return add_record(encoder, &entry->record);
}

pith_status backup_encoder_add(struct backup_encoder *encoder, const struct backup_entry *entry)
{
    if (entry->kind == BACKUP_EDGE) {
        return add_edge(encoder, entry);
    }
    byte_buffer *out = &encoder->block;
    struct backup_totals *totals = &encoder->totals;
    TRY(varint_append(out, entry->kind));
    switch (entry->kind) {
    case BACKUP_SETTINGS:
        return varint_append(out, entry->sample_rate);
    case BACKUP_NODE:
        totals->nodes++;
        TRY(varint_append_bytes(out, entry->name));
        return add_record(encoder, &entry->record);
    case BACKUP_DATA:
        totals->text_bytes += entry->data.size;
        return varint_append_bytes(out, entry->data);
    case BACKUP_END:
        TRY(varint_append(out, totals->nodes));
        TRY(varint_append(out, totals->edges));
        TRY(varint_append(out, totals->texts));
        return varint_append(out, totals->text_bytes);
    default:
        totals->texts += entry->kind == BACKUP_TEXT;
        return varint_append_bytes(out, entry->name);
    }
}

/* Returns where it ends. */
static char *put_seal(struct backup_encoder *encoder, uint64_t first, uint64_t second, char *out)
{
    struct backup_seal seal = {.words = {first, second}};
    encoder->last_check = seal.check = backup_seal_check(&seal, encoder->last_check);
    return mempcpy(out, &seal, sizeof(seal));
}

pith_status backup_encoder_seal(struct backup_encoder *encoder, struct arena *arena,
                                pith_bytes *bytes)
{
    pith_bytes block = buffer_bytes(&encoder->block);
    assert(block.size > 0);
    if (block.size > BACKUP_MAX_BLOCK_BYTES) {
        return status_new(STATUS_RESOURCE_EXHAUSTED,
                          "a backup cannot hold a node or an edge of more than %d MiB",
                          BACKUP_MAX_BLOCK_BYTES >> 20);
    }
    size_t size = (encoder->has_started ? 1 : 2) * sizeof(struct backup_seal) + block.size;
    char *out = arena_alloc(arena, size);
    if (out == NULL) {
        return status_no_memory();
    }
    *bytes = (pith_bytes){out, size};
    if (!encoder->has_started) {
        out = put_seal(encoder, BACKUP_MAGIC, BACKUP_VERSION, out);
    }
    memcpy(put_seal(encoder, block.size, hash_bytes(block), out), block.data, block.size);
    encoder->has_started = true;
    empty_buffer(&encoder->block);
    encoder->src.count = encoder->type.count = 0;
    encoder->timestamp = 0;
    return STATUS_OK;
}

void backup_encoder_free(struct backup_encoder *encoder)
{
    VECTOR_FREE(&encoder->block);
    VECTOR_FREE(&encoder->src);
    VECTOR_FREE(&encoder->type);
    VECTOR_FREE(&encoder->record);
}
