/* The other ways to an index's answers, against the plain text: through growing layers, through a
 * window that keeps nothing but what was just asked for, and through blocks. */
#include "store/text/blocks.h"
#include "store/text/index.h"
#include "store/text/paged.h"
#include "tests/store/text/texts.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

static const size_t lengths[] = {1, 127, 128, 4097, 70001};
static struct random dice;

static struct byte_range random_range(size_t length, size_t longest)
{
    uint64_t offset = random_below(&dice, length);
    return (struct byte_range){offset, word_min(length - offset, 1 + random_below(&dice, longest))};
}

static void for_each_text(void (*check)(struct sample_text text))
{
    for (enum text_kind kind = 0; kind < TEXT_KIND_COUNT; kind++) {
        for (size_t i = 0; i < COUNT_OF(lengths); i++) {
            struct sample_text text = make_text(&dice, kind, lengths[i]);
            check(text);
            memory_free(text.data);
        }
    }
}

/* ---- Growth. The index that was built at rate 4 has every offset right, as queries.c shows. ----
 */

static void check_walks(const struct csa *csa, const struct csa *built, struct sample_text text)
{
    char out[200];
    struct byte_range range = random_range(text.length, sizeof(out));
    csa_extract(&(struct csa_span){csa, range.offset, range.size, out}, 1);
    CHECK(memcmp(out, text.data + range.offset, range.size) == 0);
    uint32_t offsets[2][sizeof(out)];
    csa_locate(csa, (struct csa_range){range.offset, range.size}, offsets[0]);
    csa_locate(built, (struct csa_range){range.offset, range.size}, offsets[1]);
    CHECK(memcmp(offsets[0], offsets[1], range.size * sizeof(uint32_t)) == 0);
}

static void begin_growth(struct csa *csa, unsigned count, void **layers)
{
    unsigned first = csa_layer_count(csa);
    for (unsigned layer = first; layer < count; layer++) {
        size_t room = csa_layer_room(csa_length(csa), layer);
        layers[layer] = memory_alloc(room);
        ASSUME(layers[layer] != NULL);
        memset(layers[layer], 0xff, room);
    }
    csa_begin_growth(csa, layers + first, count - first);
}

static void check_samples(const struct csa *csa, const struct csa *built)
{
    for (uint64_t at = 0; at <= csa_length(csa); at++) {
        uint64_t keys[SAMPLE_KIND_COUNT] = {at, sample_key_of_row(at)};
        for (enum sample_kind kind = 0; kind < SAMPLE_KIND_COUNT; kind++) {
            if (keys[kind] % CSA_DENSEST_RATE == 0) {
                CHECK_EQUAL(index_read_sample(csa, index_seek_sample(csa, kind, keys[kind])),
                            index_read_sample(built, index_seek_sample(built, kind, keys[kind])));
            }
        }
    }
}

static void grow_under_queries(struct sample_text text)
{
    struct loaded_csa built = index_text(text, CSA_DENSEST_RATE);
    struct loaded_csa sparse = index_text(text, CSA_SPARSEST_RATE >> random_below(&dice, 3));
    void *layers[CSA_MAX_LAYERS] = {0};
    for (unsigned count; (count = csa_layer_count(sparse.csa)) < CSA_MAX_LAYERS;) {
        begin_growth(sparse.csa, count + 1 + (unsigned)random_below(&dice, CSA_MAX_LAYERS - count),
                     layers);
        do {
            check_walks(sparse.csa, built.csa, text);
        } while (csa_grow(sparse.csa));
        check_walks(sparse.csa, built.csa, text);
    }
    check_samples(sparse.csa, built.csa);
    for (unsigned layer = 0; layer < CSA_MAX_LAYERS; layer++) {
        memory_free(layers[layer]);
    }
    csa_unload(&sparse);
    csa_unload(&built);
}

static void layers_grow_while_queries_run(void)
{
    for_each_text(grow_under_queries);
}

static void queries_store_the_samples_that_they_work_out(void)
{
    struct sample_text text = make_text(&dice, TEXT_PHRASES, 5000);
    struct loaded_csa loaded = index_text(text, 32);
    void *layers[CSA_MAX_LAYERS] = {0};
    begin_growth(loaded.csa, 5, layers);
    char byte;
    CHECK(!growth_has_sample(loaded.csa, SAMPLE_ROW_OF_OFFSET, 1048));
    csa_extract(&(struct csa_span){loaded.csa, 1051, 1, &byte}, 1);
    CHECK(growth_has_sample(loaded.csa, SAMPLE_ROW_OF_OFFSET, 1048));

    uint32_t offset;
    CHECK(!growth_has_sample(loaded.csa, SAMPLE_OFFSET_OF_ROW, 1048));
    csa_locate(loaded.csa, (struct csa_range){sample_key_of_row(1048) - 1, 1}, &offset);
    CHECK(growth_has_sample(loaded.csa, SAMPLE_OFFSET_OF_ROW, 1048));
    memory_free(layers[3]);
    memory_free(layers[4]);
    csa_unload(&loaded);
    memory_free(text.data);
}

