#include "runtime/prefetch.h"

#include <stddef.h>

enum {
    PREFETCHES_IN_A_BURST = 24
};

static _Thread_local struct {
    size_t count;
    const void *addresses[PREFETCHES_IN_A_BURST];
} saved;

void prefetch_soon(const void *address)
{
    saved.addresses[saved.count++] = address;
    if (saved.count == PREFETCHES_IN_A_BURST) {
        prefetch_flush();
    }
}

void prefetch_flush(void)
{
    for (size_t i = 0; i < saved.count; i++) {
        __builtin_prefetch(saved.addresses[i]);
    }
    saved.count = 0;
}
