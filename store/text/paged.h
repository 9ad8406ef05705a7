/* The queries of store/text/csa.h, on an index whose images lie in a window that is not ready.
 *
 * These check every read, and may wait at any of them. Walks still go side by side, so that their
 * misses overlap. After a fault (runtime/fault.h) they soon return, with false answers.
 */
#ifndef PITH_STORE_TEXT_PAGED_H
#define PITH_STORE_TEXT_PAGED_H

#include "runtime/pace.h"
#include "runtime/window.h"
#include "store/text/csa.h"

enum {
    CSA_HEADER_BYTES = 16, /* all that opening reads of an image */
    PAGED_WALK_BYTES = 32, /* the memory that extracting takes for each sample that it starts at */
};

struct paged_csa {
    const struct csa *csa;
    const struct window *window;
    const struct pace *pace;
};

MUST_CHECK pith_status paged_search_more(const struct paged_csa *paged, struct csa_search *state,
                                         const char *bytes, size_t size);

MUST_CHECK pith_status paged_locate(const struct paged_csa *paged, struct csa_range range,
                                    uint32_t *offsets);

/* Each step passes once over the core, in order, for all the walks. So the longer the span, the
 * fewer reads for each byte. */
MUST_CHECK pith_status paged_extract(const struct paged_csa *paged, uint64_t offset,
                                     uint64_t length, char *out);

#endif
