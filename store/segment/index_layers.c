#include "store/segment/index_layers.h"

#include "store/text/blocks.h"

enum {
    CLEARED_IN_A_SLICE_BYTES = 256 << 10
};

static void charge(struct added_layers *added, int64_t bytes)
{
    atomic_fetch_add(&added->account->bytes, (uint64_t)bytes);
    budget_charge(added->account->budget, USE_LAYERS, bytes);
}

/* How many of `count` layers are the file's. Denser layers can stand only on full ones. */
static unsigned stored_among(const struct text_index *index, unsigned count)
{
    return count <= index->layer_count ? count : index->full_layer_count;
}

uint64_t text_index_loaded_bytes(const struct text_index *index, pith_rung rung)
{
    return text_index_stored_bytes(index, stored_among(index, rung_layer_count(rung)));
}

uint64_t text_index_rung_bytes(const struct text_index *index, pith_rung rung)
{
    unsigned stored = stored_among(index, rung_layer_count(rung));
    uint64_t bytes = text_index_stored_bytes(index, stored);
    for (unsigned layer = stored; layer < rung_layer_count(rung); layer++) {
        bytes += csa_layer_room(index->length, layer);
    }
    return bytes;
}

/* ---- Dropping ---- */

static void drop_blocks(struct added_layers *added)
{
    charge(added, -(int64_t)added->blocks.size_bytes);
    memory_free_image((void *)added->blocks.data, added->block_room);
    added->blocks = (struct window){0};
    added->block_room = 0;
}

static void free_grown(struct text_index *index, unsigned first)
{
    struct added_layers *added = index->added;
    for (unsigned layer = first; layer < CSA_MAX_LAYERS; layer++) {
        if (added->grown[layer] != NULL) {
            size_t room = csa_layer_room(index->length, layer);
            memory_free_image(added->grown[layer], room);
            charge(added, -(int64_t)room);
            added->grown[layer] = NULL;
        }
    }
}

void text_index_drop_layers(struct text_index *index)
{
    if (index->added != NULL) {
        drop_blocks(index->added);
        free_grown(index, 0);
        csa_close(index->added->csa);
        memory_free(index->added);
        index->added = NULL;
    }
}

/* Leaves at most `count` layers. Those that are growing go on only if they make just that many. */
static void trim_samples(struct text_index *index, unsigned count)
{
    struct added_layers *added = index->added;
    bool is_last = count == CSA_MAX_LAYERS || added->grown[count] == NULL;
    if (added->grown[count - 1] != NULL && is_last) {
        return;
    }
    csa_abandon_growth(added->csa);
    unsigned stored = stored_among(index, count);
    unsigned kept = stored < count && added->grown[stored] != NULL ? count : stored;
    while (csa_layer_count(added->csa) > kept) {
        csa_drop_layer(added->csa);
    }
    free_grown(index, csa_layer_count(added->csa));
    unsigned left = (unsigned)word_min(csa_layer_count(added->csa), stored);
    added->needed_bytes = text_index_stored_bytes(index, left);
}

/* ---- Adding ---- */

static pith_status make_added(struct text_index *index, struct layer_account *account)
{
    struct added_layers *added = memory_zeroed(1, sizeof(*added));
    if (added == NULL) {
        return status_no_memory();
    }
    pith_status status = csa_copy(index->stored, &added->csa);
    if (status != STATUS_OK) {
        memory_free(added);
        return status;
    }
    added->needed_bytes = index->images.window.size_bytes;
    added->account = account;
    index->added = added;
    return STATUS_OK;
}

static pith_status make_empty_layer(struct text_index *index, unsigned layer,
                                    const struct pace *pace)
{
    size_t room = csa_layer_room(index->length, layer);
    char *image = index->added->grown[layer] = memory_image(room);
    if (image == NULL) {
        return status_no_memory();
    }
    charge(index->added, (int64_t)room);
    for (size_t at = 0; at < room; at += CLEARED_IN_A_SLICE_BYTES) {
        memset(image + at, 0xff, word_min(CLEARED_IN_A_SLICE_BYTES, room - at));
        TRY(pace_check(pace));
    }
    return STATUS_OK;
}

