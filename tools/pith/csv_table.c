#include "tools/pith/csv_table.h"

#include <stdlib.h>

#include "tools/pith/csv_cell.h"

/* In the spool a row is its number of cells, and then for each, by column, this and its text. */
struct spooled_cell {
    uint32_t column;
    uint32_t size;
};

pith_status csv_table_open(struct csv_table *table, const char *spool_folder)
{
    *table = (struct csv_table){.cells = output_to_memory(UINT32_MAX)};
    return spool_open(&table->spool, spool_folder);
}

void csv_table_close(struct csv_table *table)
{
    VECTOR_FREE(&table->places);
    output_free(&table->cells);
    VECTOR_FREE(&table->columns);
    spool_close(&table->spool);
}

pith_status csv_table_add_column(struct csv_table *table, pith_bytes title)
{
    return VECTOR_PUSH(&table->columns, (struct csv_column){.title = title});
}

pith_status csv_table_add_cell(struct csv_table *table, size_t column, pith_bytes text, bool guard)
{
    size_t offset = table->cells.buffer.count;
    csv_write_cell(&table->cells, text, guard);
    table->columns.items[column].is_used = true;
    return VECTOR_PUSH(&table->places,
                       (struct csv_place){column, offset, table->cells.buffer.count - offset});
}

static int by_column(const void *first, const void *second)
{
    const struct csv_place *a = first;
    const struct csv_place *b = second;
    return (a->column > b->column) - (a->column < b->column);
}

pith_status csv_table_end_row(struct csv_table *table)
{
    TRY(output_flush(&table->cells));
    struct output *spool = &table->spool.output;
    qsort(table->places.items, table->places.count, sizeof(struct csv_place), by_column);
    uint32_t count = (uint32_t)table->places.count;
    output_write(spool, (const char *)&count, sizeof(count));
    for (size_t i = 0; i < count; i++) {
        const struct csv_place *place = &table->places.items[i];
        struct spooled_cell cell = {(uint32_t)place->column, (uint32_t)place->size};
        output_write(spool, (const char *)&cell, sizeof(cell));
        output_write(spool, table->cells.buffer.items + place->offset, place->size);
    }
    output_clear(&table->cells);
    table->places.count = 0;
    return spool->failure == STATUS_OK ? STATUS_OK : spool_flush(&table->spool);
}

pith_status csv_table_write_header(struct csv_table *table, struct output *output,
                                   uint64_t *guarded)
{
    for (size_t i = 0; i < table->columns.count; i++) {
        struct csv_column *column = &table->columns.items[i];
        if (column->is_used) {
            column->position = table->used_count++;
            bool guard = guarded != NULL && csv_looks_like_formula(column->title);
            if (guard) {
                ++*guarded;
            }
            output_text(output, column->position > 0 ? "," : "");
            csv_write_cell(output, column->title, guard);
        }
    }
    output_char(output, '\n');
    return spool_rewind(&table->spool);
}

static void advance(struct output *output, size_t *position, size_t target)
{
    for (; *position < target; ++*position) {
        output_char(output, ',');
    }
}

pith_status csv_table_write_row(struct csv_table *table, struct output *output)
{
    uint32_t count;
    TRY(spool_read(&table->spool, &count, sizeof(count)));
    size_t position = 0;
    for (uint32_t i = 0; i < count; i++) {
        struct spooled_cell cell;
        TRY(spool_read(&table->spool, &cell, sizeof(cell)));
        if (cell.column >= table->columns.count) {
            return status_new(STATUS_DATA_LOSS, "a temporary file in %s is damaged",
                              table->spool.folder);
        }
        const struct csv_column *column = &table->columns.items[cell.column];
        if (column->is_used) {
            advance(output, &position, column->position);
        }
        TRY(spool_pass(&table->spool, cell.size, column->is_used ? output : NULL));
    }
    advance(output, &position, table->used_count - 1);
    output_char(output, '\n');
    return STATUS_OK;
}
