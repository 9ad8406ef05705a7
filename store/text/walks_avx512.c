/* psi.h's step, for eight walks in each register. The functions here follow the ones there. */
#include "store/text/walks.h"

#ifdef __x86_64__
#include "store/bits/lanes.h"

static_assert(WALK_LANES % LANE_COUNT == 0, "there is room for padding");
static_assert(sizeof(struct psi) == 4 * sizeof(uint64_t), "it is loaded as four words");

/* Eight walks, between the stages of a step. */
struct cursors {
    lanes image;
    lanes size_bytes;
    lanes last_row;
    lanes row_bits;
    lanes row;
    lanes link;
    lanes layout; /* the second word of the group's header */
    lanes position;
    lanes jumps;
    lanes low_width;
    union lane_addresses next; /* what the next stage reads */
    union lane_addresses lows;
};

LANES_KERNEL lanes group_start(lanes layout)
{
    return layout & UINT32_MAX;
}

LANES_KERNEL lanes group_anchor_bits(lanes layout)
{
    return layout >> 32 & 63;
}

LANES_KERNEL lanes group_entry_bits(lanes layout)
{
    return layout >> 40 & UINT8_MAX;
}

LANES_KERNEL void find_group(struct cursors *cursors)
{
    lanes group = cursors->row / GROUP_ROWS * sizeof(struct group_header);
    lanes_store_addresses(&cursors->next, cursors->image + sizeof(struct core_header) + group);
}

LANES_KERNEL void begin(struct cursors *cursors, const struct walks *walks, size_t first)
{
    union lane_addresses psis;
    memcpy(&psis, walks->psis + first, sizeof(psis));
    __asm__("" : "+m"(psis));
    lanes psi[4];
    lanes_load_four(&psis, psi);
    cursors->image = psi[offsetof(struct psi, image) / 8];
    cursors->size_bytes = psi[offsetof(struct psi, size_bytes) / 8];
    cursors->last_row = psi[offsetof(struct psi, last_row) / 8];
    cursors->row_bits = psi[offsetof(struct psi, row_bits) / 8];
    cursors->row = (lanes)_mm512_loadu_si512(walks->rows + first);
    find_group(cursors);
}

LANES_KERNEL void seek(struct cursors *cursors)
{
    lanes group[2];
    lanes_load_two(&cursors->next, group);
    lanes block = cursors->row / BLOCK_ROWS % GROUP_BLOCKS;
    lanes position = group_start(group[1]) * 8 + lanes_product(block, group_entry_bits(group[1]));
    cursors->link = group[0];
    cursors->layout = group[1];
    cursors->position = lanes_min(position, cursors->size_bytes * 8);
    lanes_store_addresses(&cursors->next, cursors->image + cursors->position / 8);
#pragma GCC unroll 8
    for (size_t i = 0; i < LANE_COUNT; i++) {
        __builtin_prefetch(cursors->next.pointers[i]);
    }
}

LANES_KERNEL void enter(struct cursors *cursors)
{
    lanes entry_bits = group_entry_bits(cursors->layout);
    lanes anchor_bits = group_anchor_bits(cursors->layout);
    lanes entry = lanes_low_bits(lanes_load_bits(&cursors->next, cursors->position), entry_bits);
    lanes blocks = group_start(cursors->layout) + entry_bits * (GROUP_BLOCKS / 8);
    cursors->position = lanes_min(blocks + lanes_low_bits(entry, anchor_bits), cursors->size_bytes);
    cursors->link += entry >> anchor_bits;
    lanes_store_addresses(&cursors->next, cursors->image + cursors->position);
#pragma GCC unroll 8
    for (size_t i = 0; i < LANE_COUNT; i++) {
        psi_prefetch_block(cursors->next.pointers[i]);
    }
}

LANES_KERNEL lanes count_marked(lanes summary, const lanes mask[2], lanes index)
{
    lanes stored_bits = lanes_count(lanes_low_bits(summary, index / 8)) * 8 +
                        (-(summary >> (index / 8) & 1) & index % 8);
    lanes first_bits = lanes_min(stored_bits, lanes_all(64));
    return lanes_count(lanes_low_bits(mask[0], stored_bits)) +
           lanes_count(lanes_low_bits(mask[1], stored_bits - first_bits));
}

