#include "store/shard/shard.h"

#include "store/shard/serving.h"

struct shard *shard_create(struct actor *owner)
{
    struct shard *shard = memory_zeroed(1, sizeof(*shard));
    if (shard != NULL) {
        shard->queue.actor = owner;
    }
    return shard;
}

void shard_destroy(struct shard *shard)
{
    while (shard != NULL && shard->files != NULL) {
        struct shard_file *file = shard->files;
        shard->files = file->next;
        shard_file_close(file);
    }
    memory_free(shard);
}

/* ---- Files ---- */

static pith_status open_segment(const struct file *directory, const struct manifest_file *entry,
                                struct shard_file *file)
{
    struct paged_file *paged;
    struct file_name name = manifest_file_name(entry);
    pith_status status = paged_file_open(directory, name.text, &entry->identity, &paged);
    if (status_code(status) == STATUS_NOT_FOUND) {
        status_free(status);
        return status_new(STATUS_DATA_LOSS, "%s/%s is missing", directory->path, name.text);
    }
    TRY(status);
    return entry->kind == SEGMENT_GRAPH ? graph_segment_open(paged, &file->graph)
                                        : text_segment_open(paged, &file->text);
}

pith_status shard_file_open(const struct file *directory, const struct manifest_file *entry,
                            uint64_t generation, struct shard_file **file)
{
    struct shard_file *opened = memory_alloc(sizeof(*opened));
    if (opened == NULL) {
        return status_no_memory();
    }
    *opened = (struct shard_file){.number = entry->number, .generation = generation};
    pith_status status = open_segment(directory, entry, opened);
    if (status != STATUS_OK) {
        memory_free(opened);
        return status;
    }
    *file = opened;
    return STATUS_OK;
}

void shard_file_close(struct shard_file *file)
{
    if (file != NULL) {
        graph_segment_close(file->graph);
        text_segment_close(file->text);
        memory_free(file);
    }
}

struct installation {
    struct task task;
    struct shard *shard;
    struct shard_file *file;
    struct event done;
};

static void install(struct task *task, bool ran)
{
    (void)ran;
    struct installation *installation = CONTAINER_OF(task, struct installation, task);
    struct shard *shard = installation->shard;
    struct shard_file *file = installation->file;
    file->next = shard->files;
    shard->files = file;
    if (file->graph != NULL) {
        shard->graph = file;
    }
    event_set(&installation->done);
}

void shard_install(struct shard *shard, struct shard_file *file)
{
    struct installation installation = {.task.finish = install, .shard = shard, .file = file};
    task_submit(&shard->queue, &installation.task);
    event_wait(&installation.done);
}

static struct paged_file *paged_file_of(const struct shard_file *file)
{
    return file->graph != NULL ? file->graph->file : file->text->file;
}

static pith_status serve_report(struct serving *serving)
{
    struct shard_report *report = serving->call->report;
    for (const struct shard_file *file = serving->shard->files; file != NULL; file = file->next) {
        if (file->generation > serving->call->context->generation) {
            continue;
        }
        report->resident_bytes += paged_file_resident_bytes(paged_file_of(file));
        if (file->graph != NULL) {
            report->nodes += file->graph->node_count;
            report->edges += file->graph->edge_count;
            graph_segment_measure(file->graph, report->component_bytes);
        } else {
            text_segment_measure(file->text, report->component_bytes);
        }
    }
    return STATUS_OK;
}

static pith_status serve_preload(struct serving *serving)
{
    pith_status status = STATUS_OK;
    for (const struct shard_file *file = serving->shard->files; file != NULL; file = file->next) {
        struct paged_file *paged = paged_file_of(file);
        const char *data;
        status = status_first(status, paged_file_load(paged, paged_file_whole(paged), &data));
    }
    return status;
}

/* ---- Calls ---- */

