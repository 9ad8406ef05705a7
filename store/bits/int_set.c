#include "store/bits/int_set.h"

enum {
    BLOCK_BITS = 256,
    /* A bitmap is the faster form, and about as small while one integer in this many is in it. */
    BITMAP_SPARSENESS = 8,
};

static void write_bitmap(struct bit_writer *writer, const uint64_t *members, size_t count)
{
    uint64_t first = members[0];
    uint64_t blocks = (members[count - 1] - first) / BLOCK_BITS + 1;
    uint64_t bitmap = bit_writer_skip(writer, blocks * BLOCK_BITS);
    for (size_t i = 0; i < count; i++) {
        bit_writer_patch(writer, bitmap + members[i] - first, 1, 1);
    }
    size_t rank = 0;
    for (uint64_t block = 0; block < blocks; block++) {
        while (members[rank] - first < block * BLOCK_BITS) {
            rank++;
        }
        bit_writer_bits(writer, rank, word_width(count));
    }
}

void int_set_write(struct bit_writer *writer, const uint64_t *members, size_t count)
{
    uint64_t first = count > 0 ? members[0] : 0;
    uint64_t span = count > 0 ? members[count - 1] - first : 0;
    enum int_set_form form = INT_SET_SPARSE;
    if (count == 0 || span == count - 1) {
        form = INT_SET_RANGE;
    } else if (span / BITMAP_SPARSENESS < count) {
        form = INT_SET_BITMAP;
    }
    bit_writer_number(writer, form);
    bit_writer_number(writer, count);
    bit_writer_number(writer, first);
    bit_writer_number(writer, span);
    if (form == INT_SET_BITMAP) {
        write_bitmap(writer, members, count);
    } else if (form == INT_SET_SPARSE) {
        elias_fano_write_bare(writer, members, count, first + span);
    }
}

struct int_set int_set_read(struct bit_reader *reader)
{
    struct int_set set = {.form = (enum int_set_form)bit_reader_number(reader, INT_SET_SPARSE)};
    set.count = bit_reader_number(reader, ELIAS_FANO_MAX_COUNT);
    set.first = bit_reader_number(reader, UINT64_MAX);
    set.span = bit_reader_number(reader, UINT64_MAX - set.first);
    if (set.form == INT_SET_BITMAP) {
        uint64_t blocks = set.span / BLOCK_BITS + 1;
        set.bitmap = bit_reader_skip(reader, blocks, BLOCK_BITS);
        set.ranks = (struct packed){reader->view, 0, blocks, word_width(set.count)};
        set.ranks.start = bit_reader_skip(reader, blocks, set.ranks.width);
    } else if (set.form == INT_SET_SPARSE) {
        elias_fano_read_bare(reader, set.count, set.first + set.span, &set.members);
    } else {
        reader->failed |= set.count > 0 && set.span != set.count - 1;
    }
    return set;
}

static uint64_t bitmap_word(const struct int_set *set, uint64_t index)
{
    return bits_get(set->ranks.view, set->bitmap + index * 64, 64);
}

static bool find_in_bitmap(const struct int_set *set, uint64_t offset, uint64_t *rank)
{
    uint64_t block = offset / BLOCK_BITS;
    *rank = packed_get(&set->ranks, block);
    for (uint64_t index = block * (BLOCK_BITS / 64); index < offset / 64; index++) {
        *rank += word_count(bitmap_word(set, index));
    }
    uint64_t word = bitmap_word(set, offset / 64);
    *rank += word_count(word & word_mask(offset % 64));
    return (word >> (offset % 64) & 1) != 0 && *rank < set->count;
}

bool int_set_find(const struct int_set *set, uint64_t value, uint64_t *rank)
{
    uint64_t offset = value - set->first;
    if (set->count == 0 || value < set->first || offset > set->span) {
        *rank = value < set->first ? 0 : set->count;
        return false;
    }
    if (set->form == INT_SET_RANGE) {
        *rank = offset;
        return true;
    }
    if (set->form == INT_SET_BITMAP) {
        return find_in_bitmap(set, offset, rank);
    }
    *rank = elias_fano_rank(&set->members, value);
    return *rank < set->count && elias_fano_get(&set->members, *rank) == value;
}

