#include "store/text/plain_index.h"

#include <divsufsort.h>

#include "store/bits/word.h"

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

/* How many suffixes, cut to the pattern's length, are below it; or with `or_equal`, not above. */
static size_t rank_of(pith_bytes text, const int32_t *suffixes, pith_bytes pattern, bool or_equal)
{
    size_t low = 0;
    for (size_t high = text.size; low < high;) {
        size_t middle = low + (high - low) / 2;
        size_t start = (size_t)suffixes[middle];
        size_t size = word_min(pattern.size, text.size - start);
        int order = size > 0 ? memcmp(text.data + start, pattern.data, size) : 0;
        if (order < 0 || (order == 0 && (or_equal || size < pattern.size))) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

struct csa_range plain_index_find(pith_bytes text, const int32_t *suffixes, pith_bytes pattern)
{
    size_t first = rank_of(text, suffixes, pattern, false);
    return (struct csa_range){first, rank_of(text, suffixes, pattern, true) - first};
}
