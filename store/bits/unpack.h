/* Decoding many values at once, for traversals. Each value comes out with `base` added. After a
 * fault they are false, as ever (store/bits/bit_stream.h). */
#ifndef PITH_STORE_BITS_UNPACK_H
#define PITH_STORE_BITS_UNPACK_H

#include "store/bits/elias_fano.h"
#include "store/bits/packed.h"

/* For store/bits/list_sum.h. `last` is the last entry, and stands for any index past it. */
struct sum_table {
    const double *entries;
    uint64_t last;
};

static inline struct elias_fano packed_as_elias_fano(const struct packed *array)
{
    return (struct elias_fano){array->view, array->count, .lows = array->start,
                               .low_width = (uint8_t)array->width, .is_plain = true};
}

void packed_read_many(const struct packed *array, uint64_t first, uint64_t base, uint64_t *values,
                      size_t count);

/* As `count` calls of elias_fano_next. */
void elias_fano_read_many(const struct elias_fano *sequence, struct elias_fano_cursor *cursor,
                          uint64_t base, uint64_t *values, size_t count);

#endif
