#include "store/replica/shard_copy.h"

#include <assert.h>
#include <stdlib.h>

#include "store/text/csa.h"

static int by_order(const void *left, const void *right)
{
    uint64_t a = ((const struct manifest_file *)left)->order;
    uint64_t b = ((const struct manifest_file *)right)->order;
    return (a > b) - (a < b);
}

static pith_status copy_text(const struct manifest_text *text, const struct manifest_file *files,
                             size_t file_count, struct arena *arena, struct copied_text *copy)
{
    *copy = (struct copied_text){text->name,
                                 arena_array(arena, text->pieces.count, sizeof(*copy->pieces)),
                                 text->pieces.count};
    if (copy->pieces == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < text->pieces.count; i++) {
        uint64_t place = 0;
        while (place < file_count && files[place].number != text->pieces.items[i].file_number) {
            place++;
        }
        assert(place < file_count);
        copy->pieces[i] = text->pieces.items[i];
        copy->pieces[i].file_number = place;
    }
    return STATUS_OK;
}

pith_status shard_copy_make(const struct manifest *manifest, uint32_t shard, struct arena *arena,
                            struct shard_copy *copy)
{
    struct manifest_file *files = arena_array(arena, manifest->files.count, sizeof(*files));
    *copy = (struct shard_copy){
        .shard = shard,
        .mark =
            shard < manifest->marks.count ? manifest->marks.items[shard] : (struct shard_mark){0},
        .setting = manifest->settings[shard],
        .files = arena_array(arena, manifest->files.count, sizeof(*copy->files)),
        .texts = arena_array(arena, manifest->texts.count, sizeof(*copy->texts)),
        .direct_limit = manifest->numbering.direct_limit,
        .sample_rate = manifest->sample_rate,
        .undirected_types = manifest->undirected_types.items,
        .undirected_count = manifest->undirected_types.count,
    };
    if (files == NULL || copy->files == NULL || copy->texts == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < manifest->files.count; i++) {
        files[copy->file_count] = manifest->files.items[i];
        copy->file_count +=
            manifest->files.items[i].shard == shard && manifest->files.items[i].kind != FILE_LOG;
    }
    qsort(files, copy->file_count, sizeof(*files), by_order);
    for (size_t i = 0; i < copy->file_count; i++) {
        copy->files[i] = (struct copied_file){files[i].kind, files[i].identity};
    }
    for (size_t i = 0; i < manifest->texts.count; i++) {
        const struct manifest_text *text = &manifest->texts.items[i];
        if (numbering_shard_of_text(&manifest->numbering, text->name) == shard) {
            TRY(copy_text(text, files, copy->file_count, arena, &copy->texts[copy->text_count++]));
        }
    }
    return STATUS_OK;
}

pith_status shard_copy_enter(const struct shard_copy *copy, const struct manifest_file *files,
                             struct manifest *manifest)
{
    manifest->numbering.direct_limit = copy->direct_limit;
    manifest->sample_rate = copy->sample_rate;
    manifest->undirected_types.count = 0;
    for (size_t i = 0; i < copy->undirected_count; i++) {
        TRY(manifest_add_undirected(manifest, copy->undirected_types[i]));
    }
    for (size_t i = 0; i < copy->text_count; i++) {
        struct manifest_text *text;
        TRY(manifest_add_text(manifest, copy->texts[i].name, &text));
        for (size_t k = 0; k < copy->texts[i].piece_count; k++) {
            struct text_piece piece = copy->texts[i].pieces[k];
            piece.file_number = files[piece.file_number].number;
            piece.shard = copy->shard;
            TRY(manifest_add_piece(text, piece));
        }
    }
    return STATUS_OK;
}

static void wire_copied_text(struct wire *wire, const struct shard_copy *copy,
                             const struct copied_text *text)
{
    wire_bytes(wire, &text->name);
    WIRE_ARRAY(wire, text->pieces, text->piece_count);
    for (size_t i = 0; i < text->piece_count; i++) {
        const struct text_piece *piece = &text->pieces[i];
        WIRE_NUMBER(wire, piece->length, UINT32_MAX);
        WIRE_WORD(wire, piece->file_number);
        WIRE_WORD(wire, piece->index);
        wire_require(wire, piece->length > 0 && piece->file_number < copy->file_count &&
                               copy->files[piece->file_number].kind == FILE_TEXT);
    }
}

void wire_shard_copy(struct wire *wire, const struct shard_copy *copy)
{
    WIRE_NUMBER(wire, copy->shard, PITH_MAX_SHARDS - 1);
    WIRE_NUMBER(wire, copy->mark.position, INT64_MAX);
    WIRE_NUMBER(wire, copy->mark.local_bound, MAX_NODE_NUMBER);
    WIRE_NUMBER(wire, copy->setting, PITH_RUNG_BLOCKS);
    WIRE_ARRAY(wire, copy->files, copy->file_count);
    for (size_t i = 0; i < copy->file_count; i++) {
        WIRE_NUMBER(wire, copy->files[i].kind, FILE_RECEIPTS);
        WIRE_PLAIN(wire, copy->files[i].identity);
        wire_require(wire, copy->files[i].kind != FILE_LOG);
    }
    WIRE_ARRAY(wire, copy->texts, copy->text_count);
    for (size_t i = 0; i < copy->text_count; i++) {
        wire_copied_text(wire, copy, &copy->texts[i]);
    }
    WIRE_NUMBER(wire, copy->direct_limit, MAX_DIRECT_LIMIT);
    WIRE_NUMBER(wire, copy->sample_rate, CSA_SPARSEST_RATE);
    wire_require(wire, csa_is_sample_rate(copy->sample_rate));
    wire_strings(wire, &copy->undirected_types, &copy->undirected_count);
    wire_require(wire, copy->undirected_count <= PITH_MAX_NAMES);
}
