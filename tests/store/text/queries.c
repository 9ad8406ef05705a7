/* Every query, at every processor level and sampling rate, against the plain text. */
#include "store/base/bytes.h"
#include "store/bits/word.h"
#include "tests/store/text/texts.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

enum {
    GUARD = 0x5a,
    LONGEST_PATTERN = 40,
    SPAN_COUNT = 300,
    LONGEST_SPAN = 150,
};

static struct random generator;

static pith_bytes suffix(const struct sample_text *text, size_t offset)
{
    return (pith_bytes){text->data + offset, text->length - offset};
}

static int compare_suffixes(const void *a, const void *b, void *text)
{
    return bytes_compare(suffix(text, *(const uint32_t *)a), suffix(text, *(const uint32_t *)b));
}

static uint32_t *sort_naively(struct sample_text text)
{
    uint32_t *offsets = memory_array(text.length, sizeof(*offsets));
    REQUIRE(offsets != NULL);
    for (uint32_t i = 0; i < text.length; i++) {
        offsets[i] = i;
    }
    qsort_r(offsets, text.length, sizeof(*offsets), compare_suffixes, &text);
    return offsets;
}

static void check_pattern(const struct csa *csa, struct sample_text text, pith_bytes pattern)
{
    uint64_t before = 0;
    uint64_t matches = 0;
    for (size_t i = 0; i < text.length; i++) {
        pith_bytes start = {text.data + i, word_min(pattern.size, text.length - i)};
        int order = bytes_compare(start, pattern);
        before += order < 0;
        matches += order == 0;
    }
    struct csa_range range = csa_find(csa, pattern.data, pattern.size);
    CHECK_EQUAL(range.count, matches);
    CHECK(matches > 0 ? range.first == before : range.first <= text.length);
    CHECK_EQUAL(csa_rank(csa, pattern.data, pattern.size), before);
}

/* Patterns come from the text. Some run off its end, and some have a byte changed. */
static void check_patterns(const struct csa *csa, struct sample_text text, unsigned count)
{
    check_pattern(csa, text, (pith_bytes){NULL, 0});
    check_pattern(csa, text, (pith_bytes){"\0", 1});
    check_pattern(csa, text, (pith_bytes){"\xff\xff", 2});
    check_pattern(csa, text, suffix(&text, text.length - word_min(text.length, 500)));
    for (unsigned i = 0; i < count && text.length > 0; i++) {
        char pattern[LONGEST_PATTERN];
        size_t size = 1 + random_below(&generator, i % 2 == 0 ? 4 : LONGEST_PATTERN);
        size_t offset = random_below(&generator, text.length);
        for (size_t j = 0; j < size; j++) {
            pattern[j] = text.data[(offset + j) % text.length];
        }
        if (i % 3 == 0) {
            pattern[random_below(&generator, size)] = (char)random_next(&generator);
        }
        check_pattern(csa, text, (pith_bytes){pattern, size});
    }
}

static void check_locate(const struct csa *csa, const uint32_t *sorted, struct csa_range range)
{
    uint32_t *offsets = memory_array(range.count + 1, sizeof(*offsets));
    REQUIRE(offsets != NULL);
    offsets[range.count] = GUARD;
    csa_locate(csa, range, offsets);
    CHECK(memcmp(offsets, sorted + range.first, range.count * sizeof(*offsets)) == 0);
    CHECK_EQUAL(offsets[range.count], GUARD);
    memory_free(offsets);
}

static void check_extract(const struct csa *csa, struct sample_text text, size_t offset,
                          size_t length)
{
    char *out = memory_alloc(length + 2);
    REQUIRE(out != NULL);
    memset(out, GUARD, length + 2);
    csa_extract(&(struct csa_span){csa, offset, length, out + 1}, 1);
    CHECK(memcmp(out + 1, text.data + offset, length) == 0);
    CHECK(out[0] == GUARD && out[length + 1] == GUARD);
    memory_free(out);
}

