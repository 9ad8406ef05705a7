#include "store/segment/text_index.h"

#include "store/segment/index_layers.h"
#include "store/text/paged.h"

static_assert((int)PART_ALIGNMENT >= (int)CSA_IMAGE_ALIGNMENT, "images are used where they lie");

static pith_status add_image(struct segment_writer *writer, const byte_buffer *image)
{
    struct extent extent;
    TRY(paged_writer_add(writer->file, image->items, image->count, &extent));
    extent_write(&writer->root, extent);
    return STATUS_OK;
}

pith_status text_index_write(struct segment_writer *writer, pith_bytes text, unsigned locate_rate)
{
    struct csa_images images = {0};
    TRY(csa_build_uneven(text.data, text.size, writer->settings.sample_rate, locate_rate, &images));
    bit_writer_number(&writer->root, text.size);
    pith_status status = add_image(writer, &images.core);
    bit_writer_number(&writer->root, images.layer_count);
    for (unsigned i = 0; i < images.layer_count && status == STATUS_OK; i++) {
        status = add_image(writer, &images.layers[i]);
    }
    csa_images_free(&images);
    return status;
}

/* The images follow one another, so one window covers them, and a sparser rate needs a prefix. */
pith_status text_index_read(struct text_index *index, struct paged_file *file,
                            struct bit_reader *root)
{
    *index = (struct text_index){.length = bit_reader_number(root, CSA_MAX_LENGTH)};
    index->core = extent_read(root);
    index->layer_count = (unsigned)bit_reader_number(root, CSA_MAX_LAYERS);
    root->failed |= index->layer_count == 0;
    struct extent last = index->core;
    for (unsigned i = 0; i < index->layer_count; i++) {
        struct extent next = index->layers[i] = extent_read(root);
        root->failed |= next.offset < last.offset || next.offset - last.offset < last.size ||
                        next.offset % PART_ALIGNMENT != 0 || next.size > UINT64_MAX - next.offset;
        bool is_full = next.size + CSA_IMAGE_ALIGNMENT == csa_layer_room(index->length, i);
        index->full_layer_count += index->full_layer_count == i && (i == 0 || is_full);
        last = next;
    }
    TRY(part_check(file, root, "the root"));
    struct extent all = {index->core.offset, text_index_stored_bytes(index, index->layer_count)};
    return paged_window_init(&index->images, file, all);
}

uint64_t text_index_stored_bytes(const struct text_index *index, unsigned layer_count)
{
    struct extent last = index->layers[word_min(layer_count, index->layer_count) - 1];
    return last.offset + last.size - index->core.offset;
}

/* Its header stays in memory until the next wait. */
static const char *image_at(const struct text_index *index, struct extent extent)
{
    const struct window *window = &index->images.window;
    uint64_t offset = extent.offset - index->core.offset;
    (void)window_bytes(window, offset, word_min(extent.size, CSA_HEADER_BYTES));
    return window->data + offset;
}

pith_status text_index_add_stored_layer(const struct text_index *index, struct csa *csa)
{
    struct extent layer = index->layers[csa_layer_count(csa)];
    const char *image = image_at(index, layer);
    TRY(fault_check());
    return csa_add_layer(csa, image, layer.size);
}

static pith_status open_images(const struct text_index *index, struct csa **csa)
{
    const char *core = image_at(index, index->core);
    TRY(fault_check());
    TRY(paged_file_blame(index->images.file, csa_open(core, index->core.size, csa)));
    for (unsigned i = 0; i < index->layer_count; i++) {
        TRY(paged_file_blame(index->images.file, text_index_add_stored_layer(index, *csa)));
    }
    if (csa_length(*csa) != index->length) {
        return paged_file_damage(index->images.file, "a suffix array has the wrong length");
    }
    return STATUS_OK;
}

pith_status text_index_open(struct text_index *index)
{
    if (index->stored != NULL) {
        return STATUS_OK;
    }
    struct csa *csa = NULL;
    pith_status status = open_images(index, &csa);
    if (status == STATUS_OK && index->stored == NULL) {
        index->stored = csa;
    } else {
        csa_close(csa); /* another fiber may have opened it while this one waited */
    }
    return status;
}

void text_index_close(struct text_index *index)
{
    text_index_drop_layers(index);
    csa_close(index->stored);
    index->stored = NULL;
}

void text_index_measure(const struct text_index *index, enum component component,
                        uint64_t bytes[COMPONENT_COUNT])
{
    bytes[component] += index->core.size;
    for (unsigned i = 0; i < index->layer_count; i++) {
        bytes[COMPONENT_SAMPLES] += index->layers[i].size;
    }
}
