#include "store/shard/version.h"

#include <stdlib.h>

/* ---- Logs ---- */

pith_status log_set_create(uint32_t shard_count, size_t text_block_bytes, struct budget *budget,
                           struct log_set **set)
{
    *set = memory_zeroed(1, sizeof(**set) + shard_count * sizeof(struct shard_log));
    if (*set == NULL) {
        return status_no_memory();
    }
    atomic_init(&(*set)->holders, 1);
    (*set)->budget = budget;
    (*set)->shard_count = shard_count;
    for (uint32_t i = 0; i < shard_count; i++) {
        (*set)->shards[i].store.texts.block_bytes = text_block_bytes;
    }
    return STATUS_OK;
}

void log_set_note_bytes(struct log_set *set, uint32_t shard, uint64_t bytes)
{
    uint64_t before = atomic_exchange(&set->shards[shard].memory_bytes, bytes);
    budget_recharge(set->budget, USE_LOGS, &set->memory_bytes, set->memory_bytes + bytes - before);
}

struct log_set *log_set_hold(struct log_set *set)
{
    atomic_fetch_add(&set->holders, 1);
    return set;
}

void log_set_release(struct log_set *set)
{
    if (set == NULL || atomic_fetch_sub(&set->holders, 1) > 1) {
        return;
    }
    for (uint32_t i = 0; i < set->shard_count; i++) {
        log_store_free(&set->shards[i].store);
        wal_close(&set->shards[i].wal);
    }
    budget_recharge(set->budget, USE_LOGS, &set->memory_bytes, 0);
    memory_free(set);
}

/* ---- Views ---- */

struct shard_file *view_find_file(const struct shard_view *view, uint64_t number)
{
    for (size_t i = 0; i < view->file_count; i++) {
        if (view->files[i]->entry.number == number) {
            return view->files[i];
        }
    }
    return NULL;
}

uint64_t view_local_bound(const struct shard_view *view)
{
    uint64_t bound = 0;
    for (const struct layer *layer = view->layers; layer < view->layers + view->layer_count;
         layer++) {
        bound = word_max(bound, layer->log != NULL ? layer->log->local_bound
                                                   : layer->segment->local_bound);
    }
    return bound;
}

uint64_t view_neighbor_bound(const struct shard_view *view)
{
    uint64_t last = 0;
    for (const struct layer *layer = view->layers; layer < view->layers + view->layer_count;
         layer++) {
        last = word_max(last, layer->log != NULL ? layer->log->last_neighbor
                                                 : layer->segment->last_neighbor);
    }
    return last + 1;
}

static bool is_segment(const struct manifest_file *entry)
{
    return entry->kind == FILE_GRAPH || entry->kind == FILE_TEXT;
}

static const struct shard_view *previous_view(const struct version_plan *plan, uint32_t shard)
{
    static const struct shard_view empty;
    const struct version *previous = plan->previous;
    return previous != NULL && shard < previous->manifest->numbering.shard_count
               ? &previous->views[shard]
               : &empty;
}

static pith_status add_file(const struct file *directory, const struct version_plan *plan,
                            const struct manifest_file *entry, struct shard_view *view)
{
    struct shard_file *file = view_find_file(previous_view(plan, entry->shard), entry->number);
    if (file == NULL) {
        TRY(shard_file_open(directory, entry, &file));
    } else {
        shard_file_hold(file);
    }
    view->files[view->file_count++] = file;
    view->segment_count += entry->kind == FILE_GRAPH;
    if (view->segment_count > MAX_SEGMENTS) {
        return status_new(STATUS_DATA_LOSS, "%s/" MANIFEST_NAME " lists too many segments",
                          directory->path);
    }
    return STATUS_OK;
}

static pith_status open_files(const struct file *directory, const struct version_plan *plan,
                              struct version *version)
{
    const struct manifest *manifest = plan->manifest;
    size_t counts[PITH_MAX_SHARDS] = {0};
    for (size_t i = 0; i < manifest->files.count; i++) {
        counts[manifest->files.items[i].shard]++;
    }
    for (uint32_t shard = 0; shard < manifest->numbering.shard_count; shard++) {
        struct shard_view *view = &version->views[shard];
        view->is_replica = manifest_is_replica(manifest);
        view->files = arena_array(&version->arena, counts[shard], sizeof(*view->files));
        if (view->files == NULL) {
            return status_no_memory();
        }
    }
    for (size_t i = 0; i < manifest->files.count; i++) {
        const struct manifest_file *entry = &manifest->files.items[i];
        if (is_segment(entry)) {
            TRY(add_file(directory, plan, entry, &version->views[entry->shard]));
        }
    }
    return STATUS_OK;
}

