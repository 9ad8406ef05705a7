#include "store/write/flush.h"

#include "runtime/workspace.h"
#include "store/shard/graph_merge.h"

/* What a log's last word on a text comes to. */
struct flushed_text {
    pith_bytes name;
    const struct text_life *life;
    size_t first_piece;
    size_t piece_count;
    bool is_new; /* the manifest has no entry to change */
};

struct flush {
    pith_db *db;
    const struct frozen *frozen;
    struct version *version;
    struct segment_settings settings;
    uint32_t shard; /* the one being written */
    file_list files;
    VECTOR(struct flushed_text) texts;
    VECTOR(struct text_piece) pieces;
    VECTOR(pith_bytes) contents; /* of this shard's pieces */
    struct arena arena;
};

void frozen_free(struct frozen *frozen)
{
    log_set_release(frozen->set);
    VECTOR_FREE(&frozen->receipts);
    frozen->set = NULL;
}

static struct log_store *store_of(const struct flush *flush)
{
    return &flush->frozen->set->shards[flush->shard].store;
}

static pith_status write_graph(void *context, struct segment_writer *writer)
{
    const struct flush *flush = context;
    struct layer layer = {.log = store_of(flush)};
    struct shard_view view = {
        .layers = &layer, .layer_count = 1, .is_replica = flush->db->is_replica};
    return graph_merge(writer, &view, flush->version->views[flush->shard].segment_count == 0,
                       numbering_first_coded(&flush->version->manifest->numbering));
}

static pith_status gather_text(struct flush *flush, struct flushed_text text, uint64_t file_number)
{
    uint64_t length = text_life_length(text.life, EVERY_GROUP);
    char *data = arena_alloc(&flush->arena, length);
    if (data == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0, at = 0; i < text.life->blocks.count; i++) {
        const byte_buffer *block = &text.life->blocks.items[i]->bytes;
        memcpy(data + at, block->items, block->count);
        at += block->count;
    }
    text.first_piece = flush->pieces.count;
    for (uint64_t at = 0; at < length; at += flush->settings.index_bytes, text.piece_count++) {
        struct text_piece piece = {
            .length = word_min(flush->settings.index_bytes, length - at),
            .file_number = file_number,
            .index = flush->contents.count,
            .shard = flush->shard,
        };
        TRY(VECTOR_PUSH(&flush->pieces, piece));
        TRY(VECTOR_PUSH(&flush->contents, (pith_bytes){data + at, piece.length}));
    }
    return VECTOR_PUSH(&flush->texts, text);
}

static pith_status write_contents(void *context, struct segment_writer *writer)
{
    const struct flush *flush = context;
    return text_segment_write(writer, flush->contents.items, flush->contents.count);
}

static pith_status flush_texts(struct flush *flush)
{
    const struct log_texts *texts = &store_of(flush)->texts;
    if (texts->lives.count == 0) {
        return STATUS_OK;
    }
    struct manifest_file entry = database_new_file(flush->db, FILE_TEXT, flush->shard);
    flush->contents.count = 0;
    arena_reset(&flush->arena);
    for (size_t i = 0; i < texts->lives.count; i++) {
        struct flushed_text text = {texts->names.strings.items[i], .life = texts->lives.items[i]};
        if (text.life != NULL) {
            TRY(gather_text(flush, text, entry.number));
        }
    }
    if (flush->contents.count == 0) {
        return STATUS_OK;
    }
    return database_write_segment(flush->db, entry, &flush->settings, write_contents, flush,
                                  &flush->files);
}

static pith_status write_receipts(struct flush *flush)
{
    const byte_buffer *receipts = &flush->frozen->receipts;
    struct manifest_file entry = database_new_file(flush->db, FILE_RECEIPTS, 0);
    struct paged_writer *writer;
    struct extent root;
    TRY(VECTOR_PUSH(&flush->files, entry));
    TRY(paged_writer_open(&flush->db->directory, manifest_file_name(&entry).text, &writer));
    pith_status status = paged_writer_add(writer, receipts->items, receipts->count, &root);
    if (status == STATUS_OK) {
        status =
            paged_writer_finish(writer, root, &flush->files.items[flush->files.count - 1].identity);
    }
    paged_writer_close(writer);
    return status;
}

