#include "store/bits/unpack.h"

#include "store/bits/kernel.h"
#ifdef __x86_64__
#include "store/bits/lanes.h"
#endif

enum {
    PIECE_VALUES = 256,
    /* A reader alternates between lows and highs, which the processor's own prefetching loses. */
    BYTES_AHEAD = 1024,
};

/* Up to PIECE_VALUES values. Each is the base, its high part shifted past the width, and its field.
 */
struct piece {
    uint64_t base;
    size_t count;
    unsigned width;
    uint64_t position; /* of the first field */
    /* Less the cursor's, which is in the base. A word of the highs may write 64 past the end. */
    uint32_t highs[PIECE_VALUES + 64];
};

/* ---- High parts ---- */

#ifdef __x86_64__
static inline TARGET_AVX512 void spread_word_avx512(uint64_t word, uint32_t zeros_before,
                                                    uint32_t *highs)
{
    __m512i zeros =
        _mm512_sub_epi8(_mm512_maskz_compress_epi8(word, byte_numbers()), byte_numbers());
    __m512i before = _mm512_set1_epi32((int)zeros_before);
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; i++) {
        __m512i some = _mm512_cvtepu8_epi32(_mm512_castsi512_si128(zeros));
        _mm512_storeu_si512(highs + 16 * i, _mm512_add_epi32(some, before));
        zeros = _mm512_alignr_epi32(zeros, zeros, 4);
    }
}
#endif

/* For each one of the word, the zeros before it. */
KERNEL void spread_word(enum cpu_level level, uint64_t word, uint32_t zeros_before, uint32_t *highs)
{
#ifdef __x86_64__
    if (level == CPU_AVX512) {
        spread_word_avx512(word, zeros_before, highs);
        return;
    }
#endif
    (void)level;
    for (uint32_t i = 0; word != 0; i++, word &= word - 1) {
        highs[i] = zeros_before + word_lowest(word) - i;
    }
}

/* It cuts the piece short where the high parts would not fit 32 bits. */
KERNEL void read_highs(enum cpu_level level, const struct elias_fano *sequence,
                       struct elias_fano_cursor *cursor, struct piece *piece)
{
    uint64_t start = sequence->highs + cursor->position;
    piece->base += (cursor->position - cursor->index) << piece->width;
    prefetch_near(sequence->view->data, (intptr_t)(start / 8 + 128));
    prefetch_near(sequence->view->data, (intptr_t)(start / 8 + 192));
    size_t found = 0;
    uint64_t passed = 0;
    for (; passed < INT32_MAX; passed += BITS_IN_PEEK) {
        uint64_t word = bits_peek(sequence->view, start + passed);
        spread_word(level, word, (uint32_t)(passed - found), piece->highs + found);
        if (found + word_count(word) >= piece->count) {
            cursor->position += passed + select_one(level, word, piece->count - found - 1) + 1;
            return;
        }
        found += word_count(word);
    }
    cursor->position += passed;
    piece->count = found;
}

/* ---- Fields ---- */

#ifdef __x86_64__
/* Eight fields are `width` bytes, so every eight lie alike. */
static inline TARGET_AVX512 void join_avx512(const struct piece *piece, bool has_highs,
                                             const uint8_t *bytes, uint64_t size, uint64_t *values)
{
    unsigned width = piece->width;
    lanes places =
        lanes_product((lanes){0, 1, 2, 3, 4, 5, 6, 7}, lanes_all(width)) + piece->position % 8;
    __m512i order = (__m512i)((places >> 3) * 0x0101010101010101U + 0x0706050403020100U);
    for (size_t i = 0; i < piece->count; i += LANE_COUNT, bytes += width, size -= width) {
        prefetch_near(bytes, BYTES_AHEAD);
        __m512i loaded =
            _mm512_maskz_loadu_epi8(_bzhi_u64(UINT64_MAX, (unsigned)word_min(size, 64)), bytes);
        lanes joined =
            (lanes)_mm512_permutexvar_epi8(order, loaded) >> (places & 7) & word_mask(width);
        if (has_highs) {
            joined +=
                (lanes)_mm512_cvtepu32_epi64(_mm256_loadu_si256((const void *)(piece->highs + i)))
                << width;
        }
        __mmask8 wanted =
            (__mmask8)_bzhi_u32(UINT8_MAX, (unsigned)word_min(piece->count - i, LANE_COUNT));
        _mm512_mask_storeu_epi64(values + i, wanted, (__m512i)(joined + piece->base));
    }
}
#endif

