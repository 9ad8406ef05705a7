#include "store/bits/gap_list.h"

enum {
    BLOCK_VALUES = 128,
    FIRST_STEP_BITS = 3,
    MOST_GAP_ZEROS = 26,
    MOST_LENGTH_ZEROS = 7,
    /* A value's codes take under 2^7 bits. */
    VALUE_BITS_WIDTH = 7,
};

/* ---- The code of a gap ---- */

static unsigned field_width(unsigned zeros)
{
    return FIRST_STEP_BITS + 2 * zeros;
}

/* 0, 8, 8 + 32, 8 + 32 + 128 and so on. */
static uint64_t least_gap(unsigned zeros)
{
    return (UINT64_C(0x5555555555555555) & ((UINT64_C(1) << 2 * zeros) - 1)) << FIRST_STEP_BITS;
}

static unsigned zeros_of_gap(uint64_t gap)
{
    return (word_width(3 * (gap >> FIRST_STEP_BITS) + 1) - 1) / 2;
}

unsigned gap_code_bits(uint64_t gap)
{
    unsigned zeros = zeros_of_gap(gap);
    return zeros + 1 + field_width(zeros);
}

void gap_code_write(struct bit_writer *writer, uint64_t gap)
{
    unsigned zeros = zeros_of_gap(gap);
    assert(zeros <= MOST_GAP_ZEROS);
    bit_writer_bits(writer, UINT64_C(1) << zeros, zeros + 1);
    bit_writer_bits(writer, gap - least_gap(zeros), field_width(zeros));
}

static inline uint64_t take_gap(const struct window *view, uint64_t *position)
{
    uint64_t ahead = bits_peek(view, *position);
    unsigned zeros = word_lowest(ahead | UINT64_C(1) << MOST_GAP_ZEROS);
    unsigned width = field_width(zeros);
    uint64_t field = zeros + 1 + width <= BITS_IN_PEEK ? ahead >> (zeros + 1)
                                                       : bits_peek(view, *position + zeros + 1);
    *position += zeros + 1 + width;
    return least_gap(zeros) + (field & ((UINT64_C(1) << width) - 1));
}

uint64_t gap_code_read(struct bit_reader *reader)
{
    uint64_t end = reader->position;
    uint64_t gap = take_gap(reader->view, &end);
    bit_reader_skip(reader, 1, end - reader->position);
    return gap;
}

/* ---- Writing ---- */

static struct gap_list lay_out(uint64_t start, uint64_t count, uint64_t most, uint64_t anchor)
{
    struct gap_list list = {
        .count = count,
        .anchor = anchor,
        .samples = start,
        .value_width = (uint8_t)word_width(most),
        .offset_width = (uint8_t)(word_width(count) + VALUE_BITS_WIDTH),
    };
    list.codes = start + (count - 1) / BLOCK_VALUES * (list.value_width + list.offset_width);
    return list;
}

/* The block is not the first. */
static uint64_t sample_position(const struct gap_list *list, uint64_t block)
{
    return list->samples + (block - 1) * (list->value_width + list->offset_width);
}

static uint64_t run_length(const uint64_t *values, uint64_t count, uint64_t first)
{
    uint64_t end = first + 1;
    while (end < count && end % BLOCK_VALUES != 0 && values[end] == values[end - 1] + 1) {
        end++;
    }
    return end - first;
}

static bool is_sampled(uint64_t index)
{
    return index > 0 && index % BLOCK_VALUES == 0;
}

static uint64_t gap_before(const uint64_t *values, uint64_t index, uint64_t anchor)
{
    if (index == 0) {
        return gap_from_anchor(anchor, values[0]);
    }
    return values[index] == values[index - 1] ? 0 : values[index] - values[index - 1] - 1;
}

uint64_t gap_list_bits(const uint64_t *values, uint64_t count, uint64_t most, uint64_t anchor)
{
    uint64_t size = lay_out(0, count, most, anchor).codes;
    for (uint64_t i = 0, length; i < count; i += length) {
        length = run_length(values, count, i);
        size += is_sampled(i) ? 0 : gap_code_bits(gap_before(values, i, anchor));
        size += 2 * word_width(length) - 1;
    }
    return size;
}

