/* Pieces of texts: in a segment, by its compressed index; in a log, by a plain one or by a scan. */
#include "store/shard/serving.h"
#include "store/text/plain_index.h"

enum {
    HITS_IN_A_SLICE = 512,
    FEW_PLACES = 16,
    CHECK_COST = 4, /* of locating a place and reading around it, against only locating it */
    /* The index of a logged piece is its layer, above this many bits for its block. */
    BLOCK_BITS = 32,
};

/* ---- What the logs say ---- */

static const struct text_life *life_in(const struct serving *serving, size_t layer, pith_bytes name)
{
    return log_texts_find(&serving->stack.view->layers[layer].log->texts, name,
                          serving->stack.sequence);
}

/* The lowest layer that counts for the text. */
static size_t first_layer(const struct serving *serving, pith_bytes name)
{
    const struct shard_view *view = serving->stack.view;
    for (size_t layer = view->layer_count; layer-- > view->segment_count;) {
        const struct text_life *life = life_in(serving, layer, name);
        if (life != NULL && life->start != TEXT_CONTINUES) {
            return layer;
        }
    }
    return view->segment_count;
}

struct text_layout serving_text_outline(const struct serving *serving, pith_bytes name)
{
    struct text_layout layout = {.name = name};
    for (size_t layer = first_layer(serving, name); layer < serving->stack.view->layer_count;
         layer++) {
        const struct text_life *life = life_in(serving, layer, name);
        if (life != NULL) {
            layout.continues |= !layout.is_logged && life->start == TEXT_CONTINUES;
            layout.is_logged = true;
            layout.exists = life->start != TEXT_DELETED;
            layout.length = life->base + text_life_length(life, serving->stack.sequence);
        }
    }
    return layout;
}

static const struct manifest *manifest_of(const struct serving *serving)
{
    return serving->call->context->version->manifest;
}

static pith_status add_piece(struct serving *serving, struct text_piece piece, size_t *capacity)
{
    struct text_layout *layout = serving->call->layout;
    layout->pieces = arena_extend(serving->reading.scratch, layout->pieces, layout->piece_count,
                                  capacity, 1, sizeof(piece));
    if (layout->pieces == NULL) {
        return status_no_memory();
    }
    layout->pieces[layout->piece_count++] = piece;
    return STATUS_OK;
}

/* In a replica, starts the layout with what the manifest has. */
static pith_status add_stored_pieces(struct serving *serving, size_t *capacity)
{
    struct text_layout *layout = serving->call->layout;
    const struct manifest_text *stored = manifest_find_text(manifest_of(serving), layout->name);
    bool counts = stored != NULL && (!layout->is_logged || layout->continues);
    if (!layout->is_logged) {
        layout->exists = stored != NULL;
        layout->length = stored != NULL ? stored->length : 0;
    }
    layout->is_logged = true;
    layout->continues = false;
    for (size_t i = 0; counts && i < stored->pieces.count; i++) {
        TRY(add_piece(serving, stored->pieces.items[i], capacity));
    }
    return STATUS_OK;
}

pith_status serve_text_layout(struct serving *serving)
{
    const struct shard_view *view = serving->stack.view;
    pith_bytes name = serving->call->string;
    struct text_layout *layout = serving->call->layout;
    size_t capacity = 0;
    *layout = serving_text_outline(serving, name);
    TRY(view->is_replica ? add_stored_pieces(serving, &capacity) : STATUS_OK);
    for (size_t layer = first_layer(serving, name); layer < view->layer_count; layer++) {
        const struct text_life *life = life_in(serving, layer, name);
        uint64_t length = life != NULL ? text_life_length(life, serving->stack.sequence) : 0;
        size_t block_bytes = view->layers[layer].log->texts.block_bytes;
        for (uint64_t start = 0; start < length; start += block_bytes) {
            struct text_piece piece = {
                .offset = life->base + start,
                .length = word_min(block_bytes, length - start),
                .index = (uint64_t)layer << BLOCK_BITS | start / block_bytes,
                .shard = serving->call->shard,
            };
            TRY(add_piece(serving, piece, &capacity));
        }
    }
    return STATUS_OK;
}

static pith_status add_changed(struct serving *serving, struct text_layout layout, size_t *capacity)
{
    struct text_layouts *changed = &serving->call->changed_texts;
    changed->items = arena_extend(serving->reading.scratch, changed->items, changed->count,
                                  capacity, 1, sizeof(layout));
    if (changed->items == NULL) {
        return status_no_memory();
    }
    TRY(bytes_copy(serving->reading.scratch, layout.name, &layout.name));
    changed->items[changed->count++] = layout;
    return STATUS_OK;
}

