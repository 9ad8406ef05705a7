#include "store/bits/unpack.h"

/* Adds `base` and the next `width` bits of the stream to each value. */
static void add_fields(const struct window *view, uint64_t position, unsigned width, uint64_t base,
                       uint64_t *values, size_t count)
{
    uint64_t size = (position % 8 + count * width + 7) / 8;
    const char *bytes = width <= BITS_IN_PEEK ? window_bytes(view, position / 8, size) : NULL;
    if (bytes == NULL) {
        for (size_t i = 0; i < count; i++) {
            values[i] += base + bits_get(view, position + i * width, width);
        }
        return;
    }
    uint64_t mask = word_mask(width);
    position %= 8;
    for (size_t i = 0; i < count; i++, position += width) {
        uint64_t word;
        memcpy(&word, bytes + position / 8, sizeof(word));
        values[i] += base + (word >> position % 8 & mask);
    }
}

void packed_read_many(const struct packed *array, uint64_t first, uint64_t base, uint64_t *values,
                      size_t count)
{
    memset(values, 0, count * sizeof(*values));
    add_fields(array->view, array->start + first * array->width, array->width, base, values, count);
}

/* Gives the high parts, shifted into place, and returns the position after the last one. */
static uint64_t read_highs(const struct elias_fano *sequence, struct elias_fano_cursor cursor,
                           uint64_t *values, size_t count)
{
    unsigned width = sequence->low_width;
    uint64_t found = cursor.position - 1;
    for (size_t i = 0; i < count; cursor.position += BITS_IN_PEEK) {
        uint64_t word = bits_peek(sequence->view, sequence->highs + cursor.position);
        size_t end = word_min(count, i + word_count(word));
        for (; i < end; i++, word &= word - 1) {
            found = cursor.position + word_lowest(word);
            values[i] = (found - cursor.index - i) << width;
        }
    }
    return found + 1;
}

void elias_fano_read_many(const struct elias_fano *sequence, struct elias_fano_cursor *cursor,
                          uint64_t base, uint64_t *values, size_t count)
{
    if (sequence->is_plain) {
        memset(values, 0, count * sizeof(*values));
    } else {
        cursor->position = read_highs(sequence, *cursor, values, count);
    }
    add_fields(sequence->view, sequence->lows + cursor->index * sequence->low_width,
               sequence->low_width, base, values, count);
    cursor->index += count;
}
