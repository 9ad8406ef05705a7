#include "rpc/codec.h"

#include "runtime/utf8.h"
#include "store/base/bytes.h"

void codec_fail(struct codec *codec, pith_status status)
{
    codec->status = status_first(codec->status, status);
}

void *codec_array(struct codec *codec, size_t count, size_t item_size, size_t *made)
{
    *made = 0;
    if (count == 0 || codec->status != STATUS_OK) {
        return NULL;
    }
    void *items = arena_array(codec->arena, count, item_size);
    if (items == NULL) {
        codec_fail(codec, status_no_memory());
        return NULL;
    }
    *made = count;
    return items;
}

void *codec_messages(struct codec *codec, const ProtobufCMessageDescriptor *type, size_t count,
                     size_t *made)
{
    void **pointers = codec_array(codec, count, sizeof(void *) + type->sizeof_message, made);
    for (size_t i = 0; i < *made; i++) {
        pointers[i] = (char *)(pointers + count) + i * type->sizeof_message;
        type->message_init(pointers[i]);
    }
    return pointers;
}

void *codec_message(struct codec *codec, const ProtobufCMessageDescriptor *type)
{
    size_t made;
    void *message = codec_array(codec, 1, type->sizeof_message, &made);
    if (message != NULL) {
        type->message_init(message);
    }
    return message;
}

static pith_bytes checked(struct codec *codec, pith_bytes string, const char *what)
{
    if (codec->status == STATUS_OK && !utf8_is_valid(string.data, string.size)) {
        codec_fail(codec, status_new(codec->fault, "the %s '%.*s' is not valid UTF-8", what,
                                     BYTES_SHOWN(string)));
    }
    return string;
}

ProtobufCBinaryData string_to_wire(struct codec *codec, pith_bytes string, const char *what)
{
    return bytes_to_wire(checked(codec, string, what));
}

pith_bytes string_from_wire(struct codec *codec, ProtobufCBinaryData wire, const char *what)
{
    return checked(codec, bytes_from_wire(wire), what);
}

ProtobufCBinaryData *strings_to_wire(struct codec *codec, const pith_bytes *strings, size_t count,
                                     const char *what, size_t *made)
{
    ProtobufCBinaryData *wire = codec_array(codec, count, sizeof(*wire), made);
    for (size_t i = 0; i < *made; i++) {
        wire[i] = string_to_wire(codec, strings[i], what);
    }
    return wire;
}

pith_bytes *strings_from_wire(struct codec *codec, const ProtobufCBinaryData *wire, size_t count,
                              const char *what, size_t *made)
{
    pith_bytes *strings = codec_array(codec, count, sizeof(*strings), made);
    for (size_t i = 0; i < *made; i++) {
        strings[i] = string_from_wire(codec, wire[i], what);
    }
    return strings;
}

int enum_to_wire(struct codec *codec, unsigned value, unsigned last, const char *what)
{
    if (value > last) {
        codec_fail(codec, status_new(codec->fault, "%u is not a %s", value, what));
        return 0;
    }
    return (int)value + 1;
}

unsigned enum_from_wire(struct codec *codec, unsigned wire, unsigned last, const char *what)
{
    if (wire > last + 1) {
        codec_fail(codec, status_new(codec->fault, "%d is not a %s", (int)wire, what));
        return 0;
    }
    return wire > 0 ? wire - 1 : 0;
}
