#include "tests/store/text/texts.h"

#include "tests/support/tap.h"

static void fill_with_phrases(struct random *random, struct sample_text text)
{
    size_t back = 0;
    for (size_t i = 0; i < text.length; i++) {
        if (random_below(random, 12) == 0) {
            back = random_below(random, 4) == 0 ? 0 : random_below(random, i);
        }
        text.data[i] = (char)(back > 0 ? text.data[i - back] : (int)random_below(random, 20));
    }
}

static uint64_t next_byte(struct random *random, enum text_kind kind, struct sample_text text,
                          size_t offset)
{
    size_t half = (text.length + 1) / 2;
    switch (kind) {
    case TEXT_ALL_FF:
        return 0xff;
    case TEXT_PERIODIC:
        return offset % 4 * 85;
    case TEXT_TWO_COPIES:
        return offset < half ? random_next(random) : (uint8_t)text.data[offset - half];
    case TEXT_TWO_LETTERS:
        return 'a' + random_below(random, 2);
    case TEXT_ANY_BYTES:
        return random_next(random);
    case TEXT_SKEWED:
        return random_below(random, 50) == 0 ? random_next(random) : 'e';
    default:
        return 0;
    }
}

struct sample_text make_text(struct random *random, enum text_kind kind, size_t length)
{
    struct sample_text text = {memory_alloc(length), length};
    REQUIRE(text.data != NULL);
    for (size_t i = 0; i < length; i++) {
        text.data[i] = (char)next_byte(random, kind, text, i);
    }
    if (kind == TEXT_PHRASES) {
        fill_with_phrases(random, text);
    }
    return text;
}

struct loaded_csa index_text(struct sample_text text, unsigned sample_rate)
{
    struct csa_images images;
    struct loaded_csa loaded;
    MUST(csa_build(text.data, text.length, sample_rate, &images));
    MUST(csa_load(&images, &loaded));
    csa_images_free(&images);
    return loaded;
}

size_t images_bytes(const struct csa_images *images)
{
    size_t size = images->core.count;
    for (unsigned i = 0; i < images->layer_count; i++) {
        size += images->layers[i].count;
    }
    return size;
}
