/* The images themselves: their bytes and sizes, and what happens when building fails or an image
 * is damaged. */
#include <sys/mman.h>
#include <unistd.h>

#include "store/text/samples.h"
#include "tests/store/text/texts.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

static struct random generator;

static struct csa_images build_images(enum text_kind kind, size_t length, unsigned sample_rate)
{
    struct sample_text text = make_text(&generator, kind, length);
    struct csa_images images;
    MUST(csa_build(text.data, length, sample_rate, &images));
    memory_free(text.data);
    return images;
}

static size_t index_bytes(enum text_kind kind, size_t length)
{
    struct csa_images images = build_images(kind, length, 32);
    size_t size = images_bytes(&images);
    csa_images_free(&images);
    return size;
}

static bool image_is(const byte_buffer *image, const char *bytes, size_t size)
{
    return image->count == size && memcmp(image->items, bytes, size) == 0;
}

/* The example of docs/text-index.md, which works these bytes out from the format's rules. */
static void banana_has_the_documented_bytes(void)
{
    struct csa_images images;
    MUST(csa_build("banana", 6, 128, &images));
    const char core[] = "PSI1\x06\0\0\0\x36\0\0\0\0\0\0\0"
                        "\0\0\0\0\0\0\0\0\x20\0\0\0\x03\x03\0\0"
                        "\x24\x49\x92\x24\x49\x92\x24\x49\x92\x24\x49\x92"
                        "\0\xa7\x44\x1c\x87\x01\0\x1b\xc0\x03";
    const char layer[] = "LYR1\x06\0\0\0\0\0\0\0\x02\0\0\0\x34";
    CHECK(image_is(&images.core, core, sizeof(core) - 1));
    CHECK(images.layer_count == 1 && image_is(&images.layers[0], layer, sizeof(layer) - 1));
    csa_images_free(&images);
}

static void sizes_follow_the_text(void)
{
    CHECK(index_bytes(TEXT_ANY_BYTES, 0) < 128);
    CHECK(index_bytes(TEXT_ANY_BYTES, 100) < 400);
    /* At this length the samples take 0.14 of the text. */
    const size_t length = 200000;
    CHECK(index_bytes(TEXT_PERIODIC, length) < length * 19 / 100);
    CHECK(index_bytes(TEXT_TWO_LETTERS, length) < length * 45 / 100);
    CHECK(index_bytes(TEXT_PHRASES, length) < length * 80 / 100);
    CHECK(index_bytes(TEXT_ANY_BYTES, length) < length * 150 / 100);
}

/* Each copy is in every other row, so unscrambled keys would leave one of them without samples. */
static void both_copies_of_a_text_are_sampled(void)
{
    uint64_t sampled[2] = {0};
    for (uint64_t row = 0; row < 64000; row++) {
        sampled[row % 2] += sample_key_of_row(row) % 32 == 0;
    }
    CHECK_EQUAL(sampled[0] + sampled[1], 2000);
    CHECK(sampled[0] > 900 && sampled[1] > 900);
}

static void bad_arguments_are_refused(void)
{
    struct csa_images images;
    const unsigned rates[] = {0, 1, 2, 24, 256};
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        CHECK_FAILS(csa_build("a", 1, rates[i], &images), STATUS_INVALID_ARGUMENT, "power of two");
        CHECK_FAILS(csa_build_uneven("a", 1, 32, rates[i], &images), STATUS_INVALID_ARGUMENT,
                    "power of two");
    }
    CHECK_FAILS(csa_build("", CSA_MAX_LENGTH + 1, 32, &images), STATUS_INVALID_ARGUMENT, "at most");
}

static long allocations_until_failure;

static bool fail_one_allocation(size_t size)
{
    (void)size;
    return allocations_until_failure-- != 0;
}

static void each_allocation_may_fail(void)
{
    struct sample_text text = make_text(&generator, TEXT_ANY_BYTES, 20000);
    long failures = 0;
    for (bool failed = true; failed; failures += failed) {
        struct csa_images images;
        struct loaded_csa loaded = {0};
        allocations_until_failure = failures;
        memory_set_gate(fail_one_allocation);
        pith_status status = csa_build(text.data, text.length, 16, &images);
        if (status == STATUS_OK) {
            status = csa_load(&images, &loaded);
            csa_images_free(&images);
        }
        memory_set_gate(NULL);
        failed = allocations_until_failure < 0;
        CHECK_FAILS(status, failed ? STATUS_RESOURCE_EXHAUSTED : 0, "");
        CHECK(images.core.items == NULL && images.layer_count == 0);
        CHECK((loaded.csa == NULL) == failed);
        csa_unload(&loaded);
    }
    CHECK(failures >= 9);
    memory_free(text.data);
}