static void check_walks(const struct csa *csa, struct sample_text text, const uint32_t *sorted)
{
    check_extract(csa, text, 0, text.length);
    check_extract(csa, text, text.length, 0);
    check_locate(csa, sorted, (struct csa_range){0, word_min(text.length, 130)});
    for (unsigned i = 0; i < 4; i++) {
        size_t first = random_below(&generator, text.length);
        size_t count = word_min(text.length - first, random_below(&generator, 2U << (2 * i)));
        check_extract(csa, text, first, count);
        check_locate(csa, sorted, (struct csa_range){first, count});
    }
}

static void check_text(enum text_kind kind, size_t length)
{
    struct sample_text text = make_text(&generator, kind, length);
    uint32_t *sorted = sort_naively(text);
    for (unsigned rate = CSA_DENSEST_RATE; rate <= CSA_SPARSEST_RATE; rate *= 2) {
        struct loaded_csa loaded = index_text(text, rate);
        CHECK_EQUAL(csa_length(loaded.csa), length);
        for (enum cpu_level level = CPU_PORTABLE; level <= cpu_level_supported(); level++) {
            cpu_level_force(level);
            check_patterns(loaded.csa, text, 6);
            check_walks(loaded.csa, text, sorted);
            if (rate == CSA_DENSEST_RATE) {
                check_locate(loaded.csa, sorted, (struct csa_range){0, length});
            }
        }
        csa_unload(&loaded);
    }
    memory_free(sorted);
    memory_free(text.data);
}

static void banana_gives_the_known_answers(void)
{
    char word[] = "banana";
    struct loaded_csa loaded = index_text((struct sample_text){word, 6}, 32);
    check_locate(loaded.csa, (const uint32_t[]){5, 3, 1, 0, 4, 2}, (struct csa_range){0, 6});
    struct csa_range range = csa_find(loaded.csa, "an", 2);
    CHECK(range.first == 1 && range.count == 2);
    CHECK_EQUAL(csa_rank(loaded.csa, "c", 1), 4);
    csa_unload(&loaded);
}

static void lengths_around_blocks_and_groups(void)
{
    const size_t lengths[] = {0, 1, 2, 3, 126, 127, 128, 129, 255, 4095, 4096};
    for (enum text_kind kind = 0; kind < TEXT_KIND_COUNT; kind++) {
        for (size_t i = 0; i < COUNT_OF(lengths); i++) {
            check_text(kind, lengths[i]);
        }
    }
}

static void texts_of_several_groups(void)
{
    for (enum text_kind kind = 0; kind < TEXT_KIND_COUNT; kind++) {
        check_text(kind, 9000 + random_below(&generator, 9000));
    }
}

/* Every row is an end of some range, so this tries each place in each block. */
static void every_suffix_finds_its_own_rank(void)
{
    const enum text_kind kinds[] = {TEXT_TWO_LETTERS, TEXT_ANY_BYTES, TEXT_PHRASES};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        struct sample_text text = make_text(&generator, kinds[i], 9000);
        uint32_t *sorted = sort_naively(text);
        struct loaded_csa loaded = index_text(text, CSA_SPARSEST_RATE);
        for (enum cpu_level level = CPU_PORTABLE; level <= cpu_level_supported(); level++) {
            cpu_level_force(level);
            uint64_t first = 0;
            pith_bytes previous = {0};
            for (size_t rank = 0; rank < text.length; rank++) {
                pith_bytes start = suffix(&text, sorted[rank]);
                start.size = word_min(start.size, 16);
                first = bytes_equal(start, previous) ? first : rank;
                previous = start;
                struct csa_range range = csa_find(loaded.csa, start.data, start.size);
                CHECK(range.first == first && range.count > rank - first);
            }
        }
        csa_unload(&loaded);
        memory_free(sorted);
        memory_free(text.data);
    }
}