/* ---- A forgetful window ---- */

struct forgetful {
    struct window window;
    char *memory;
    char *original;
    struct byte_range kept;
};

static bool fetch_and_forget(const struct window *window, const struct byte_range *ranges,
                             size_t count)
{
    struct forgetful *forgetful = (struct forgetful *)window;
    memset(forgetful->memory + forgetful->kept.offset, 0xa5, forgetful->kept.size);
    forgetful->kept = count == 1 ? ranges[0] : (struct byte_range){0};
    memcpy(forgetful->memory + forgetful->kept.offset, forgetful->original + forgetful->kept.offset,
           forgetful->kept.size);
    return true;
}

/* The caller frees `original`. */
static struct forgetful forget(char *memory, size_t size)
{
    struct forgetful forgetful = {
        {memory, 0, size, fetch_and_forget}, memory, .original = memory_alloc(size)};
    ASSUME(forgetful.original != NULL);
    memcpy(forgetful.original, memory, size);
    memset(memory, 0xa5, size);
    return forgetful;
}

static void check_paged_search(const struct paged_csa *paged, const struct csa *whole,
                               pith_bytes pattern)
{
    struct csa_search state = csa_search_start(paged->csa, true);
    CHECK_OK(paged_search_more(paged, &state, pattern.data, pattern.size));
    struct csa_range range = csa_search_range(&state);
    CHECK_EQUAL(range.first, csa_rank(whole, pattern.data, pattern.size));
    CHECK_EQUAL(range.count, csa_find(whole, pattern.data, pattern.size).count);
}

static void query_paged(struct sample_text text)
{
    struct loaded_csa whole = index_text(text, CSA_DENSEST_RATE);
    struct loaded_csa loaded = index_text(text, CSA_SPARSEST_RATE >> random_below(&dice, 6));
    struct forgetful forgetful = forget(loaded.memory, loaded.memory_bytes);
    struct paged_csa paged = {loaded.csa, &forgetful.window, &(struct pace){0}};
    for (int i = 0; i < 6; i++) {
        char out[3000];
        struct byte_range range = random_range(text.length, i % 2 == 0 ? 40 : sizeof(out));
        CHECK_OK(paged_extract(&paged, range.offset, range.size, out));
        CHECK(memcmp(out, text.data + range.offset, range.size) == 0);
        out[0] = (char)(out[0] + i % 3);
        check_paged_search(&paged, whole.csa, (pith_bytes){out, word_min(range.size, 12)});

        uint32_t offsets[2][100];
        struct csa_range ranks = {range.offset, word_min(range.size, 100)};
        CHECK_OK(paged_locate(&paged, ranks, offsets[0]));
        csa_locate(whole.csa, ranks, offsets[1]);
        CHECK(memcmp(offsets[0], offsets[1], ranks.count * sizeof(uint32_t)) == 0);
    }
    memory_free(forgetful.original);
    csa_unload(&loaded);
    csa_unload(&whole);
}

static void paged_queries_ask_for_every_byte_that_they_use(void)
{
    for_each_text(query_paged);
}

/* ---- Blocks ---- */

static pith_status append(void *image, const char *data, size_t size)
{
    return buffer_append(image, data, size);
}

static void check_reads(const struct window *image, struct sample_text text)
{
    for (int i = 0; i < 20; i++) {
        char out[5000];
        struct byte_range range = random_range(text.length, i % 2 == 0 ? 100 : sizeof(out));
        CHECK(blocks_read(image, text.length, range, out));
        CHECK(memcmp(out, text.data + range.offset, range.size) == 0);
    }
}

static void read_blocks(struct sample_text text)
{
    byte_buffer image = {0};
    struct block_writer *writer;
    MUST(block_writer_open(text.length, (struct image_sink){append, &image}, &writer));
    for (size_t at = 0; at < text.length; at += LONGEST_DICTIONARY_BYTES) {
        MUST(block_writer_add(
            writer,
            (pith_bytes){text.data + at, word_min(LONGEST_DICTIONARY_BYTES, text.length - at)}));
    }
    MUST(block_writer_close(writer, STATUS_OK));
    CHECK(image.count <= blocks_most_bytes(text.length));
    struct window ready = window_of(image.items, image.count);
    check_reads(&ready, text);
    struct forgetful forgetful = forget(image.items, image.count);
    check_reads(&forgetful.window, text);

    /* It is all rubbish now, but for one range. */
    char out[1];
    CHECK(!blocks_read(&ready, text.length, (struct byte_range){0, 1}, out));
    memory_free(forgetful.original);
    VECTOR_FREE(&image);
}

static void blocks_give_back_the_text(void)
{
    for_each_text(read_blocks);
}

int main(void)
{
    dice = seeded_random();
    RUN(layers_grow_while_queries_run);
    RUN(queries_store_the_samples_that_they_work_out);
    RUN(paged_queries_ask_for_every_byte_that_they_use);
    RUN(blocks_give_back_the_text);
    return tap_finish();
}