static void check_refused(const struct csa_images *images, const char *message)
{
    struct loaded_csa loaded;
    CHECK_FAILS(csa_load(images, &loaded), STATUS_DATA_LOSS, message);
    csa_unload(&loaded);
}

static void cut_or_changed_headers_are_refused(void)
{
    struct csa_images images = build_images(TEXT_PHRASES, 1000, 64);
    byte_buffer *all[] = {&images.core, &images.layers[0], &images.layers[1]};
    for (size_t i = 0; i < COUNT_OF(all); i++) {
        size_t size = all[i]->count;
        for (all[i]->count = 0; all[i]->count < size; all[i]->count++) {
            check_refused(&images, i == 0 ? "the core" : "a layer");
        }
        for (size_t bit = 0; bit < sizeof(struct layer_header) * 8; bit++) {
            uint8_t *byte = (uint8_t *)all[i]->items + bit / 8;
            *byte ^= (uint8_t)(1U << bit % 8);
            check_refused(&images, "of a text index");
            *byte ^= (uint8_t)(1U << bit % 8);
        }
    }
    struct csa_images skipping = {images.core, {images.layers[1]}, 1};
    check_refused(&skipping, "out of order");
    csa_images_free(&images);
}

/* A copy of an image between two pages that cannot be read. */
struct fenced_image {
    char *range;
    size_t range_bytes;
    char *image;
};

static struct fenced_image fence_image(const byte_buffer *image, bool near_start)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    size_t size = image->count + -image->count % CSA_IMAGE_ALIGNMENT + CSA_IMAGE_ALIGNMENT;
    size_t inner = size + -size % page;
    char *range = memory_map(inner + 2 * page);
    REQUIRE(range != NULL && mprotect(range, page, PROT_NONE) == 0 &&
            mprotect(range + page + inner, page, PROT_NONE) == 0);
    char *copy = range + page + (near_start ? 0 : inner - size);
    memcpy(copy, image->items, image->count);
    return (struct fenced_image){range, inner + 2 * page, copy};
}

/* Spares the header, and favours the start, where the group headers are. */
static void garble(char *image, size_t size)
{
    const size_t header_bytes = sizeof(struct core_header);
    for (uint64_t count = 1U << random_below(&generator, 10); count > 0; count--) {
        size_t reach = random_below(&generator, 4) == 0 ? word_min(size, 64) : size;
        image[header_bytes + random_below(&generator, reach - header_bytes)] =
            (char)random_next(&generator);
    }
}

static void check_answers_stay_in_range(const struct csa *csa)
{
    uint64_t length = csa_length(csa);
    char bytes[600];
    csa_extract(&(struct csa_span){csa, length - sizeof(bytes), sizeof(bytes), bytes}, 1);
    csa_extract(&(struct csa_span){csa, 0, 70, bytes}, 1);
    for (size_t size = 1; size < 5; size++) {
        struct csa_range range = csa_find(csa, bytes + size, size);
        CHECK(range.first <= length && range.count <= length - range.first);
        CHECK(csa_rank(csa, bytes, size) <= length);
    }
    uint32_t offsets[20];
    csa_locate(csa, (struct csa_range){random_below(&generator, length - 20), 20}, offsets);
    for (size_t i = 0; i < COUNT_OF(offsets); i++) {
        CHECK(offsets[i] < length);
    }
}

static void check_garbled(const struct csa_images *images, bool near_start)
{
    struct fenced_image core = fence_image(&images->core, near_start);
    struct fenced_image layer = fence_image(&images->layers[0], near_start);
    garble(core.image, images->core.count);
    garble(layer.image, images->layers[0].count);
    struct csa *csa;
    MUST(csa_open(core.image, images->core.count, &csa));
    MUST(csa_add_layer(csa, layer.image, images->layers[0].count));
    for (enum cpu_level level = CPU_PORTABLE; level <= cpu_level_supported(); level++) {
        cpu_level_force(level);
        check_answers_stay_in_range(csa);
    }
    csa_close(csa);
    memory_unmap(layer.range, layer.range_bytes);
    memory_unmap(core.range, core.range_bytes);
}

static void garbled_images_are_walked_safely(void)
{
    for (enum text_kind kind = 0; kind < TEXT_KIND_COUNT; kind++) {
        struct csa_images images = build_images(kind, 700 + random_below(&generator, 9000), 128);
        for (unsigned i = 0; i < 20; i++) {
            check_garbled(&images, i % 2 == 0);
        }
        csa_images_free(&images);
    }
}

int main(void)
{
    generator = seeded_random();
    RUN(banana_has_the_documented_bytes);
    RUN(sizes_follow_the_text);
    RUN(both_copies_of_a_text_are_sampled);
    RUN(bad_arguments_are_refused);
    RUN(each_allocation_may_fail);
    RUN(cut_or_changed_headers_are_refused);
    RUN(garbled_images_are_walked_safely);
    return tap_finish();
}
