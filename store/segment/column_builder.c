#include "store/segment/column_builder.h"

#include "runtime/workspace.h"
#include "store/base/interner.h"
#include "store/base/sort.h"
#include "store/segment/column.h"

enum {
    /* Below this, a suffix array's fixed cost outweighs what it saves. */
    SMALLEST_INDEXED_BYTES = 4096,
    /* Strings are coded if the distinct ones are at most this fraction of them all, in bytes. */
    REPETITION = 3,
};

static pith_status add_scalar(struct column_builder *column, pith_scalar scalar)
{
    if (column->values.count >= UINT32_MAX) {
        return status_new(STATUS_RESOURCE_EXHAUSTED,
                          "a property has too many values for one shard; use more shards");
    }
    if (!type_is_text(column->type)) {
        return VECTOR_PUSH(&column->values, key_of_scalar(column->type, scalar));
    }
    if (!VECTOR_FITS(&column->text, 1 + scalar.bytes.size)) {
        TRY(VECTOR_RESERVE(&column->text, 1 + scalar.bytes.size));
        workspace_expect_order(column->text.items);
    }
    TRY(VECTOR_PUSH(&column->values, column->text.count));
    TRY(VECTOR_PUSH(&column->text, '\0'));
    return buffer_append(&column->text, scalar.bytes.data, scalar.bytes.size);
}

pith_status column_builder_add(struct column_builder *column, uint64_t row, const pith_value *value)
{
    if (column->rows.count > 0 && column->rows.items[column->rows.count - 1] >= row) {
        return status_new(STATUS_DATA_LOSS, "a stored record has a property twice");
    }
    TRY(VECTOR_PUSH(&column->rows, row));
    if (!column->is_list) {
        return add_scalar(column, value->scalar);
    }
    TRY(VECTOR_PUSH(&column->boundaries, column->values.count));
    for (size_t i = 0; i < value->list.count; i++) {
        TRY(add_scalar(column, value->list.items[i]));
    }
    return STATUS_OK;
}

static pith_status write_rows(struct column_builder *column, struct bit_writer *part)
{
    int_set_write(part, column->rows.items, column->rows.count);
    bit_writer_number(part, column->values.count);
    bool one_each = true;
    if (column->is_list) {
        TRY(VECTOR_PUSH(&column->boundaries, column->values.count));
        for (size_t i = 0; i < column->boundaries.count; i++) {
            one_each &= column->boundaries.items[i] == i;
        }
    }
    elias_fano_write(part, column->boundaries.items, one_each ? 0 : column->boundaries.count);
    return STATUS_OK;
}

/* `sorted` has each value's key and number, in key order. `spare` has room for them all. */
static void write_distinct_keys(struct bit_writer *part, const struct keyed *sorted, size_t count,
                                uint64_t *spare)
{
    uint64_t least = count > 0 ? sorted[0].key : 0;
    size_t distinct = 0;
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || sorted[i].key != sorted[i - 1].key) {
            spare[distinct++] = sorted[i].key - least;
        }
    }
    bit_writer_number(part, least);
    elias_fano_write(part, spare, distinct);
}

static void write_codes_and_postings(struct bit_writer *part, const struct keyed *sorted,
                                     size_t count, uint64_t *spare)
{
    uint64_t code = 0;
    for (size_t i = 0; i < count; i++) {
        code += i > 0 && sorted[i].key != sorted[i - 1].key;
        spare[sorted[i].value] = code;
    }
    packed_write(part, spare, count);
    code = 0;
    for (size_t i = 0; i < count; i++) {
        code += i > 0 && sorted[i].key != sorted[i - 1].key;
        spare[i] = code * count + sorted[i].value;
    }
    elias_fano_write(part, spare, code > 0 ? count : 0);
}

/* Overwrites the keys. */
static pith_status write_coded(struct bit_writer *part, uint64_t *keys, size_t count,
                               bool with_keys)
{
    struct keyed *sorted = memory_array(count, sizeof(*sorted));
    if (sorted == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < count; i++) {
        sorted[i] = (struct keyed){keys[i], i};
    }
    pith_status status = sort_keyed(sorted, count);
    if (status == STATUS_OK) {
        if (with_keys) {
            write_distinct_keys(part, sorted, count, keys);
        }
        write_codes_and_postings(part, sorted, count, keys);
    }
    memory_free(sorted);
    return status;
}

/* Numbers each string by first sight, and stops once they prove too varied for a dictionary. */
static pith_status try_interning(const struct column_builder *column, struct interner *distinct,
                                 uint64_t *numbers, bool *repeats)
{
    bool is_labels = column->name.size == 0;
    size_t total = column->text.count;
    size_t allowed = is_labels || total < SMALLEST_INDEXED_BYTES ? total : total / REPETITION;
    size_t distinct_bytes = 0;
    const uint64_t *offsets = column->values.items;
    for (size_t i = 0; i + 1 < column->values.count && distinct_bytes <= allowed; i++) {
        pith_bytes string = {column->text.items + offsets[i] + 1, offsets[i + 1] - offsets[i] - 1};
        size_t before = distinct->strings.count;
        TRY(interner_add(distinct, string, &numbers[i]));
        distinct_bytes += distinct->strings.count > before ? string.size + 1 : 0;
    }
    *repeats = distinct_bytes <= allowed;
    return STATUS_OK;
}

