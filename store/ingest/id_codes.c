#include "store/ingest/id_codes.h"

#include "store/ingest/cluster_order.h"

enum {
    RUNS_IN_A_GENERATION = 4,
    USES_BYTES = 4 << 10,
};

struct coder {
    struct id_codes *codes;
    const struct id_coding *coding;
    struct sorter ids; /* each record is an id and its code */

    /* Of this generation. */
    struct interner table;
    uint64_t first_code;
    uint64_t use_count;
    byte_buffer uses;
    VECTOR(struct id_link) links;

    /* Ids that wait for their numbers. */
    struct node_key keys[IDS_AT_ONCE];
    size_t key_count;
    VECTOR(struct keyed) waiting; /* a code, and its id among the keys */
    struct arena arena;
};

/* ---- Giving codes ---- */

static pith_bytes id_of_record(pith_bytes record)
{
    return (pith_bytes){record.data, record.size - word_min(record.size, sizeof(uint64_t))};
}

static int compare_ids(pith_bytes a, pith_bytes b)
{
    return bytes_compare(id_of_record(a), id_of_record(b));
}

/* Its first bytes, which sort as it does. */
static uint64_t key_of_id(pith_bytes id)
{
    uint64_t key = 0;
    memcpy(&key, id.data, word_min(id.size, sizeof(key)));
    return __builtin_bswap64(key);
}

static pith_status spool_uses(struct coder *coder)
{
    pith_bytes uses = {coder->uses.items, coder->uses.count};
    coder->uses.count = 0;
    return uses.size > 0 ? spool_add(&coder->codes->uses, uses, (pith_bytes){0}) : STATUS_OK;
}

/* `order` lists the table's ids, or is NULL. */
static pith_status end_generation(struct coder *coder, const uint64_t *order)
{
    size_t count = coder->table.strings.count;
    for (size_t place = 0; place < count; place++) {
        size_t index = order != NULL ? order[place] : place;
        pith_bytes id = coder->table.strings.items[index];
        uint64_t code = coder->first_code + index;
        TRY(sorter_add(&coder->ids, 0, order != NULL ? place : key_of_id(id), id,
                       (pith_bytes){(const char *)&code, sizeof(code)}));
        TRY(checkpoint_at(&coder->coding->room->checkpoint, place));
    }
    TRY(VECTOR_PUSH(&coder->codes->generations, (struct generation){coder->use_count, count}));
    interner_free(&coder->table);
    coder->first_code += count;
    coder->use_count = 0;
    return STATUS_OK;
}

static bool is_full(const struct coder *coder)
{
    const struct interner *table = &coder->table;
    size_t bytes = table->arena.used_bytes + table->strings.capacity * sizeof(pith_bytes) +
                   table->slot_count * sizeof(uint64_t);
    return bytes / RUNS_IN_A_GENERATION >= coder->coding->room->run_bytes;
}

static pith_status code_row(void *context, const struct staged_row *row)
{
    struct coder *coder = context;
    const struct id_coding *coding = coder->coding;
    uint64_t codes[2];
    size_t count = 0;
    for (size_t i = 0; i < row->end_count; i++) {
        if (row->ends[i].integer >= coding->direct_limit) {
            char digits[NUMBER_MAX_DIGITS];
            TRY(interner_add(&coder->table, staged_id_text(&row->ends[i], digits), &codes[count]));
            TRY(varint_append(&coder->uses, codes[count++]));
        }
    }
    coder->use_count += count;
    TRY(coder->uses.count >= USES_BYTES ? spool_uses(coder) : STATUS_OK);
    if (!coding->by_cluster) {
        TRY(is_full(coder) ? end_generation(coder, NULL) : STATUS_OK);
    } else if (coder->table.strings.count > MOST_CLUSTERED_NODES) {
        return status_new(STATUS_RESOURCE_EXHAUSTED,
                          "there are too many nodes to reorder; import them in parts");
    } else if (count == 2 && codes[0] != codes[1]) {
        TRY(VECTOR_PUSH(&coder->links, (struct id_link){{(uint32_t)codes[0], (uint32_t)codes[1]}}));
    }
    return checkpoint_at(&coding->room->checkpoint, (*coding->steps)++);
}

static pith_status end_last_generation(struct coder *coder)
{
    uint64_t *order = NULL;
    if (coder->coding->by_cluster) {
        struct id_graph graph = {coder->table.strings.count, coder->links.items,
                                 coder->links.count};
        TRY(cluster_order(&graph, &coder->coding->room->checkpoint, &order));
        VECTOR_FREE(&coder->links);
    }
    pith_status status = end_generation(coder, order);
    memory_free(order);
    return status;
}

