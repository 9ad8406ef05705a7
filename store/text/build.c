/* Building an index, in five bytes of scratch memory for each byte of text.
 *
 * One array of integers holds in turn the suffix array, the byte before each suffix (the
 * Burrows-Wheeler transform) and Ψ. One array of bytes holds the text and then that transform.
 */
#include <divsufsort.h>
#include <inttypes.h>

#include "runtime/memory.h"
#include "runtime/workspace.h"
#include "store/text/psi_write.h"
#include "store/text/samples.h"

enum {
    PREFETCH_ROWS = 64
};

struct builder {
    uint64_t length;
    uint32_t *by_row; /* with PREFETCH_ROWS zeros after the last row */
    uint8_t *bytes;
    uint64_t whole_text_row; /* the one row that no byte comes before */
    unsigned rates[SAMPLE_KIND_COUNT];
    unsigned layer_count;
    struct bit_writer layers[CSA_MAX_LAYERS];
    struct bit_writer core;
};

static pith_status sort_suffixes(struct builder *builder)
{
    builder->by_row[0] = (uint32_t)builder->length;
    /* With valid arguments it fails only if it cannot allocate its buckets. */
    if (divsufsort(builder->bytes, (saidx_t *)builder->by_row + 1, (saidx_t)builder->length) != 0) {
        return status_no_memory();
    }
    return STATUS_OK;
}

static pith_status start_layers(struct builder *builder)
{
    for (unsigned i = 0; i < builder->layer_count; i++) {
        bool locates = (unsigned)CSA_SPARSEST_RATE >> i >= builder->rates[SAMPLE_OFFSET_OF_ROW];
        struct layer_header header = {LAYER_MAGIC, (uint32_t)builder->length, i, locates ? 2 : 1};
        bit_writer_skip(&builder->layers[i], sample_layer_bytes(&header) * 8);
        TRY(bit_writer_status(&builder->layers[i]));
        memcpy(builder->layers[i].words, &header, sizeof(header));
    }
    return STATUS_OK;
}

static void put_sample(struct builder *builder, enum sample_kind kind, uint64_t key, uint64_t value)
{
    unsigned row_bits = format_row_bits(builder->length);
    struct sample_place place = sample_place(builder->length, row_bits, kind, key);
    bit_writer_patch(&builder->layers[place.layer], place.position, value, row_bits);
}

static void sample_offsets(struct builder *builder)
{
    uint64_t rate = builder->rates[SAMPLE_ROW_OF_OFFSET];
    for (uint64_t row = 0; row <= builder->length; row++) {
        uint64_t offset = builder->by_row[row];
        if ((offset & (rate - 1)) == 0) {
            put_sample(builder, SAMPLE_ROW_OF_OFFSET, offset, row);
        }
    }
}

static void sample_rows(struct builder *builder)
{
    uint64_t rate = builder->rates[SAMPLE_OFFSET_OF_ROW];
    /* Scrambling a key again gives its row. */
    for (uint64_t key = 0; key <= (builder->length | (CSA_SPARSEST_RATE - 1)); key += rate) {
        uint64_t row = sample_key_of_row(key);
        if (row <= builder->length) {
            put_sample(builder, SAMPLE_OFFSET_OF_ROW, key, builder->by_row[row]);
        }
    }
}

static void count_rows(const uint8_t *text, struct plain_psi *psi)
{
    for (uint64_t i = 0; i < psi->length; i++) {
        psi->end_rows[text[i]]++;
    }
    uint32_t rows = 1;
    for (unsigned byte = 0; byte <= UINT8_MAX; byte++) {
        rows += psi->end_rows[byte];
        psi->end_rows[byte] = rows;
    }
}

static void transform(struct builder *builder)
{
    const uint32_t *offsets = builder->by_row;
    const uint8_t *text = builder->bytes;
    /* The bytes are written over offsets that have been read. */
    uint8_t *before = (uint8_t *)builder->by_row;
    uint64_t row_count = builder->length + 1;
    for (uint64_t row = 0; row < row_count; row++) {
        __builtin_prefetch(text + offsets[row + PREFETCH_ROWS]);
        if (offsets[row] > 0) {
            before[row] = text[offsets[row] - 1];
        } else {
            builder->whole_text_row = row;
        }
    }
    memcpy(builder->bytes, before, row_count);
}

