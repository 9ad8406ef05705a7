#include "bench/load/corpus.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>

#include "runtime/file.h"
#include "runtime/memory.h"
#include "store/segment/numbering.h"

enum {
    /* A longer text would be cut into pieces, on several shards. */
    MOST_PART_BYTES = 64 << 20,
    SLOTS_FOR_A_VALUE = 4,
};

struct corpus_value {
    char bytes[CORPUS_VALUE_BYTES];
    uint32_t hits;
    uint64_t digest; /* of their offsets */
};

static size_t part_bytes(const struct corpus *corpus)
{
    return (size_t)corpus->part_records * CORPUS_RECORD_BYTES;
}

uint64_t corpus_bytes(const struct corpus *corpus)
{
    return part_bytes(corpus) * corpus->shards;
}

static const char *record_of(const struct corpus *corpus, uint32_t shard, uint32_t record)
{
    return corpus->text + shard * part_bytes(corpus) + (size_t)record * CORPUS_RECORD_BYTES;
}

static struct corpus_value *value_of(const struct corpus *corpus, uint32_t shard, uint32_t record)
{
    return &corpus->values[(size_t)shard * corpus->part_records + record];
}

/* ---- Finding the values in the plain text ---- */

static void count_hit(struct corpus_value *value, uint64_t offset)
{
    value->hits++;
    value->digest = value->digest * 1000003 + offset;
}

/* In an open-addressed table: the slot that has these bytes, or else an empty one. */
static struct corpus_value **find_slot(struct corpus_value **slots, size_t count, const char *bytes)
{
    size_t at = (uint32_t)hash_bytes((pith_bytes){bytes, CORPUS_VALUE_BYTES}) * count >> 32;
    while (slots[at] != NULL && memcmp(slots[at]->bytes, bytes, CORPUS_VALUE_BYTES) != 0) {
        at = at + 1 < count ? at + 1 : 0;
    }
    return &slots[at];
}

static pith_status find_values(struct corpus *corpus, uint32_t shard)
{
    size_t count = (size_t)corpus->part_records * SLOTS_FOR_A_VALUE;
    struct corpus_value **slots = memory_zeroed(count, sizeof(*slots));
    if (slots == NULL) {
        return status_no_memory();
    }
    for (uint32_t record = 0; record < corpus->part_records; record++) {
        struct corpus_value *value = value_of(corpus, shard, record);
        memcpy(value->bytes, record_of(corpus, shard, record), CORPUS_VALUE_BYTES);
        *find_slot(slots, count, value->bytes) = value;
    }
    const char *part = record_of(corpus, shard, 0);
    for (size_t offset = 0; offset + CORPUS_VALUE_BYTES <= part_bytes(corpus); offset++) {
        struct corpus_value *value = *find_slot(slots, count, part + offset);
        if (value != NULL) {
            count_hit(value, offset);
        }
    }
    for (uint32_t record = 0; record < corpus->part_records; record++) {
        struct corpus_value *value = value_of(corpus, shard, record);
        *value = **find_slot(slots, count, value->bytes);
    }
    memory_free(slots);
    return STATUS_OK;
}

/* Twice around, since the last records may need the first ones' values. */
static pith_status replace_common_values(struct corpus *corpus, uint32_t shard)
{
    const struct corpus_value *rare = NULL;
    for (uint32_t left = 2 * corpus->part_records; left > 0; left--) {
        struct corpus_value *value = value_of(corpus, shard, (left - 1) % corpus->part_records);
        if (value->hits <= CORPUS_MOST_HITS) {
            rare = value;
        } else if (rare != NULL) {
            *value = *rare;
        }
    }
    return rare != NULL ? STATUS_OK
                        : status_new(STATUS_INVALID_ARGUMENT, "the text is too repetitive");
}

/* ---- Reading and importing ---- */

static void choose_name(struct corpus *corpus, uint32_t shard)
{
    struct numbering numbering = {.shard_count = corpus->shards};
    unsigned attempt = 0;
    do {
        (void)snprintf(corpus->names[shard], sizeof(corpus->names[shard]), "part%u", attempt++);
    } while (numbering_shard_of_text(&numbering, pith_string(corpus->names[shard])) != shard);
}

