/* A plain suffix array beside its text: quick to build, and five times the text's size. It serves
 * recent text until that is compressed (Succinct's SuffixStore). */
#ifndef PITH_STORE_TEXT_PLAIN_INDEX_H
#define PITH_STORE_TEXT_PLAIN_INDEX_H

#include "store/pith.h"
#include "store/text/csa.h"

/* The text has 1 to CSA_MAX_LENGTH bytes. The caller frees the offsets. */
MUST_CHECK pith_status plain_index_build(pith_bytes text, int32_t **suffixes);

/* Where the suffixes that start with the pattern are among them, or where they would be. */
struct csa_range plain_index_find(pith_bytes text, const int32_t *suffixes, pith_bytes pattern);

#endif
