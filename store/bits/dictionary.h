/* Sorted, distinct byte strings, front-coded in blocks of 16.
 *
 * Stored as: the count, each block's offset (packed), and the blocks (bytes). An entry is one byte
 * with the length that it shares with the entry before it (high four bits) and the length of the
 * rest (low four bits), then the rest. A length of 15 or more is written as 15, with the excess
 * after that byte in LEB128. The first entry of a block shares nothing.
 */
#ifndef PITH_STORE_BITS_DICTIONARY_H
#define PITH_STORE_BITS_DICTIONARY_H

#include "runtime/arena.h"
#include "store/bits/packed.h"

struct dictionary {
    uint64_t count;
    struct packed offsets;
    uint64_t start_bytes; /* of the blocks, in the view */
};

MUST_CHECK pith_status dictionary_write(struct bit_writer *writer, const pith_bytes *strings,
                                        size_t count);
struct dictionary dictionary_read(struct bit_reader *reader);

/* Sets *rank to the number of strings below `string`, and says whether it is there itself. */
bool dictionary_find(const struct dictionary *dictionary, pith_bytes string, uint64_t *rank);

/* Copies out a string. Errors: DATA_LOSS if there is none of that rank. */
MUST_CHECK pith_status dictionary_get(const struct dictionary *dictionary, uint64_t rank,
                                      struct arena *arena, pith_bytes *string);

#endif
