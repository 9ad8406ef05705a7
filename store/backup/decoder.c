#include "store/backup/decoder.h"

#include <inttypes.h>

#include "store/base/wire.h"
#include "store/bits/varint.h"
#include "store/query/query.h"
#include "store/shard/effect.h"
#include "store/text/csa.h"
#include "store/write/write.h"

pith_status backup_is_newer(const char *path, uint64_t version)
{
    return status_new(STATUS_FAILED_PRECONDITION,
                      "%s has backup format %" PRIu64 ", from a newer pith; this one reads %d",
                      path, version, BACKUP_VERSION);
}

/* Takes over the cause. Success and a want of memory stay as they are. */
static pith_status blame(const struct backup_decoder *decoder, pith_status cause)
{
    cause = status_recode(cause, STATUS_INVALID_ARGUMENT, STATUS_DATA_LOSS);
    return status_code(cause) == STATUS_DATA_LOSS
               ? status_prefix(cause, "%s is damaged after byte %" PRIu64 " of its content",
                               decoder->path, decoder->sealed_bytes)
               : cause;
}

static pith_status require(bool holds, const char *otherwise)
{
    return holds ? STATUS_OK : status_new(STATUS_DATA_LOSS, "%s", otherwise);
}

/* ---- Entries ---- */

struct block_reader {
    struct byte_reader bytes;
    pith_edge last_edge;
};

static pith_status check_reading(const struct byte_reader *reader)
{
    return require(!reader->failed, "an entry is malformed");
}

static pith_status read_name(struct byte_reader *reader, const char *what, pith_bytes *name)
{
    *name = byte_reader_bytes(reader, PITH_MAX_NAME_BYTES);
    TRY(check_reading(reader));
    return check_name(*name, what);
}

/* Only the one spelling is taken, so no byte of a record goes unread. */
static pith_status read_record(struct backup_decoder *decoder, struct byte_reader *reader,
                               struct record *record)
{
    pith_bytes bytes = byte_reader_bytes(reader, BACKUP_MAX_BLOCK_BYTES);
    TRY(check_reading(reader));
    if (bytes.size == 0) {
        return STATUS_OK;
    }
    arena_reset(&decoder->arena);
    decoder->record.count = 0;
    TRY(record_decode(bytes, (struct projection){0}, &decoder->arena, record));
    TRY(record_encode(record, &decoder->record));
    TRY(require(bytes_equal(bytes, buffer_bytes(&decoder->record)), "a record is malformed"));
    return record_check_names(record);
}

static pith_status read_edge(struct backup_decoder *decoder, struct block_reader *block,
                             unsigned tag, struct backup_entry *entry)
{
    struct byte_reader *reader = &block->bytes;
    pith_edge *edge = &block->last_edge;
    TRY((tag & BACKUP_EDGE_SAME_SRC) != 0 ? STATUS_OK : read_name(reader, "id", &edge->src));
    TRY((tag & BACKUP_EDGE_SAME_TYPE) != 0 ? STATUS_OK
                                           : read_name(reader, "edge type", &edge->type));
    TRY(require(edge->src.size > 0 && edge->type.size > 0, "an edge has no source or no type"));
    TRY(read_name(reader, "id", &edge->dst));
    edge->is_undirected = (tag & BACKUP_EDGE_UNDIRECTED) != 0;
    edge->has_timestamp = (tag & BACKUP_EDGE_TIMED) != 0;
    if (edge->has_timestamp) {
        int64_t change = unzigzag(byte_reader_number(reader, UINT64_MAX));
        edge->timestamp = (int64_t)((uint64_t)edge->timestamp + (uint64_t)change);
    }
    entry->edge = *edge;
    entry->edge.timestamp = edge->has_timestamp ? edge->timestamp : 0;
    TRY(read_record(decoder, reader, &entry->record));
    decoder->totals.edges++;
    return require(entry->record.label_count == 0, "an edge has labels");
}

static pith_status read_text(struct backup_decoder *decoder, struct byte_reader *reader,
                             pith_bytes *name)
{
    TRY(read_name(reader, "text name", name));
    TRY(require(bytes_compare(buffer_bytes(&decoder->last_text), *name) < 0,
                "the texts are out of order"));
    decoder->totals.texts++;
    decoder->last_text.count = 0;
    return buffer_append(&decoder->last_text, name->data, name->size);
}

static pith_status read_end(const struct backup_decoder *decoder, struct byte_reader *reader)
{
    struct backup_totals stated;
    stated.nodes = byte_reader_number(reader, UINT64_MAX);
    stated.edges = byte_reader_number(reader, UINT64_MAX);
    stated.texts = byte_reader_number(reader, UINT64_MAX);
    stated.text_bytes = byte_reader_number(reader, UINT64_MAX);
    TRY(check_reading(reader));
    return require(backup_totals_equal(&stated, &decoder->totals),
                   "its totals are not those of what it holds");
}

