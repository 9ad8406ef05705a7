/* In a run, a record is its key, as a varint, and its bytes. */
#include "store/ingest/sorter.h"

#include "runtime/actor.h"
#include "runtime/workspace.h"
#include "store/bits/word.h"

enum {
    KEY_BITS = 54,
    MOST_RUN_BYTES = 64 << 20, /* longer runs sort more slowly, and gain little */
    READER_BYTES = SPOOL_BUFFER_BYTES,
};

/* ---- Writing runs ---- */

static pith_bytes record_at(const struct unsorted_run *run, uint64_t offset)
{
    struct byte_reader reader = {{run->records.items + offset, run->records.count - offset}, false};
    return byte_reader_bytes(&reader, UINT64_MAX);
}

static pith_bytes without_key(pith_bytes record)
{
    struct byte_reader reader = {record, false};
    (void)byte_reader_number(&reader, UINT64_MAX);
    return reader.rest;
}

static int compare_entries(const void *left, const void *right, void *context)
{
    const struct sorter *sorter = context;
    uint64_t a = ((const struct keyed *)left)->value;
    uint64_t b = ((const struct keyed *)right)->value;
    int order = sorter->compare(without_key(record_at(&sorter->writing, a)),
                                without_key(record_at(&sorter->writing, b)));
    return order != 0 ? order : (a > b) - (a < b);
}

static pith_status sort_run(struct sorter *sorter)
{
    struct keyed *entries = sorter->writing.entries.items;
    size_t count = sorter->writing.entries.count;
    TRY(sort_keyed(entries, count));
    for (size_t first = 0, end = 0; first < count && sorter->compare != NULL; first = end) {
        while (end < count && entries[end].key == entries[first].key) {
            end++;
        }
        TRY(sort_items(entries + first, end - first, sizeof(*entries), compare_entries, sorter));
    }
    return STATUS_OK;
}

static pith_status write_run(struct sorter *sorter)
{
    enum {
        RECORDS_AHEAD = 16
    };
    struct unsorted_run *run = &sorter->writing;
    const struct keyed *entries = run->entries.items;
    size_t count = run->entries.count;
    TRY(sort_run(sorter));
    sorter->runs.directory = sorter->room->directory;
    size_t at = 0;
    for (uint32_t section = 0; section < sorter->section_count; section++) {
        TRY(VECTOR_PUSH(&sorter->starts, spool_size(&sorter->runs)));
        for (; at < count && (sorter->section_count == 1 || entries[at].key >> KEY_BITS == section);
             at++) {
            __builtin_prefetch(run->records.items +
                               entries[word_min(at + RECORDS_AHEAD, count - 1)].value);
            TRY(spool_add(&sorter->runs, record_at(run, entries[at].value), (pith_bytes){0}));
        }
    }
    run->records.count = run->entries.count = 0;
    return STATUS_OK;
}

static void write_in_pool(struct work *work)
{
    struct sorter *sorter = CONTAINER_OF(work, struct sorter, work);
    workspace_enter(sorter->workspace);
    sorter->failure = write_run(sorter);
    workspace_enter(NULL);
    event_set(&sorter->written);
}

static pith_status wait_for_pool(struct sorter *sorter)
{
    if (sorter->is_writing) {
        event_wait(&sorter->written);
        sorter->is_writing = false;
    }
    pith_status failure = sorter->failure;
    sorter->failure = STATUS_OK;
    return failure;
}

static pith_status swap_runs(struct sorter *sorter)
{
    TRY(wait_for_pool(sorter));
    struct unsorted_run empty = sorter->writing;
    sorter->writing = sorter->filling;
    sorter->filling = empty;
    return STATUS_OK;
}

static size_t run_bytes(const struct sorter *sorter)
{
    return word_min(sorter->room->run_bytes, MOST_RUN_BYTES);
}