static pith_status (*const servers[])(struct serving *serving) = {
    [SHARD_NODE_READ] = serve_node_read,
    [SHARD_NODE_NUMBER] = serve_node_number,
    [SHARD_NODE_ID] = serve_node_id,
    [SHARD_NODE_TEST] = serve_node_test,
    [SHARD_EDGE_PROPERTIES] = serve_edge_properties,
    [SHARD_TEXT_COUNT] = serve_text_count,
    [SHARD_TEXT_READ] = serve_text_read,
    [SHARD_NODE_MATCH] = serve_node_match,
    [SHARD_NEIGHBORS] = serve_neighbors,
    [SHARD_EDGE_READ] = serve_edge_read,
    [SHARD_TEXT_LOCATE] = serve_text_locate,
    [SHARD_REPORT] = serve_report,
    [SHARD_PRELOAD] = serve_preload,
};

static pith_status serve(struct shard *shard, struct shard_call *call, struct arena *rows,
                         struct arena *scratch)
{
    assert(actor_current() == shard->queue.actor);
    const struct call_context *context = call->context;
    bool sees_graph = shard->graph != NULL && shard->graph->generation <= context->generation;
    struct csa_span queued[QUEUED_SPANS];
    struct serving serving = {
        .shard = shard,
        .call = call,
        .numbering = &context->numbering,
        .graph = sees_graph ? shard->graph->graph : NULL,
        .reading = {rows, scratch, &context->pace, &shard->spans, .queued = queued},
        .bytes_before = rows->used_bytes,
    };
    TRY(servers[call->op](&serving));
    return reading_flush(&serving.reading);
}

/* A call on its way to another actor, with arenas that only that actor touches. */
struct parcel {
    struct task task;
    struct shard *shard;
    struct shard_call *call;
    struct arena rows;
    struct arena scratch;
    struct countdown *waiter;
    struct parcel *next;
};

static void parcel_run(struct task *task)
{
    struct parcel *parcel = CONTAINER_OF(task, struct parcel, task);
    struct shard_call *call = parcel->call;
    call->status = pace_check(&call->context->pace);
    if (call->status == STATUS_OK) {
        call->status = serve(parcel->shard, call, &parcel->rows, &parcel->scratch);
    }
}

static void parcel_finish(struct task *task, bool ran)
{
    struct parcel *parcel = CONTAINER_OF(task, struct parcel, task);
    if (!ran) {
        parcel->call->status = status_no_memory();
    }
    countdown_finish_one(parcel->waiter);
}

void shard_exchange(void *shards, struct shard_call *calls, size_t count, struct arena *rows,
                    struct arena *scratch)
{
    struct shard *const *by_number = shards;
    struct actor *here = actor_current();
    struct parcel *sent = NULL;
    struct countdown waiter;
    countdown_init(&waiter);
    for (size_t i = 0; i < count; i++) {
        struct shard *shard = by_number[calls[i].shard];
        if (shard->queue.actor == here) {
            continue;
        }
        struct parcel *parcel = arena_alloc(scratch, sizeof(*parcel));
        if (parcel == NULL) {
            calls[i].status = status_no_memory();
            continue;
        }
        *parcel = (struct parcel){
            .task = {.run = parcel_run, .finish = parcel_finish},
            .shard = shard,
            .call = &calls[i],
            .waiter = &waiter,
            .next = sent,
        };
        sent = parcel;
        countdown_add(&waiter);
        task_submit(&shard->queue, &parcel->task);
    }
    for (size_t i = 0; i < count; i++) {
        struct shard *shard = by_number[calls[i].shard];
        if (shard->queue.actor == here) {
            calls[i].status = serve(shard, &calls[i], rows, scratch);
        }
    }
    if (sent != NULL) {
        countdown_wait(&waiter);
    }
    for (; sent != NULL; sent = sent->next) {
        arena_adopt(rows, &sent->rows);
        arena_adopt(scratch, &sent->scratch);
    }
}
