#include "store/base/wire.h"

enum {
    MOST_NUMBER_BYTES = 10 /* of seven bits each */
};

void wire_fail(struct wire *wire, pith_status status)
{
    wire->status = status_first(wire->status, status);
    if (wire->status != STATUS_OK) {
        wire->rest.size = 0;
    }
}

void wire_require(struct wire *wire, bool holds)
{
    if (!holds && wire->status == STATUS_OK) {
        wire_fail(wire, status_new(STATUS_INVALID_ARGUMENT, "a message is malformed"));
    }
}

pith_status wire_finish(struct wire *wire)
{
    wire_require(wire, wire->rest.size == 0);
    pith_status status = wire->status;
    wire->status = STATUS_OK;
    return status;
}

pith_status wire_finish_stored(struct wire *wire, const char *what)
{
    pith_status status = wire_finish(wire);
    if (status_code(status) != STATUS_INVALID_ARGUMENT) {
        return status;
    }
    status_free(status);
    return status_new(STATUS_DATA_LOSS, "%s is damaged", what);
}

static void put(struct wire *wire, const void *data, size_t size)
{
    if (wire->status == STATUS_OK && size > 0) {
        wire->status = buffer_append(wire->out, data, size);
    }
}

/* Empty if there are not that many. */
static pith_bytes take(struct wire *wire, size_t size)
{
    wire_require(wire, size <= wire->rest.size);
    if (wire->status != STATUS_OK || size == 0) {
        return (pith_bytes){"", 0};
    }
    pith_bytes taken = {wire->rest.data, size};
    wire->rest = (pith_bytes){wire->rest.data + size, wire->rest.size - size};
    return taken;
}

static void put_number(struct wire *wire, uint64_t value)
{
    uint8_t bytes[MOST_NUMBER_BYTES];
    size_t size = 0;
    for (; value >= 0x80; value >>= 7) {
        bytes[size++] = (uint8_t)(value | 0x80);
    }
    bytes[size++] = (uint8_t)value;
    put(wire, bytes, size);
}

static uint64_t take_number(struct wire *wire, uint64_t most)
{
    uint64_t value = 0;
    for (unsigned i = 0; i < MOST_NUMBER_BYTES && i < wire->rest.size; i++) {
        uint8_t byte = (uint8_t)wire->rest.data[i];
        value |= (uint64_t)(byte & 0x7f) << (7 * i);
        if (byte < 0x80) {
            (void)take(wire, i + 1);
            wire_require(wire, value <= most);
            return wire->status == STATUS_OK ? value : 0;
        }
    }
    wire_require(wire, false);
    return 0;
}

void wire_number(struct wire *wire, const void *field, size_t size, uint64_t most)
{
    uint64_t value = 0;
    if (wire_reads(wire)) {
        uint64_t largest = UINT64_MAX >> (64 - 8 * size);
        value = take_number(wire, most < largest ? most : largest);
        memcpy((void *)field, &value, size);
    } else {
        memcpy(&value, field, size);
        put_number(wire, value);
    }
}

size_t wire_count(struct wire *wire, size_t count)
{
    if (wire_reads(wire)) {
        return take_number(wire, wire->rest.size);
    }
    put_number(wire, count);
    return count;
}

void wire_plain(struct wire *wire, const void *data, size_t size)
{
    if (!wire_reads(wire)) {
        put(wire, data, size);
        return;
    }
    pith_bytes taken = take(wire, size);
    if (taken.size > 0) {
        memcpy((void *)data, taken.data, taken.size);
    }
}

void wire_bytes(struct wire *wire, const pith_bytes *bytes)
{
    size_t size = wire_count(wire, bytes->size);
    if (!wire_reads(wire)) {
        put(wire, bytes->data, size);
        return;
    }
    pith_bytes taken = take(wire, size);
    if (wire->copies && taken.size > 0) {
        wire_fail(wire, bytes_copy(wire->arena, taken, &taken));
    }
    *(pith_bytes *)bytes = wire->status == STATUS_OK ? taken : (pith_bytes){"", 0};
}

void wire_text(struct wire *wire, const char *text, size_t capacity)
{
    size_t size = wire_reads(wire) ? 0 : strlen(text);
    WIRE_NUMBER(wire, size, capacity - 1);
    wire_plain(wire, text, size);
    if (wire_reads(wire)) {
        ((char *)text)[size] = '\0';
    }
}

void wire_status(struct wire *wire, const pith_status *status)
{
    enum status_code code = wire_reads(wire) ? 0 : status_code(*status);
    WIRE_NUMBER(wire, code, STATUS_UNAUTHENTICATED);
    if (code == 0) {
        return;
    }
    pith_bytes message = wire_reads(wire) ? (pith_bytes){0} : pith_string(status_message(*status));
    wire_bytes(wire, &message);
    if (wire_reads(wire)) {
        *(pith_status *)status = status_new(code, "%.*s", (int)message.size, message.data);
    }
}

/* Sets a pointer of any type. */
static void *allocate(struct wire *wire, const void *pointer, size_t count, size_t item_size)
{
    if (wire->most_bytes != 0 && wire->arena->used_bytes + count * item_size > wire->most_bytes) {
        wire_fail(wire, status_new(STATUS_RESOURCE_EXHAUSTED, "a message needs too much memory"));
    }
    void *items = wire->status == STATUS_OK ? arena_array(wire->arena, count, item_size) : NULL;
    if (items != NULL) {
        memset(items, 0, count * item_size);
    } else {
        wire_fail(wire, status_no_memory());
    }
    memcpy((void *)pointer, &items, sizeof(items));
    return items;
}

void wire_array(struct wire *wire, const void *pointer, const size_t *count, size_t item_size)
{
    size_t length = wire_count(wire, *count);
    if (wire_reads(wire)) {
        *(size_t *)count = allocate(wire, pointer, length, item_size) != NULL ? length : 0;
    }
}

void wire_vector(struct wire *wire, void *pointer, size_t *count, size_t *capacity,
                 size_t item_size)
{
    size_t length = wire_count(wire, *count);
    if (!wire_reads(wire) || length == 0) {
        return;
    }
    void *items = memory_zeroed(length, item_size);
    if (items == NULL) {
        wire_fail(wire, status_no_memory());
        return;
    }
    memcpy(pointer, &items, sizeof(items));
    *count = *capacity = length;
}

void *wire_pointee(struct wire *wire, const void *pointer, size_t size)
{
    if (wire_reads(wire)) {
        return allocate(wire, pointer, 1, size);
    }
    void *pointee;
    memcpy(&pointee, pointer, sizeof(pointee));
    return pointee;
}

void wire_strings(struct wire *wire, const pith_bytes *const *strings, const size_t *count)
{
    WIRE_ARRAY(wire, *strings, *count);
    for (size_t i = 0; i < *count; i++) {
        wire_bytes(wire, &(*strings)[i]);
    }
}

void wire_words(struct wire *wire, const uint64_t *const *words, const size_t *count)
{
    WIRE_ARRAY(wire, *words, *count);
    for (size_t i = 0; i < *count; i++) {
        WIRE_WORD(wire, (*words)[i]);
    }
}
