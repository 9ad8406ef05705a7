#include "store/bits/elias_fano.h"

void elias_fano_write_bare(struct bit_writer *writer, const uint64_t *values, uint64_t count,
                           uint64_t most)
{
    struct elias_fano layout;
    bit_writer_skip(writer, elias_fano_lay_out(&layout, writer->position, count, most));
    unsigned width = layout.low_width;
    for (uint64_t i = 0; i < count; i++) {
        assert(values[i] <= most && (i == 0 || values[i - 1] <= values[i]));
        bit_writer_patch(writer, layout.lows + i * width, values[i] & word_mask(width), width);
        if (layout.is_plain) {
            continue;
        }
        uint64_t high = values[i] >> width;
        bit_writer_patch(writer, layout.highs + high + i, 1, 1);
        if (i > 0 && i % ELIAS_FANO_STEP == 0) {
            uint64_t position = layout.samples + (i / ELIAS_FANO_STEP - 1) * layout.sample_width;
            bit_writer_patch(writer, position, high, layout.sample_width);
        }
    }
}

void elias_fano_write(struct bit_writer *writer, const uint64_t *values, uint64_t count)
{
    uint64_t most = count > 0 ? values[count - 1] : 0;
    bit_writer_number(writer, count);
    bit_writer_number(writer, most);
    elias_fano_write_bare(writer, values, count, most);
}

struct elias_fano elias_fano_read(struct bit_reader *reader)
{
    uint64_t count = bit_reader_number(reader, ELIAS_FANO_MAX_COUNT);
    uint64_t most = bit_reader_number(reader, UINT64_MAX);
    struct elias_fano sequence;
    elias_fano_read_bare(reader, count, most, &sequence);
    return sequence;
}

/* The place in the highs of the last sampled value up to `index`. */
static uint64_t sampled_position(const struct elias_fano *sequence, uint64_t index)
{
    uint64_t block = index / ELIAS_FANO_STEP;
    unsigned width = sequence->sample_width;
    return block == 0
               ? 0
               : block * ELIAS_FANO_STEP +
                     bits_get(sequence->view, sequence->samples + (block - 1) * width, width);
}

void elias_fano_prefetch(const struct elias_fano *sequence, uint64_t index)
{
    bits_prefetch_soon(sequence->view, sequence->lows + index * sequence->low_width);
    if (!sequence->is_plain && index < sequence->count) {
        bits_prefetch_soon(sequence->view, sequence->highs + sampled_position(sequence, index));
    }
}

struct elias_fano_cursor elias_fano_seek(const struct elias_fano *sequence, uint64_t index)
{
    struct elias_fano_cursor cursor = {.index = index};
    if (sequence->is_plain || index >= sequence->count) {
        return cursor;
    }
    cursor.position = sampled_position(sequence, index);
    unsigned to_pass = index % ELIAS_FANO_STEP;
    while (to_pass > 0) {
        uint64_t word = bits_peek(sequence->view, sequence->highs + cursor.position);
        unsigned ones = word_count(word);
        if (ones > to_pass) {
            cursor.position += word_select(word, to_pass);
            break;
        }
        to_pass -= ones;
        cursor.position += BITS_IN_PEEK;
    }
    return cursor;
}

uint64_t elias_fano_get(const struct elias_fano *sequence, uint64_t index)
{
    bits_prefetch(sequence->view, sequence->lows + index * sequence->low_width);
    struct elias_fano_cursor cursor = elias_fano_seek(sequence, index);
    return elias_fano_next(sequence, &cursor);
}

struct interval elias_fano_interval(const struct elias_fano *sequence, uint64_t index)
{
    bits_prefetch(sequence->view, sequence->lows + index * sequence->low_width);
    struct elias_fano_cursor cursor = elias_fano_seek(sequence, index);
    uint64_t start = elias_fano_next(sequence, &cursor);
    return (struct interval){start, elias_fano_next(sequence, &cursor)};
}

uint64_t elias_fano_rank(const struct elias_fano *sequence, uint64_t value)
{
    /* Values before `low` are below `value`, and those from `high` on are not. The search lands on
     * sampled values while it can, because they need no scan. */
    uint64_t low = 0;
    uint64_t high = sequence->count;
    while (high - low > 8) {
        uint64_t middle = low + (high - low) / 2;
        uint64_t sampled = middle - middle % ELIAS_FANO_STEP;
        if (sampled > low) {
            middle = sampled;
        }
        if (elias_fano_get(sequence, middle) < value) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    struct elias_fano_cursor cursor = elias_fano_seek(sequence, low);
    while (low < high && elias_fano_next(sequence, &cursor) < value) {
        low++;
    }
    return low;
}
