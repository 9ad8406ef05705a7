#include "bench/graph/exchange.h"

#include <errno.h>

#include "runtime/memory.h"

static pith_status put(FILE *stream, const void *items, size_t count, size_t item_size)
{
    return count == 0 || fwrite(items, item_size, count, stream) == count
               ? STATUS_OK
               : status_errno(errno, "cannot write to the other program");
}

static pith_status get(FILE *stream, void *items, size_t count, size_t item_size)
{
    if (items == NULL) {
        return status_no_memory();
    }
    return fread(items, item_size, count, stream) == count
               ? STATUS_OK
               : status_new(STATUS_ABORTED, "the other program sent too little");
}

pith_status exchange_write_edges(FILE *stream, const struct edge_list *edges)
{
    TRY(put(stream, &edges->node_count, 1, sizeof(edges->node_count)));
    TRY(put(stream, &edges->count, 1, sizeof(edges->count)));
    TRY(put(stream, edges->id_hashes, edges->node_count, sizeof(*edges->id_hashes)));
    TRY(put(stream, edges->sources, edges->count, sizeof(*edges->sources)));
    return put(stream, edges->destinations, edges->count, sizeof(*edges->destinations));
}

pith_status exchange_read_edges(FILE *stream, struct arena *arena, struct edge_list *edges)
{
    *edges = (struct edge_list){0};
    TRY(get(stream, &edges->node_count, 1, sizeof(edges->node_count)));
    TRY(get(stream, &edges->count, 1, sizeof(edges->count)));
    edges->id_hashes = arena_array(arena, edges->node_count, sizeof(*edges->id_hashes));
    TRY(get(stream, edges->id_hashes, edges->node_count, sizeof(*edges->id_hashes)));
    edges->sources = arena_array(arena, edges->count, sizeof(*edges->sources));
    TRY(get(stream, edges->sources, edges->count, sizeof(*edges->sources)));
    edges->destinations = arena_array(arena, edges->count, sizeof(*edges->destinations));
    return get(stream, edges->destinations, edges->count, sizeof(*edges->destinations));
}

pith_status exchange_write_task(FILE *stream, const struct task *task)
{
    TRY(put(stream, &task->kind, 1, sizeof(task->kind)));
    TRY(put(stream, &task->count, 1, sizeof(task->count)));
    return put(stream, task->questions, task->count, sizeof(*task->questions));
}

pith_status exchange_read_task(FILE *stream, struct arena *arena, struct task *task)
{
    TRY(get(stream, &task->kind, 1, sizeof(task->kind)));
    TRY(get(stream, &task->count, 1, sizeof(task->count)));
    task->questions = arena_array(arena, task->count, sizeof(*task->questions));
    return get(stream, task->questions, task->count, sizeof(*task->questions));
}

pith_status exchange_write_outcome(FILE *stream, const struct task *task, size_t node_count,
                                   const struct outcome *outcome)
{
    TRY(put(stream, &outcome->elapsed_ns, 1, sizeof(outcome->elapsed_ns)));
    TRY(put(stream, &outcome->tally, 1, sizeof(outcome->tally)));
    return put(stream, outcome->values, task_has_ranks(task) ? node_count : 0, sizeof(double));
}

pith_status exchange_read_outcome(FILE *stream, const struct task *task, size_t node_count,
                                  struct outcome *outcome)
{
    TRY(get(stream, &outcome->elapsed_ns, 1, sizeof(outcome->elapsed_ns)));
    TRY(get(stream, &outcome->tally, 1, sizeof(outcome->tally)));
    if (!task_has_ranks(task)) {
        return STATUS_OK;
    }
    outcome->values = memory_array(node_count, sizeof(double));
    return get(stream, outcome->values, node_count, sizeof(double));
}
