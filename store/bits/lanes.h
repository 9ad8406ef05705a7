/* Eight 64-bit lanes in an AVX-512 register: kernel.h's operations, for x86-64 only. */
#ifndef PITH_STORE_BITS_LANES_H
#define PITH_STORE_BITS_LANES_H

#include <immintrin.h>

#include "store/bits/kernel.h"

#define TARGET_AVX512                                                               \
    __attribute__((target("avx2,bmi,bmi2,lzcnt,avx512f,avx512bw,avx512dq,avx512vl," \
                          "avx512vbmi,avx512vbmi2,avx512bitalg,avx512vpopcntdq")))
#define LANES_KERNEL KERNEL TARGET_AVX512

enum {
    LANE_COUNT = 8
};

/* C's operators work on each lane. */
typedef uint64_t lanes __attribute__((vector_size(LANE_COUNT * sizeof(uint64_t))));

LANES_KERNEL lanes lanes_all(uint64_t value)
{
    return (lanes){0} + value;
}

/* 0 to 63. */
LANES_KERNEL __m512i byte_numbers(void)
{
    return (__m512i)(lanes_all(0x0706050403020100U) +
                     (lanes){0, 1, 2, 3, 4, 5, 6, 7} * 0x0808080808080808U);
}

LANES_KERNEL lanes lanes_min(lanes a, lanes b)
{
    return (lanes)_mm512_min_epu64((__m512i)a, (__m512i)b);
}

LANES_KERNEL __mmask8 lanes_above(lanes a, lanes b)
{
    return _mm512_cmpgt_epu64_mask((__m512i)a, (__m512i)b);
}

LANES_KERNEL __mmask8 lanes_equal(lanes a, uint64_t b)
{
    return _mm512_cmpeq_epu64_mask((__m512i)a, (__m512i)lanes_all(b));
}

LANES_KERNEL lanes lanes_choose(__mmask8 condition, lanes yes, lanes no)
{
    return (lanes)_mm512_mask_mov_epi64((__m512i)no, condition, (__m512i)yes);
}

/* Of factors below 2^32. */
LANES_KERNEL lanes lanes_product(lanes a, lanes b)
{
    return (lanes)_mm512_mul_epu32((__m512i)a, (__m512i)b);
}

LANES_KERNEL lanes lanes_count(lanes words)
{
    return (lanes)_mm512_popcnt_epi64((__m512i)words);
}

/* The widths may be of any size. */
LANES_KERNEL lanes lanes_low_bits(lanes words, lanes widths)
{
    return words & ~(lanes)_mm512_sllv_epi64((__m512i)lanes_all(UINT64_MAX), (__m512i)widths);
}

/* 64 bits of a 128-bit number, from a position below 64. */
LANES_KERNEL lanes lanes_window(lanes low, lanes high, lanes positions)
{
    return (lanes)_mm512_shrdv_epi64((__m512i)low, (__m512i)high, (__m512i)positions);
}

/* Copies each lane's lowest byte to its other seven. */
LANES_KERNEL __m512i lanes_spread(lanes values)
{
    return _mm512_multishift_epi64_epi8(_mm512_setzero_si512(), (__m512i)values);
}

LANES_KERNEL lanes lanes_sum_bytes(__mmask64 chosen, __m512i bytes)
{
    return (lanes)_mm512_sad_epu8(_mm512_maskz_mov_epi8(chosen, bytes), _mm512_setzero_si512());
}