static void a_long_text_has_wide_jumps(void)
{
    struct sample_text text = make_text(&generator, TEXT_SKEWED, 600000);
    struct loaded_csa loaded = index_text(text, 32);
    for (enum cpu_level level = CPU_PORTABLE; level <= cpu_level_supported(); level++) {
        cpu_level_force(level);
        check_extract(loaded.csa, text, 0, text.length);
        check_patterns(loaded.csa, text, 6);
    }
    csa_unload(&loaded);
    memory_free(text.data);
}

static void check_without_each_layer(struct sample_text text, const uint32_t *sorted,
                                     const struct csa_images *images)
{
    struct loaded_csa loaded;
    MUST(csa_load(images, &loaded));
    for (unsigned layers = images->layer_count; layers > 0; layers--) {
        check_walks(loaded.csa, text, sorted);
        csa_drop_layer(loaded.csa);
    }
    check_patterns(loaded.csa, text, 20);
    csa_unload(&loaded);
}

static void sparser_samples_change_no_answer(void)
{
    struct sample_text text = make_text(&generator, TEXT_PHRASES, 5000);
    uint32_t *sorted = sort_naively(text);
    size_t denser_bytes = SIZE_MAX;
    for (unsigned locate_rate = CSA_DENSEST_RATE; locate_rate <= CSA_SPARSEST_RATE;
         locate_rate *= 2) {
        struct csa_images images;
        MUST(csa_build_uneven(text.data, text.length, CSA_DENSEST_RATE, locate_rate, &images));
        check_without_each_layer(text, sorted, &images);
        CHECK(images_bytes(&images) < denser_bytes);
        denser_bytes = images_bytes(&images);
        csa_images_free(&images);
    }
    memory_free(sorted);
    memory_free(text.data);
}

static void check_batch(const struct sample_text *texts, const struct loaded_csa *indexes)
{
    static char out[SPAN_COUNT * LONGEST_SPAN];
    static char expected[sizeof(out)];
    memset(out, GUARD, sizeof(out));
    memset(expected, GUARD, sizeof(out));
    struct csa_span spans[SPAN_COUNT];
    for (size_t i = 0; i < SPAN_COUNT; i++) {
        size_t which = random_below(&generator, CSA_MAX_LAYERS);
        size_t length = i % 7 == 0 ? 0 : random_below(&generator, LONGEST_SPAN);
        size_t offset = random_below(&generator, texts[which].length - length + 1);
        spans[i] = (struct csa_span){indexes[which].csa, offset, length, out + i * LONGEST_SPAN};
        memcpy(expected + i * LONGEST_SPAN, texts[which].data + offset, length);
    }
    csa_extract(spans, SPAN_COUNT);
    CHECK(memcmp(out, expected, sizeof(out)) == 0);
}

static void one_batch_mixes_indexes_and_rates(void)
{
    struct sample_text texts[CSA_MAX_LAYERS];
    struct loaded_csa indexes[CSA_MAX_LAYERS];
    for (unsigned i = 0; i < CSA_MAX_LAYERS; i++) {
        texts[i] = make_text(&generator, TEXT_KIND_COUNT - 1 - i, 30000U >> i);
        indexes[i] = index_text(texts[i], (unsigned)CSA_SPARSEST_RATE >> i);
    }
    for (enum cpu_level level = CPU_PORTABLE; level <= cpu_level_supported(); level++) {
        cpu_level_force(level);
        csa_extract(NULL, 0);
        check_batch(texts, indexes);
    }
    for (unsigned i = 0; i < CSA_MAX_LAYERS; i++) {
        csa_unload(&indexes[i]);
        memory_free(texts[i].data);
    }
}

int main(void)
{
    generator = seeded_random();
    RUN(banana_gives_the_known_answers);
    RUN(lengths_around_blocks_and_groups);
    RUN(texts_of_several_groups);
    RUN(every_suffix_finds_its_own_rank);
    RUN(a_long_text_has_wide_jumps);
    RUN(sparser_samples_change_no_answer);
    RUN(one_batch_mixes_indexes_and_rates);
    return tap_finish();
}