void gap_list_write(struct bit_writer *writer, const uint64_t *values, uint64_t count,
                    uint64_t most, uint64_t anchor)
{
    assert(count > 0 && values[count - 1] <= most && most < GAP_LIST_BOUND);
    struct gap_list list = lay_out(writer->position, count, most, anchor);
    bit_writer_skip(writer, list.codes - list.samples);
    for (uint64_t i = 0, length; i < count && !writer->failed; i += length) {
        if (is_sampled(i)) {
            uint64_t sample = sample_position(&list, i / BLOCK_VALUES);
            bit_writer_patch(writer, sample, values[i], list.value_width);
            bit_writer_patch(writer, sample + list.value_width, writer->position - list.codes,
                             list.offset_width);
        } else {
            gap_code_write(writer, gap_before(values, i, anchor));
        }
        length = run_length(values, count, i);
        bit_writer_gamma(writer, length - 1);
    }
}

/* ---- Reading ---- */

struct gap_list gap_list_read(struct bit_reader *reader, uint64_t size_bits, uint64_t count,
                              uint64_t most, uint64_t anchor)
{
    struct gap_list list = lay_out(bit_reader_skip(reader, 1, size_bits), count, most, anchor);
    list.view = reader->view;
    reader->failed |= list.codes >= reader->position;
    return list;
}

static uint64_t sampled_value(const struct gap_list *list, uint64_t block)
{
    return bits_get(list->view, sample_position(list, block), list->value_width);
}

/* At the start of a block it needs only the cursor's index. A run is never empty, whatever the
 * bits, so every loop over runs ends. */
static inline void start_run(const struct gap_list *list, struct gap_cursor *cursor)
{
    if (cursor->index % BLOCK_VALUES != 0) {
        uint64_t gap = take_gap(list->view, &cursor->position);
        cursor->next += gap - (gap == 0);
    } else if (cursor->index == 0) {
        cursor->position = list->codes;
        cursor->next = gap_to_value(list->anchor, take_gap(list->view, &cursor->position));
    } else {
        uint64_t block = cursor->index / BLOCK_VALUES;
        uint64_t offset_at = sample_position(list, block) + list->value_width;
        cursor->position = list->codes + bits_get(list->view, offset_at, list->offset_width);
        cursor->next = sampled_value(list, block);
    }
    uint64_t ahead = bits_peek(list->view, cursor->position);
    unsigned zeros = word_lowest(ahead | UINT64_C(1) << MOST_LENGTH_ZEROS);
    uint64_t top = UINT64_C(1) << zeros;
    cursor->run_left = top | (ahead >> (zeros + 1) & (top - 1));
    cursor->position += 2 * zeros + 1;
}

static inline void advance(struct gap_cursor *cursor, uint64_t count)
{
    cursor->index += count;
    cursor->next += count;
    cursor->run_left -= count;
}

struct gap_cursor gap_list_seek(const struct gap_list *list, uint64_t index)
{
    struct gap_cursor cursor = {.index = index - index % BLOCK_VALUES};
    while (cursor.index < index) {
        start_run(list, &cursor);
        advance(&cursor, word_min(cursor.run_left, index - cursor.index));
    }
    return cursor;
}

void gap_list_read_many(const struct gap_list *list, struct gap_cursor *cursor, uint64_t base,
                        uint64_t *values, size_t count)
{
    struct gap_cursor at = *cursor;
    for (size_t i = 0; i < count; i++) {
        if (at.run_left == 0) {
            start_run(list, &at);
        }
        values[i] = base + at.next;
        advance(&at, 1);
    }
    *cursor = at;
}

/* The last block that starts below the value, or the first. */
static uint64_t find_block(const struct gap_list *list, uint64_t value)
{
    uint64_t low = 0;
    uint64_t high = (list->count - 1) / BLOCK_VALUES + 1;
    while (high - low > 1) {
        uint64_t middle = low + (high - low) / 2;
        if (sampled_value(list, middle) < value) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return low;
}

uint64_t gap_list_rank(const struct gap_list *list, uint64_t value)
{
    struct gap_cursor cursor = {.index = find_block(list, value) * BLOCK_VALUES};
    uint64_t end = word_min(list->count, cursor.index + BLOCK_VALUES);
    while (cursor.index < end && cursor.run_left == 0) {
        start_run(list, &cursor);
        advance(&cursor, word_min(cursor.run_left, value - word_min(value, cursor.next)));
    }
    return word_min(cursor.index, end);
}
