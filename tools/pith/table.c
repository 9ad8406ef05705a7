#include "tools/pith/table.h"

#include <utf8proc.h>

#include "runtime/clock.h"
#include "tools/pith/words.h"

enum {
    HELD_BYTES = 16 * 1024,
    HELD_NS = 100 * 1000 * 1000,
    /* A longer cell pushes its own line out, not every line. */
    WIDEST_COLUMN = 48,
    GAP = 2,
};

/* In terminal cells. It stops counting past the widest column. */
static size_t measure(pith_bytes cell)
{
    size_t width = 0;
    size_t at = 0;
    while (at < cell.size && width <= WIDEST_COLUMN) {
        int32_t point;
        utf8proc_ssize_t length = utf8proc_iterate((const uint8_t *)cell.data + at,
                                                   (utf8proc_ssize_t)(cell.size - at), &point);
        at += length > 0 ? (size_t)length : 1;
        width += length > 0 ? (size_t)utf8proc_charwidth(point) : 1;
    }
    return width;
}

static void widen_columns(struct table *table, pith_bytes line)
{
    for (size_t column = 0; table->shape->alignment[column] != '\0'; column++) {
        pith_bytes cell;
        word_split(line, '\t', &cell, &line);
        size_t width = measure(cell);
        if (width > table->widths[column] && width <= WIDEST_COLUMN) {
            table->widths[column] = width;
        }
    }
}

static void print_line(struct table *table, pith_bytes line)
{
    size_t aligned_count = strlen(table->shape->alignment);
    size_t owed_blanks = 0; /* written only before a cell, so that no line ends in blanks */
    for (size_t column = 0; line.size > 0; column++) {
        pith_bytes cell;
        word_split(line, '\t', &cell, &line);
        size_t padding = 0;
        if (column < aligned_count) {
            size_t width = measure(cell);
            padding = width < table->widths[column] ? table->widths[column] - width : 0;
            if (table->shape->alignment[column] == '>') {
                owed_blanks += padding;
                padding = 0;
            }
        }
        if (cell.size > 0) {
            output_blanks(table->output, owed_blanks);
            output_write(table->output, cell.data, cell.size);
            owed_blanks = 0;
        }
        owed_blanks += padding + GAP;
    }
    output_char(table->output, '\n');
}

static void visit_lines(struct table *table, void (*visit)(struct table *table, pith_bytes line))
{
    pith_bytes rest = {table->lines.buffer.items, table->lines.buffer.count};
    while (rest.size > 0) {
        pith_bytes line;
        word_split(rest, '\n', &line, &rest);
        visit(table, line);
    }
}

static pith_status print_held(struct table *table)
{
    TRY(output_flush(&table->lines));
    visit_lines(table, widen_columns);
    visit_lines(table, print_line);
    output_clear(&table->lines);
    table->printed_at_ns = clock_now_ns();
    return output_flush(table->output);
}

void table_start(struct table *table, const struct table_shape *shape, struct output *output)
{
    *table = (struct table){.lines = output_to_memory(SIZE_MAX),
                            .output = output,
                            .shape = shape,
                            .printed_at_ns = clock_now_ns()};
    if (shape->header != NULL) {
        output_text(&table->lines, shape->header);
        output_char(&table->lines, '\n');
    }
}

pith_status table_advance(struct table *table)
{
    bool is_due =
        table->lines.buffer.count >= HELD_BYTES || clock_now_ns() - table->printed_at_ns >= HELD_NS;
    return is_due ? print_held(table) : output_flush(&table->lines);
}

pith_status table_finish(struct table *table)
{
    pith_status status = print_held(table);
    output_free(&table->lines);
    return status;
}