uint64_t int_set_find_many(const struct int_set *set, const uint64_t *values, size_t count,
                           uint64_t *ranks)
{
    uint64_t found = 0;
    uint64_t index = UINT64_MAX; /* of the bitmap's word at hand */
    uint64_t word = 0;
    uint64_t before = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t offset = values[i] - set->first;
        if (set->form != INT_SET_BITMAP || offset > set->span) {
            found |= (uint64_t)int_set_find(set, values[i], &ranks[i]) << i;
            continue;
        }
        if (offset / 64 != index) {
            index = offset / 64;
            word = bitmap_word(set, index);
            (void)find_in_bitmap(set, index * 64, &before);
        }
        ranks[i] = before + word_count(word & word_mask(offset % 64));
        found |= (word >> offset % 64 & (ranks[i] < set->count)) << i;
    }
    return found;
}

static uint64_t select_in_bitmap(const struct int_set *set, uint64_t rank)
{
    uint64_t block = 0;
    uint64_t end = set->ranks.count;
    while (end - block > 1) {
        uint64_t middle = block + (end - block) / 2;
        if (packed_get(&set->ranks, middle) <= rank) {
            block = middle;
        } else {
            end = middle;
        }
    }
    uint64_t to_pass = rank - packed_get(&set->ranks, block);
    for (uint64_t index = block * (BLOCK_BITS / 64); index < end * (BLOCK_BITS / 64); index++) {
        uint64_t word = bitmap_word(set, index);
        if (word_count(word) > to_pass) {
            return index * 64 + word_select(word, (unsigned)to_pass);
        }
        to_pass -= word_count(word);
    }
    return set->span;
}

uint64_t int_set_select(const struct int_set *set, uint64_t rank)
{
    if (set->form == INT_SET_RANGE) {
        return set->first + rank;
    }
    if (set->form == INT_SET_BITMAP) {
        return set->first + select_in_bitmap(set, rank);
    }
    return elias_fano_get(&set->members, rank);
}

uint64_t int_set_select_next(const struct int_set *set, uint64_t rank, uint64_t before)
{
    if (set->form != INT_SET_BITMAP) {
        return int_set_select(set, rank);
    }
    uint64_t offset = before - set->first + 1;
    uint64_t word;
    while ((word = bits_peek(set->ranks.view, set->bitmap + offset)) == 0) {
        offset += BITS_IN_PEEK;
    }
    return set->first + offset + word_lowest(word);
}

/* False at the end of the set. */
static bool walk_on(struct int_set_walk *walk)
{
    const struct int_set *set = walk->set;
    if (walk->taken == set->count) {
        return false;
    }
    if (set->form == INT_SET_SPARSE) {
        walk->member = elias_fano_next(&set->members, &walk->cursor);
    } else if (set->form == INT_SET_RANGE || walk->taken == 0) {
        walk->member = set->first + walk->taken;
    } else {
        walk->member = int_set_select_next(set, walk->taken, walk->member);
    }
    walk->taken++;
    return true;
}

void int_set_union_add(struct int_set_union *sets, const struct int_set *set, unsigned bit)
{
    sets->walks[bit] = (struct int_set_walk){.set = set};
    sets->unfinished |= (uint32_t)walk_on(&sets->walks[bit]) << bit;
}

uint32_t int_set_union_next(struct int_set_union *sets, uint64_t *member)
{
    uint32_t found = 0;
    for (uint32_t left = sets->unfinished; left != 0; left &= left - 1) {
        uint64_t next = sets->walks[word_lowest(left)].member;
        if (found == 0 || next < *member) {
            *member = next;
            found = 0;
        }
        found |= (uint32_t)(next == *member) << word_lowest(left);
    }
    for (uint32_t left = found; left != 0; left &= left - 1) {
        if (!walk_on(&sets->walks[word_lowest(left)])) {
            sets->unfinished &= ~(1U << word_lowest(left));
        }
    }
    return found;
}