static int graphs_first_in_order(const void *left, const void *right)
{
    const struct manifest_file *a = &(*(struct shard_file *const *)left)->entry;
    const struct manifest_file *b = &(*(struct shard_file *const *)right)->entry;
    if (a->kind != b->kind) {
        return a->kind == FILE_GRAPH ? -1 : 1;
    }
    return (a->order > b->order) - (a->order < b->order);
}

static pith_status make_pointers(const struct shard_view *old, struct budget *budget,
                                 struct shard_view *view)
{
    struct pointer_change change = {.old = old->pointers, .budget = budget};
    bool is_same = old->segment_count == view->segment_count;
    for (size_t i = 1; i < view->segment_count; i++) {
        size_t was = 1;
        while (was < old->segment_count && old->files[was] != view->files[i]) {
            was++;
        }
        is_same &= was == i && was < old->segment_count;
        if (was < old->segment_count) {
            change.new_bits[was] = 1U << i;
        } else {
            TRY(graph_segment_load_nodes(view->files[i]->graph));
            change.added[i] = &view->files[i]->graph->locals;
        }
    }
    if (is_same) {
        view->pointers = update_pointers_hold(old->pointers);
        return STATUS_OK;
    }
    return view->segment_count > 1 ? update_pointers_make(&change, &view->pointers) : STATUS_OK;
}

static pith_status stack_layers(const struct version_plan *plan, uint32_t shard,
                                struct version *version)
{
    struct shard_view *view = &version->views[shard];
    qsort(view->files, view->file_count, sizeof(*view->files), graphs_first_in_order);
    view->layers =
        arena_array(&version->arena, view->segment_count + plan->log_count, sizeof(*view->layers));
    if (view->layers == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < view->segment_count; i++) {
        view->layers[view->layer_count++] = (struct layer){.segment = view->files[i]->graph};
    }
    for (size_t i = 0; i < plan->log_count; i++) {
        view->layers[view->layer_count++] =
            (struct layer){.log = &plan->logs[i]->shards[shard].store};
    }
    return plan->with_pointers
               ? make_pointers(previous_view(plan, shard), plan->homes.pagers->budget, view)
               : STATUS_OK;
}

/* From here on, only the shard's actor may read the new files. */
static pith_status hand_over_files(const struct version_plan *plan, uint32_t shard,
                                   const struct shard_view *view)
{
    for (size_t i = 0; i < view->file_count; i++) {
        struct shard_file *file = view->files[i];
        if (view_find_file(previous_view(plan, shard), file->entry.number) != NULL) {
            continue;
        }
        int64_t spare_bytes = budget_spare(plan->homes.pagers->budget);
        if (plan->load_new_files && spare_bytes / 2 > (int64_t)file->entry.identity.size_bytes) {
            TRY(paged_file_load(file->paged, paged_file_whole(file->paged)));
        }
        shard_file_hand_over(file, &plan->homes);
    }
    return STATUS_OK;
}

pith_status version_make(const struct file *directory, const struct version_plan *plan,
                         struct version **version)
{
    uint32_t shard_count = plan->manifest->numbering.shard_count;
    struct version *made = memory_zeroed(1, sizeof(*made) + shard_count * sizeof(*made->views));
    if (made == NULL) {
        return status_no_memory();
    }
    atomic_init(&made->holders, 1);
    made->manifest = manifest_hold(plan->manifest);
    for (; made->log_count < plan->log_count; made->log_count++) {
        made->logs[made->log_count] = log_set_hold(plan->logs[made->log_count]);
    }
    pith_status status = open_files(directory, plan, made);
    for (uint32_t shard = 0; shard < shard_count && status == STATUS_OK; shard++) {
        status = fault_settle(stack_layers(plan, shard, made));
        if (status == STATUS_OK) {
            status = hand_over_files(plan, shard, &made->views[shard]);
        }
    }
    if (status != STATUS_OK) {
        version_release(made);
        return status;
    }
    *version = made;
    return STATUS_OK;
}

struct version *version_hold(struct version *version)
{
    atomic_fetch_add(&version->holders, 1);
    return version;
}

void view_release(struct shard_view *view)
{
    for (size_t i = 0; i < view->file_count; i++) {
        shard_file_release(view->files[i]);
    }
    update_pointers_release(view->pointers);
    *view = (struct shard_view){0};
}

void version_release(struct version *version)
{
    if (version == NULL || atomic_fetch_sub(&version->holders, 1) > 1) {
        return;
    }
    for (uint32_t shard = 0; shard < version->manifest->numbering.shard_count; shard++) {
        view_release(&version->views[shard]);
    }
    for (size_t i = 0; i < version->log_count; i++) {
        log_set_release(version->logs[i]);
    }
    manifest_release(version->manifest);
    arena_free(&version->arena);
    memory_free(version);
}
