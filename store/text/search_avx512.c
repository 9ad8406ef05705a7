/* search.h's stages with AVX-512. A binary search waits for each probe before it can make the next;
 * here a comparison of many probes at once, and a count of those below, takes the place of several.
 */
#include "store/text/search.h"

#ifdef __x86_64__
#include "store/bits/lanes.h"

enum {
    VECTOR_BYTES = 64,
    HEADERS_IN_A_VECTOR = VECTOR_BYTES / sizeof(struct group_header),
    LAST_GROUPS = 4 * HEADERS_IN_A_VECTOR,
    PROBES = 16,
    PROBE_STRIDE = BLOCK_ROWS / PROBES,
    /* A block fits the registers if its low parts take no more, and its distances fit a probe. */
    LOW_BYTES = 2 * VECTOR_BYTES,
    WIDEST_LOW = 23,
};

static_assert((int)VECTOR_BYTES <= CSA_IMAGE_ALIGNMENT,
              "a vector is read without regard to the end");

typedef uint32_t probes __attribute__((vector_size(VECTOR_BYTES)));

/* ---- Groups and entries. The first item of each is taken to be below the target. ---- */

LANES_KERNEL uint64_t find_group(const struct psi *psi, uint64_t target, uint64_t row,
                                 uint64_t count)
{
    const uint64_t *words = (const uint64_t *)psi_group(psi, row / GROUP_ROWS);
    uint64_t first_links = 0x55555554U & word_mask(2 * (unsigned)count);
    uint64_t below = 0;
#pragma GCC unroll 4
    for (size_t first = 0; first < 2 * LAST_GROUPS; first += LANE_COUNT) {
        __mmask8 wanted = (__mmask8)(first_links >> first);
        __m512i links = _mm512_maskz_loadu_epi64(wanted, words + word_min(first, 2 * count));
        below += word_count(wanted & lanes_above(lanes_all(target), (lanes)links));
    }
    return row + below * GROUP_ROWS;
}

/* Eight entries take whole bytes, so each eight lie alike in their vector. */
LANES_KERNEL uint64_t find_block(const struct psi *psi, uint64_t target, uint64_t row)
{
    const struct group_header *group = psi_group(psi, row / GROUP_ROWS);
    lanes positions = lanes_product((lanes){0, 1, 2, 3, 4, 5, 6, 7}, lanes_all(group->entry_bits));
    __m512i bytes = (__m512i)((lanes)lanes_spread(positions / 8) + 0x0706050403020100U);
    lanes limit = lanes_all((target - group->first_link) << (group->anchor_bits % 64));
    uint64_t below = 0;
#pragma GCC unroll 4
    for (size_t first = 0; first < GROUP_BLOCKS; first += LANE_COUNT) {
        __m512i stored = _mm512_loadu_si512(psi->image + psi_entry_position(psi, group, first) / 8);
        lanes entries = (lanes)_mm512_permutexvar_epi8(bytes, stored) >> (positions % 8);
        entries = lanes_low_bits(entries, lanes_all(group->entry_bits));
        below += word_count(lanes_above(limit, entries) & (first == 0 ? 0xfeU : 0xffU));
    }
    return search_block_row(psi, row, below);
}

/* ---- Blocks ---- */

/* A block in registers. */
struct spread_block {
    probes mask[4];  /* each 32 bits of it, in every probe */
    __m512i ones[2]; /* a byte for each jump: where its one is among the high parts */
    __m512i lows[2]; /* the bytes before the anchor */
    uint32_t plain_bits;
    uint32_t low_width;
};

LANES_KERNEL probes probes_all(uint64_t value)
{
    return (probes){0} + (uint32_t)value;
}

LANES_KERNEL bool fits_registers(const struct psi_block *block)
{
    uint64_t last_row = BLOCK_ROWS - 1;
    uint64_t jumps = psi_block_sum(CPU_AVX2, block, 0, last_row).jumps;
    return (block->list.anchor_bit >= LOW_BYTES * 8) & (block->list.low_width <= WIDEST_LOW) &
           (jumps * block->list.low_width <= LOW_BYTES * 8);
}

LANES_KERNEL void spread(const struct psi *psi, const struct psi_block *block,
                         struct spread_block *spread)
{
    __m512i mask = _mm512_castsi128_si512(_mm_maskz_expand_epi8(
        (__mmask16)block->summary, _mm_loadu_si128((const void *)block->mask)));
#pragma GCC unroll 4
    for (size_t i = 0; i < COUNT_OF(spread->mask); i++) {
        spread->mask[i] = (probes)_mm512_permutexvar_epi32((__m512i)probes_all(i), mask);
    }
    __m512i ones[HIGH_WORDS] = {0};
    size_t count = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < HIGH_WORDS; i++) {
        uint64_t word = load_word(block->list.highs + i * 8);
        __m512i places = _mm512_add_epi8(byte_numbers(), _mm512_set1_epi8((char)(i * 64)));
        _mm512_storeu_si512((char *)ones + count, _mm512_maskz_compress_epi8(word, places));
        count += word_count(word);
    }
    const uint8_t *lows = psi->image + block->list.anchor_bit / 8 - LOW_BYTES;
    for (size_t i = 0; i < 2; i++) {
        spread->ones[i] = ones[i];
        spread->lows[i] = _mm512_loadu_si512(lows + i * VECTOR_BYTES);
    }
    spread->plain_bits = (uint32_t)block->plain_bits;
    spread->low_width = (uint32_t)block->list.low_width;
}