LANES_KERNEL void count_jumps(struct cursors *cursors)
{
    lanes head[4];
    lanes_load_four(&cursors->next, head);
    lanes coding = (head[0] & UINT8_MAX) >> CODING_SHIFT;
    __mmask8 sparse = lanes_equal(coding, CODING_SPARSE);
    lanes summary = lanes_choose(lanes_equal(coding, CODING_MASK), lanes_all(0xffff), lanes_all(0));
    summary = lanes_choose(sparse, head[0] >> 8 & 0xffff, summary);
    lanes mask_start = lanes_choose(sparse, lanes_all(1 + SUMMARY_BYTES), lanes_all(1));
    lanes mask[2] = {lanes_window(head[0], head[1], mask_start * 8),
                     lanes_window(head[1], head[2], mask_start * 8)};
    lanes index = cursors->row % BLOCK_ROWS;
    lanes marked = count_marked(summary, mask, index);
    cursors->link += index + marked;
    cursors->jumps = lanes_choose(lanes_equal(coding, CODING_PLAIN), index, marked);
    cursors->low_width = head[0] & word_mask(CODING_SHIFT);

    lanes anchor_bit = cursors->position * 8;
    cursors->position =
        lanes_min(anchor_bit - lanes_product(cursors->jumps, cursors->low_width), anchor_bit);
    lanes_store_addresses(&cursors->lows, cursors->image + cursors->position / 8);
    lanes_store_addresses(&cursors->next,
                          cursors->next.numbers + mask_start + lanes_count(summary));
}

LANES_KERNEL lanes distance(const struct cursors *cursors)
{
    lanes highs[HIGH_WORDS];
    lanes_load_four(&cursors->next, highs);
    lanes jumps = cursors->jumps;
    lanes word = highs[0];
    lanes word_start = {0};
    lanes passed = {0};
    lanes through = {0};
#pragma GCC unroll 4
    for (size_t i = 1; i < HIGH_WORDS; i++) {
        through += lanes_count(highs[i - 1]);
        __mmask8 later = lanes_above(jumps, through);
        word = lanes_choose(later, highs[i], word);
        word_start = lanes_choose(later, lanes_all(i * 64), word_start);
        passed = lanes_choose(later, through, passed);
    }
    lanes high = word_start + lanes_select(word, jumps - 1 - passed) - (jumps - 1);
    lanes low =
        lanes_low_bits(lanes_load_bits(&cursors->lows, cursors->position), cursors->low_width);
    return lanes_choose(lanes_equal(jumps, 0), lanes_all(0), high << cursors->low_width | low);
}

LANES_KERNEL void finish(struct cursors *cursors, char *bytes)
{
    lanes link = cursors->link + distance(cursors);
    cursors->row = lanes_min(lanes_low_bits(link, cursors->row_bits), cursors->last_row);
    _mm_storeu_si64(bytes, _mm512_cvtepi64_epi8((__m512i)((link >> cursors->row_bits) - 1)));
    find_group(cursors);
}

LANES_KERNEL void step_all(struct cursors *cursors, size_t count, char *bytes)
{
    for (size_t i = 0; i < count; i++) {
        seek(&cursors[i]);
    }
    for (size_t i = 0; i < count; i++) {
        enter(&cursors[i]);
    }
    for (size_t i = 0; i < count; i++) {
        count_jumps(&cursors[i]);
    }
    for (size_t i = 0; i < count; i++) {
        finish(&cursors[i], bytes + i * LANE_COUNT);
    }
}

TARGET_AVX512 void walks_advance_avx512(struct walks *walks, size_t steps)
{
    for (size_t lane = walks->count; lane % LANE_COUNT != 0; lane++) {
        walks->psis[lane] = walks->psis[0];
        walks->rows[lane] = 0;
    }
    struct cursors cursors[WALK_LANES / LANE_COUNT];
    size_t count = (walks->count + LANE_COUNT - 1) / LANE_COUNT;
    for (size_t i = 0; i < count; i++) {
        begin(&cursors[i], walks, i * LANE_COUNT);
    }
    for (size_t step = 0; step < steps; step++) {
        step_all(cursors, count, walks->bytes[step]);
    }
    for (size_t i = 0; i < count; i++) {
        _mm512_storeu_si512(walks->rows + i * LANE_COUNT, (__m512i)cursors[i].row);
    }
}

#endif
