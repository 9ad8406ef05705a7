#include "runtime/vector.h"

#include <stdint.h>
#include <string.h>

void *vector_grow(void *items, size_t *capacity, size_t count, size_t extra, size_t item_size)
{
    size_t most = SIZE_MAX / 4 / item_size;
    if (extra > most || count > most) {
        return items;
    }
    size_t wanted = count + extra;
    size_t doubled = *capacity < 4 ? 8 : *capacity * 2;
    size_t grown = wanted > doubled ? wanted : doubled;
    void *block = memory_resize(items, grown * item_size);
    if (block == NULL) {
        return items;
    }
    *capacity = grown;
    return block;
}

pith_status buffer_append(byte_buffer *buffer, const void *data, size_t size)
{
    if (size == 0) {
        return STATUS_OK;
    }
    TRY(VECTOR_RESERVE(buffer, size));
    memcpy(buffer->items + buffer->count, data, size);
    buffer->count += size;
    return STATUS_OK;
}

pith_status buffer_append_text(byte_buffer *buffer, const char *text)
{
    return buffer_append(buffer, text, strlen(text));
}