static bool may_follow(enum backup_kind last, enum backup_kind next)
{
    if (last == 0 || next == BACKUP_SETTINGS) {
        return last == 0 && next == BACKUP_SETTINGS;
    }
    if (last == BACKUP_TEXT || last == BACKUP_DATA) {
        return next >= BACKUP_TEXT;
    }
    return last != BACKUP_END && next != BACKUP_DATA && next >= last;
}

static pith_status read_entry(struct backup_decoder *decoder, struct block_reader *block,
                              struct backup_entry *entry)
{
    struct byte_reader *reader = &block->bytes;
    unsigned tag = (unsigned)byte_reader_number(reader, BACKUP_MAX_TAG);
    *entry = (struct backup_entry){.kind = (enum backup_kind)(tag & BACKUP_KIND_MASK)};
    reader->failed |= entry->kind != BACKUP_EDGE && tag != entry->kind;
    TRY(check_reading(reader));
    TRY(require(may_follow(decoder->last_kind, entry->kind), "the entries are out of order"));
    decoder->last_kind = entry->kind;
    switch (entry->kind) {
    case BACKUP_SETTINGS:
        entry->sample_rate = (unsigned)byte_reader_number(reader, UINT32_MAX);
        return csa_check_sample_rate(entry->sample_rate);
    case BACKUP_UNDIRECTED:
        return read_name(reader, "edge type", &entry->name);
    case BACKUP_NODE:
        decoder->totals.nodes++;
        TRY(read_name(reader, "id", &entry->name));
        return read_record(decoder, reader, &entry->record);
    case BACKUP_EDGE:
        return read_edge(decoder, block, tag, entry);
    case BACKUP_TEXT:
        return read_text(decoder, reader, &entry->name);
    case BACKUP_DATA:
        entry->data = byte_reader_bytes(reader, BACKUP_MAX_BLOCK_BYTES);
        decoder->totals.text_bytes += entry->data.size;
        return check_reading(reader);
    default:
        return read_end(decoder, reader);
    }
}

/* ---- Blocks ---- */

static pith_status read_block(struct backup_decoder *decoder, pith_bytes bytes)
{
    TRY(blame(decoder,
              require(hash_bytes(bytes) == decoder->seal.words[1], "a block fails its checksum")));
    struct block_reader block = {.bytes.rest = bytes};
    while (block.bytes.rest.size > 0) {
        struct backup_entry entry;
        TRY(blame(decoder, read_entry(decoder, &block, &entry)));
        TRY(decoder->take != NULL ? decoder->take(decoder->context, &entry) : STATUS_OK);
    }
    decoder->sealed_bytes += sizeof(struct backup_seal) + bytes.size;
    decoder->is_in_block = false;
    return STATUS_OK;
}

static pith_status read_seal(struct backup_decoder *decoder, pith_bytes bytes)
{
    struct backup_seal *seal = &decoder->seal;
    uint64_t last_check = seal->check;
    bool is_preamble = decoder->sealed_bytes == 0;
    memcpy(seal, bytes.data, sizeof(*seal));
    if (is_preamble && seal->words[0] != BACKUP_MAGIC) {
        return status_new(STATUS_DATA_LOSS, "%s does not start as a backup does", decoder->path);
    }
    TRY(blame(decoder, require(seal->check == backup_seal_check(seal, last_check),
                               "a header fails its checksum")));
    if (!is_preamble) {
        decoder->is_in_block = true;
        return blame(decoder,
                     require(seal->words[0] > 0 && seal->words[0] <= BACKUP_MAX_BLOCK_BYTES,
                             "a block has an impossible size"));
    }
    if (seal->words[1] > BACKUP_VERSION) {
        return backup_is_newer(decoder->path, seal->words[1]);
    }
    TRY(blame(decoder, require(seal->words[1] == BACKUP_VERSION, "its version is 0")));
    decoder->sealed_bytes = sizeof(*seal);
    return STATUS_OK;
}

pith_status backup_decoder_feed(struct backup_decoder *decoder, pith_bytes bytes)
{
    byte_buffer *pending = &decoder->pending;
    while (bytes.size > 0) {
        TRY(blame(decoder, require(decoder->last_kind != BACKUP_END, "it goes on past its end")));
        size_t needed = decoder->is_in_block ? decoder->seal.words[0] : sizeof(decoder->seal);
        size_t taken = word_min(needed - pending->count, bytes.size);
        TRY(buffer_append(pending, bytes.data, taken));
        bytes = (pith_bytes){bytes.data + taken, bytes.size - taken};
        if (pending->count == needed) {
            pith_bytes whole = buffer_bytes(pending);
            pending->count = 0;
            TRY(decoder->is_in_block ? read_block(decoder, whole) : read_seal(decoder, whole));
        }
    }
    return STATUS_OK;
}

pith_status backup_decoder_finish(const struct backup_decoder *decoder)
{
    return blame(decoder, require(decoder->last_kind == BACKUP_END, "it is cut short"));
}

void backup_decoder_free(struct backup_decoder *decoder)
{
    VECTOR_FREE(&decoder->pending);
    VECTOR_FREE(&decoder->last_text);
    VECTOR_FREE(&decoder->record);
    arena_free(&decoder->arena);
}