/* ---- Giving numbers ---- */

static pith_status number_waiting(struct coder *coder)
{
    TRY(coder->coding->number(coder->coding->context, coder->keys, coder->key_count));
    for (size_t i = 0; i < coder->waiting.count; i++) {
        struct keyed waiting = coder->waiting.items[i];
        char number[VARINT_MAX_BYTES];
        pith_bytes coded = {number, varint_put(number, coder->keys[waiting.value].number)};
        TRY(sorter_add(&coder->codes->numbers, 0, waiting.key, coded, (pith_bytes){0}));
    }
    coder->key_count = coder->waiting.count = 0;
    arena_reset(&coder->arena);
    return STATUS_OK;
}

static pith_status take_id(void *context, uint64_t key, struct byte_reader *bytes)
{
    (void)key;
    struct coder *coder = context;
    pith_bytes id = id_of_record(bytes->rest);
    bytes->failed = id.size == 0;
    TRY(spool_check(bytes));
    if (coder->key_count == 0 || !bytes_equal(id, coder->keys[coder->key_count - 1].id)) {
        TRY(coder->key_count == IDS_AT_ONCE ? number_waiting(coder) : STATUS_OK);
        coder->keys[coder->key_count].number = NO_NODE;
        TRY(bytes_copy(&coder->arena, id, &coder->keys[coder->key_count++].id));
    }
    uint64_t code;
    memcpy(&code, id.data + id.size, sizeof(code));
    return VECTOR_PUSH(&coder->waiting, (struct keyed){code, coder->key_count - 1});
}

static pith_status code_and_number(struct coder *coder)
{
    struct id_codes *codes = coder->codes;
    TRY(staged_graph_each(coder->coding->graph, code_row, coder));
    TRY(spool_uses(coder));
    TRY(end_last_generation(coder));
    TRY(sorter_finish(&coder->ids));
    TRY(sorter_each(&coder->ids, 0, take_id, coder));
    TRY(number_waiting(coder));
    TRY(sorter_finish(&codes->numbers));
    codes->use_reader = spool_read_all(&codes->uses);
    return sorted_open(&codes->number_reader, &codes->numbers, 0);
}

pith_status id_codes_make(struct id_codes *codes, const struct id_coding *coding)
{
    codes->uses.directory = coding->room->directory;
    codes->numbers = (struct sorter){coding->room, .section_count = 1};
    struct coder coder = {codes, coding, .ids = {coding->room, 1, .compare = compare_ids}};
    pith_status status = code_and_number(&coder);
    sorter_free(&coder.ids);
    interner_free(&coder.table);
    VECTOR_FREE(&coder.uses);
    VECTOR_FREE(&coder.links);
    VECTOR_FREE(&coder.waiting);
    arena_free(&coder.arena);
    return status;
}

/* ---- Reading them back ---- */

static pith_status begin_generation(struct id_codes *codes)
{
    assert(codes->generations_begun < codes->generations.count);
    struct generation generation = codes->generations.items[codes->generations_begun++];
    struct sorted_reader *reader = &codes->number_reader;
    codes->uses_left = generation.use_count;
    codes->table.count = 0;
    TRY(VECTOR_RESERVE(&codes->table, generation.id_count));
    while (codes->table.count < generation.id_count) {
        TRY(sorted_next(reader));
        reader->bytes.failed |= !reader->has_record;
        TRY(spool_check(&reader->bytes));
        codes->table.items[codes->table.count++] = byte_reader_number(&reader->bytes, UINT64_MAX);
        TRY(spool_check(&reader->bytes));
    }
    return STATUS_OK;
}

pith_status id_codes_next(struct id_codes *codes, uint64_t *number)
{
    while (codes->uses_left == 0) {
        TRY(begin_generation(codes));
    }
    codes->uses_left--;
    TRY(codes->some_uses.rest.size == 0 ? spool_next(&codes->use_reader, &codes->some_uses)
                                        : STATUS_OK);
    *number = codes->table.items[byte_reader_number(&codes->some_uses, codes->table.count - 1)];
    return spool_check(&codes->some_uses);
}

void id_codes_free(struct id_codes *codes)
{
    sorted_close(&codes->number_reader);
    spool_reader_close(&codes->use_reader);
    sorter_free(&codes->numbers);
    spool_free(&codes->uses);
    VECTOR_FREE(&codes->generations);
    VECTOR_FREE(&codes->table);
}
