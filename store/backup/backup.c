/* PITH_BACKUP: the ordinary reads, run one after another on one query's snapshot. Their rows become
 * entries, and the query's own rows are the blocks of those. */
#include "store/backup/encoder.h"
#include "store/query/query.h"

enum {
    BLOCK_BYTES = 64 << 10 /* a block ends with the entry that takes it past this */
};

struct backup {
    struct query *query;
    struct backup_encoder encoder;
    struct query read;
    struct arena rows; /* these two are the read's */
    struct arena scratch;
};

static pith_status add_block(struct backup *backup)
{
    pith_bytes *row = query_add_rows(backup->query, 1);
    return row != NULL ? backup_encoder_seal(&backup->encoder, backup->query->rows, row)
                       : status_no_memory();
}

static pith_status add_entry(struct backup *backup, const struct backup_entry *entry)
{
    struct backup_encoder *encoder = &backup->encoder;
    TRY(backup_encoder_add(encoder, entry));
    if (encoder->block.count < BLOCK_BYTES) {
        return STATUS_OK;
    }
    TRY(add_block(backup));
    backup->query->buffer_bytes = backup->rows.used_bytes + backup->read.buffer_bytes +
                                  encoder->block.capacity + encoder->record.capacity;
    return query_step(backup->query);
}

static struct backup_entry entry_of_row(const pith_rows *rows, size_t index)
{
    if (rows->kind == PITH_ROWS_NODES) {
        const pith_node *node = &rows->nodes[index];
        return (struct backup_entry){
            BACKUP_NODE, .name = node->id,
            .record = {node->labels, node->label_count, node->properties, node->property_count}};
    }
    if (rows->kind == PITH_ROWS_EDGES) {
        const pith_edge *edge = &rows->edges[index];
        return (struct backup_entry){BACKUP_EDGE, .edge = *edge,
                                     .record = {NULL, 0, edge->properties, edge->property_count}};
    }
    return (struct backup_entry){BACKUP_DATA, .data = rows->data[index]};
}

static pith_status take_rows(struct query *read)
{
    struct backup *backup = CONTAINER_OF(read, struct backup, read);
    for (size_t i = 0; i < read->page.count; i++) {
        struct backup_entry entry = entry_of_row(&read->page, i);
        TRY(add_entry(backup, &entry));
    }
    read->page = (pith_rows){.kind = read->page.kind};
    read->page_capacity = 0;
    arena_reset(read->rows);
    return STATUS_OK;
}

static pith_status add_answer(struct backup *backup, const pith_request *request)
{
    arena_reset(&backup->scratch);
    backup->read = (struct query){
        .request = request,
        .db = backup->query->db,
        .context = backup->query->context,
        .rows = &backup->rows,
        .scratch = &backup->scratch,
        .on_step = take_rows,
    };
    TRY(query_run(&backup->read));
    return take_rows(&backup->read);
}

/* A type stays undirected when its last edge is gone, so the edges alone would not tell. */
static pith_status add_undirected_types(struct backup *backup)
{
    struct shard_names names = {0};
    struct shard_call call = {SHARD_UNDIRECTED, .names = &names};
    struct query caller = *backup->query;
    caller.rows = caller.scratch = &backup->scratch;
    TRY(query_call(&caller, &call, 1));
    for (size_t i = 0; i < names.undirected_types.count; i++) {
        pith_bytes type = names.undirected_types.items[i];
        TRY(add_entry(backup, &(struct backup_entry){BACKUP_UNDIRECTED, .name = type}));
    }
    return STATUS_OK;
}

static pith_status add_texts(struct backup *backup, struct manifest *list)
{
    TRY(query_list_texts(backup->query, list));
    for (size_t i = 0; i < list->texts.count; i++) {
        pith_bytes name = list->texts.items[i].name;
        TRY(add_entry(backup, &(struct backup_entry){BACKUP_TEXT, .name = name}));
        TRY(add_answer(backup,
                       &(pith_request){PITH_TEXT_EXTRACT, .text_extract = {name, 0, UINT64_MAX}}));
    }
    return STATUS_OK;
}

/* Edges are found from the oldest layer to the newest, so those that are alike keep their order. */
static pith_status add_everything(struct backup *backup, struct manifest *texts)
{
    unsigned sample_rate = backup->query->context.version->manifest->sample_rate;
    TRY(add_entry(backup, &(struct backup_entry){BACKUP_SETTINGS, .sample_rate = sample_rate}));
    TRY(add_undirected_types(backup));
    TRY(add_answer(backup, &(pith_request){PITH_NODE_FIND, .node_find.full = true}));
    TRY(add_answer(backup, &(pith_request){.op = PITH_EDGE_FIND}));
    TRY(add_texts(backup, texts));
    TRY(backup_encoder_add(&backup->encoder, &(struct backup_entry){.kind = BACKUP_END}));
    return add_block(backup);
}

pith_status run_backup(struct query *query)
{
    struct manifest *texts;
    TRY(manifest_create(0, &texts));
    struct backup backup = {.query = query};
    pith_status status = add_everything(&backup, texts);
    arena_free(&backup.scratch);
    arena_free(&backup.rows);
    backup_encoder_free(&backup.encoder);
    manifest_release(texts);
    return status;
}