/* A text that is in both logs is given twice. */
pith_status serve_text_changes(struct serving *serving)
{
    const struct shard_view *view = serving->stack.view;
    const struct manifest *manifest = manifest_of(serving);
    size_t capacity = 0;
    for (size_t layer = view->segment_count; layer < view->layer_count; layer++) {
        const struct interner *names = &view->layers[layer].log->texts.names;
        for (size_t i = 0; i < names->strings.count; i++) {
            struct text_layout layout = serving_text_outline(serving, names->strings.items[i]);
            TRY(layout.is_logged ? add_changed(serving, layout, &capacity) : STATUS_OK);
        }
    }
    for (size_t i = 0; view->is_replica && i < manifest->texts.count; i++) {
        const struct manifest_text *text = &manifest->texts.items[i];
        struct text_layout layout = {text->name, true, .exists = true, .length = text->length};
        if (numbering_shard_of_text(serving->numbering, text->name) == serving->call->shard &&
            !serving_text_outline(serving, text->name).is_logged) {
            TRY(add_changed(serving, layout, &capacity));
        }
    }
    return STATUS_OK;
}

static struct csa_range ranks_between(struct csa_range low, struct csa_range high)
{
    return (struct csa_range){low.first,
                              interval_size((struct interval){low.first, high.first + high.count})};
}

/* ---- Logged pieces. Their bytes may move, so nothing here yields while it has them. ---- */

static const struct text_block *block_of(const struct serving *serving, const struct text_key *key)
{
    const struct text_life *life = life_in(serving, key->piece.index >> BLOCK_BITS, key->name);
    return life->blocks.items[key->piece.index & word_mask(BLOCK_BITS)];
}

/* Counts the matches up to the limit, and adds them to `hits` unless that is NULL. */
static pith_status search_block(const struct serving *serving, const struct text_key *key,
                                uint64_t limit, struct hit_set *hits, uint64_t *count)
{
    const struct text_block *block = block_of(serving, key);
    pith_bytes text = {block->bytes.items, key->piece.length};
    const struct text_bounds *bounds = &serving->call->bounds;
    const int32_t *suffixes = atomic_load(&block->suffixes);
    if (suffixes != NULL && text.size == block->bytes.count) {
        struct csa_range range = ranks_between(plain_index_find(text, suffixes, bounds->low),
                                               plain_index_find(text, suffixes, bounds->high));
        *count = word_min(range.count, limit);
        for (uint64_t i = 0; hits != NULL && i < *count; i++) {
            TRY(hit_set_add(hits, (uint64_t)suffixes[range.first + i]));
        }
        return STATUS_OK;
    }
    *count = 0;
    struct bounds_scan scan = {0};
    for (uint64_t at; *count < limit && text_bounds_next(bounds, text, text.size, &scan, &at);) {
        ++*count;
        TRY(hits != NULL ? hit_set_add(hits, at) : STATUS_OK);
    }
    return STATUS_OK;
}

bool view_has_piece(const struct shard_view *view, uint64_t sequence, const struct text_key *key)
{
    const struct text_piece *piece = &key->piece;
    if (key->range.start > key->range.end || key->range.end > piece->length) {
        return false;
    }
    if (piece->file_number != 0) {
        const struct shard_file *file = view_find_file(view, piece->file_number);
        return file != NULL && file->text != NULL;
    }
    uint64_t layer = piece->index >> BLOCK_BITS;
    uint64_t block = piece->index & word_mask(BLOCK_BITS);
    const struct text_life *life =
        view->segment_count <= layer && layer < view->layer_count
            ? log_texts_find(&view->layers[layer].log->texts, key->name, sequence)
            : NULL;
    return life != NULL && block < life->blocks.count &&
           piece->length <= life->blocks.items[block]->bytes.count;
}

/* ---- Either kind ---- */

static bool is_logged(const struct text_key *key)
{
    return key->piece.file_number == 0;
}

static pith_status find_piece(struct serving *serving, const struct text_key *key,
                              struct text_index **index)
{
    const struct shard_file *file = view_find_file(serving->stack.view, key->piece.file_number);
    assert(file != NULL && file->text != NULL);
    return text_segment_piece(file->text, key->piece.index, key->piece.length, index);
}

static pith_status find_in_piece(struct serving *serving, const struct text_key *key,
                                 struct text_index **index, struct csa_range *range)
{
    TRY(find_piece(serving, key, index));
    const struct text_bounds *bounds = &serving->call->bounds;
    const struct pace *pace = serving->reading.pace;
    TRY(text_index_find(*index, bounds->low, !bounds->is_string, pace, range));
    if (!bounds->is_string) {
        struct csa_range high;
        TRY(text_index_find(*index, bounds->high, true, pace, &high));
        *range = ranks_between(*range, high);
    }
    return STATUS_OK;
}

pith_status serve_text_count(struct serving *serving)
{
    struct shard_call *call = serving->call;
    const struct text_key *keys = call->keys;
    uint64_t *counts = call->results;
    for (size_t i = 0; i < call->key_count; i++) {
        if (is_logged(&keys[i])) {
            TRY(search_block(serving, &keys[i], UINT64_MAX, NULL, &counts[i]));
        } else {
            struct text_index *index;
            struct csa_range range;
            TRY(find_in_piece(serving, &keys[i], &index, &range));
            counts[i] = range.count;
        }
        TRY(pace_check(serving->reading.pace));
    }
    call->result_count = call->key_count;
    return STATUS_OK;
}

