#include "store/text/loaded.h"

#include <string.h>

#include "runtime/memory.h"

static size_t aligned_size(const byte_buffer *image)
{
    return image->count + -image->count % CSA_IMAGE_ALIGNMENT;
}

static const char *place_image(char **at, const byte_buffer *image)
{
    const char *copy = memcpy(*at, image->items, image->count);
    *at += aligned_size(image);
    return copy;
}

static pith_status open_copies(const struct csa_images *images, struct loaded_csa *loaded)
{
    char *at = loaded->memory;
    TRY(csa_open(place_image(&at, &images->core), images->core.count, &loaded->csa));
    for (unsigned i = 0; i < images->layer_count; i++) {
        const byte_buffer *layer = &images->layers[i];
        TRY(csa_add_layer(loaded->csa, place_image(&at, layer), layer->count));
    }
    return STATUS_OK;
}

pith_status csa_load(const struct csa_images *images, struct loaded_csa *loaded)
{
    size_t size = aligned_size(&images->core) + CSA_IMAGE_ALIGNMENT;
    for (unsigned i = 0; i < images->layer_count; i++) {
        size += aligned_size(&images->layers[i]);
    }
    *loaded = (struct loaded_csa){NULL, memory_map(size), size};
    if (loaded->memory == NULL) {
        return status_no_memory();
    }
    memory_prefer_huge_pages(loaded->memory, size);
    pith_status status = open_copies(images, loaded);
    if (status != STATUS_OK) {
        csa_unload(loaded);
    }
    return status;
}

void csa_unload(struct loaded_csa *loaded)
{
    csa_close(loaded->csa);
    memory_unmap(loaded->memory, loaded->memory_bytes);
    *loaded = (struct loaded_csa){0};
}