LANES_KERNEL probes count_marked(const struct spread_block *block, probes indexes)
{
    probes marked = {0};
#pragma GCC unroll 4
    for (size_t i = 0; i < COUNT_OF(block->mask); i++) {
        __m512i bits = _mm512_subs_epu16((__m512i)indexes, (__m512i)probes_all(32 * i));
        probes later = (probes)_mm512_sllv_epi32((__m512i)probes_all(UINT32_MAX), bits);
        marked += (probes)_mm512_popcnt_epi32((__m512i)(block->mask[i] & ~later));
    }
    return marked;
}

LANES_KERNEL probes look_up(const __m512i table[2], probes places)
{
    return (probes)_mm512_permutex2var_epi8(table[0], (__m512i)places, table[1]);
}

/* psi_block_sum and psi_link: how far the links of these rows are from the block's first. */
LANES_KERNEL probes rises(const struct spread_block *block, probes indexes)
{
    probes marked = count_marked(block, indexes);
    probes jumps = marked | (indexes & block->plain_bits);
    probes high = (look_up(block->ones, jumps - 1) & UINT8_MAX) - (jumps - 1);
    probes position = LOW_BYTES * 8 - (probes)_mm512_mullo_epi16(
                                          (__m512i)jumps, (__m512i)probes_all(block->low_width));
    /* The number of the position's byte, four times over. */
    probes byte = (probes)_mm512_multishift_epi64_epi8((__m512i)lanes_all(0x2323232303030303U),
                                                       (__m512i)position);
    probes low = look_up(block->lows, byte + 0x03020100U) >> (position % 8);
    probes distance = high << block->low_width | (low & (uint32_t)word_mask(block->low_width));
    return indexes + marked + (distance & (probes)(jumps != 0));
}

LANES_KERNEL uint64_t count_below(const struct spread_block *block, probes indexes,
                                  __mmask16 wanted, probes limit)
{
    return word_count(
        _mm512_mask_cmplt_epu32_mask(wanted, (__m512i)rises(block, indexes), (__m512i)limit));
}

/* Every eighth row, and then the seven after the last that was below. */
LANES_KERNEL uint64_t find_index(const struct psi *psi, const struct psi_block *block,
                                 uint64_t rise)
{
    const probes numbers = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    probes limit = probes_all(word_min(rise, UINT32_MAX));
    struct spread_block registers;
    spread(psi, block, &registers);
    uint64_t index = count_below(&registers, numbers * PROBE_STRIDE, 0xfffe, limit) * PROBE_STRIDE;
    return index + count_below(&registers, numbers + (uint32_t)index, 0xfe, limit);
}

LANES_KERNEL void find_rows(const struct psi *psi, const uint64_t *targets, uint64_t *rows)
{
    struct psi_cursor cursors[ENDS];
    struct psi_block blocks[ENDS];
#pragma GCC unroll 2
    for (unsigned end = 0; end < ENDS; end++) {
        psi_seek(psi, &cursors[end], rows[end]);
        psi_enter(CPU_AVX2, psi, &cursors[end]);
        prefetch_near(psi->image, (intptr_t)cursors[end].position - LOW_BYTES);
        prefetch_near(psi->image, (intptr_t)cursors[end].position - VECTOR_BYTES);
        blocks[end] = psi_block_open(psi, cursors[end].position);
    }
    if (!fits_registers(&blocks[0]) || !fits_registers(&blocks[1])) {
        search_blocks(CPU_AVX2, psi, targets, rows);
        return;
    }
#pragma GCC unroll 2
    for (unsigned end = 0; end < ENDS; end++) {
        uint64_t index = find_index(psi, &blocks[end], targets[end] - cursors[end].first_link);
        rows[end] = word_min(rows[end] + index, psi->last_row);
    }
}

TARGET_AVX512 void search_links_avx512(const struct psi *psi, const uint64_t *targets,
                                       uint64_t *rows)
{
    uint64_t found[ENDS];
    uint64_t count = search_groups(psi, targets, found, LAST_GROUPS);
#pragma GCC unroll 2
    for (unsigned end = 0; end < ENDS; end++) {
        found[end] = find_group(psi, targets[end], found[end], count);
    }
    search_look_ahead(psi, targets, found);
#pragma GCC unroll 2
    for (unsigned end = 0; end < ENDS; end++) {
        found[end] = find_block(psi, targets[end], found[end]);
    }
    find_rows(psi, targets, found);
    rows[0] = found[0];
    rows[1] = found[1];
}

#endif
