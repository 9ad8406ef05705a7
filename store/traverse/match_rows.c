#include "store/traverse/match_rows.h"

enum {
    SMALLEST_CAPACITY = 64
};

/* ---- Variables ---- */

static size_t first_without(struct conjunction *const *conjunctions, size_t count, pith_bytes name)
{
    size_t index = 0;
    while (index < count &&
           conjunction_variable(conjunctions[index], name) < conjunctions[index]->variable_count) {
        index++;
    }
    return index;
}

static pith_status select_shared(struct match_rows *rows, struct conjunction *const *conjunctions,
                                 size_t count)
{
    bool has_variables = false;
    for (size_t i = 0; i < count; i++) {
        has_variables |= conjunctions[i]->variable_count > 0;
    }
    for (size_t i = 0; i < conjunctions[0]->variable_count; i++) {
        if (first_without(conjunctions, count, conjunctions[0]->variables[i]) == count) {
            rows->names[rows->width++] = conjunctions[0]->variables[i];
        }
    }
    return rows->width > 0 || !has_variables
               ? STATUS_OK
               : status_new(STATUS_INVALID_ARGUMENT, "the queries have no variable in common");
}

pith_status match_rows_select(struct match_rows *rows, struct conjunction *const *conjunctions)
{
    const pith_match_query *request = &rows->query->request->match;
    if (request->select_count == 0) {
        return select_shared(rows, conjunctions, request->query_count);
    }
    for (size_t i = 0; i < request->select_count; i++) {
        pith_bytes name = request->select[i];
        if (name.size > 0 && name.data[0] == '?') {
            name = (pith_bytes){name.data + 1, name.size - 1};
        }
        size_t lacking = first_without(conjunctions, request->query_count, name);
        if (lacking < request->query_count) {
            return status_new(STATUS_INVALID_ARGUMENT, "the query '%.*s' has no variable ?%.*s",
                              BYTES_SHOWN(request->queries[lacking]), BYTES_SHOWN(name));
        }
        if (!bytes_among(name, rows->names, rows->width)) {
            rows->names[rows->width++] = name;
        }
    }
    return STATUS_OK;
}

/* ---- Remembering ---- */

static uint64_t *entry_of(const struct match_rows *rows, const uint64_t *row)
{
    size_t size = rows->width * sizeof(*row);
    for (size_t at = hash_bytes((pith_bytes){(const char *)row, size});; at++) {
        uint64_t *entry = &rows->table[at & (rows->capacity - 1)];
        if (*entry == 0 || memcmp(rows->given.items + (*entry - 1) * rows->width, row, size) == 0) {
            return entry;
        }
    }
}

static pith_status make_room(struct match_rows *rows)
{
    struct purse *purse = &rows->engine->purse;
    TRY(PURSE_RESERVE(purse, &rows->given, rows->width + 1));
    if (2 * rows->given_count < rows->capacity) {
        return STATUS_OK;
    }
    purse_free(purse, rows->table);
    rows->capacity = word_max(2 * rows->capacity, SMALLEST_CAPACITY);
    TRY(PURSE_ARRAY(purse, &rows->table, rows->capacity));
    for (uint64_t i = 0; i < rows->given_count; i++) {
        *entry_of(rows, rows->given.items + i * rows->width) = i + 1;
        TRY(engine_pause_at(rows->engine, i));
    }
    return STATUS_OK;
}

static pith_status remember(struct match_rows *rows, const uint64_t *row, bool *is_new)
{
    TRY(make_room(rows));
    uint64_t *entry = entry_of(rows, row);
    *is_new = *entry == 0;
    if (*is_new) {
        memcpy(rows->given.items + rows->given.count, row, rows->width * sizeof(*row));
        rows->given.count += rows->width;
        *entry = ++rows->given_count;
    }
    return STATUS_OK;
}

/* ---- Answering ---- */

static pith_status give(struct match_rows *rows, const uint64_t *numbers, size_t count)
{
    struct query *query = rows->query;
    if (query->request->count || count == 0) {
        query_count_rows(query, count);
        return STATUS_OK;
    }
    TRY(query_step(query));
    count = word_min(count, query->wanted);
    pith_bytes *names = arena_array(query->rows, rows->width, sizeof(*names));
    pith_bytes *ids = arena_array(query->rows, count * rows->width, sizeof(*ids));
    pith_binding *bindings = query_add_rows(query, count);
    if (names == NULL || ids == NULL || bindings == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < rows->width; i++) {
        TRY(bytes_copy(query->rows, rows->names[i], &names[i]));
    }
    for (size_t i = 0; i < count; i++) {
        bindings[i] = (pith_binding){names, ids + i * rows->width, rows->width};
    }
    return query_resolve_ids(query, numbers, count * rows->width, ids);
}

pith_status match_rows_add(struct match_rows *rows, const uint64_t *cells, size_t count,
                           size_t stride, const size_t *columns)
{
    uint64_t numbers[CALL_MAX_KEYS];
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t *row = numbers + kept * rows->width;
        for (size_t column = 0; column < rows->width; column++) {
            row[column] = cells[i * stride + columns[column]];
        }
        bool is_new = true;
        TRY(rows->come_distinct ? STATUS_OK : remember(rows, row, &is_new));
        kept += is_new;
        if ((kept + 1) * rows->width > CALL_MAX_KEYS) {
            TRY(give(rows, numbers, kept));
            kept = 0;
        }
    }
    return give(rows, numbers, kept);
}
