/* XXH3 with no seed. Ids are dealt to shards by it, so it is part of the file format. */
#ifndef PITH_STORE_BASE_HASH_H
#define PITH_STORE_BASE_HASH_H

#include <xxhash.h>

#include "store/pith.h"

static inline uint64_t hash_bytes(pith_bytes bytes)
{
    return XXH3_64bits(bytes.data, bytes.size);
}

#endif
