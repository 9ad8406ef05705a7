/* The small parts under the engine, each against a plain array. */
#include "runtime/purse.h"
#include "store/base/heap.h"
#include "store/base/merge_sort.h"
#include "store/bits/cpu.h"
#include "store/bits/list_sum.h"
#include "store/segment/adjacency.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

enum {
    MOST_VALUES = 1500,
    GUARD = 0x5a5a,
};

static struct random dice;
static uint64_t values[MOST_VALUES];
static uint64_t copy[MOST_VALUES + 1];

static int ascending(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left;
    uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* Now and then one is far beyond the rest. */
static size_t make_values(unsigned width)
{
    size_t count = random_below(&dice, random_below(&dice, 2) == 0 ? 20 : MOST_VALUES);
    unsigned usual = random_below(&dice, 4) == 0 ? width / 2 : width;
    for (size_t i = 0; i < count; i++) {
        values[i] = random_next(&dice) & word_mask(i == 0 ? width : usual);
    }
    return count;
}

static void check_piece(size_t first, size_t count, uint64_t base)
{
    size_t right = 0;
    while (right < count && copy[right] == values[first + right] + base) {
        right++;
    }
    CHECK_EQUAL(right, count);
    CHECK_EQUAL(copy[count], GUARD);
}

/* A window that has in memory only the range that was last asked for. */
static struct {
    const char *stored;
    struct byte_range resident;
    char data[4 * sizeof(values)];
} paged;

static bool fetch_and_evict(const struct window *window, const struct byte_range *ranges,
                            size_t count)
{
    (void)window;
    ASSUME(count == 1);
    memset(paged.data + paged.resident.offset, 0, paged.resident.size);
    paged.resident = ranges[0];
    memcpy(paged.data + ranges->offset, paged.stored + ranges->offset, ranges->size);
    return true;
}

static struct window page_out(struct window view)
{
    ASSUME(view.size_bytes + WINDOW_SLACK_BYTES <= sizeof(paged.data));
    paged.stored = view.data;
    return (struct window){paged.data, 0, view.size_bytes, fetch_and_evict};
}

static void check_unpacking(unsigned width, bool is_paged)
{
    size_t count = make_values(width);
    qsort(values, count, sizeof(*values), ascending);
    struct bit_writer writer = {0};
    struct bit_reader reader = {.position = random_below(&dice, 70)};
    bit_writer_skip(&writer, reader.position);
    packed_write(&writer, values, count);
    elias_fano_write(&writer, values, count);
    MUST(bit_writer_status(&writer));
    struct window view = bit_writer_view(&writer);
    view = is_paged ? page_out(view) : view;
    reader.view = &view;
    struct packed array = packed_read(&reader);
    struct elias_fano sequence = elias_fano_read(&reader);
    size_t first = random_below(&dice, 2) * random_below(&dice, count);
    struct elias_fano_cursor cursor = elias_fano_seek(&sequence, first);
    while (first < count) {
        size_t some = random_below(&dice, random_below(&dice, 2) == 0 ? 20 : 600);
        uint64_t base = random_next(&dice) >> random_below(&dice, 64);
        some = word_min(some, count - first);
        copy[some] = GUARD;
        packed_read_many(&array, first, base, copy, some);
        check_piece(first, some, base);
        memset(copy, 0xff, some * sizeof(*copy));
        elias_fano_read_many(&sequence, &cursor, base, copy, some);
        check_piece(first, some, base);
        first += some;
        if (first < count && random_below(&dice, 2) == 0) {
            CHECK_EQUAL(elias_fano_next(&sequence, &cursor), values[first++]);
        }
    }
    bit_writer_free(&writer);
}

static void many_values_at_each_width_and_level(void)
{
    for (enum cpu_level level = CPU_PORTABLE; level <= cpu_level_supported(); level++) {
        cpu_level_force(level);
        for (unsigned round = 0; round < 4 * 65; round++) {
            check_unpacking(round % 65, round % 4 == 0);
        }
    }
}

#ifdef __x86_64__
enum {
    TABLE_ENTRIES = 1 << 16,
    SUMMED_LISTS = 100,
};

/* Whole numbers, so that their sums are exact in any order. */
static double entries[TABLE_ENTRIES];

/* Returns the right sum. A garbled list has none, and must only stay inside its bytes. */
static TARGET_AVX512 double add_a_list(struct list_adder *adder, bool is_garbled, double *sum)
{
    unsigned width = (unsigned)random_below(
        &dice, random_below(&dice, 4) == 0 ? LIST_SUM_MOST_LOW_WIDTH + 1 : 17);
    size_t count = make_values(width);
    qsort(values, count, sizeof(*values), ascending);
    struct bit_writer writer = {0};
    struct bit_reader reader = {.position = random_below(&dice, 70)};
    bit_writer_skip(&writer, reader.position);
    elias_fano_write_bare(&writer, values, count, word_mask(width));
    MUST(bit_writer_status(&writer));
    for (size_t i = 0; is_garbled && i < writer.position / 64; i++) {
        writer.words[i] &= random_next(&dice);
    }
    struct window view = bit_writer_view(&writer);
    struct elias_fano list;
    reader.view = &view;
    elias_fano_read_bare(&reader, count, word_mask(width), &list);
    uint64_t base = random_below(&dice, 100);
    list_adder_add(adder, &list, reader.position, base, sum);
    bit_writer_free(&writer);
    double right = 0;
    for (size_t i = 0; i < count; i++) {
        right += entries[word_min(base + values[i], TABLE_ENTRIES - 1)];
    }
    return right;
}

static void sums_over_lists(void)
{
    for (size_t i = 0; i < TABLE_ENTRIES; i++) {
        entries[i] = (double)random_below(&dice, 1 << 30);
    }
    for (int round = 0; round < 10; round++) {
        struct list_adder adder = {.table = {entries, TABLE_ENTRIES - 1}};
        double sums[SUMMED_LISTS] = {0};
        double right[SUMMED_LISTS];
        for (size_t i = 0; i < SUMMED_LISTS; i++) {
            right[i] = add_a_list(&adder, i % 10 == 9, &sums[i]);
        }
        list_adder_flush(&adder);
        for (size_t i = 0; i < SUMMED_LISTS; i++) {
            CHECK(i % 10 == 9 || sums[i] == right[i]);
        }
    }
}
#endif

/* Rows ascend in a pass, but not where a hash table deals them. */
static size_t choose_rows(size_t row_count, uint64_t rows[64])
{
    size_t count = 1 + random_below(&dice, 64);
    uint64_t longest_step = 1 + random_below(&dice, 24);
    for (size_t i = 0; i < count; i++) {
        bool jumps = i == 0 || random_below(&dice, 40) == 0;
        rows[i] = jumps ? random_below(&dice, row_count)
                        : (rows[i - 1] + random_below(&dice, longest_step + 1)) % row_count;
    }
    return count;
}

static void check_finding_records(unsigned width)
{
    size_t offset_count = word_max(make_values(width), 2);
    qsort(values, offset_count, sizeof(*values), ascending);
    struct bit_writer writer = {0};
    elias_fano_write(&writer, values, offset_count);
    MUST(bit_writer_status(&writer));
    struct window view = bit_writer_view(&writer);
    view = random_below(&dice, 2) == 0 ? page_out(view) : view;
    struct adjacency adjacency = {.offsets = elias_fano_read(&(struct bit_reader){.view = &view})};
    uint64_t rows[64];
    struct interval records[COUNT_OF(rows)];
    size_t count = choose_rows(offset_count - 1, rows);
    uint64_t wanted = random_next(&dice) | (random_below(&dice, 2) == 0 ? UINT64_MAX : 0);
    wanted = (wanted & word_mask((unsigned)count)) | UINT64_C(1) << random_below(&dice, count);
    adjacency_find_records(&adjacency, rows, count, wanted, records);
    for (size_t i = 0; i < count; i++) {
        bool is_wanted = (wanted >> i & 1) != 0;
        CHECK_EQUAL(records[i].start, is_wanted ? values[rows[i]] : 0);
        CHECK_EQUAL(records[i].end, is_wanted ? values[rows[i] + 1] : 0);
    }
    bit_writer_free(&writer);
}

static void the_records_of_many_rows(void)
{
    for (unsigned round = 0; round < 400; round++) {
        check_finding_records(round % 40);
    }
}

static bool has_higher_value(const void *context, uint64_t a, uint64_t b)
{
    const uint64_t *keys = context;
    return keys[a] > keys[b];
}

static void merge_sort_is_stable(void)
{
    static uint64_t spare[MOST_VALUES];
    for (unsigned round = 0; round < 130; round++) {
        size_t count = make_values(round % 65);
        qsort(values, round % 3 * count / 2, sizeof(*values), ascending);
        for (size_t i = 0; i < count; i++) {
            copy[i] = i;
        }
        MUST(merge_sort(copy, spare, count, &(struct sort_order){has_higher_value, values},
                        &(struct pace){0}));
        for (size_t i = 1; i < count; i++) {
            CHECK(values[copy[i - 1]] > values[copy[i]] ||
                  (values[copy[i - 1]] == values[copy[i]] && copy[i - 1] < copy[i]));
        }
        memcpy(copy, values, count * sizeof(*copy));
        MUST(merge_sort(copy, spare, count, NULL, &(struct pace){0}));
        qsort(values, count, sizeof(*values), ascending);
        CHECK(memcmp(copy, values, count * sizeof(*copy)) == 0);
    }
    CHECK_FAILS(merge_sort(copy, spare, MOST_VALUES, NULL, &(struct pace){.deadline_ns = 1}),
                STATUS_DEADLINE_EXCEEDED, "");
}

static void a_heap_gives_the_least_first(void)
{
    static struct keyed heap[MOST_VALUES];
    for (unsigned width = 0; width < 16; width++) {
        size_t total = make_values(width);
        size_t count = 0;
        while (count < total) {
            heap_push(heap, &count, (struct keyed){values[count] / 4, values[count] % 4});
        }
        qsort(values, total, sizeof(*values), ascending);
        for (size_t i = 0; i < total; i++) {
            struct keyed least = heap_pop(heap, &count);
            CHECK_EQUAL(least.key * 4 + least.value, values[i]);
        }
    }
}

static void a_purse_keeps_to_the_budget(void)
{
    struct budget budget = {.limit_bytes = 8 << 20};
    struct purse purse = {&budget, .use = USE_QUERIES};
    VECTOR(uint64_t) numbers = {0};
    char *small;
    MUST(PURSE_ARRAY(&purse, &small, 100));
    pith_status status;
    while ((status = PURSE_RESERVE(&purse, &numbers, 1)) == STATUS_OK) {
        numbers.items[numbers.count] += numbers.count;
        numbers.count++;
    }
    CHECK_FAILS(status, STATUS_RESOURCE_EXHAUSTED, "budget");
    CHECK_EQUAL(numbers.count * sizeof(uint64_t), 2 << 20);
    CHECK(numbers.items[7] == 7 && numbers.items[numbers.count - 1] == numbers.count - 1);
    CHECK_EQUAL(budget_used(&budget, USE_QUERIES) >> 20, 2);
    purse_free(&purse, numbers.items);
    CHECK(budget_used(&budget, USE_QUERIES) < 1000);
    purse_close(&purse);
    CHECK_EQUAL(budget_used(&budget, USE_QUERIES), 0);
}

int main(void)
{
    dice = seeded_random();
    RUN(many_values_at_each_width_and_level);
#ifdef __x86_64__
    if (cpu_level_supported() == CPU_AVX512) {
        RUN(sums_over_lists);
    }
#endif
    RUN(the_records_of_many_rows);
    RUN(merge_sort_is_stable);
    RUN(a_heap_gives_the_least_first);
    RUN(a_purse_keeps_to_the_budget);
    return tap_finish();
}