KERNEL void join(enum cpu_level level, const struct window *view, const struct piece *piece,
                 bool has_highs, uint64_t *values)
{
    unsigned width = piece->width;
    uint64_t first = piece->position / 8;
    uint64_t size = (piece->position % 8 + piece->count * width + 7) / 8;
    bool is_ready = first + size <= view->ready_bytes;
    const char *bytes = is_ready ? view->data + first : window_bytes(view, first, size);
    bool is_quick = (is_ready || bytes != NULL) && width <= BITS_IN_PEEK;
#ifdef __x86_64__
    if (level == CPU_AVX512 && is_quick) {
        join_avx512(piece, has_highs, (const uint8_t *)bytes, size, values);
        return;
    }
#endif
    for (size_t i = 0; i < piece->count; i++) {
        uint64_t field =
            is_quick ? low_bits(level,
                                load_bits((const uint8_t *)bytes, piece->position % 8 + i * width),
                                width)
                     : bits_get(view, piece->position + i * width, width);
        values[i] = piece->base + field + (has_highs ? (uint64_t)piece->highs[i] << width : 0);
    }
}

/* ---- Sequences ---- */

KERNEL void read_many(enum cpu_level level, const struct elias_fano *sequence,
                      struct elias_fano_cursor *cursor, uint64_t base, uint64_t *values,
                      size_t count)
{
    struct piece piece;
    piece.width = sequence->low_width;
    for (; count > 0; count -= piece.count, values += piece.count) {
        piece.base = base;
        piece.count = word_min(count, PIECE_VALUES);
        piece.position = sequence->lows + cursor->index * piece.width;
        if (sequence->is_plain) {
            join(level, sequence->view, &piece, false, values);
        } else {
            read_highs(level, sequence, cursor, &piece);
            join(level, sequence->view, &piece, true, values);
        }
        cursor->index += piece.count;
    }
}

#ifdef __x86_64__
static TARGET_AVX512 void read_many_avx512(const struct elias_fano *sequence,
                                           struct elias_fano_cursor *cursor, uint64_t base,
                                           uint64_t *values, size_t count)
{
    read_many(CPU_AVX512, sequence, cursor, base, values, count);
}
#endif

static TARGET_AVX2 void read_many_avx2(const struct elias_fano *sequence,
                                       struct elias_fano_cursor *cursor, uint64_t base,
                                       uint64_t *values, size_t count)
{
    read_many(CPU_AVX2, sequence, cursor, base, values, count);
}

void elias_fano_read_many(const struct elias_fano *sequence, struct elias_fano_cursor *cursor,
                          uint64_t base, uint64_t *values, size_t count)
{
#ifdef __x86_64__
    if (cpu_level() == CPU_AVX512) {
        read_many_avx512(sequence, cursor, base, values, count);
        return;
    }
#endif
    if (cpu_level() == CPU_AVX2) {
        read_many_avx2(sequence, cursor, base, values, count);
    } else {
        read_many(CPU_PORTABLE, sequence, cursor, base, values, count);
    }
}

void packed_read_many(const struct packed *array, uint64_t first, uint64_t base, uint64_t *values,
                      size_t count)
{
    struct elias_fano plain = packed_as_elias_fano(array);
    elias_fano_read_many(&plain, &(struct elias_fano_cursor){.index = first}, base, values, count);
}
