#include "store/segment/text_index.h"

static_assert((int)PART_ALIGNMENT >= (int)CSA_IMAGE_ALIGNMENT, "images are used where they lie");

static pith_status add_image(struct segment_writer *writer, const byte_buffer *image)
{
    struct extent extent;
    TRY(paged_writer_add(writer->file, image->items, image->count, &extent));
    extent_write(&writer->root, extent);
    return STATUS_OK;
}

pith_status text_index_write(struct segment_writer *writer, pith_bytes text)
{
    struct csa_images images = {0};
    TRY(csa_build(text.data, text.size, writer->settings.sample_rate, &images));
    bit_writer_number(&writer->root, text.size);
    pith_status status = add_image(writer, &images.core);
    bit_writer_number(&writer->root, images.layer_count);
    for (unsigned i = 0; i < images.layer_count && status == STATUS_OK; i++) {
        status = add_image(writer, &images.layers[i]);
    }
    csa_images_free(&images);
    return status;
}

struct text_index text_index_read(struct bit_reader *root)
{
    struct text_index index = {.length = bit_reader_number(root, CSA_MAX_LENGTH)};
    index.core = extent_read(root);
    index.layer_count = (unsigned)bit_reader_number(root, CSA_MAX_LAYERS);
    root->failed |= index.layer_count == 0;
    for (unsigned i = 0; i < index.layer_count; i++) {
        index.layers[i] = extent_read(root);
    }
    return index;
}

static pith_status open_images(struct text_index *index, const char *core,
                               const char *const *layers)
{
    TRY(csa_open(core, index->core.size, &index->csa));
    for (unsigned i = 0; i < index->layer_count; i++) {
        TRY(csa_add_layer(index->csa, layers[i], index->layers[i].size));
    }
    if (csa_length(index->csa) != index->length) {
        return status_new(STATUS_DATA_LOSS, "a suffix array has the wrong length");
    }
    return STATUS_OK;
}

pith_status text_index_load(struct paged_file *file, struct text_index *index)
{
    if (index->csa != NULL) {
        return STATUS_OK;
    }
    const char *core;
    const char *layers[CSA_MAX_LAYERS] = {0};
    TRY(paged_file_load(file, index->core, &core));
    for (unsigned i = 0; i < index->layer_count; i++) {
        TRY(paged_file_load(file, index->layers[i], &layers[i]));
    }
    if (index->csa != NULL) {
        return STATUS_OK; /* another fiber opened it while this one waited */
    }
    pith_status status = open_images(index, core, layers);
    if (status != STATUS_OK) {
        text_index_close(index);
    }
    return paged_file_blame(file, status);
}

void text_index_close(struct text_index *index)
{
    if (index->csa != NULL) {
        csa_close(index->csa);
        index->csa = NULL;
    }
}

void text_index_measure(const struct text_index *index, enum component component,
                        uint64_t bytes[COMPONENT_COUNT])
{
    bytes[component] += index->core.size;
    for (unsigned i = 0; i < index->layer_count; i++) {
        bytes[COMPONENT_SAMPLES] += index->layers[i].size;
    }
}