static pith_status write_files(struct flush *flush)
{
    for (flush->shard = 0; flush->shard < flush->frozen->set->shard_count; flush->shard++) {
        if (store_of(flush)->nodes.count > 0) {
            TRY(database_write_segment(flush->db,
                                       database_new_file(flush->db, FILE_GRAPH, flush->shard),
                                       &flush->settings, write_graph, flush, &flush->files));
        }
        TRY(flush_texts(flush));
    }
    return flush->frozen->receipts.count > 0 ? write_receipts(flush) : STATUS_OK;
}

/* ---- The step ---- */

static pith_status edit_text(const struct flush *flush, const struct flushed_text *text,
                             struct manifest_text *entry)
{
    if (text->life->start != TEXT_CONTINUES) {
        entry->pieces.count = 0;
        entry->length = 0;
    }
    entry->is_removed = text->life->start == TEXT_DELETED;
    if (entry->length != text->life->base) {
        return status_new(STATUS_DATA_LOSS, "the log and the manifest disagree on the text '%.*s'",
                          BYTES_SHOWN(text->name));
    }
    for (size_t i = 0; i < text->piece_count; i++) {
        TRY(manifest_add_piece(entry, flush->pieces.items[text->first_piece + i]));
    }
    return STATUS_OK;
}

static pith_status edit_texts(struct flush *flush, struct manifest *manifest)
{
    for (size_t i = 0; i < flush->texts.count; i++) {
        struct manifest_text *entry = manifest_find_text(manifest, flush->texts.items[i].name);
        flush->texts.items[i].is_new = entry == NULL;
        if (entry != NULL) {
            TRY(edit_text(flush, &flush->texts.items[i], entry));
        }
    }
    for (size_t i = 0; i < flush->texts.count; i++) {
        struct manifest_text *entry;
        if (flush->texts.items[i].is_new) {
            TRY(manifest_add_text(manifest, flush->texts.items[i].name, &entry));
            TRY(edit_text(flush, &flush->texts.items[i], entry));
        }
    }
    return STATUS_OK;
}

static pith_status edit(void *context, struct version_plan *plan)
{
    struct flush *flush = context;
    const struct frozen *frozen = flush->frozen;
    const struct manifest *before = plan->previous->manifest;
    for (size_t i = 0; i < before->files.count; i++) {
        const struct manifest_file *file = &before->files.items[i];
        if ((file->kind == FILE_LOG && file->order <= frozen->set->order) ||
            (file->kind == FILE_RECEIPTS && frozen->receipts.count > 0)) {
            manifest_remove_file(plan->manifest, file->number);
        }
    }
    assert(plan->logs[0] == frozen->set);
    plan->logs[0] = plan->logs[1];
    plan->log_count--;
    plan->manifest->flushed_sequence = frozen->totals.sequence;
    plan->manifest->nodes = frozen->totals.nodes;
    plan->manifest->edges = frozen->totals.edges;
    for (size_t i = 0; i < plan->manifest->marks.count; i++) {
        struct shard_mark *mark = &plan->manifest->marks.items[i];
        const struct shard_log *log = &frozen->set->shards[i];
        mark->position = word_max(mark->position, log->position);
        mark->local_bound = word_max(mark->local_bound, log->store.local_bound);
    }
    return edit_texts(flush, plan->manifest);
}

pith_status flush_run(pith_db *db, const struct frozen *frozen)
{
    struct flush flush = {db, frozen, .version = database_version(db)};
    flush.settings = (struct segment_settings){flush.version->manifest->sample_rate,
                                               .index_bytes = db->tuning.index_bytes};
    struct workspace workspace;
    workspace_open(&workspace, &db->budget, db->tuning.work_bytes, &db->directory);
    pith_status status = write_files(&flush);
    version_release(flush.version);
    status = database_step_after(db, status, &(struct step){&flush.files, edit, &flush});
    if (status == STATUS_OK) {
        atomic_fetch_sub(&db->log_bytes, frozen->totals.log_bytes);
    }
    VECTOR_FREE(&flush.files);
    VECTOR_FREE(&flush.texts);
    VECTOR_FREE(&flush.pieces);
    VECTOR_FREE(&flush.contents);
    arena_free(&flush.arena);
    return workspace_close(&workspace, status);
}
