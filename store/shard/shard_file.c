#include "store/shard/shard_file.h"

#include "runtime/log.h"

pith_status missing_is_loss(pith_status status, const struct file *directory, const char *name)
{
    if (status_code(status) != STATUS_NOT_FOUND) {
        return status;
    }
    status_free(status);
    return status_new(STATUS_DATA_LOSS, "%s/%s is missing", directory->path, name);
}

/* ---- Opening ---- */

static pith_status list_table(struct index_list *list, const struct table *table)
{
    for (size_t i = 0; i < table->column_count; i++) {
        for (size_t k = 0; k < table->columns[i].chunk_count; k++) {
            TRY(VECTOR_PUSH(&list->indexes, &table->columns[i].chunks[k].index));
        }
    }
    return STATUS_OK;
}

static pith_status list_indexes(struct shard_file *file)
{
    file->list.segment = file->entry.identity;
    if (file->graph != NULL) {
        TRY(list_table(&file->list, &file->graph->node_table));
        return list_table(&file->list, &file->graph->edge_table);
    }
    for (size_t i = 0; i < file->text->piece_count; i++) {
        TRY(VECTOR_PUSH(&file->list.indexes, &file->text->pieces[i]));
    }
    return STATUS_OK;
}

static void work_out_sizes(struct shard_file *file)
{
    uint64_t rest = paged_file_whole(file->paged).size + PAGE_BYTES;
    for (size_t i = 0; i < file->list.indexes.count; i++) {
        const struct text_index *index = file->list.indexes.items[i];
        file->indexed_bytes += index->length;
        rest -= word_min(rest, index->images.window.size_bytes);
        for (pith_rung rung = PITH_RUNG_RATE_128; rung <= PITH_RUNG_BLOCKS; rung++) {
            file->sample_bytes[rung] += text_index_rung_bytes(index, rung);
        }
    }
    for (pith_rung rung = PITH_RUNG_RATE_128; rung <= PITH_RUNG_BLOCKS; rung++) {
        file->sample_bytes[rung] += rest;
    }
    atomic_init(&file->block_bytes, file->indexed_bytes / 4 * 3);
}

static pith_status open_segment(const struct file *directory, struct shard_file *file)
{
    struct file_name name = manifest_file_name(&file->entry);
    TRY(missing_is_loss(paged_file_open(directory, name.text, &file->entry.identity, &file->paged),
                        directory, name.text));
    TRY(file->entry.kind == FILE_GRAPH ? graph_segment_open(file->paged, &file->graph)
                                       : text_segment_open(file->paged, &file->text));
    TRY(list_indexes(file));
    work_out_sizes(file);
    pith_status status =
        file->indexed_bytes > 0 ? shard_file_take_blocks(file, directory) : STATUS_OK;
    if (status != STATUS_OK && status_code(status) != STATUS_NOT_FOUND) {
        log_write(LOG_INFO, "%s; doing without it", status_message(status));
    }
    status_free(status);
    return STATUS_OK;
}

pith_status shard_file_open(const struct file *directory, const struct manifest_file *entry,
                            struct shard_file **file)
{
    struct shard_file *opened = memory_zeroed(1, sizeof(*opened));
    if (opened == NULL) {
        return status_no_memory();
    }
    atomic_init(&opened->holders, 1);
    opened->entry = *entry;
    pith_status status = open_segment(directory, opened);
    if (status != STATUS_OK) {
        shard_file_release(opened);
        return status;
    }
    *file = opened;
    return STATUS_OK;
}

struct shard_file *shard_file_hold(struct shard_file *file)
{
    if (file != NULL) {
        atomic_fetch_add(&file->holders, 1);
    }
    return file;
}

/* The pager must let go first, since it can reach the windows that the segment holds. */
void shard_file_release(struct shard_file *file)
{
    if (file == NULL || atomic_fetch_sub(&file->holders, 1) > 1) {
        return;
    }
    if (file->homes.pagers != NULL) {
        paged_file_take_back(file->paged);
    }
    block_file_close(atomic_load(&file->blocks));
    graph_segment_close(file->graph);
    text_segment_close(file->text);
    VECTOR_FREE(&file->list.indexes);
    memory_free(file);
}

static void give_to_pager(const struct shard_file *file, struct paged_file *paged)
{
    const struct file_homes *homes = &file->homes;
    if (homes->page_reads != NULL) {
        paged_file_count_reads(paged, &homes->page_reads[file->entry.shard]);
    }
    paged_file_hand_over(paged, &homes->pagers[file->entry.shard % homes->pager_count]);
}