/* select_one for each lane, by the method of its portable form. */
LANES_KERNEL lanes lanes_select(lanes words, lanes ranks)
{
    __m512i counts = _mm512_popcnt_epi8((__m512i)words);
    __m512i running = (__m512i)((lanes)counts * 0x0101010101010101U);
    __mmask64 passed = _mm512_cmple_epu8_mask(running, lanes_spread(ranks));
    lanes shifts = lanes_sum_bytes(passed, _mm512_set1_epi8(8));
    __m512i byte = _mm512_multishift_epi64_epi8(lanes_spread(shifts), (__m512i)words);
    running = _mm512_popcnt_epi8((__m512i)((lanes)byte & 0xff7f3f1f0f070301U));
    passed = _mm512_cmple_epu8_mask(running, lanes_spread(ranks - lanes_sum_bytes(passed, counts)));
    return shifts + lanes_sum_bytes(passed, _mm512_set1_epi8(1));
}

/* ---- Reading from an address in each lane ----
 *
 * Plain loads and a transposition take a fraction of the time of a gather for each word.
 */

union lane_addresses {
    lanes numbers;
    const void *pointers[LANE_COUNT];
};

/* Going through memory is quicker than taking the register apart, which compilers prefer. */
LANES_KERNEL void lanes_store_addresses(union lane_addresses *addresses, lanes numbers)
{
    addresses->numbers = numbers;
    __asm__("" : "+m"(*addresses));
}

/* The 16 bytes at each of four addresses, which are every other one of the list. */
LANES_KERNEL __m512i lanes_load_quarters(const void *const *pointers)
{
    __m512i all = _mm512_broadcast_i32x4(_mm_loadu_si128(pointers[0]));
    all = _mm512_mask_broadcast_i32x4(all, 0x00f0, _mm_loadu_si128(pointers[2]));
    all = _mm512_mask_broadcast_i32x4(all, 0x0f00, _mm_loadu_si128(pointers[4]));
    return _mm512_mask_broadcast_i32x4(all, 0xf000, _mm_loadu_si128(pointers[6]));
}

LANES_KERNEL void lanes_load_two(const union lane_addresses *addresses, lanes words[2])
{
    __m512i even = lanes_load_quarters(addresses->pointers);
    __m512i odd = lanes_load_quarters(addresses->pointers + 1);
    words[0] = (lanes)_mm512_unpacklo_epi64(even, odd);
    words[1] = (lanes)_mm512_unpackhi_epi64(even, odd);
}

LANES_KERNEL __m512i lanes_load_halves(const void *low, const void *high)
{
    return _mm512_inserti64x4(_mm512_castsi256_si512(_mm256_loadu_si256(low)),
                              _mm256_loadu_si256(high), 1);
}

LANES_KERNEL void lanes_load_four(const union lane_addresses *addresses, lanes words[4])
{
    const void *const *at = addresses->pointers;
    __m512i even[2] = {lanes_load_halves(at[0], at[2]), lanes_load_halves(at[4], at[6])};
    __m512i odd[2] = {lanes_load_halves(at[1], at[3]), lanes_load_halves(at[5], at[7])};
    __m512i low[2] = {_mm512_unpacklo_epi64(even[0], odd[0]),
                      _mm512_unpacklo_epi64(even[1], odd[1])};
    __m512i high[2] = {_mm512_unpackhi_epi64(even[0], odd[0]),
                       _mm512_unpackhi_epi64(even[1], odd[1])};
    words[0] = (lanes)_mm512_shuffle_i64x2(low[0], low[1], _MM_SHUFFLE(2, 0, 2, 0));
    words[1] = (lanes)_mm512_shuffle_i64x2(high[0], high[1], _MM_SHUFFLE(2, 0, 2, 0));
    words[2] = (lanes)_mm512_shuffle_i64x2(low[0], low[1], _MM_SHUFFLE(3, 1, 3, 1));
    words[3] = (lanes)_mm512_shuffle_i64x2(high[0], high[1], _MM_SHUFFLE(3, 1, 3, 1));
}

/* load_bits for each lane, given the addresses of the bytes that hold the first bits. */
LANES_KERNEL lanes lanes_load_bits(const union lane_addresses *addresses, lanes positions)
{
    lanes words[2];
    lanes_load_two(addresses, words);
    return words[0] >> (positions % 8);
}

#endif
