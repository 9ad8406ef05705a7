/* Each structure against a plain array, at each level of the processor. */
#include "store/base/bytes.h"
#include "store/base/interner.h"
#include "store/base/sort.h"
#include "store/bits/dictionary.h"
#include "store/bits/hit_set.h"
#include "store/bits/int_set.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

enum {
    MOST_VALUES = 3000,
    ROUNDS = 150,
};

static struct random dice;
static uint64_t values[MOST_VALUES];

static int ascending(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left;
    uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* Of any number and width, and now and then with one far beyond the rest. */
static size_t make_values(void)
{
    size_t count = random_below(&dice, random_below(&dice, 2) == 0 ? 10 : MOST_VALUES);
    uint64_t mask = word_mask((unsigned)random_below(&dice, random_below(&dice, 2) == 0 ? 65 : 15));
    for (size_t i = 0; i < count; i++) {
        values[i] = random_next(&dice) & mask;
    }
    if (count > 0 && random_below(&dice, 8) == 0) {
        values[0] = UINT64_MAX;
    }
    return count;
}

static size_t count_below(size_t count, uint64_t value)
{
    size_t below = 0;
    for (size_t i = 0; i < count; i++) {
        below += values[i] < value;
    }
    return below;
}

static uint64_t near_a_value(size_t count)
{
    return count > 0 ? values[random_below(&dice, count)] + random_below(&dice, 3) - 1 : 0;
}

/* A stream whose contents start at an odd bit. */
struct stream {
    struct bit_writer writer;
    struct window view;
    struct bit_reader reader;
};

static void stream_start(struct stream *stream)
{
    *stream = (struct stream){.reader.position = random_below(&dice, 70)};
    bit_writer_skip(&stream->writer, stream->reader.position);
}

static struct bit_reader *stream_turn(struct stream *stream)
{
    MUST(bit_writer_status(&stream->writer));
    stream->view = bit_writer_view(&stream->writer);
    stream->reader.view = &stream->view;
    return &stream->reader;
}

static void stream_end(struct stream *stream)
{
    CHECK(!stream->reader.failed);
    CHECK_EQUAL(stream->reader.position, stream->writer.position);
    bit_reader_bits(&stream->reader, 8);
    CHECK(stream->reader.failed);
    bit_writer_free(&stream->writer);
}

static void codes_and_packed_arrays(void)
{
    for (int round = 0; round < ROUNDS; round++) {
        size_t count = make_values();
        struct stream stream;
        stream_start(&stream);
        packed_write(&stream.writer, values, count);
        for (size_t i = 0; i < count; i++) {
            bit_writer_number(&stream.writer, values[i]);
            bit_writer_gamma(&stream.writer, values[i] & word_mask(54));
        }
        struct bit_reader *reader = stream_turn(&stream);
        struct packed array = packed_read(reader);
        CHECK_EQUAL(array.count, count);
        for (size_t i = 0; i < count; i++) {
            CHECK_EQUAL(packed_get(&array, i), values[i]);
            CHECK_EQUAL(bit_reader_number(reader, UINT64_MAX), values[i]);
            CHECK_EQUAL(bit_reader_gamma(reader), values[i] & word_mask(54));
        }
        stream_end(&stream);
    }
}

static void elias_fano_sequences(void)
{
    for (int round = 0; round < ROUNDS; round++) {
        size_t count = make_values();
        qsort(values, count, sizeof(*values), ascending);
        struct stream stream;
        stream_start(&stream);
        elias_fano_write(&stream.writer, values, count);
        struct elias_fano sequence = elias_fano_read(stream_turn(&stream));
        size_t from = random_below(&dice, count);
        struct elias_fano_cursor cursor = elias_fano_seek(&sequence, from);
        for (size_t i = 0; i < count; i++) {
            CHECK_EQUAL(elias_fano_get(&sequence, i), values[i]);
            CHECK(i < from || elias_fano_next(&sequence, &cursor) == values[i]);
        }
        for (int i = 0; i < 50; i++) {
            uint64_t value = near_a_value(count);
            CHECK_EQUAL(elias_fano_rank(&sequence, value), count_below(count, value));
        }
        stream_end(&stream);
    }
}

/* Elias and Fano's bound: two bits, and the logarithm of the mean gap, for each value. */
static void elias_fano_is_near_its_bound(void)
{
    for (size_t i = 0; i < MOST_VALUES; i++) {
        values[i] = i * 1024;
    }
    struct bit_writer writer = {0};
    elias_fano_write(&writer, values, MOST_VALUES);
    CHECK(writer.position < MOST_VALUES * (2 + 10) + MOST_VALUES / 4);
    bit_writer_free(&writer);
}

/* Mostly close together, as in a pass, but with jumps both ways. */
static void check_finding_many(const struct int_set *set, size_t count)
{
    uint64_t sought[64];
    uint64_t ranks[64];
    size_t sought_count = 1 + random_below(&dice, COUNT_OF(sought));
    for (size_t i = 0; i < sought_count; i++) {
        bool jumps = i == 0 || random_below(&dice, 8) == 0;
        sought[i] = jumps ? near_a_value(count) : sought[i - 1] + random_below(&dice, 5);
    }
    uint64_t found = int_set_find_many(set, sought, sought_count, ranks);
    CHECK_EQUAL(found & ~word_mask((unsigned)sought_count), 0);
    for (size_t i = 0; i < sought_count; i++) {
        size_t below = count_below(count, sought[i]);
        bool is_member = below < count && values[below] == sought[i];
        CHECK_EQUAL(found >> i & 1, is_member);
        CHECK(!is_member || ranks[i] == below);
    }
}

static void integer_sets(void)
{
    size_t forms[INT_SET_SPARSE + 1] = {0};
    for (int round = 0; round < ROUNDS; round++) {
        size_t count = make_values();
        MUST(sort_distinct(values, &count));
        struct stream stream;
        stream_start(&stream);
        int_set_write(&stream.writer, values, count);
        struct int_set set = int_set_read(stream_turn(&stream));
        forms[set.form]++;
        for (size_t i = 0; i < count; i++) {
            CHECK(i == 0 || values[i - 1] < values[i]);
            CHECK_EQUAL(int_set_select(&set, i), values[i]);
        }
        for (int i = 0; i < 50; i++) {
            uint64_t value = near_a_value(count);
            size_t below = count_below(count, value);
            uint64_t rank;
            CHECK_EQUAL(int_set_find(&set, value, &rank), below < count && values[below] == value);
            CHECK_EQUAL(rank, below);
        }
        check_finding_many(&set, count);
        stream_end(&stream);
    }
    CHECK(forms[INT_SET_RANGE] > 0 && forms[INT_SET_BITMAP] > 0 && forms[INT_SET_SPARSE] > 0);
}

static void hit_sets(void)
{
    for (int round = 0; round < ROUNDS; round++) {
        static bool present[1 << 16];
        struct hit_set set = {.bound = 1 + random_below(&dice, sizeof(present))};
        memset(present, 0, sizeof(present));
        for (size_t left = random_below(&dice, 200); left > 0; left--) {
            uint64_t hit = random_below(&dice, random_below(&dice, set.bound) + 1);
            present[hit] = true;
            MUST(hit_set_add(&set, hit));
        }
        CHECK_FAILS(hit_set_add(&set, set.bound), STATUS_DATA_LOSS, "outside");
        MUST(hit_set_finish(&set));
        uint64_t cursor = 0;
        uint64_t count = 0;
        uint64_t hit;
        for (uint64_t expected = 0; expected < set.bound; expected++) {
            if (present[expected]) {
                CHECK(hit_set_read(&set, &cursor, &hit, 1) == 1 && hit == expected);
                count++;
            }
        }
        CHECK_EQUAL(hit_set_read(&set, &cursor, &hit, 1), 0);
        CHECK_EQUAL(set.count, count);
        hit_set_free(&set);
    }
}

static void check_same_hits(const struct hit_set *set, const uint64_t *expected, size_t count)
{
    uint64_t cursor = 0;
    uint64_t hit;
    size_t right = 0;
    while (right < count && hit_set_read(set, &cursor, &hit, 1) == 1 && hit == expected[right]) {
        right++;
    }
    CHECK_EQUAL(right, count);
    CHECK_EQUAL(set->count, count);
}

/* A set may become a bitmap in the middle of a batch. */
static void hits_in_batches(void)
{
    for (int round = 0; round < ROUNDS; round++) {
        struct hit_set set = {.bound = 1 + random_below(&dice, UINT64_C(1) << round % 22)};
        size_t count = random_below(&dice, MOST_VALUES);
        for (size_t i = 0; i < count; i++) {
            values[i] = random_below(&dice, set.bound);
        }
        for (size_t first = 0, some; first < count; first += some) {
            some = word_min(random_below(&dice, 300), count - first);
            MUST(hit_set_add_all(&set, values + first, some));
        }
        values[count++] = 0;
        CHECK_FAILS(hit_set_add_all(&set, (uint64_t[]){0, set.bound}, 2), STATUS_DATA_LOSS,
                    "outside");
        MUST(hit_set_finish(&set));
        MUST(sort_distinct(values, &count));
        check_same_hits(&set, values, count);
        hit_set_free(&set);
    }
}

/* Sparse ids leave a set a list, however long. */
static void a_long_list_of_hits_is_sorted_within_bounds(void)
{
    static uint64_t hits[1 << 15];
    size_t count = COUNT_OF(hits);
    for (size_t i = 0; i < count; i++) {
        hits[i] = random_below(&dice, count) << 20;
    }
    struct budget budget = {.limit_bytes = 4 << 20};
    struct hit_set sets[3];
    for (size_t i = 0; i < COUNT_OF(sets); i++) {
        sets[i] = (struct hit_set){.bound = UINT64_MAX, .budget = &budget};
        MUST(hit_set_add_all(&sets[i], hits, count));
    }
    MUST(hit_set_finish(&sets[0]));
    MUST(sort_distinct(hits, &count));
    check_same_hits(&sets[0], hits, count);
    CHECK_FAILS(hit_set_finish_at(&sets[1], &(struct pace){.deadline_ns = 1}),
                STATUS_DEADLINE_EXCEEDED, "");
    budget.limit_bytes = 2 * budget_used(&budget, USE_QUERIES);
    CHECK_FAILS(hit_set_finish(&sets[2]), STATUS_RESOURCE_EXHAUSTED, "memory budget");
    for (size_t i = 0; i < COUNT_OF(sets); i++) {
        hit_set_free(&sets[i]);
    }
    CHECK_EQUAL(budget_used(&budget, USE_QUERIES), 0);
}

static void a_small_hit_set_can_be_charged_fully(void)
{
    struct budget budget = {.limit_bytes = 1 << 20};
    struct hit_set set = {.bound = UINT64_MAX, .budget = &budget};
    MUST(hit_set_add(&set, 7));
    MUST(hit_set_charge_fully(&set));
    CHECK_EQUAL(budget_used(&budget, USE_QUERIES), set.words.capacity * sizeof(uint64_t));
    hit_set_free(&set);
    CHECK_EQUAL(budget_used(&budget, USE_QUERIES), 0);
}

static void hit_sets_keep_to_a_budget(void)
{
    struct budget budget = {.limit_bytes = 1 << 20};
    struct hit_set fits = {.bound = 3 << 20, .budget = &budget};
    struct hit_set too_many = fits;
    pith_status status = STATUS_OK;
    for (uint64_t hit = 0; hit < fits.bound; hit += 100) {
        MUST(hit_set_add(&fits, hit));
    }
    CHECK(budget_used(&budget, USE_QUERIES) >= fits.bound / 8);
    for (uint64_t hit = 0; hit < fits.bound && status == STATUS_OK; hit += 100) {
        status = hit_set_add(&too_many, hit);
    }
    CHECK_FAILS(status, STATUS_RESOURCE_EXHAUSTED, "memory budget");
    hit_set_free(&fits);
    hit_set_free(&too_many);
    CHECK_EQUAL(budget_spare(&budget), budget.limit_bytes);
}

static pith_bytes make_string(char buffer[300])
{
    size_t size = random_below(&dice, random_below(&dice, 4) == 0 ? 300 : 8);
    size_t plain = random_below(&dice, size + 1);
    for (size_t i = 0; i < size; i++) {
        buffer[i] = (char)(i < plain ? 0 : random_below(&dice, 3) - 1);
    }
    return (pith_bytes){buffer, size};
}

static void check_dictionary(const pith_bytes *strings, size_t count)
{
    struct stream stream;
    stream_start(&stream);
    MUST(dictionary_write(&stream.writer, strings, count));
    struct dictionary dictionary = dictionary_read(stream_turn(&stream));
    struct arena arena = {0};
    pith_bytes got;
    uint64_t rank;
    for (size_t i = 0; i < count; i++) {
        MUST(dictionary_get(&dictionary, i, &arena, &got));
        CHECK(bytes_equal(got, strings[i]));
        CHECK(dictionary_find(&dictionary, strings[i], &rank) && rank == i);
    }
    CHECK_FAILS(dictionary_get(&dictionary, count, &arena, &got), STATUS_DATA_LOSS, "no entry");
    for (int i = 0; i < 50; i++) {
        char buffer[300];
        pith_bytes string = make_string(buffer);
        size_t below = 0;
        while (below < count && bytes_compare(strings[below], string) < 0) {
            below++;
        }
        CHECK_EQUAL(dictionary_find(&dictionary, string, &rank),
                    bytes_among(string, strings, count));
        CHECK_EQUAL(rank, below);
    }
    arena_free(&arena);
    stream_end(&stream);
}

static void dictionaries(void)
{
    for (int round = 0; round < ROUNDS; round++) {
        struct interner distinct = {0};
        for (size_t left = random_below(&dice, 200); left > 0; left--) {
            char buffer[300];
            pith_bytes string = make_string(buffer);
            uint64_t number;
            MUST(interner_add(&distinct, string, &number));
            CHECK(bytes_equal(distinct.strings.items[number], string));
        }
        uint64_t *order;
        MUST(sort_order_of_bytes(distinct.strings.items, distinct.strings.count, &order));
        pith_bytes strings[200];
        for (size_t i = 0; i < distinct.strings.count; i++) {
            strings[i] = distinct.strings.items[order[i]];
        }
        check_dictionary(strings, distinct.strings.count);
        memory_free(order);
        interner_free(&distinct);
    }
}

int main(void)
{
    dice = seeded_random();
    for (enum cpu_level level = CPU_PORTABLE; level <= CPU_AVX2; level++) {
        cpu_level_force(level);
        RUN(elias_fano_sequences);
        RUN(integer_sets);
    }
    RUN(codes_and_packed_arrays);
    RUN(elias_fano_is_near_its_bound);
    RUN(hit_sets);
    RUN(hits_in_batches);
    RUN(a_long_list_of_hits_is_sorted_within_bounds);
    RUN(a_small_hit_set_can_be_charged_fully);
    RUN(hit_sets_keep_to_a_budget);
    RUN(dictionaries);
    return tap_finish();
}
