/* Structs to bytes and back, with one function for both ways: it names each field in turn, and the
 * wire either writes the field or fills it in. So the two ways cannot disagree.
 *
 * 1. Writing never changes a field. Reading starts from a zeroed struct.
 * 2. The first failure stays in the wire. After it, numbers read as 0 and arrays as empty.
 * 3. Every number that is read is checked against its limit, and every count against the bytes
 *    that are left.
 */
#ifndef PITH_STORE_BASE_WIRE_H
#define PITH_STORE_BASE_WIRE_H

#include "runtime/vector.h"
#include "store/base/bytes.h"

struct wire {
    byte_buffer *out;    /* NULL when it reads */
    pith_bytes rest;     /* what is not yet read */
    struct arena *arena; /* for the arrays that it reads */
    size_t most_bytes;   /* that the arena may then hold; 0 is no limit */
    bool copies;         /* strings go to the arena too, and do not point into the input */
    pith_status status;
};

static inline struct wire wire_writer(byte_buffer *out)
{
    return (struct wire){.out = out};
}

static inline struct wire wire_reader(pith_bytes input, struct arena *arena)
{
    return (struct wire){.rest = input, .arena = arena};
}

static inline bool wire_reads(const struct wire *wire)
{
    return wire->out == NULL;
}

static inline pith_bytes buffer_bytes(const byte_buffer *buffer)
{
    return (pith_bytes){buffer->items, buffer->count};
}

/* Errors: INVALID_ARGUMENT if the input was malformed or is not all read. */
MUST_CHECK pith_status wire_finish(struct wire *wire);

/* The same for what was stored, where that is DATA_LOSS. */
MUST_CHECK pith_status wire_finish_stored(struct wire *wire, const char *what);

/* Takes over the status. Success changes nothing. */
void wire_fail(struct wire *wire, pith_status status);
/* The input is malformed unless this holds. */
void wire_require(struct wire *wire, bool holds);

/* An unsigned integer, an enum or a bool, from 0 to `most`. */
#define WIRE_NUMBER(wire, field, most) wire_number(wire, &(field), sizeof(field), most)
#define WIRE_WORD(wire, field) WIRE_NUMBER(wire, field, UINT64_MAX)
#define WIRE_FLAG(wire, field) WIRE_NUMBER(wire, field, 1)
void wire_number(struct wire *wire, const void *field, size_t size, uint64_t most);

/* Bytes as they are: for signed and real numbers, and for arrays of words. */
#define WIRE_PLAIN(wire, field) wire_plain(wire, &(field), sizeof(field))
void wire_plain(struct wire *wire, const void *data, size_t size);

void wire_bytes(struct wire *wire, const pith_bytes *bytes);
/* A string with a NUL, in an array of `capacity` bytes. */
void wire_text(struct wire *wire, const char *text, size_t capacity);
/* When it reads, the caller gets a status to free. */
void wire_status(struct wire *wire, const pith_status *status);

/* The length of an array. Reading sets the pointer to that many zeroed items. The caller then
 * names each item, which must take at least a byte. */
#define WIRE_ARRAY(wire, items, count) wire_array(wire, &(items), &(count), sizeof(*(items)))
void wire_array(struct wire *wire, const void *pointer, const size_t *count, size_t item_size);

/* The same for a VECTOR, which owns its items. */
#define WIRE_VECTOR(wire, vector)                                              \
    wire_vector(wire, &(vector)->items, &(vector)->count, &(vector)->capacity, \
                sizeof(*(vector)->items))
void wire_vector(struct wire *wire, void *pointer, size_t *count, size_t *capacity,
                 size_t item_size);

/* The length and the items. */
void wire_strings(struct wire *wire, const pith_bytes *const *strings, const size_t *count);
void wire_words(struct wire *wire, const uint64_t *const *words, const size_t *count);

/* A length for the caller's own array: writes `count`, and returns it or the one that was read. */
size_t wire_count(struct wire *wire, size_t count);

/* What a pointer points to. Reading sets it to a zeroed struct. NULL after a failure. */
#define WIRE_POINTEE(wire, pointer) wire_pointee(wire, &(pointer), sizeof(*(pointer)))
void *wire_pointee(struct wire *wire, const void *pointer, size_t size);

#endif