static pith_status begin_growth(struct text_index *index, unsigned count, const struct pace *pace)
{
    struct added_layers *added = index->added;
    unsigned first = csa_layer_count(added->csa);
    if (first == count || added->grown[count - 1] != NULL) {
        return STATUS_OK;
    }
    for (unsigned layer = first; layer < count; layer++) {
        pith_status status = make_empty_layer(index, layer, pace);
        if (status != STATUS_OK) {
            free_grown(index, first);
            return status;
        }
    }
    csa_begin_growth(added->csa, added->grown + first, count - first);
    return STATUS_OK;
}

pith_status text_index_begin_rung(struct text_index *index, pith_rung rung,
                                  struct layer_account *account, const struct pace *pace)
{
    unsigned count = rung_layer_count(rung);
    unsigned stored = stored_among(index, count);
    uint64_t stored_bytes = text_index_stored_bytes(index, stored);
    TRY(text_index_open(index));
    if (count == index->layer_count && rung != PITH_RUNG_BLOCKS) {
        TRY(paged_window_keep(&index->images, stored_bytes));
        text_index_drop_layers(index);
        return STATUS_OK;
    }
    TRY(index->added == NULL ? make_added(index, account) : STATUS_OK);
    if (rung != PITH_RUNG_BLOCKS) {
        drop_blocks(index->added);
    }
    trim_samples(index, count);
    TRY(paged_window_keep(&index->images, stored_bytes));
    index->added->needed_bytes = stored_bytes;
    while (csa_layer_count(index->added->csa) < stored) {
        TRY(text_index_add_stored_layer(index, index->added->csa));
    }
    return begin_growth(index, count, pace);
}

/* The pager takes back the pages of a file that a merge has replaced, held or not. */
static bool is_still_resident(const struct text_index *index)
{
    return text_index_resident(index) == index->added->csa;
}

struct block_image {
    char *data;
    size_t size;
    struct added_layers *added;
};

static pith_status append_to_image(void *context, const char *data, size_t size)
{
    struct block_image *image = context;
    memcpy(image->data + image->size, data, size);
    image->size += size;
    charge(image->added, (int64_t)size);
    return STATUS_OK;
}

static pith_status compress_text(struct text_index *index, struct block_writer *writer,
                                 const struct pace *pace)
{
    char text[LONGEST_DICTIONARY_BYTES];
    for (uint64_t at = 0; at < index->length; at += sizeof(text)) {
        struct text_span span = {index, at, word_min(sizeof(text), index->length - at), text};
        TRY(text_index_extract(span, pace));
        TRY(block_writer_add(writer, (pith_bytes){text, span.length}));
        TRY(pace_check(pace));
    }
    return STATUS_OK;
}

static pith_status make_blocks(struct text_index *index, const struct pace *pace)
{
    struct added_layers *added = index->added;
    size_t room = blocks_most_bytes(index->length);
    struct block_image image = {memory_image(room), 0, added};
    if (image.data == NULL) {
        return status_no_memory();
    }
    struct block_writer *writer;
    pith_status status =
        block_writer_open(index->length, (struct image_sink){append_to_image, &image}, &writer);
    if (status == STATUS_OK) {
        status = block_writer_close(writer, compress_text(index, writer, pace));
    }
    added->blocks = window_of(image.data, image.size);
    added->block_room = room;
    if (status != STATUS_OK) {
        drop_blocks(added);
    }
    return status;
}

pith_status text_index_finish_rung(struct text_index *index, pith_rung rung,
                                   const struct pace *pace)
{
    if (index->added == NULL) {
        return STATUS_OK;
    }
    if (rung == PITH_RUNG_BLOCKS && index->added->blocks.data == NULL && is_still_resident(index)) {
        TRY(make_blocks(index, pace));
    }
    while (is_still_resident(index) && csa_grow(index->added->csa)) {
        TRY(pace_check(pace));
    }
    return STATUS_OK;
}
