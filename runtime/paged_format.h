/* The bytes of a paged file. Private to its reader and its writer.
 *
 *     data        the magic, then the parts; page i is bytes 4096 * i onwards, the last one short
 *     checksums   4 bytes for each page: the low half of its XXH3, seeded with i
 *     trailer     as below. Its last 24 bytes stay the same in every version.
 */
#ifndef PITH_RUNTIME_PAGED_FORMAT_H
#define PITH_RUNTIME_PAGED_FORMAT_H

#include <assert.h>
#include <stddef.h>
#include <xxhash.h>

#include "runtime/paged_file.h"

#define PAGED_MAGIC "pith\r\n\x1a\n"

struct paged_trailer {
    uint64_t data_bytes;
    uint64_t root_offset;
    uint64_t root_bytes;
    uint64_t checksums_hash;
    uint64_t zero;
    uint64_t version;
    char magic[8];
    uint64_t hash; /* of the 56 bytes before it */
};

static_assert(sizeof(struct paged_trailer) == 64, "the trailer is part of the format");
static_assert(offsetof(struct paged_trailer, version) == 40, "every version finds the version");
static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "files are little-endian");

static inline uint64_t trailer_hash(const struct paged_trailer *trailer)
{
    return XXH3_64bits(trailer, offsetof(struct paged_trailer, hash));
}

static inline uint64_t page_count(uint64_t size_bytes)
{
    return (size_bytes + PAGE_BYTES - 1) / PAGE_BYTES;
}

/* `available` counts from the page's start to the end of the data, or at least of the page. */
static inline uint32_t page_checksum(const char *page, uint64_t index, uint64_t available)
{
    return (uint32_t)XXH3_64bits_withSeed(page, available < PAGE_BYTES ? available : PAGE_BYTES,
                                          index);
}

#endif
