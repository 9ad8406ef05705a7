#include "store/segment/table_builder.h"

#include "store/base/bytes.h"

static pith_status find_column(struct table_builder *table, pith_bytes name,
                               const pith_value *value, size_t *index)
{
    if (name.size > PITH_MAX_NAME_BYTES) {
        return status_new(STATUS_DATA_LOSS, "a stored property's name is too long");
    }
    char key[1 + PITH_MAX_NAME_BYTES];
    key[0] = (char)(value->type * 2 + value->is_list);
    memcpy(key + 1, name.data, name.size);
    uint64_t number;
    TRY(interner_add(&table->keys, (pith_bytes){key, 1 + name.size}, &number));
    *index = number;
    if (number < table->columns.count) {
        return STATUS_OK;
    }
    struct column_builder column = {
        .name = {table->keys.strings.items[number].data + 1, name.size},
        .type = value->type,
        .is_list = value->is_list,
    };
    return VECTOR_PUSH(&table->columns, column);
}

/* *next is a guess at the column. Rows are much alike, so it is usually right. */
static pith_status add_value(struct table_builder *table, pith_bytes name, const pith_value *value,
                             size_t *next)
{
    const struct column_builder *guess =
        *next < table->columns.count ? &table->columns.items[*next] : NULL;
    if (guess == NULL || guess->type != value->type || guess->is_list != value->is_list ||
        !bytes_equal(guess->name, name)) {
        TRY(find_column(table, name, value, next));
    }
    return column_builder_add(&table->columns.items[(*next)++], table->row_count, value);
}

pith_status table_builder_add(struct table_builder *table, const struct record *record)
{
    size_t next = 0;
    if (record->label_count > 0) {
        pith_value labels = {
            .type = PITH_STRING,
            .is_list = true,
            .list = {(const pith_scalar *)record->labels, record->label_count},
        };
        TRY(add_value(table, pith_string(""), &labels, &next));
    }
    for (size_t i = 0; i < record->property_count; i++) {
        TRY(add_value(table, record->properties[i].name, &record->properties[i].value, &next));
    }
    table->row_count++;
    return STATUS_OK;
}

struct shapes {
    VECTOR(uint64_t) parents;
    VECTOR(uint64_t) last_columns;
    VECTOR(uint64_t) newest_children; /* 0 for none */
    uint64_t *of_rows;
};

static pith_status add_shape(struct shapes *shapes, uint64_t parent, uint64_t column)
{
    TRY(VECTOR_PUSH(&shapes->parents, parent));
    TRY(VECTOR_PUSH(&shapes->last_columns, column));
    return VECTOR_PUSH(&shapes->newest_children, 0);
}

/* Column by column, each row that has the column moves on to a child of its shape. */
static pith_status find_shapes(const struct table_builder *table, struct shapes *shapes)
{
    TRY(add_shape(shapes, 0, 0));
    for (size_t index = 0; index < table->columns.count; index++) {
        const struct column_builder *column = &table->columns.items[index];
        uint64_t first_new = shapes->parents.count;
        for (size_t i = 0; i < column->rows.count; i++) {
            uint64_t *shape = &shapes->of_rows[column->rows.items[i]];
            if (shapes->newest_children.items[*shape] < first_new) {
                shapes->newest_children.items[*shape] = shapes->parents.count;
                TRY(add_shape(shapes, *shape, index));
            }
            *shape = shapes->newest_children.items[*shape];
        }
    }
    return STATUS_OK;
}

static pith_status write_shapes(const struct table_builder *table, struct segment_writer *writer)
{
    struct shapes shapes = {.of_rows = memory_zeroed(table->row_count, sizeof(uint64_t))};
    if (shapes.of_rows == NULL) {
        return status_no_memory();
    }
    pith_status status = find_shapes(table, &shapes);
    if (status == STATUS_OK) {
        for (uint64_t row = 0; row < table->row_count; row++) {
            shapes.of_rows[row] = shapes.parents.count - 1 - shapes.of_rows[row];
        }
        struct bit_writer part = {0};
        packed_write(&part, shapes.parents.items, shapes.parents.count);
        packed_write(&part, shapes.last_columns.items, shapes.last_columns.count);
        packed_write(&part, shapes.of_rows, table->row_count);
        status = segment_writer_add(writer, &part);
    }
    VECTOR_FREE(&shapes.parents);
    VECTOR_FREE(&shapes.last_columns);
    VECTOR_FREE(&shapes.newest_children);
    memory_free(shapes.of_rows);
    return status;
}

pith_status table_builder_write(struct table_builder *table, struct segment_writer *writer,
                                size_t last_step)
{
    TRY(write_shapes(table, writer));
    bit_writer_number(&writer->root, table->columns.count);
    size_t work_left = 1;
    for (size_t i = 0; i < table->columns.count; i++) {
        work_left += column_builder_work(&table->columns.items[i]);
    }
    for (size_t i = 0; i < table->columns.count; i++) {
        struct column_builder *column = &table->columns.items[i];
        size_t work = column_builder_work(column);
        size_t step = writer->steps_done + (last_step - writer->steps_done) * work / work_left;
        work_left -= work;
        TRY(column_builder_write(column, writer, step));
        column_builder_free(column);
        TRY(segment_writer_reach(writer, step));
    }
    return segment_writer_reach(writer, last_step);
}

void table_builder_free(struct table_builder *table)
{
    for (size_t i = 0; i < table->columns.count; i++) {
        column_builder_free(&table->columns.items[i]);
    }
    VECTOR_FREE(&table->columns);
    interner_free(&table->keys);
}
