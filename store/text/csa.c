/* Opening an index. Only headers are checked here; the kernels clamp whatever else they read. */
#include "store/text/csa.h"

#include "runtime/memory.h"
#include "store/text/index.h"

static pith_status damaged(const char *part, const char *problem)
{
    return status_new(STATUS_DATA_LOSS, "%s of a text index %s", part, problem);
}

static pith_status check_core(const struct core_header *header, size_t size)
{
    if (size < sizeof(*header)) {
        return damaged("the core", "is cut short");
    }
    if (header->magic != CORE_MAGIC) {
        return damaged("the core", "has an unknown format");
    }
    if (header->size_bytes != size) {
        return damaged("the core", "has the wrong size");
    }
    if (header->length > CSA_MAX_LENGTH || format_groups_end(header->length) >= size) {
        return damaged("the core", "claims an impossible length");
    }
    return STATUS_OK;
}

static pith_status check_layer(const struct csa *csa, const struct layer_header *header,
                               size_t size)
{
    uint64_t length = csa_length(csa);
    if (size < sizeof(*header)) {
        return damaged("a layer", "is cut short");
    }
    if (header->magic != LAYER_MAGIC) {
        return damaged("a layer", "has an unknown format");
    }
    if (header->length != length) {
        return damaged("a layer", "belongs to another text");
    }
    if (header->number != csa->layer_counts[SAMPLE_ROW_OF_OFFSET] ||
        header->number >= CSA_MAX_LAYERS) {
        return damaged("a layer", "is out of order");
    }
    if (header->array_count != SAMPLE_KIND_COUNT &&
        (header->array_count != 1 || header->number == 0)) {
        return damaged("a layer", "has the wrong number of arrays");
    }
    if (size != sample_layer_bytes(header)) {
        return damaged("a layer", "has the wrong size");
    }
    return STATUS_OK;
}

pith_status csa_open(const void *core, size_t size, struct csa **csa)
{
    assert((uintptr_t)core % CSA_IMAGE_ALIGNMENT == 0);
    const struct core_header *header = core;
    *csa = NULL;
    TRY(check_core(header, size));
    *csa = memory_zeroed(1, sizeof(**csa));
    if (*csa == NULL) {
        return status_no_memory();
    }
    (*csa)->psi = (struct psi){core, size, header->length, format_row_bits(header->length)};
    return STATUS_OK;
}

pith_status csa_add_layer(struct csa *csa, const void *layer, size_t size)
{
    assert((uintptr_t)layer % CSA_IMAGE_ALIGNMENT == 0);
    const struct layer_header *header = layer;
    TRY(check_layer(csa, header, size));
    csa->layers[header->number] = layer;
    for (unsigned kind = 0; kind < header->array_count; kind++) {
        csa->layer_counts[kind] += csa->layer_counts[kind] == header->number;
    }
    return STATUS_OK;
}

void csa_drop_layer(struct csa *csa)
{
    assert(index_has_samples(csa) && !index_is_growing(csa));
    unsigned left = csa->layer_counts[SAMPLE_ROW_OF_OFFSET] - 1;
    csa->layers[left] = NULL;
    for (unsigned kind = 0; kind < SAMPLE_KIND_COUNT; kind++) {
        csa->layer_counts[kind] = (unsigned)word_min(csa->layer_counts[kind], left);
    }
}

pith_status csa_copy(const struct csa *csa, struct csa **copy)
{
    assert(!index_is_growing(csa));
    *copy = memory_alloc(sizeof(**copy));
    if (*copy == NULL) {
        return status_no_memory();
    }
    **copy = *csa;
    return STATUS_OK;
}

unsigned csa_layer_count(const struct csa *csa)
{
    return csa->layer_counts[SAMPLE_ROW_OF_OFFSET];
}

uint64_t csa_locate_rate(const struct csa *csa)
{
    return index_sample_rate(csa, SAMPLE_OFFSET_OF_ROW);
}

void csa_close(struct csa *csa)
{
    memory_free(csa);
}

uint64_t csa_length(const struct csa *csa)
{
    return csa->psi.last_row;
}
