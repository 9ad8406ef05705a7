/* An index that owns its images, for a text that is not stored in a file. */
#ifndef PITH_STORE_TEXT_LOADED_H
#define PITH_STORE_TEXT_LOADED_H

#include "store/text/csa.h"

struct loaded_csa {
    struct csa *csa;
    char *memory;
    size_t memory_bytes;
};

/* Copies the images to aligned memory, on huge pages if it can, and opens them all. */
MUST_CHECK pith_status csa_load(const struct csa_images *images, struct loaded_csa *loaded);
void csa_unload(struct loaded_csa *loaded);

#endif