pith_status sorter_add(struct sorter *sorter, uint32_t section, uint64_t key, pith_bytes head,
                       pith_bytes rest)
{
    struct unsorted_run *run = &sorter->filling;
    char coded_key[VARINT_MAX_BYTES];
    size_t key_size = varint_put(coded_key, key);
    TRY(VECTOR_PUSH(&run->entries,
                    (struct keyed){(uint64_t)section << KEY_BITS | key, run->records.count}));
    TRY(varint_append(&run->records, key_size + head.size + rest.size));
    TRY(varint_append(&run->records, key));
    TRY(buffer_append(&run->records, head.data, head.size));
    TRY(buffer_append(&run->records, rest.data, rest.size));
    if (run->records.count + run->entries.count * sizeof(struct keyed) < run_bytes(sorter)) {
        return STATUS_OK;
    }
    TRY(swap_runs(sorter));
    sorter->is_writing = true;
    sorter->workspace = workspace_current();
    sorter->work.run = write_in_pool;
    pool_submit(sorter->room->pool, &sorter->work);
    return STATUS_OK;
}

/* ---- Merging ---- */

struct run_reader {
    struct spool_reader records;
    struct byte_reader bytes;
};

static size_t run_count_of(const struct sorter *sorter)
{
    return sorter->starts.count / sorter->section_count;
}

static struct spool_reader section_of(const struct sorter *sorter, size_t run, uint32_t section)
{
    size_t index = run * sorter->section_count + section;
    bool is_last = index + 1 == sorter->starts.count;
    return (struct spool_reader){&sorter->runs, sorter->starts.items[index],
                                 .end = is_last ? spool_size(&sorter->runs)
                                                : sorter->starts.items[index + 1]};
}

static bool precedes(const struct sorted_reader *reader, struct keyed a, struct keyed b)
{
    if (a.key != b.key) {
        return a.key < b.key;
    }
    int order = reader->sorter->compare == NULL
                    ? 0
                    : reader->sorter->compare(reader->runs[a.value].bytes.rest,
                                              reader->runs[b.value].bytes.rest);
    return order != 0 ? order < 0 : a.value < b.value;
}

static void sift_down(struct sorted_reader *reader, size_t at)
{
    struct keyed *heap = reader->heap;
    struct keyed moved = heap[at];
    for (size_t child = 2 * at + 1; child < reader->heap_count; at = child, child = 2 * at + 1) {
        child += child + 1 < reader->heap_count && precedes(reader, heap[child + 1], heap[child]);
        if (!precedes(reader, heap[child], moved)) {
            break;
        }
        heap[at] = heap[child];
    }
    heap[at] = moved;
}

static pith_status read_on(struct sorted_reader *reader, struct keyed *place)
{
    struct run_reader *run = &reader->runs[place->value];
    TRY(spool_next(&run->records, &run->bytes));
    place->key = byte_reader_number(&run->bytes, UINT64_MAX);
    return spool_check(&run->bytes);
}

static pith_status open_runs(struct sorted_reader *reader, const struct sorter *sorter,
                             uint32_t section, size_t first, size_t count)
{
    *reader = (struct sorted_reader){sorter, .runs = memory_zeroed(count, sizeof(*reader->runs)),
                                     .heap = memory_array(count, sizeof(*reader->heap))};
    if (reader->runs == NULL || reader->heap == NULL) {
        return status_no_memory();
    }
    reader->run_count = count;
    for (size_t i = 0; i < count; i++) {
        reader->runs[i].records = section_of(sorter, first + i, section);
        if (!spool_is_at_end(&reader->runs[i].records)) {
            reader->heap[reader->heap_count].value = i;
            TRY(read_on(reader, &reader->heap[reader->heap_count++]));
        }
    }
    for (size_t at = reader->heap_count / 2; at-- > 0;) {
        sift_down(reader, at);
    }
    return STATUS_OK;
}

pith_status sorted_open(struct sorted_reader *reader, const struct sorter *sorter, uint32_t section)
{
    return open_runs(reader, sorter, section, 0, run_count_of(sorter));
}