/* The k-th suffix that starts with a byte continues with the k-th suffix that follows that byte. */
static void link_rows(struct builder *builder, const struct plain_psi *psi)
{
    uint32_t *next[UINT8_MAX + 1] = {builder->by_row + 1};
    for (unsigned byte = 1; byte <= UINT8_MAX; byte++) {
        next[byte] = builder->by_row + psi->end_rows[byte - 1];
    }
    for (uint32_t row = 0; row <= builder->length; row++) {
        if (row != builder->whole_text_row) {
            *next[builder->bytes[row]]++ = row;
        }
    }
}

static pith_status write_images(struct builder *builder)
{
    TRY(sort_suffixes(builder));
    TRY(start_layers(builder));
    sample_offsets(builder);
    sample_rows(builder);
    struct plain_psi psi = {.length = builder->length, .next_rows = builder->by_row};
    count_rows(builder->bytes, &psi);
    transform(builder);
    link_rows(builder, &psi);
    return psi_write(&builder->core, &psi);
}

static byte_buffer take_image(const struct bit_writer *writer)
{
    return (byte_buffer){(char *)writer->words, writer->position / 8,
                         writer->capacity_words * sizeof(uint64_t)};
}

bool csa_is_sample_rate(uint64_t rate)
{
    return word_count(rate) == 1 && rate >= CSA_DENSEST_RATE && rate <= CSA_SPARSEST_RATE;
}

pith_status csa_check_sample_rate(uint64_t sample_rate)
{
    if (!csa_is_sample_rate(sample_rate)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the sampling rate must be a power of two from %d to %d, not %" PRIu64,
                          CSA_DENSEST_RATE, CSA_SPARSEST_RATE, sample_rate);
    }
    return STATUS_OK;
}

pith_status csa_build_uneven(const char *text, size_t length, unsigned sample_rate,
                             unsigned locate_rate, struct csa_images *images)
{
    *images = (struct csa_images){0};
    TRY(csa_check_sample_rate(sample_rate));
    TRY(csa_check_sample_rate(locate_rate));
    if (length > CSA_MAX_LENGTH) {
        return status_new(STATUS_INVALID_ARGUMENT, "one index holds at most %d bytes, not %zu",
                          CSA_MAX_LENGTH, length);
    }
    size_t slot_count = length + 1 + PREFETCH_ROWS;
    size_t scratch_bytes = slot_count * (sizeof(uint32_t) + 1);
    uint32_t *scratch = memory_map(scratch_bytes);
    if (scratch == NULL) {
        return status_no_memory();
    }
    workspace_count(workspace_current(), (int64_t)scratch_bytes);
    /* Sorting reads the text at random, so even a copy of it on huge pages pays. */
    memory_prefer_huge_pages(scratch, scratch_bytes);
    struct builder builder = {
        .length = length,
        .by_row = scratch,
        .bytes = (uint8_t *)(scratch + slot_count),
        .rates = {sample_rate, (unsigned)word_max(sample_rate, locate_rate)},
        .layer_count = word_width(CSA_SPARSEST_RATE / sample_rate),
    };
    if (length > 0) {
        memcpy(builder.bytes, text, length);
    }
    pith_status status = write_images(&builder);
    memory_unmap(scratch, scratch_bytes);
    workspace_count(workspace_current(), -(int64_t)scratch_bytes);

    images->core = take_image(&builder.core);
    for (; images->layer_count < builder.layer_count; images->layer_count++) {
        images->layers[images->layer_count] = take_image(&builder.layers[images->layer_count]);
    }
    if (status != STATUS_OK) {
        csa_images_free(images);
    }
    return status;
}

pith_status csa_build(const char *text, size_t length, unsigned sample_rate,
                      struct csa_images *images)
{
    return csa_build_uneven(text, length, sample_rate, sample_rate, images);
}

void csa_images_free(struct csa_images *images)
{
    VECTOR_FREE(&images->core);
    for (unsigned i = 0; i < CSA_MAX_LAYERS; i++) {
        VECTOR_FREE(&images->layers[i]);
    }
    images->layer_count = 0;
}
