/* Compressing links into a core image. */
#ifndef PITH_STORE_TEXT_PSI_WRITE_H
#define PITH_STORE_TEXT_PSI_WRITE_H

#include "store/bits/bit_stream.h"

struct plain_psi {
    uint64_t length;
    const uint32_t *next_rows;        /* Ψ of each of the length + 1 rows */
    uint32_t end_rows[UINT8_MAX + 1]; /* the row after the last that starts with each byte */
};

/* The writer is empty. */
MUST_CHECK pith_status psi_write(struct bit_writer *writer, const struct plain_psi *psi);

#endif