static pith_status read_parts(struct corpus *corpus, const struct file *file)
{
    uint64_t size;
    TRY(file_size(file, &size));
    size /= corpus->shards;
    if (size < CORPUS_RECORD_BYTES || size > MOST_PART_BYTES) {
        return status_new(STATUS_INVALID_ARGUMENT, "%s must have %d to %d bytes for each shard",
                          file->path, CORPUS_RECORD_BYTES, MOST_PART_BYTES);
    }
    corpus->part_records = (uint32_t)(size / CORPUS_RECORD_BYTES);
    corpus->text = memory_alloc(corpus_bytes(corpus));
    corpus->values =
        memory_zeroed((size_t)corpus->shards * corpus->part_records, sizeof(*corpus->values));
    return corpus->text != NULL && corpus->values != NULL
               ? file_read(file, 0, corpus->text, corpus_bytes(corpus))
               : status_no_memory();
}

pith_status corpus_read(struct corpus *corpus, const char *path, uint32_t shards)
{
    *corpus = (struct corpus){.shards = shards};
    struct file file;
    TRY(file_open(NULL, path, O_RDONLY, &file));
    pith_status status = read_parts(corpus, &file);
    file_close(&file);
    TRY(status);
    for (uint32_t shard = 0; shard < shards; shard++) {
        choose_name(corpus, shard);
        TRY(find_values(corpus, shard));
        TRY(replace_common_values(corpus, shard));
    }
    return STATUS_OK;
}

void corpus_free(struct corpus *corpus)
{
    memory_free(corpus->text);
    memory_free(corpus->values);
}

static pith_status give_part(void *context, char *buffer, size_t capacity, size_t *size)
{
    pith_bytes *rest = context;
    *size = rest->size < capacity ? rest->size : capacity;
    memcpy(buffer, rest->data, *size);
    *rest = (pith_bytes){rest->data + *size, rest->size - *size};
    return STATUS_OK;
}

void corpus_list_inputs(const struct corpus *corpus, struct corpus_inputs *inputs)
{
    for (uint32_t i = 0; i < corpus->shards; i++) {
        inputs->parts[i] = (pith_bytes){record_of(corpus, i, 0), part_bytes(corpus)};
        inputs->items[i] = (pith_input){PITH_INPUT_TEXT, corpus->names[i], corpus->names[i],
                                        give_part, .context = &inputs->parts[i]};
    }
}

pith_status corpus_import(const struct corpus *corpus, const char *directory)
{
    struct corpus_inputs inputs;
    corpus_list_inputs(corpus, &inputs);
    pith_db *db;
    TRY(pith_db_open(directory, &(pith_open_options){.mode = PITH_OPEN_CREATE}, &db));
    pith_status status = pith_db_import(
        db, &(pith_import_options){inputs.items, corpus->shards, .shards = corpus->shards}, NULL);
    pith_db_close(db);
    return status;
}

/* ---- Operations ---- */

pith_request corpus_request(const struct corpus *corpus, struct corpus_operation operation)
{
    pith_bytes name = pith_string(corpus->names[operation.shard]);
    if (operation.is_search) {
        const char *value = value_of(corpus, operation.shard, operation.record)->bytes;
        return (pith_request){PITH_TEXT_SEARCH, .text_search = {name, {value, CORPUS_VALUE_BYTES}}};
    }
    uint64_t offset = (uint64_t)operation.record * CORPUS_RECORD_BYTES;
    return (pith_request){PITH_TEXT_EXTRACT, .text_extract = {name, offset, CORPUS_RECORD_BYTES}};
}

static bool are_hits_of(const struct corpus_value *value, const pith_rows *rows)
{
    struct corpus_value found = {0};
    for (size_t i = 0; i < rows->count; i++) {
        count_hit(&found, rows->offsets[i]);
    }
    return found.hits == value->hits && found.digest == value->digest;
}

static bool are_bytes_of(const char *record, const pith_rows *rows)
{
    return rows->count == 1 && rows->data[0].size == CORPUS_RECORD_BYTES &&
           memcmp(rows->data[0].data, record, CORPUS_RECORD_BYTES) == 0;
}

pith_status corpus_check(const struct corpus *corpus, struct corpus_operation operation,
                         const pith_rows *rows)
{
    if (operation.is_search
            ? are_hits_of(value_of(corpus, operation.shard, operation.record), rows)
            : are_bytes_of(record_of(corpus, operation.shard, operation.record), rows)) {
        return STATUS_OK;
    }
    return status_new(STATUS_INTERNAL, "a wrong answer to a %s of record %" PRIu32 " in %s",
                      operation.is_search ? "search" : "get", operation.record,
                      corpus->names[operation.shard]);
}
