/* Backups in memory, for the tests of this folder. */
#ifndef PITH_TESTS_STORE_BACKUP_BACKUPS_H
#define PITH_TESTS_STORE_BACKUP_BACKUPS_H

#include "store/base/wire.h"
#include "store/query/database.h"
#include "tests/support/sample.h"
#include "tests/support/scratch.h"
#include "tests/support/tap.h"

struct site {
    struct path folder;
    pith_db *db;
};

static inline struct site site_make(struct tuning tuning)
{
    struct site site = {.folder = scratch_make()};
    pith_open_options options = {PITH_OPEN_CREATE, .cores = 2, .relaxed = true};
    MUST(database_open(site.folder.text, &options, tuning, &site.db));
    ASSUME(site.db != NULL);
    return site;
}

static inline void site_remove(struct site *site)
{
    pith_db_close(site->db);
    scratch_remove(&site->folder);
}

/* Appends up to `most` pages. */
static inline pith_status take_pages(pith_query *query, size_t most, byte_buffer *stream)
{
    const pith_rows *rows;
    for (size_t page = 0; page < most; page++) {
        TRY(pith_query_next(query, &rows));
        if (rows == NULL) {
            break;
        }
        for (size_t i = 0; i < rows->count; i++) {
            TRY(buffer_append(stream, rows->data[i].data, rows->data[i].size));
        }
    }
    return STATUS_OK;
}

static inline pith_status back_up(pith_db *db, byte_buffer *stream)
{
    pith_request request = {.op = PITH_BACKUP};
    pith_query *query;
    stream->count = 0;
    TRY(pith_query_start(db, &request, &query));
    pith_status status = take_pages(query, SIZE_MAX, stream);
    pith_query_close(query);
    return status;
}

static inline pith_status read_rest(void *context, char *buffer, size_t capacity, size_t *size)
{
    pith_bytes *rest = context;
    *size = word_min(capacity, rest->size);
    if (*size > 0) {
        memcpy(buffer, rest->data, *size);
        *rest = (pith_bytes){rest->data + *size, rest->size - *size};
    }
    return STATUS_OK;
}

static inline pith_status load(pith_db *db, pith_input_kind kind, pith_bytes bytes,
                               pith_import_options options)
{
    pith_input input = {kind, .path = "given", .read = read_rest, .context = &bytes};
    options.inputs = &input;
    options.input_count = 1;
    return pith_db_import(db, &options, NULL);
}

static inline pith_status restore(pith_db *db, const byte_buffer *stream, uint32_t shards)
{
    return load(db, PITH_INPUT_BACKUP, buffer_bytes(stream),
                (pith_import_options){.shards = shards});
}

#endif
