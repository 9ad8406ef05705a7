#include "store/text/plain_index.h"

#include <divsufsort.h>

pith_status plain_index_build(pith_bytes text, int32_t **suffixes)
{
    int32_t *sorted = memory_array(text.size, sizeof(*sorted));
    if (sorted == NULL || divsufsort((const uint8_t *)text.data, sorted, (int32_t)text.size) != 0) {
        memory_free(sorted);
        return status_no_memory();
    }
    *suffixes = sorted;
    return STATUS_OK;
}

struct csa_range plain_index_find(pith_bytes text, const int32_t *suffixes, pith_bytes pattern)
{
    int32_t first = 0;
    int32_t count = pattern.size > text.size
                        ? 0
                        : sa_search((const uint8_t *)text.data, (int32_t)text.size,
                                    (const uint8_t *)pattern.data, (int32_t)pattern.size, suffixes,
                                    (int32_t)text.size, &first);
    return count > 0 ? (struct csa_range){(uint64_t)first, (uint64_t)count} : (struct csa_range){0};
}
