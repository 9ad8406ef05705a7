/* A non-decreasing sequence of `count` integers up to `most`, as runs of consecutive values and the
 * gaps between them. The idea is from WebGraph (Boldi and Vigna). Values are in blocks of 128, and
 * no run crosses into the next block.
 *
 *     samples   for each block but the first: its first value, and where its codes start
 *     codes     the first value's distance from an `anchor` that the caller knows; then for each
 *               run its gap, unless it starts a block, and its length less one, in gamma code
 *
 * A gap is 0 for a repeated value, and otherwise the number of integers passed over. Any value is
 * reached by decoding part of one block. The size does not follow from the count, so a caller that
 * steps over a list keeps its size.
 */
#ifndef PITH_STORE_BITS_GAP_LIST_H
#define PITH_STORE_BITS_GAP_LIST_H

#include "store/bits/bit_stream.h"

/* Values and anchors are below this. */
#define GAP_LIST_BOUND (UINT64_C(1) << 52)

/* ---- The code of a gap ----
 *
 * h zeros, a one, and 3 + 2h bits, which count on from the values of the shorter codes: 0 to 7 take
 * 4 bits, 8 to 39 take 7, and so on. It is Boldi and Vigna's zeta code, with a wider first step.
 */

unsigned gap_code_bits(uint64_t gap);
void gap_code_write(struct bit_writer *writer, uint64_t gap);
uint64_t gap_code_read(struct bit_reader *reader);

/* How far a value is from an anchor, as a gap: 0, -1, 1, -2 and so on become 0, 1, 2, 3. */
static inline uint64_t gap_from_anchor(uint64_t anchor, uint64_t value)
{
    return value >= anchor ? 2 * (value - anchor) : 2 * (anchor - value) - 1;
}

static inline uint64_t gap_to_value(uint64_t anchor, uint64_t gap)
{
    return anchor + (gap >> 1 ^ -(gap & 1));
}

/* ---- Lists. The count is from 1 to UINT32_MAX. ---- */

struct gap_list {
    const struct window *view;
    uint64_t count;
    uint64_t anchor;
    uint64_t samples;
    uint64_t codes;
    uint8_t value_width;
    uint8_t offset_width;
};

uint64_t gap_list_bits(const uint64_t *values, uint64_t count, uint64_t most, uint64_t anchor);
void gap_list_write(struct bit_writer *writer, const uint64_t *values, uint64_t count,
                    uint64_t most, uint64_t anchor);
/* Steps over the list's `size_bits`, unread. */
struct gap_list gap_list_read(struct bit_reader *reader, uint64_t size_bits, uint64_t count,
                              uint64_t most, uint64_t anchor);

/* Zeroed, it is at the first value. */
struct gap_cursor {
    uint64_t index;
    uint64_t position; /* of the next run's codes */
    uint64_t next;     /* one more than the last value */
    uint64_t run_left;
};

struct gap_cursor gap_list_seek(const struct gap_list *list, uint64_t index);

/* The next `count` values, each with `base` added. */
void gap_list_read_many(const struct gap_list *list, struct gap_cursor *cursor, uint64_t base,
                        uint64_t *values, size_t count);

static inline uint64_t gap_list_next(const struct gap_list *list, struct gap_cursor *cursor)
{
    uint64_t value;
    gap_list_read_many(list, cursor, 0, &value, 1);
    return value;
}

/* How many values are below `value`. */
uint64_t gap_list_rank(const struct gap_list *list, uint64_t value);

#endif
