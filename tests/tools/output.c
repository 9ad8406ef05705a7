/* What the command's output does in cases that no database can be made to give on demand. */
#include <math.h>

#include "runtime/clock.h"
#include "tests/support/tap.h"
#include "tools/pith/format.h"
#include "tools/pith/import_progress.h"
#include "tools/pith/json_writer.h"
#include "tools/pith/table.h"
#include "tools/pith/words.h"

static uint64_t fake_now_ns;

static uint64_t fake_clock(void)
{
    return fake_now_ns;
}

/* Also empties the output. */
static bool holds(struct output *output, const char *expected)
{
    const byte_buffer *buffer = &output->buffer;
    bool same = buffer->count == strlen(expected) &&
                (buffer->count == 0 || memcmp(buffer->items, expected, buffer->count) == 0);
    output_clear(output);
    return same;
}

static void numbers_that_json_lacks_are_strings(void)
{
    const pith_scalar items[] = {{.real = NAN}, {.real = INFINITY}, {.real = -INFINITY}};
    pith_value value = {.type = PITH_FLOAT, .is_list = true, .list = {items, COUNT_OF(items)}};
    struct output output = output_to_memory(SIZE_MAX);
    json_write_value(&output, &value);
    CHECK(holds(&output, "[\"NaN\",\"Infinity\",\"-Infinity\"]"));
    output_free(&output);
}

static void a_key_that_is_not_utf8_is_still_a_string(void)
{
    struct output output = output_to_memory(SIZE_MAX);
    json_write_string(&output, pith_string("k\xff\xc3"));
    CHECK(holds(&output, "\"k\\ufffd\\ufffd\""));
    output_free(&output);
}

static void a_memory_limit_fails_until_it_is_cleared(void)
{
    struct output output = output_to_memory(4);
    output_text(&output, "abc");
    output_char(&output, 'd');
    CHECK_OK(output_flush(&output));
    output_char(&output, 'e');
    CHECK_FAILS(output_flush(&output), STATUS_RESOURCE_EXHAUSTED, "too large");
    CHECK_FAILS(output_flush(&output), STATUS_RESOURCE_EXHAUSTED, "too large");
    CHECK(holds(&output, "abcd"));
    output_text(&output, "xy");
    CHECK_OK(output_flush(&output));
    CHECK(holds(&output, "xy"));
    output_free(&output);
}

static void a_table_prints_slow_rows_before_its_end(void)
{
    clock_set_source(fake_clock);
    static const struct table_shape shape = {"id\tn", "<>"};
    struct output output = output_to_memory(SIZE_MAX);
    struct table table;
    table_start(&table, &shape, &output);

    output_text(&table.lines, "a\t1\n");
    CHECK_OK(table_advance(&table));
    CHECK(holds(&output, ""));

    fake_now_ns += 1000 * 1000 * 1000;
    output_text(&table.lines, "long\t22\n");
    CHECK_OK(table_advance(&table));
    CHECK(holds(&output, "id     n\na      1\nlong  22\n"));

    output_text(&table.lines, "b\t333\nc\t\n");
    CHECK_OK(table_finish(&table));
    CHECK(holds(&output, "b     333\nc\n"));
    output_free(&output);
    clock_set_source(NULL);
}

static void sizes_round_into_the_next_unit(void)
{
    static const struct {
        uint64_t size_bytes;
        const char *text;
    } cases[] = {{0, "0 B"},         {999, "999 B"},        {1000, "1.0 kB"},
                 {999999, "1.0 MB"}, {26040000, "26.0 MB"}, {UINT64_MAX, "18.4 EB"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct formatted size = format_size(cases[i].size_bytes);
        CHECK(strcmp(size.text, cases[i].text) == 0);
    }
}

static void durations_have_units(void)
{
    static const struct {
        const char *word;
        uint64_t duration_ms;
    } cases[] = {{"250ms", 250}, {"2", 2000},     {"1.5s", 1500},
                 {"2m", 120000}, {"1h", 3600000}, {"0.01ms", 1}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        uint64_t duration_ms = 0;
        CHECK_OK(word_to_duration(pith_string(cases[i].word), "--timeout", &duration_ms));
        CHECK_EQUAL(duration_ms, cases[i].duration_ms);
    }
}

static void each_stage_of_an_import_has_its_own_rate(void)
{
    static const struct {
        uint64_t at_seconds;
        pith_import_progress state;
        const char *expected;
    } reports[] = {
        {1, {PITH_IMPORT_READING, 0, 120000000}, "reading: 0 B of 120.0 MB (0%)"},
        {3,
         {PITH_IMPORT_READING, 30000000, 120000000},
         "reading: 30.0 MB of 120.0 MB (25%), 15.0 MB/s, 6 s left"},
        {5, {PITH_IMPORT_READING, 200000000, 0}, "reading: 200.0 MB, 50.0 MB/s"},
        {10, {PITH_IMPORT_SORTING, 0, 0}, "sorting"},
        {12, {PITH_IMPORT_SORTING, 5, 10}, "sorting: 50%, 25.0%/s, 2 s left"},
        {20, {PITH_IMPORT_BUILDING, 10, 100}, "compressing: 10%"},
        {80, {PITH_IMPORT_BUILDING, 20, 100}, "compressing: 20%, 10.0%/min, 8 min left"},
    };
    struct import_pace pace = {0};
    for (size_t i = 0; i < COUNT_OF(reports); i++) {
        struct progress_line line =
            import_progress_describe(&pace, &reports[i].state, reports[i].at_seconds * 1000000000);
        CHECK(strcmp(line.text, reports[i].expected) == 0);
    }
}

int main(void)
{
    RUN(numbers_that_json_lacks_are_strings);
    RUN(a_key_that_is_not_utf8_is_still_a_string);
    RUN(a_memory_limit_fails_until_it_is_cleared);
    RUN(a_table_prints_slow_rows_before_its_end);
    RUN(sizes_round_into_the_next_unit);
    RUN(durations_have_units);
    RUN(each_stage_of_an_import_has_its_own_rate);
    return tap_finish();
}
