#include "store/segment/column.h"

#include <math.h>

#define SIGN_BIT (UINT64_C(1) << 63)

uint64_t key_of_scalar(pith_type type, pith_scalar scalar)
{
    if (type == PITH_BOOL) {
        return scalar.boolean;
    }
    if (type == PITH_INT) {
        return (uint64_t)scalar.integer ^ SIGN_BIT;
    }
    uint64_t bits;
    memcpy(&bits, &scalar.real, sizeof(bits));
    if (isnan(scalar.real)) {
        return bits | SIGN_BIT; /* every NaN sorts last */
    }
    return (bits & SIGN_BIT) != 0 ? ~bits : bits | SIGN_BIT;
}

pith_scalar scalar_of_key(pith_type type, uint64_t key)
{
    pith_scalar scalar = {0};
    if (type == PITH_BOOL) {
        scalar.boolean = key != 0;
    } else if (type == PITH_INT) {
        scalar.integer = (int64_t)(key ^ SIGN_BIT);
    } else {
        uint64_t bits = (key & SIGN_BIT) != 0 ? key ^ SIGN_BIT : ~key;
        memcpy(&scalar.real, &bits, sizeof(bits));
    }
    return scalar;
}

pith_status column_read_root(struct column *column, struct paged_file *file,
                             struct bit_reader *root, struct arena *arena)
{
    *column = (struct column){.file = file, .name = bit_reader_bytes(root)};
    column->type = (pith_type)bit_reader_number(root, PITH_BOOL);
    column->is_list = bit_reader_bits(root, 1);
    column->part.extent = extent_read(root);
    size_t count = bit_reader_number(root, type_is_text(column->type) ? root->view->size_bytes : 0);
    column->chunks = arena_array(arena, count, sizeof(*column->chunks));
    if (column->chunks == NULL) {
        return status_no_memory();
    }
    uint64_t start = 0;
    for (; column->chunk_count < count; column->chunk_count++) {
        struct column_chunk *chunk = &column->chunks[column->chunk_count];
        chunk->first_value = bit_reader_number(root, ELIAS_FANO_MAX_COUNT);
        chunk->start = start;
        TRY(text_index_read(&chunk->index, file, root));
        start += chunk->index.length - 1; /* its last NUL is also the next one's first */
    }
    return STATUS_OK;
}

void column_close(struct column *column)
{
    for (size_t i = 0; i < column->chunk_count; i++) {
        text_index_close(&column->chunks[i].index);
    }
}

static void read_codes(struct column *column, struct bit_reader *reader)
{
    if (type_is_text(column->type)) {
        column->strings = dictionary_read(reader);
        column->distinct_count = column->strings.count;
    } else {
        column->least_key = bit_reader_number(reader, UINT64_MAX);
        column->keys = elias_fano_read(reader);
        column->distinct_count = column->keys.count;
    }
    column->codes = packed_read(reader);
    column->postings = elias_fano_read(reader);
    reader->failed |=
        column->codes.count != column->value_count ||
        column->postings.count != (column->distinct_count > 1 ? column->value_count : 0);
}

static pith_status read_part(void *owner, struct bit_reader *reader)
{
    struct column *column = owner;
    column->rows = int_set_read(reader);
    column->value_count = bit_reader_number(reader, UINT32_MAX);
    column->boundaries = elias_fano_read(reader);
    if (column->boundaries.count == 0) {
        reader->failed |= column->value_count != column->rows.count;
    } else {
        reader->failed |= !column->is_list || column->boundaries.count != column->rows.count + 1;
    }
    if (column->chunk_count == 0) {
        read_codes(column, reader);
    } else {
        column->offsets = elias_fano_read(reader);
        reader->failed |= column->offsets.count != column->value_count + 1;
    }
    return STATUS_OK;
}

pith_status column_load(struct column *column)
{
    return column->part.is_open
               ? STATUS_OK
               : part_open(column->file, &column->part, read_part, column, "a column");
}

bool column_values_of_row(const struct column *column, uint64_t row, struct interval *values)
{
    uint64_t rank;
    if (!int_set_find(&column->rows, row, &rank)) {
        return false;
    }
    if (column->boundaries.count == 0) {
        *values = (struct interval){rank, rank + 1};
    } else {
        *values = elias_fano_interval(&column->boundaries, rank);
        values->end = word_min(values->end, column->value_count);
    }
    return true;
}

void column_prefetch(const struct column *column, uint64_t row)
{
    uint64_t value;
    if (!column->part.is_open || column->is_list || !int_set_find(&column->rows, row, &value)) {
        return;
    }
    if (column->chunk_count > 0) {
        elias_fano_prefetch(&column->offsets, value);
    } else {
        bits_prefetch_soon(column->codes.view, column->codes.start + value * column->codes.width);
    }
}

uint64_t column_row_of_value(const struct column *column, uint64_t value)
{
    uint64_t rank =
        column->boundaries.count == 0 ? value : elias_fano_rank(&column->boundaries, value + 1) - 1;
    return int_set_select(&column->rows, rank);
}

static struct column_chunk *chunk_of_value(const struct column *column, uint64_t value)
{
    size_t low = 0;
    size_t high = column->chunk_count;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        if (column->chunks[middle].first_value <= value) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return &column->chunks[low];
}

pith_status column_span(const struct column *column, uint64_t value, struct text_span *span)
{
    struct column_chunk *chunk = chunk_of_value(column, value);
    struct interval text = elias_fano_interval(&column->offsets, value);
    if (text.start < chunk->start || text.start >= text.end ||
        text.end - chunk->start >= chunk->index.length) {
        return paged_file_damage(column->file, "a value lies outside its suffix array");
    }
    *span = (struct text_span){
        .index = &chunk->index,
        .offset = text.start - chunk->start + 1,
        .length = text.end - text.start - 1,
    };
    return STATUS_OK;
}

static pith_status get_indexed(const struct column *column, uint64_t value, struct reading *reading,
                               pith_bytes *string)
{
    struct text_span span;
    TRY(column_span(column, value, &span));
    span.out = arena_alloc(reading->rows, span.length);
    if (span.out == NULL) {
        return status_no_memory();
    }
    *string = (pith_bytes){span.out, span.length};
    return reading_queue(reading, span);
}

static pith_status get_scalar(const struct column *column, uint64_t value, struct reading *reading,
                              pith_scalar *scalar)
{
    if (column->chunk_count > 0) {
        return get_indexed(column, value, reading, &scalar->bytes);
    }
    uint64_t code = packed_get(&column->codes, value);
    if (type_is_text(column->type)) {
        return paged_file_blame(
            column->file, dictionary_get(&column->strings, code, reading->rows, &scalar->bytes));
    }
    *scalar = scalar_of_key(column->type, column->least_key + elias_fano_get(&column->keys, code));
    return STATUS_OK;
}

pith_status column_get(const struct column *column, uint64_t row, struct reading *reading,
                       pith_value *value)
{
    struct interval values;
    if (!column_values_of_row(column, row, &values)) {
        return paged_file_damage(column->file, "a row is missing from one of its columns");
    }
    *value = (pith_value){.type = column->type, .is_list = column->is_list};
    if (!column->is_list) {
        return get_scalar(column, values.start, reading, &value->scalar);
    }
    size_t count = interval_size(values);
    pith_scalar *items = arena_array(reading->rows, count, sizeof(*items));
    if (items == NULL) {
        return status_no_memory();
    }
    value->list.items = items;
    value->list.count = count;
    for (size_t i = 0; i < count; i++) {
        TRY(get_scalar(column, values.start + i, reading, &items[i]));
    }
    return STATUS_OK;
}
