/* Which segments to merge. */
#include "store/write/merge.h"

enum {
    FANOUT = 4,
    MANY_SEGMENTS = 16,
    /* Segments below this are all of one size, as far as tiers go. */
    TINY_BYTES = 16 << 10,
    /* Removals slow the reads of what they hide. They are merged away once there is one for this
     * many bytes of the bottom segment, which is about one in ten edges. */
    BYTES_FOR_A_REMOVAL = 64,
    FEWEST_REMOVALS = 1024,
};

#define SHUN_NS (60 * UINT64_C(1000000000))

static bool is_shunned(const struct shard_file *file)
{
    return clock_system_ns() < atomic_load(&file->shunned_until_ns);
}

/* Of graph segments only the lowest, so that the others can still be merged without it. */
void merge_shun(pith_db *db, const struct merge_order *order)
{
    struct version *version = database_version(db);
    for (size_t i = 0; i < (order->files.items[0].kind == FILE_GRAPH ? 1 : order->files.count);
         i++) {
        const struct manifest_file *entry = &order->files.items[i];
        struct shard_file *file = entry->shard < version->manifest->numbering.shard_count
                                      ? view_find_file(&version->views[entry->shard], entry->number)
                                      : NULL;
        if (file != NULL) {
            atomic_store(&file->shunned_until_ns, clock_system_ns() + SHUN_NS);
        }
    }
    version_release(version);
}

void merge_order_free(struct merge_order *order)
{
    VECTOR_FREE(&order->files);
    *order = (struct merge_order){0};
}

static pith_status add_file(struct merge_order *order, const struct shard_file *file)
{
    order->size_bytes += file->entry.identity.size_bytes;
    return VECTOR_PUSH(&order->files, file->entry);
}

/* ---- Graphs ---- */

static uint64_t weight(const struct shard_view *view, size_t index)
{
    return word_max(view->files[index]->entry.identity.size_bytes, TINY_BYTES);
}

/* The lowest segment to merge with all those above it, or the count if none is due. A segment is
 * due once those above it come to two and a half times its size. */
static size_t first_due(const struct shard_view *view)
{
    size_t count = view->segment_count;
    size_t first = count;
    uint64_t above = 0;
    uint64_t removals = 0;
    for (size_t i = count; i-- > 0 && !is_shunned(view->files[i]); above += weight(view, i)) {
        bool is_outweighed = count - i >= FANOUT && weight(view, i) * 5 <= above * 2;
        bool is_crowded = count >= MANY_SEGMENTS && count - i > 1 && count - i <= FANOUT;
        bool is_riddled =
            i == 0 && removals >= word_max(FEWEST_REMOVALS, weight(view, 0) / BYTES_FOR_A_REMOVAL);
        first = is_outweighed || is_crowded || is_riddled ? i : first;
        removals += view->files[i]->graph->removal_count;
    }
    return first;
}

static pith_status order_graphs(const struct shard_view *view, size_t first,
                                struct merge_order *order)
{
    order->is_bottom = first == 0;
    for (size_t i = first; i < view->segment_count; i++) {
        TRY(add_file(order, view->files[i]));
    }
    return STATUS_OK;
}

/* ---- Texts ---- */

struct survey {
    struct version *version;
    uint64_t *live_bytes; /* of text, by place among the manifest's files */
    uint64_t index_bytes;
};

static pith_status survey_take(pith_db *db, struct survey *survey)
{
    *survey = (struct survey){database_version(db), .index_bytes = db->tuning.index_bytes};
    const struct manifest *manifest = survey->version->manifest;
    survey->live_bytes = memory_zeroed(manifest->files.count, sizeof(uint64_t));
    if (survey->live_bytes == NULL) {
        version_release(survey->version);
        return status_no_memory();
    }
    for (size_t i = 0; i < manifest->texts.count; i++) {
        const struct manifest_text *text = &manifest->texts.items[i];
        for (size_t k = 0; k < text->pieces.count; k++) {
            const struct manifest_file *file =
                manifest_find_file(manifest, text->pieces.items[k].file_number);
            survey->live_bytes[file - manifest->files.items] += text->pieces.items[k].length;
        }
    }
    return STATUS_OK;
}

static void survey_free(struct survey *survey)
{
    memory_free(survey->live_bytes);
    version_release(survey->version);
}

static uint64_t live_bytes(const struct survey *survey, const struct shard_file *file)
{
    const struct manifest *manifest = survey->version->manifest;
    const struct manifest_file *entry = manifest_find_file(manifest, file->entry.number);
    return survey->live_bytes[entry - manifest->files.items];
}

static uint64_t held_bytes(const struct shard_file *file)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < file->text->piece_count; i++) {
        bytes += file->text->pieces[i].length;
    }
    return bytes;
}

static unsigned tier_of(uint64_t bytes)
{
    return (word_width(bytes / TINY_BYTES) + 1) / 2;
}

