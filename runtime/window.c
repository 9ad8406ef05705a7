#include "runtime/window.h"

#include <string.h>

static struct byte_range cut_to(const struct window *window, struct byte_range range)
{
    uint64_t offset = range.offset < window->size_bytes ? range.offset : window->size_bytes;
    uint64_t left = window->size_bytes - offset;
    return (struct byte_range){offset, range.size < left ? range.size : left};
}

const char *window_bytes(const struct window *window, uint64_t offset, uint64_t size)
{
    if (offset > window->size_bytes || size > window->size_bytes - offset) {
        return NULL;
    }
    bool is_there = offset + size <= window->ready_bytes ||
                    window->fetch(window, &(struct byte_range){offset, size}, 1);
    return is_there ? window->data + offset : NULL;
}

uint64_t window_word(const struct window *window, uint64_t offset)
{
    uint64_t word = UINT64_MAX;
    struct byte_range range = cut_to(window, (struct byte_range){offset, sizeof(word)});
    if (range.size > 0 && window->fetch(window, &range, 1)) {
        memcpy(&word, window->data + offset, sizeof(word));
    }
    return word;
}

void window_expect(const struct window *window, struct byte_range *ranges, size_t count)
{
    if (window_is_ready(window)) {
        return;
    }
    for (size_t i = 0; i < count; i++) {
        ranges[i] = cut_to(window, ranges[i]);
    }
    (void)window->fetch(window, ranges, count); /* the reads that follow meet any fault */
}
