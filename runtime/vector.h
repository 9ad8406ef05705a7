/* Growable arrays. A zeroed vector is empty. The macros evaluate `vector` more than once. */
#ifndef PITH_RUNTIME_VECTOR_H
#define PITH_RUNTIME_VECTOR_H

#include <stdbool.h>
#include <stddef.h>

#include "runtime/memory.h"
#include "runtime/status.h"

#define VECTOR(type)                                          \
    struct {                                                  \
        type *items; /* NOLINT(bugprone-macro-parentheses) */ \
        size_t count;                                         \
        size_t capacity;                                      \
    }

/* Returns the block of items with room for `extra` more, or the old block and capacity. */
void *vector_grow(void *items, size_t *capacity, size_t count, size_t extra, size_t item_size);

#define VECTOR_FITS(vector, extra) ((vector)->capacity - (vector)->count >= (extra))

/* True once there is room for `extra` more items. */
#define VECTOR_MAKE_ROOM(vector, extra)                                                    \
    (VECTOR_FITS(vector, extra) ||                                                         \
     ((vector)->items = vector_grow((vector)->items, &(vector)->capacity, (vector)->count, \
                                    (extra), sizeof(*(vector)->items)),                    \
      VECTOR_FITS(vector, extra)))

/* These two give a pith_status. */
#define VECTOR_RESERVE(vector, extra) \
    (VECTOR_MAKE_ROOM(vector, extra) ? STATUS_OK : status_no_memory())
#define VECTOR_PUSH(vector, ...)                                                            \
    (VECTOR_MAKE_ROOM(vector, 1)                                                            \
         ? ((vector)->items[(vector)->count] = (__VA_ARGS__), (vector)->count++, STATUS_OK) \
         : status_no_memory())

#define VECTOR_FREE(vector)                                                     \
    (memory_free((vector)->items), (vector)->items = NULL, (vector)->count = 0, \
     (vector)->capacity = 0)

typedef VECTOR(char) byte_buffer;

MUST_CHECK pith_status buffer_append(byte_buffer *buffer, const void *data, size_t size);
/* Without its NUL. */
MUST_CHECK pith_status buffer_append_text(byte_buffer *buffer, const char *text);

/* For a vector that may have no block yet: C leaves even NULL + 0 undefined. */
#define VECTOR_AT(vector, index) ((index) == 0 ? (vector)->items : (vector)->items + (index))

#endif
