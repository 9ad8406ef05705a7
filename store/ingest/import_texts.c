/* Cuts texts into pieces as they are read. A text's pieces go to the shards in turn, from its own,
 * and short pieces share a file. Reading waits for the builders, so memory depends on the cores and
 * not on the text. In a cluster the pieces all stay on the text's own shard, since each replica
 * merges them in its own way. */
#include <inttypes.h>
#include <stdio.h>

#include "runtime/actor.h"
#include "runtime/utf8.h"
#include "store/ingest/import.h"
#include "store/segment/text_segment.h"

enum {
    FULL_FILE_BYTES = 4 << 20,
    READ_BYTES = 64 << 10,
};

static pith_bytes name_of(const pith_input *input)
{
    const char *slash = strrchr(input->path, '/');
    return pith_string(input->name != NULL ? input->name : slash != NULL ? slash + 1 : input->path);
}

static pith_status check_new_text(const struct manifest *manifest, const pith_input *input,
                                  struct interner *seen)
{
    pith_bytes name = name_of(input);
    if (name.size == 0 || name.size > PITH_MAX_NAME_BYTES || !utf8_is_valid(name.data, name.size)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "%s: a text's name must be 1 to %d bytes of UTF-8", input->path,
                          PITH_MAX_NAME_BYTES);
    }
    if (manifest != NULL && manifest_find_text(manifest, name) != NULL) {
        return status_new(STATUS_ALREADY_EXISTS, "%s: there is a text '%.*s' already", input->path,
                          BYTES_SHOWN(name));
    }
    uint64_t number;
    if (interner_find(seen, name, &number)) {
        return status_new(STATUS_INVALID_ARGUMENT, "%s: two texts would be named '%.*s'",
                          input->path, BYTES_SHOWN(name));
    }
    return interner_add(seen, name, &number);
}

pith_status import_check_text_names(const struct import *import, const struct manifest *manifest)
{
    const pith_import_options *options = import->options;
    struct interner seen = {0};
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < options->input_count && status == STATUS_OK; i++) {
        if (options->inputs[i].kind == PITH_INPUT_TEXT) {
            status = check_new_text(manifest, &options->inputs[i], &seen);
        }
    }
    interner_free(&seen);
    return status;
}

void import_free_pieces(struct import_order *order)
{
    for (size_t i = 0; i < order->pieces.count; i++) {
        memory_free((void *)order->pieces.items[i].data);
    }
    VECTOR_FREE(&order->pieces);
}

static pith_status build_texts(struct build_order *base, struct segment_writer *writer)
{
    struct import_order *order = CONTAINER_OF(base, struct import_order, order);
    pith_status status = text_segment_write(writer, order->pieces.items, order->pieces.count);
    import_free_pieces(order);
    return status;
}

static void order_gathered(struct import *import, uint32_t shard)
{
    if (import->gathering[shard] != NULL) {
        import->gathering[shard]->order.build = build_texts;
        workshop_order(&import->workshop, &import->gathering[shard]->order);
        import->gathering[shard] = NULL;
    }
}

void import_finish_texts(struct import *import)
{
    for (uint32_t shard = 0; shard < import->added->numbering.shard_count; shard++) {
        order_gathered(import, shard);
    }
}

/* Takes over the piece's memory, unless it fails before it can. */
static pith_status add_piece(struct import *import, struct manifest_text *text, byte_buffer *piece)
{
    const struct numbering *numbering = &import->added->numbering;
    uint64_t turn = import->db->is_replica ? 0 : text->pieces.count;
    uint32_t shard = (uint32_t)((numbering_shard_of_text(numbering, text->name) + turn) %
                                numbering->shard_count);
    if (import->gathering[shard] == NULL) {
        TRY(import_add_file(import, FILE_TEXT, shard, &import->gathering[shard]));
    }
    struct import_order *order = import->gathering[shard];
    struct text_piece entry = {
        .length = piece->count,
        .file_number = order->order.file.number,
        .index = order->pieces.count,
        .shard = order->order.file.shard,
    };
    TRY(manifest_add_piece(text, entry));
    char *fitted = memory_resize(piece->items, piece->count);
    if (fitted == NULL) {
        return status_no_memory();
    }
    piece->items = fitted;
    TRY(VECTOR_PUSH(&order->pieces, (pith_bytes){piece->items, piece->count}));
    order->piece_bytes += piece->count;
    *piece = (byte_buffer){0};
    if (order->piece_bytes >= word_min(FULL_FILE_BYTES, import->workshop.settings.index_bytes)) {
        order_gathered(import, shard);
    }
    return import_wait(import, import->workshop.thread_count);
}

pith_status import_begin_text(struct import *import, pith_bytes name, struct text_intake *intake)
{
    import->summary.texts++;
    return manifest_add_text(import->added, name, &intake->text);
}

pith_status import_extend_text(struct import *import, struct text_intake *intake, pith_bytes data)
{
    if (import->options->dry_run) {
        intake->text->length += data.size;
        return STATUS_OK;
    }
    size_t piece_bytes = import->workshop.settings.index_bytes;
    while (data.size > 0) {
        size_t taken = word_min(data.size, piece_bytes - intake->piece.count);
        TRY(buffer_append(&intake->piece, data.data, taken));
        data = (pith_bytes){data.data + taken, data.size - taken};
        if (intake->piece.count == piece_bytes) {
            TRY(add_piece(import, intake->text, &intake->piece));
        }
    }
    return STATUS_OK;
}

pith_status import_end_text(struct import *import, struct text_intake *intake)
{
    return intake->piece.count > 0 ? add_piece(import, intake->text, &intake->piece) : STATUS_OK;
}

static pith_status read_text(struct import *import, struct text_intake *intake, char *buffer)
{
    for (size_t size = 1; size > 0;) {
        TRY(import_read(import, buffer, READ_BYTES, &size));
        TRY(import_extend_text(import, intake, (pith_bytes){buffer, size}));
    }
    return import_end_text(import, intake);
}

pith_status import_text(struct import *import, char note[NOTE_BYTES])
{
    const pith_input *input = import->input.input;
    struct text_intake intake = {0};
    TRY(import_begin_text(import, name_of(input), &intake));
    char *buffer = memory_alloc(READ_BYTES);
    pith_status status = buffer != NULL ? read_text(import, &intake, buffer) : status_no_memory();
    memory_free(buffer);
    VECTOR_FREE(&intake.piece);
    (void)snprintf(note, NOTE_BYTES, "%s: the text '%.*s', %" PRIu64 " bytes", input->path,
                   BYTES_SHOWN(intake.text->name), intake.text->length);
    return status;
}