/* Writes the dictionary, and replaces each string's number with its rank in it. */
static pith_status write_dictionary(struct bit_writer *part, const struct interner *distinct,
                                    uint64_t *numbers, size_t count)
{
    size_t distinct_count = distinct->strings.count;
    uint64_t *order;
    TRY(sort_order_of_bytes(distinct->strings.items, distinct_count, &order));
    pith_bytes *strings = memory_array(distinct_count, sizeof(*strings));
    uint64_t *ranks = memory_array(distinct_count, sizeof(*ranks));
    pith_status status;
    if (strings == NULL || ranks == NULL) {
        status = status_no_memory();
    } else {
        for (size_t rank = 0; rank < distinct_count; rank++) {
            strings[rank] = distinct->strings.items[order[rank]];
            ranks[order[rank]] = rank;
        }
        for (size_t i = 0; i < count; i++) {
            numbers[i] = ranks[numbers[i]];
        }
        status = dictionary_write(part, strings, distinct_count);
    }
    memory_free(ranks);
    memory_free(strings);
    memory_free(order);
    return status;
}

static pith_status write_strings(struct column_builder *column, struct bit_writer *part,
                                 bool *is_coded)
{
    size_t count = column->values.count;
    TRY(VECTOR_PUSH(&column->values, column->text.count));
    TRY(VECTOR_PUSH(&column->text, '\0'));
    uint64_t *numbers = memory_zeroed(count, sizeof(*numbers));
    if (numbers == NULL) {
        return status_no_memory();
    }
    struct interner distinct = {0};
    pith_status status = try_interning(column, &distinct, numbers, is_coded);
    if (status == STATUS_OK && *is_coded) {
        status = write_dictionary(part, &distinct, numbers, count);
        if (status == STATUS_OK) {
            status = write_coded(part, numbers, count, false);
        }
    } else if (status == STATUS_OK) {
        elias_fano_write(part, column->values.items, count + 1);
    }
    interner_free(&distinct);
    memory_free(numbers);
    return status;
}

/* The value after the last one of the chunk that starts at `first`. */
static size_t chunk_end(const struct column_builder *column, size_t first, size_t most_bytes)
{
    const uint64_t *offsets = column->values.items;
    size_t end = first + 1;
    while (end + 1 < column->values.count && offsets[end + 1] - offsets[first] < most_bytes) {
        end++;
    }
    return end;
}

/* Values are read far more often than they are searched, so at the usual rate a column stores half
 * as many samples for locating. A hot shard makes the rest in memory. */
static unsigned locate_rate(unsigned sample_rate)
{
    return sample_rate == CSA_USUAL_RATE ? 2 * sample_rate : sample_rate;
}

static pith_status write_chunks(const struct column_builder *column, struct segment_writer *writer,
                                size_t last_step)
{
    size_t first_step = writer->steps_done;
    const uint64_t *offsets = column->values.items;
    size_t most_bytes = writer->settings.index_bytes;
    size_t count = column->values.count - 1;
    size_t chunk_count = 0;
    for (size_t first = 0; first < count; first = chunk_end(column, first, most_bytes)) {
        chunk_count++;
    }
    bit_writer_number(&writer->root, chunk_count);
    for (size_t first = 0; first < count;) {
        size_t end = chunk_end(column, first, most_bytes);
        pith_bytes text = {column->text.items + offsets[first], offsets[end] - offsets[first] + 1};
        bit_writer_number(&writer->root, first);
        TRY(text_index_write(writer, text, locate_rate(writer->settings.sample_rate)));
        TRY(segment_writer_reach(writer, first_step + (last_step - first_step) * end / count));
        first = end;
    }
    return STATUS_OK;
}

size_t column_builder_work(const struct column_builder *column)
{
    return column->text.count + column->values.count;
}

pith_status column_builder_write(struct column_builder *column, struct segment_writer *writer,
                                 size_t last_step)
{
    bit_writer_bytes(&writer->root, column->name);
    bit_writer_number(&writer->root, column->type);
    bit_writer_bits(&writer->root, column->is_list, 1);

    struct bit_writer part = {0};
    bool is_coded = true;
    pith_status status = write_rows(column, &part);
    if (status == STATUS_OK) {
        status = type_is_text(column->type)
                     ? write_strings(column, &part, &is_coded)
                     : write_coded(&part, column->values.items, column->values.count, true);
    }
    if (status != STATUS_OK) {
        bit_writer_free(&part);
        return status;
    }
    TRY(segment_writer_add(writer, &part));
    if (is_coded) {
        bit_writer_number(&writer->root, 0);
        return STATUS_OK;
    }
    return write_chunks(column, writer, last_step);
}

void column_builder_free(struct column_builder *column)
{
    VECTOR_FREE(&column->rows);
    VECTOR_FREE(&column->boundaries);
    VECTOR_FREE(&column->values);
    VECTOR_FREE(&column->text);
}
