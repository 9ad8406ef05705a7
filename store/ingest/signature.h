/* What the first bytes of a file say about it. */
#ifndef PITH_STORE_INGEST_SIGNATURE_H
#define PITH_STORE_INGEST_SIGNATURE_H

#include "store/pith.h"

/* What the file is and what to do about it, if it is known to be no text; else NULL. */
const char *signature_of_binary(pith_bytes start);

/* The encoding that a byte-order mark names, as iconv calls it; else NULL. */
const char *signature_of_mark(pith_bytes start);

/* Likewise for UTF-16 and UTF-32 without a mark, which show in the NULs of the first line. */
const char *signature_of_wide_text(pith_bytes start);

#endif