/* A file that is mostly dead, or else enough short files of one tier. */
static pith_status order_due_texts(const struct survey *survey, const struct shard_view *view,
                                   struct merge_order *order)
{
    size_t counts[64] = {0};
    unsigned due = UINT32_MAX;
    for (size_t i = view->segment_count; i < view->file_count; i++) {
        uint64_t live = live_bytes(survey, view->files[i]);
        if (is_shunned(view->files[i])) {
            continue;
        }
        if (2 * live < held_bytes(view->files[i])) {
            return add_file(order, view->files[i]);
        }
        if (live <= survey->index_bytes / FANOUT && ++counts[tier_of(live)] >= FANOUT) {
            due = (unsigned)word_min(due, tier_of(live));
        }
    }
    uint64_t total = 0;
    for (size_t i = view->segment_count; i < view->file_count && total <= survey->index_bytes;
         i++) {
        uint64_t live = live_bytes(survey, view->files[i]);
        if (live <= survey->index_bytes / FANOUT && tier_of(live) == due &&
            !is_shunned(view->files[i])) {
            TRY(add_file(order, view->files[i]));
            total += live;
        }
    }
    return STATUS_OK;
}

/* Files from before `newest` that are short or partly dead, up to about one index's worth. */
static pith_status order_untidy_texts(const struct survey *survey, const struct shard_view *view,
                                      uint64_t newest, struct merge_order *order)
{
    uint64_t total = 0;
    bool has_dead = false;
    for (size_t i = view->segment_count; i < view->file_count && total < survey->index_bytes; i++) {
        const struct shard_file *file = view->files[i];
        uint64_t live = live_bytes(survey, file);
        bool is_partly_dead = live < held_bytes(file);
        if (file->entry.number < newest && (is_partly_dead || live < survey->index_bytes / 2)) {
            TRY(add_file(order, file));
            total += live;
            has_dead |= is_partly_dead;
        }
    }
    order->files.count = order->files.count > 1 || has_dead ? order->files.count : 0;
    return STATUS_OK;
}

/* ---- Choosing ---- */

/* Takes the candidate if it is smaller than the order so far. */
static pith_status consider(pith_status status, struct merge_order *candidate,
                            struct merge_order *order)
{
    if (status == STATUS_OK && candidate->files.count > 0 &&
        (order->files.count == 0 || candidate->size_bytes < order->size_bytes)) {
        merge_order_free(order);
        *order = *candidate;
        *candidate = (struct merge_order){0};
    }
    merge_order_free(candidate);
    return status;
}

static pith_status choose_in(const struct survey *survey, struct merge_order *order)
{
    for (uint32_t shard = 0; shard < survey->version->manifest->numbering.shard_count; shard++) {
        const struct shard_view *view = &survey->version->views[shard];
        struct merge_order candidate = {0};
        TRY(consider(order_graphs(view, first_due(view), &candidate), &candidate, order));
        TRY(consider(order_due_texts(survey, view, &candidate), &candidate, order));
    }
    return STATUS_OK;
}

pith_status merge_choose(pith_db *db, struct merge_order *order)
{
    struct survey survey;
    *order = (struct merge_order){0};
    TRY(survey_take(db, &survey));
    pith_status status = choose_in(&survey, order);
    survey_free(&survey);
    if (status != STATUS_OK) {
        merge_order_free(order);
    }
    return status;
}

pith_status merge_choose_for_room(pith_db *db, size_t most_segments, struct merge_order *order)
{
    struct version *version = database_version(db);
    pith_status status = STATUS_OK;
    *order = (struct merge_order){0};
    for (uint32_t shard = 0; shard < version->manifest->numbering.shard_count; shard++) {
        const struct shard_view *view = &version->views[shard];
        if (view->segment_count > most_segments) {
            struct merge_order candidate = {0};
            size_t first = word_min(first_due(view), view->segment_count - 2);
            status = status_first(
                status, consider(order_graphs(view, first, &candidate), &candidate, order));
        }
    }
    version_release(version);
    if (status != STATUS_OK) {
        merge_order_free(order);
    }
    return status;
}

/* *merged is false if there was nothing of that kind to do. */
static pith_status tidy_once(pith_db *db, uint32_t shard, enum file_kind kind, uint64_t newest,
                             const struct pace *pace, bool *merged)
{
    struct survey survey;
    struct merge_order order = {0};
    pith_status status = STATUS_OK;
    TRY(survey_take(db, &survey));
    if (shard < survey.version->manifest->numbering.shard_count) {
        const struct shard_view *view = &survey.version->views[shard];
        status = kind == FILE_TEXT ? order_untidy_texts(&survey, view, newest, &order)
                                   : order_graphs(view, view->segment_count > 1 ? 0 : 1, &order);
    }
    survey_free(&survey);
    *merged = status == STATUS_OK && order.files.count > 0;
    if (*merged) {
        status = merge_run(db, &order, pace);
    }
    merge_order_free(&order);
    return status;
}

pith_status merge_everything(pith_db *db, const struct pace *pace)
{
    uint64_t newest = atomic_load(&db->next_file_number);
    for (uint32_t shard = 0; shard < atomic_load(&db->shard_count); shard++) {
        bool merged;
        TRY(tidy_once(db, shard, FILE_GRAPH, newest, pace, &merged));
        do {
            TRY(tidy_once(db, shard, FILE_TEXT, newest, pace, &merged));
        } while (merged);
    }
    return STATUS_OK;
}