pith_status sorted_next(struct sorted_reader *reader)
{
    if (reader->has_record) {
        if (spool_is_at_end(&reader->runs[reader->heap[0].value].records)) {
            reader->heap[0] = reader->heap[--reader->heap_count];
        } else {
            TRY(read_on(reader, &reader->heap[0]));
        }
        sift_down(reader, 0);
    }
    reader->has_record = reader->heap_count > 0;
    if (reader->has_record) {
        reader->key = reader->heap[0].key;
        reader->bytes = reader->runs[reader->heap[0].value].bytes;
    }
    return STATUS_OK;
}

void sorted_close(struct sorted_reader *reader)
{
    for (size_t i = 0; i < reader->run_count; i++) {
        spool_reader_close(&reader->runs[i].records);
    }
    memory_free(reader->runs);
    memory_free(reader->heap);
    *reader = (struct sorted_reader){0};
}

typedef pith_status taker(void *context, uint64_t key, struct byte_reader *bytes);

static pith_status each_in_runs(const struct sorter *sorter, uint32_t section, size_t first,
                                size_t count, taker *take, void *context)
{
    struct sorted_reader reader;
    pith_status status = open_runs(&reader, sorter, section, first, count);
    while (status == STATUS_OK && (status = sorted_next(&reader)) == STATUS_OK &&
           reader.has_record) {
        status = take(context, reader.key, &reader.bytes);
        status = status != STATUS_OK ? status : spool_check(&reader.bytes);
    }
    sorted_close(&reader);
    return status;
}

pith_status sorter_each(const struct sorter *sorter, uint32_t section, taker *take, void *context)
{
    return each_in_runs(sorter, section, 0, run_count_of(sorter), take, context);
}

/* ---- Fewer runs ---- */

struct merger {
    struct sorter merged; /* only its runs */
    uint64_t steps;
};

static pith_status copy_record(void *context, uint64_t key, struct byte_reader *bytes)
{
    struct merger *merger = context;
    char coded_key[VARINT_MAX_BYTES];
    TRY(spool_add(&merger->merged.runs, (pith_bytes){coded_key, varint_put(coded_key, key)},
                  bytes->rest));
    return checkpoint_at(&merger->merged.room->checkpoint, merger->steps++);
}

static pith_status merge_groups(const struct sorter *sorter, size_t group_size,
                                struct merger *merger)
{
    for (size_t first = 0; first < run_count_of(sorter); first += group_size) {
        for (uint32_t section = 0; section < sorter->section_count; section++) {
            TRY(VECTOR_PUSH(&merger->merged.starts, spool_size(&merger->merged.runs)));
            TRY(each_in_runs(sorter, section, first,
                             word_min(group_size, run_count_of(sorter) - first), copy_record,
                             merger));
        }
    }
    return STATUS_OK;
}

static void free_unsorted(struct sorter *sorter)
{
    VECTOR_FREE(&sorter->filling.records);
    VECTOR_FREE(&sorter->filling.entries);
    VECTOR_FREE(&sorter->writing.records);
    VECTOR_FREE(&sorter->writing.entries);
}

pith_status sorter_finish(struct sorter *sorter)
{
    TRY(swap_runs(sorter));
    TRY(sorter->writing.entries.count > 0 ? write_run(sorter) : STATUS_OK);
    free_unsorted(sorter);
    size_t most_runs = word_max(run_bytes(sorter) / READER_BYTES, 4);
    while (run_count_of(sorter) > most_runs) {
        struct merger merger = {
            .merged = {sorter->room, .runs.directory = sorter->room->directory}};
        pith_status status = merge_groups(sorter, most_runs, &merger);
        sorter_free(sorter);
        sorter->runs = merger.merged.runs;
        sorter->starts.items = merger.merged.starts.items;
        sorter->starts.count = merger.merged.starts.count;
        sorter->starts.capacity = merger.merged.starts.capacity;
        TRY(status);
    }
    return STATUS_OK;
}

void sorter_free(struct sorter *sorter)
{
    status_free(wait_for_pool(sorter));
    free_unsorted(sorter);
    spool_free(&sorter->runs);
    VECTOR_FREE(&sorter->starts);
}
