/* Bytes that may not all be in memory. Those below `ready_bytes` can be read with no more ado, so a
 * resident window costs only the bounds check that any stored structure needs.
 *
 * Reading any others may wait, and whatever was in memory may be gone after a wait. A read that
 * fails leaves a fault (runtime/fault.h).
 */
#ifndef PITH_RUNTIME_WINDOW_H
#define PITH_RUNTIME_WINDOW_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    WINDOW_SLACK_BYTES =
        8, /* this many after a window's end must be readable, whatever they hold */
    WINDOW_MOST_RANGES = 64,
};

struct byte_range {
    uint64_t offset;
    uint64_t size;
};

struct window {
    const char *data;
    uint64_t ready_bytes;
    uint64_t size_bytes;
    /* Brings the ranges, which are inside the window, into memory together. NULL if all is ready.
     */
    bool (*fetch)(const struct window *window, const struct byte_range *ranges, size_t count);
};

static inline struct window window_of(const char *data, uint64_t size)
{
    return (struct window){data, size, size, NULL};
}

static inline bool window_is_ready(const struct window *window)
{
    return window->ready_bytes == window->size_bytes;
}

/* The bytes, until the caller next waits. NULL if they are not all inside, or after a fault. */
const char *window_bytes(const struct window *window, uint64_t offset, uint64_t size);

/* The 8 bytes from an offset that is not ready. All ones if it is outside, or after a fault. */
__attribute__((cold)) uint64_t window_word(const struct window *window, uint64_t offset);

/* Says that up to WINDOW_MOST_RANGES will be read next, so that their misses overlap. It cuts them
 * to the window. */
void window_expect(const struct window *window, struct byte_range *ranges, size_t count);

#endif
