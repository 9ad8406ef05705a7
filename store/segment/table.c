#include "store/segment/table.h"

#include "runtime/fiber.h"
#include "store/base/bytes.h"

enum {
    MOST_PREFETCHED_COLUMNS = 16
};

pith_status table_read_root(struct table *table, struct paged_file *file, struct bit_reader *root,
                            struct arena *arena)
{
    *table = (struct table){.file = file, .part.extent = extent_read(root)};
    size_t count = bit_reader_number(root, root->view->size_bytes);
    table->columns = arena_array(arena, count, sizeof(*table->columns));
    if (table->columns == NULL) {
        return status_no_memory();
    }
    for (; table->column_count < count; table->column_count++) {
        TRY(column_read_root(&table->columns[table->column_count], file, root, arena));
    }
    return STATUS_OK;
}

void table_close(struct table *table)
{
    for (size_t i = 0; i < table->column_count; i++) {
        column_close(&table->columns[i]);
    }
}

static pith_status read_shapes(void *owner, struct bit_reader *reader)
{
    struct table *table = owner;
    table->parents = packed_read(reader);
    table->last_columns = packed_read(reader);
    table->row_shapes = packed_read(reader);
    reader->failed |=
        table->parents.count == 0 || table->parents.count != table->last_columns.count;
    return STATUS_OK;
}

static pith_status load_shapes(struct table *table)
{
    return table->part.is_open
               ? STATUS_OK
               : part_open(table->file, &table->part, read_shapes, table, "the shapes of rows");
}

/* Gives a shape's last column, and steps to the shape without it. It checks each time, since a page
 * that was evicted may fail to come back. */
static pith_status step_back(const struct table *table, uint64_t *shape, size_t *column)
{
    *column = *shape < table->parents.count ? packed_get(&table->last_columns, *shape) : SIZE_MAX;
    if (*column >= table->column_count) {
        return paged_file_damage(table->file, "a row has an impossible shape");
    }
    *shape = packed_get(&table->parents, *shape);
    return STATUS_OK;
}

static pith_status count_columns(const struct table *table, uint64_t shape, size_t *count)
{
    for (*count = 0; shape != 0; ++*count) {
        size_t column;
        if (*count == table->column_count) {
            return paged_file_damage(table->file, "a row has an impossible shape");
        }
        TRY(step_back(table, &shape, &column));
    }
    return STATUS_OK;
}

static pith_status get_labels(struct column *column, uint64_t row, struct reading *reading,
                              struct record *record)
{
    static_assert(sizeof(pith_scalar) == sizeof(pith_bytes), "a list of strings is an array");
    if (column->type != PITH_STRING || !column->is_list) {
        return paged_file_damage(column->file, "its labels are not a list of strings");
    }
    pith_value value;
    TRY(column_load(column));
    TRY(column_get(column, row, reading, &value));
    record->labels = &value.list.items->bytes;
    record->label_count = value.list.count;
    return STATUS_OK;
}

static pith_status get_property(struct column *column, uint64_t row, struct reading *reading,
                                pith_property *property)
{
    TRY(column_load(column));
    TRY(bytes_copy(reading->rows, column->name, &property->name));
    return column_get(column, row, reading, &property->value);
}

static void await_row(const struct table *table, uint64_t row, struct projection projection)
{
    for (size_t i = 0; i < table->column_count; i++) {
        if (projection_keeps(projection, table->columns[i].name)) {
            column_prefetch(&table->columns[i], row);
        }
    }
    fiber_await_prefetch();
}

pith_status table_get(struct table *table, uint64_t row, struct projection projection,
                      struct reading *reading, struct record *record)
{
    TRY(load_shapes(table));
    if (reading->is_lookup && table->column_count <= MOST_PREFETCHED_COLUMNS) {
        await_row(table, row, projection);
    }
    uint64_t shape = table->parents.count - 1 - packed_get(&table->row_shapes, row);
    size_t most;
    TRY(count_columns(table, shape, &most));
    pith_property *properties = arena_array(reading->rows, most, sizeof(*properties));
    if (properties == NULL) {
        return status_no_memory();
    }
    *record = (struct record){0};
    size_t first = most; /* a shape gives its last column first */
    for (size_t i = 0; i < most; i++) {
        size_t index;
        TRY(step_back(table, &shape, &index));
        struct column *column = &table->columns[index];
        if (column->name.size == 0) {
            TRY(get_labels(column, row, reading, record));
        } else if (projection_keeps(projection, column->name)) {
            TRY(get_property(column, row, reading, &properties[--first]));
        }
    }
    record->properties = properties + first;
    record->property_count = most - first;
    return STATUS_OK;
}

void table_measure(const struct table *table, enum component component,
                   uint64_t bytes[COMPONENT_COUNT])
{
    bytes[component] += table->part.extent.size;
    for (size_t i = 0; i < table->column_count; i++) {
        const struct column *column = &table->columns[i];
        bytes[component] += column->part.extent.size;
        for (size_t k = 0; k < column->chunk_count; k++) {
            text_index_measure(&column->chunks[k].index, component, bytes);
        }
    }
}