void shard_file_hand_over(struct shard_file *file, const struct file_homes *homes)
{
    struct block_file *blocks = atomic_load(&file->blocks);
    file->homes = *homes;
    file->layers.budget = homes->pagers->budget;
    give_to_pager(file, file->paged);
    if (blocks != NULL) {
        give_to_pager(file, blocks->paged);
    }
}

/* ---- Blocks on disk ---- */

bool shard_file_has_blocks(const struct shard_file *file)
{
    struct block_file *blocks = atomic_load(&file->blocks);
    return blocks != NULL && !atomic_load(&blocks->is_damaged);
}

pith_status shard_file_take_blocks(struct shard_file *file, const struct file *directory)
{
    struct block_file *blocks;
    TRY(block_file_open(directory, manifest_block_file_name(file->entry.number).text, &file->list,
                        &blocks));
    if (file->homes.pagers != NULL) {
        give_to_pager(file, blocks->paged);
    }
    blocks->replaced = atomic_load(&file->blocks);
    atomic_store(&file->blocks, blocks);
    block_file_attach(blocks, &file->list);
    return STATUS_OK;
}

/* ---- Sizes ---- */

uint64_t shard_file_rung_bytes(const struct shard_file *file, pith_rung rung)
{
    return file->sample_bytes[rung] +
           (rung == PITH_RUNG_BLOCKS ? atomic_load(&file->block_bytes) : 0);
}

uint64_t shard_file_resident_bytes(const struct shard_file *file)
{
    struct block_file *blocks = atomic_load(&file->blocks);
    return paged_file_resident_bytes(file->paged) + atomic_load(&file->layers.bytes) +
           (blocks != NULL ? paged_file_resident_bytes(blocks->paged) : 0);
}

uint64_t shard_file_block_file_bytes(const struct shard_file *file)
{
    struct block_file *blocks = atomic_load(&file->blocks);
    return blocks != NULL ? paged_file_identity(blocks->paged).size_bytes : 0;
}

void shard_file_measure(const struct shard_file *file, uint64_t bytes[COMPONENT_COUNT])
{
    bytes[COMPONENT_BLOCKS] += shard_file_block_file_bytes(file);
    if (file->graph != NULL) {
        graph_segment_measure(file->graph, bytes);
    } else {
        text_segment_measure(file->text, bytes);
    }
}

/* ---- Rungs ---- */

/* Loads all but the stored layers that the rung does without, in runs that are as long as can be.
 */
static pith_status load_for_rung(struct shard_file *file, pith_rung rung)
{
    uint64_t start = 0;
    for (size_t i = 0; i < file->list.indexes.count; i++) {
        const struct text_index *index = file->list.indexes.items[i];
        uint64_t needed = index->images.offset + text_index_loaded_bytes(index, rung);
        uint64_t end = index->images.offset + index->images.window.size_bytes;
        if (needed < end && start < needed) {
            TRY(paged_file_load(file->paged, (struct extent){start, needed - start}));
            start = end;
        }
    }
    return paged_file_load(file->paged,
                           (struct extent){start, paged_file_whole(file->paged).size - start});
}

pith_status shard_file_begin_rung(struct shard_file *file, pith_rung rung, const struct pace *pace)
{
    paged_file_hold(file->paged, rung != PITH_RUNG_PAGED);
    TRY(rung != PITH_RUNG_PAGED ? load_for_rung(file, rung) : STATUS_OK);
    for (size_t i = 0; i < file->list.indexes.count; i++) {
        struct text_index *index = file->list.indexes.items[i];
        if (rung == PITH_RUNG_PAGED) {
            text_index_drop_layers(index);
        } else {
            TRY(text_index_begin_rung(index, rung, &file->layers, pace));
        }
        TRY(pace_check_at(pace, i));
    }
    return STATUS_OK;
}

pith_status shard_file_finish_rung(struct shard_file *file, pith_rung rung, const struct pace *pace)
{
    uint64_t block_bytes = 0;
    for (size_t i = 0; i < file->list.indexes.count; i++) {
        struct text_index *index = file->list.indexes.items[i];
        TRY(text_index_finish_rung(index, rung, pace));
        TRY(pace_check_at(pace, i));
        block_bytes += index->added != NULL ? index->added->blocks.size_bytes : 0;
    }
    if (rung == PITH_RUNG_BLOCKS) {
        atomic_store(&file->block_bytes, block_bytes);
    }
    return STATUS_OK;
}
