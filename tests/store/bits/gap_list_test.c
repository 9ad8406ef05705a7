/* Gap lists against plain arrays, and on bits that no writer made. */
#include "store/base/sort.h"
#include "store/bits/gap_list.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

enum {
    MOST_VALUES = 1000,
    ROUNDS = 400,
};

static struct random dice;

static uint64_t of_any_width(unsigned most_width)
{
    return random_next(&dice) & word_mask((unsigned)random_below(&dice, most_width + 1));
}

static void gaps_of_every_size(void)
{
    for (unsigned width = 0; width <= 53; width++) {
        /* Codes get longer at 8, 40, 168 and so on. */
        uint64_t step = UINT64_C(0xaaaaaaaaaaaaaaa8) & word_mask(width);
        uint64_t gaps[] = {step, step - (step > 0), word_mask(width), of_any_width(width)};
        for (size_t i = 0; i < sizeof(gaps) / sizeof(*gaps); i++) {
            struct bit_writer writer = {0};
            uint64_t start = random_below(&dice, 64);
            bit_writer_skip(&writer, start);
            gap_code_write(&writer, gaps[i]);
            struct window view = bit_writer_view(&writer);
            struct bit_reader reader = {&view, start, false};
            CHECK_EQUAL(gap_code_read(&reader), gaps[i]);
            CHECK_EQUAL(reader.position, start + gap_code_bits(gaps[i]));
            CHECK(reader.position == writer.position && !reader.failed);
            bit_writer_free(&writer);
        }
    }
}

/* With runs, repeats and jumps, in shares that differ from list to list. */
static size_t make_values(uint64_t *values)
{
    static const size_t counts[] = {1, 2, 127, 128, 129, 256, 257};
    size_t count = random_below(&dice, 2) == 0 ? counts[random_below(&dice, 7)]
                                               : 1 + random_below(&dice, MOST_VALUES);
    uint64_t run = 1 + of_any_width(9);
    uint64_t repeats = 1 + of_any_width(4);
    unsigned jump_width = (unsigned)random_below(&dice, 41);
    values[0] = of_any_width(50);
    for (size_t i = 1; i < count; i++) {
        uint64_t jump = random_below(&dice, repeats) == 0 ? 0 : of_any_width(jump_width);
        values[i] = values[i - 1] + (random_below(&dice, run) > 0 ? 1 : jump);
    }
    return count;
}

static void check_list(const struct gap_list *list, const uint64_t *values, size_t count)
{
    struct gap_cursor cursor = {0};
    for (size_t i = 0; i < count; i++) {
        CHECK_EQUAL(gap_list_next(list, &cursor), values[i]);
        for (uint64_t value = values[i] - 1; value != values[i] + 2; value++) {
            CHECK_EQUAL(gap_list_rank(list, value), sorted_rank(values, count, value));
        }
    }
    for (int round = 0; round < 10; round++) {
        size_t at = random_below(&dice, count);
        cursor = gap_list_seek(list, at);
        for (size_t size; at < count; at += size) {
            uint64_t got[MOST_VALUES];
            size = 1 + random_below(&dice, count - at);
            gap_list_read_many(list, &cursor, 7, got, size);
            for (size_t i = 0; i < size; i++) {
                CHECK_EQUAL(got[i], values[at + i] + 7);
            }
        }
    }
}

static void lists_match_arrays(void)
{
    for (int round = 0; round < ROUNDS; round++) {
        uint64_t values[MOST_VALUES];
        size_t count = make_values(values);
        uint64_t most = values[count - 1] + of_any_width(20);
        uint64_t anchor = round % 2 == 0 ? of_any_width(50) : values[0] + of_any_width(3);
        uint64_t size = gap_list_bits(values, count, most, anchor);
        struct bit_writer writer = {0};
        bit_writer_bits(&writer, 5, 3);
        gap_list_write(&writer, values, count, most, anchor);
        CHECK_EQUAL(writer.position, 3 + size);
        struct window view = bit_writer_view(&writer);
        struct bit_reader reader = {&view, 3, false};
        struct gap_list list = gap_list_read(&reader, size, count, most, anchor);
        CHECK(reader.position == writer.position && !reader.failed);
        check_list(&list, values, count);
        bit_writer_free(&writer);
    }
}

static long fetches;

static bool count_fetch(const struct window *window, const struct byte_range *ranges, size_t count)
{
    (void)window, (void)ranges, (void)count;
    fetches++;
    return true;
}

static void a_long_list_is_not_decoded(void)
{
    const size_t count = 1000000;
    uint64_t *values = malloc(count * sizeof(*values));
    ASSUME(values != NULL);
    for (size_t i = 0; i < count; i++) {
        values[i] = 3 * i;
    }
    struct bit_writer writer = {0};
    gap_list_write(&writer, values, count, 3 * count, 0);
    struct window view = bit_writer_view(&writer);
    view.ready_bytes = 0;
    view.fetch = count_fetch;
    struct bit_reader reader = {.view = &view};
    struct gap_list list = gap_list_read(&reader, writer.position, count, 3 * count, 0);
    CHECK_EQUAL(fetches, 0);
    struct gap_cursor cursor = gap_list_seek(&list, 900001);
    CHECK_EQUAL(gap_list_next(&list, &cursor), 2700003);
    CHECK_EQUAL(gap_list_rank(&list, 2000000), 666667);
    CHECK(fetches > 0 && fetches < 600);
    bit_writer_free(&writer);
    free(values);
}

/* All zeros, all ones, or noise. */
static void any_bits_stay_in_bounds(void)
{
    for (int round = 0; round < 10 * ROUNDS; round++) {
        size_t size = 1 + random_below(&dice, 100);
        char *bytes = malloc(size + WINDOW_SLACK_BYTES);
        ASSUME(bytes != NULL);
        for (size_t i = 0; i < size + WINDOW_SLACK_BYTES; i++) {
            bytes[i] = (char)(round % 4 < 2 ? -(uint64_t)(round % 4) : of_any_width(8));
        }
        struct window view = window_of(bytes, size);
        struct bit_reader reader = {.view = &view};
        uint64_t count = 1 + of_any_width(11);
        uint64_t size_bits = of_any_width(11);
        struct gap_list list = gap_list_read(&reader, size_bits, count, of_any_width(64), 9);
        CHECK(reader.failed || (size_bits > 0 && size_bits <= 8 * size));
        CHECK(gap_list_rank(&list, of_any_width(64)) <= count);
        uint64_t got[MOST_VALUES];
        uint64_t index = random_below(&dice, count);
        struct gap_cursor cursor = gap_list_seek(&list, index);
        gap_list_read_many(&list, &cursor, 0, got, MOST_VALUES);
        CHECK_EQUAL(cursor.index, index + MOST_VALUES);
        free(bytes);
    }
}

int main(void)
{
    dice = seeded_random();
    RUN(gaps_of_every_size);
    RUN(lists_match_arrays);
    RUN(a_long_list_is_not_decoded);
    RUN(any_bits_stay_in_bounds);
    return tap_finish();
}
