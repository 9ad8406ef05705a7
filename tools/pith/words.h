/* Reading one word as a value. Each failure is INVALID_ARGUMENT, and calls the word `what`. */
#ifndef PITH_TOOLS_WORDS_H
#define PITH_TOOLS_WORDS_H

#include "runtime/arena.h"
#include "store/pith.h"

/* Splits at the first `separator`. If there is none, `before` is the word and the result false. */
bool word_split(pith_bytes word, char separator, pith_bytes *before, pith_bytes *after);

MUST_CHECK pith_status word_to_unsigned(pith_bytes word, const char *what, uint64_t least,
                                        uint64_t most, uint64_t *value);
MUST_CHECK pith_status word_to_signed(pith_bytes word, const char *what, int64_t *value);
MUST_CHECK pith_status word_to_real(pith_bytes word, const char *what, double *value);

/* `choices` is like "out|in|both". */
MUST_CHECK pith_status word_to_choice(pith_bytes word, const char *what, const char *choices,
                                      uint64_t *position);

/* A positive number, with the unit ms, s, m or h, or none for seconds. Never gives 0. */
MUST_CHECK pith_status word_to_duration(pith_bytes word, const char *what, uint64_t *duration_ms);

/* A number, with the unit K, M, G or T for a power of 1,024, or none for bytes. KiB means the same
 * as K, and kB is 1,000. `least_bytes` is a whole number of M, or of K below 1M. */
MUST_CHECK pith_status word_to_size(pith_bytes word, const char *what, uint64_t least_bytes,
                                    uint64_t *size_bytes);

MUST_CHECK pith_status word_from_hex(pith_bytes word, const char *what, struct arena *arena,
                                     pith_bytes *bytes);

#endif
