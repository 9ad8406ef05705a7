#include "bench/text/table.h"

#include <inttypes.h>
#include <stdio.h>

#include "store/bits/cpu.h"

enum {
    NAME_WIDTH = 18,
    CELL_WIDTH = 15,
};

static const struct {
    const char *title;
    const char *key;
    const char *unit;
} columns[TEXT_FIGURE_COUNT] = {
    [TEXT_SIZE] = {"size / text", "size", ""},
    [TEXT_BUILD] = {"build", "build", " s"},
    [TEXT_COUNT] = {"count", "count", " us"},
    [TEXT_LOCATE] = {"locate, a hit", "locate_hit", " us"},
    [TEXT_EXTRACT_SHORT] = {"extract 100 B", "extract_100", " us"},
    [TEXT_EXTRACT_LONG] = {"extract 4 KiB", "extract_4096", " MB/s"},
};

static double in_column_unit(size_t column, double figure)
{
    switch (column) {
    case TEXT_SIZE:
        return figure;
    case TEXT_BUILD:
        return figure / 1e9;
    case TEXT_EXTRACT_LONG:
        return figure > 0 ? TEXT_LONG_BYTES * 1e3 / figure : 0;
    default:
        return figure / 1e3;
    }
}

/* How many times smaller or faster pith is than the peer in a row. */
static double advantage(const struct text_table *table, size_t row, size_t column)
{
    double ours = table->results[0].figures[column];
    return ours > 0 ? table->results[row].figures[column] / ours : 0;
}

/* 0 means that nothing was measured. */
static void print_cell(double value, int decimals, const char *unit)
{
    char cell[40] = "-";
    if (value > 0) {
        (void)snprintf(cell, sizeof(cell), "%.*f%s", decimals, value, unit);
    }
    printf("%*s", CELL_WIDTH, cell);
}

void text_table_print(const struct text_table *table)
{
    printf("%" PRIu64 " bytes, sampling rate %" PRIu64 ", seed %" PRIu64 ", %s\n\n%-*s",
           table->length, table->sample_rate, table->seed, cpu_level_name(cpu_level()), NAME_WIDTH,
           "index");
    for (size_t column = 0; column < TEXT_FIGURE_COUNT; column++) {
        printf("%*s", CELL_WIDTH, columns[column].title);
    }
    for (size_t row = 0; row < table->row_count; row++) {
        printf("\n%-*s", NAME_WIDTH, table->names[row]);
        for (size_t column = 0; column < TEXT_FIGURE_COUNT; column++) {
            double value = in_column_unit(column, table->results[row].figures[column]);
            print_cell(value, value < 1 ? 3 : value < 10 ? 2 : 1, columns[column].unit);
        }
    }
    for (size_t row = 1; row < table->row_count; row++) {
        printf("\nagainst %-*s", NAME_WIDTH - 8, table->names[row]);
        for (size_t column = 0; column < TEXT_FIGURE_COUNT; column++) {
            print_cell(advantage(table, row, column), column == TEXT_SIZE ? 2 : 1, "x");
        }
    }
    printf("\n\nThe answers agree with the text%s.\n",
           table->row_count > 1 ? " and with sdsl-lite, whose sampling rate is 32" : "");
}

static void print_json_number(double value)
{
    if (value > 0) {
        printf("%.6g", value);
    } else {
        printf("null");
    }
}

static void print_json_row(const struct text_table *table, size_t row)
{
    printf("{\"name\":\"%s\"", table->names[row]);
    for (size_t column = 0; column < TEXT_FIGURE_COUNT; column++) {
        printf(",\"%s_%s\":", columns[column].key, column == TEXT_SIZE ? "ratio" : "ns");
        print_json_number(table->results[row].figures[column]);
    }
    for (size_t column = 0; row > 0 && column < TEXT_FIGURE_COUNT; column++) {
        printf("%s\"%s\":", column == 0 ? ",\"pith_advantage\":{" : ",", columns[column].key);
        print_json_number(advantage(table, row, column));
    }
    printf("%s", row > 0 ? "}}" : "}");
}

void text_table_print_json(const struct text_table *table)
{
    printf("{\"text_bytes\":%" PRIu64 ",\"sample_rate\":%" PRIu64 ",\"seed\":%" PRIu64
           ",\"cpu\":\"%s\",\"indexes\":[",
           table->length, table->sample_rate, table->seed, cpu_level_name(cpu_level()));
    for (size_t row = 0; row < table->row_count; row++) {
        printf("%s", row > 0 ? "," : "");
        print_json_row(table, row);
    }
    printf("]}\n");
}