static pith_status read_range(struct serving *serving, const struct text_key *key,
                              pith_bytes *bytes)
{
    assert(key->range.end <= key->piece.length);
    struct text_span span = {.offset = key->range.start, .length = interval_size(key->range)};
    if (is_logged(key)) {
        pith_bytes logged = {block_of(serving, key)->bytes.items + span.offset, span.length};
        return bytes_copy(serving->reading.rows, logged, bytes);
    }
    TRY(find_piece(serving, key, &span.index));
    span.out = arena_alloc(serving->reading.rows, span.length);
    if (span.out == NULL) {
        return status_no_memory();
    }
    *bytes = (pith_bytes){span.out, span.length};
    bool is_done;
    TRY(text_index_extract_widely(span, serving->reading.pace, &is_done));
    return is_done ? STATUS_OK : reading_queue(&serving->reading, span);
}

pith_status serve_text_read(struct serving *serving)
{
    struct shard_call *call = serving->call;
    const struct text_key *keys = call->keys;
    pith_bytes *results = call->results;
    for (size_t i = 0; i < call->key_count && serving_has_room(serving); i++) {
        TRY(read_range(serving, &keys[i], &results[i]));
        call->result_count++;
    }
    return STATUS_OK;
}

static pith_status locate_ranks(struct serving *serving, struct text_index *index,
                                struct csa_range ranks)
{
    for (uint64_t done = 0; done < ranks.count; done += HITS_IN_A_SLICE) {
        uint32_t offsets[HITS_IN_A_SLICE];
        struct csa_range slice = {ranks.first + done,
                                  word_min(HITS_IN_A_SLICE, ranks.count - done)};
        TRY(text_index_locate(index, slice, serving->reading.pace, offsets));
        for (size_t i = 0; i < slice.count; i++) {
            TRY(hit_set_add(&serving->call->hits, offsets[i]));
        }
        TRY(pace_check(serving->reading.pace));
    }
    return STATUS_OK;
}

static pith_status locate_in_segment(struct serving *serving, const struct text_key *key)
{
    struct shard_call *call = serving->call;
    struct text_index *index;
    struct csa_range ranks;
    TRY(find_in_piece(serving, key, &index, &ranks));
    ranks.count = word_min(ranks.count, call->limit);
    uint64_t most =
        word_min(call->most_hits, word_max(text_index_places_worth_a_scan(index), FEW_PLACES));
    call->is_declined = call->most_hits != 0 && ranks.count > most;
    return call->is_declined ? STATUS_OK : locate_ranks(serving, index, ranks);
}

static pith_status follow_plan(struct serving *serving, struct text_index *index,
                               const struct regex_plan *plan)
{
    struct shard_call *call = serving->call;
    call->plan->method = plan->is_usable ? PITH_METHOD_INDEX : PITH_METHOD_SCAN;
    call->plan->index_steps = plan->steps;
    call->plan->token_count = plan->ranges.count;
    call->plan->places = plan->place_count;
    if (call->grep->explain) {
        return bytes_copy(serving->reading.rows, pith_string(plan->summary), &call->plan->tokens);
    }
    call->hits.bound = index->length;
    for (size_t i = 0; i < plan->ranges.count; i++) {
        TRY(locate_ranks(serving, index, plan->ranges.items[i]));
    }
    return hit_set_finish_at(&call->hits, serving->reading.pace);
}

pith_status serve_text_plan(struct serving *serving)
{
    struct shard_call *call = serving->call;
    const pith_text_grep *grep = call->grep;
    struct text_index *index;
    struct regex *regex;
    TRY(find_piece(serving, call->keys, &index));
    TRY(regex_compile(grep->pattern,
                      (struct regex_options){grep->ignore_case, .by_lines = true,
                                             .budget = serving->call->context->budget},
                      &regex));
    uint64_t worth = word_max(text_index_places_worth_a_scan(index) / CHECK_COST, FEW_PLACES);
    struct plan_options options = {
        grep->method == PITH_METHOD_INDEX ? UINT64_MAX : word_min(worth, call->most_hits),
        grep->explain};
    struct regex_plan plan = {0};
    pith_status status = text_index_plan(index, regex, '\n', options, serving->reading.pace, &plan);
    if (status == STATUS_OK) {
        status = follow_plan(serving, index, &plan);
    }
    VECTOR_FREE(&plan.ranges);
    regex_free(regex);
    return status;
}

pith_status serve_text_locate(struct serving *serving)
{
    struct shard_call *call = serving->call;
    const struct text_key *key = call->keys;
    uint64_t count;
    call->hits.bound = key->piece.length;
    TRY(is_logged(key) ? search_block(serving, key, call->limit, &call->hits, &count)
                       : locate_in_segment(serving, key));
    return hit_set_finish_at(&call->hits, serving->reading.pace);
}
