/* grpc.reflection.v1 and v1alpha, which are the same on the wire.
 *
 * The schema is a FileDescriptorSet that protoc made from the published .proto files, comments
 * included. It is parsed for each request, so it takes no memory in between.
 */
#include <assert.h>
#include <google/protobuf/descriptor.pb-c.h>
#include <grpc/reflection/v1/reflection.pb-c.h>
#include <stdio.h>

#include "rpc/codec.h"
#include "rpc/services.h"
#include "store/base/bytes.h"

extern const unsigned char reflection_schema[];
extern const size_t reflection_schema_size;

typedef Google__Protobuf__FileDescriptorSet schema_set;
typedef Google__Protobuf__FileDescriptorProto schema_file;
typedef Google__Protobuf__DescriptorProto schema_message;
typedef Google__Protobuf__EnumDescriptorProto schema_enum;
typedef Google__Protobuf__ServiceDescriptorProto schema_service;
typedef Grpc__Reflection__V1__ServerReflectionRequest reflection_request;
typedef Grpc__Reflection__V1__ServerReflectionResponse reflection_response;

#define ASKS(what) GRPC__REFLECTION__V1__SERVER_REFLECTION_REQUEST__MESSAGE_REQUEST_##what
#define GIVES(what) GRPC__REFLECTION__V1__SERVER_REFLECTION_RESPONSE__MESSAGE_RESPONSE_##what

/* ---- Finding a symbol ---- */

static bool is_named(pith_bytes symbol, const char *name)
{
    return bytes_equal(symbol, pith_string(name));
}

/* Whether `symbol` is "scope.rest". */
static bool is_inside(pith_bytes symbol, const char *scope, pith_bytes *rest)
{
    size_t size = strlen(scope);
    if (symbol.size <= size || memcmp(symbol.data, scope, size) != 0 || symbol.data[size] != '.') {
        return false;
    }
    *rest = (pith_bytes){symbol.data + size + 1, symbol.size - size - 1};
    return true;
}

/* An enum's values are its siblings, not its children. */
static bool enums_define(schema_enum *const *enums, size_t count, pith_bytes symbol)
{
    bool found = false;
    for (size_t i = 0; i < count; i++) {
        found |= is_named(symbol, enums[i]->name);
        for (size_t j = 0; j < enums[i]->n_value; j++) {
            found |= is_named(symbol, enums[i]->value[j]->name);
        }
    }
    return found;
}

static bool messages_define(schema_message *const *messages, size_t count, pith_bytes symbol)
{
    bool found = false;
    for (size_t i = 0; i < count; i++) {
        const schema_message *message = messages[i];
        found |= is_named(symbol, message->name);
        pith_bytes member;
        if (!is_inside(symbol, message->name, &member)) {
            continue;
        }
        for (size_t j = 0; j < message->n_field; j++) {
            found |= is_named(member, message->field[j]->name);
        }
        for (size_t j = 0; j < message->n_oneof_decl; j++) {
            found |= is_named(member, message->oneof_decl[j]->name);
        }
        found |= enums_define(message->enum_type, message->n_enum_type, member);
        found |= messages_define(message->nested_type, message->n_nested_type, member);
    }
    return found;
}

static bool services_define(schema_service *const *services, size_t count, pith_bytes symbol)
{
    bool found = false;
    for (size_t i = 0; i < count; i++) {
        found |= is_named(symbol, services[i]->name);
        pith_bytes member;
        if (is_inside(symbol, services[i]->name, &member)) {
            for (size_t j = 0; j < services[i]->n_method; j++) {
                found |= is_named(member, services[i]->method[j]->name);
            }
        }
    }
    return found;
}

static const schema_file *file_defining(const schema_set *schema, pith_bytes symbol)
{
    for (size_t i = 0; i < schema->n_file; i++) {
        const schema_file *file = schema->file[i];
        pith_bytes name;
        if (is_inside(symbol, file->package, &name) &&
            (messages_define(file->message_type, file->n_message_type, name) ||
             enums_define(file->enum_type, file->n_enum_type, name) ||
             services_define(file->service, file->n_service, name))) {
            return file;
        }
    }
    return NULL;
}

static const schema_file *file_named(const schema_set *schema, pith_bytes name)
{
    for (size_t i = 0; i < schema->n_file; i++) {
        if (is_named(name, schema->file[i]->name)) {
            return schema->file[i];
        }
    }
    return NULL;
}

/* ---- Answers ---- */

static void give_not_found(struct codec *codec, const char *text, reflection_response *response)
{
    response->message_response_case = GIVES(ERROR_RESPONSE);
    response->error_response =
        codec_message(codec, &grpc__reflection__v1__error_response__descriptor);
    if (response->error_response != NULL) {
        response->error_response->error_code = STATUS_NOT_FOUND;
        response->error_response->error_message = bytes_to_wire(pith_string(text));
    }
}

/* Appends the file and all that it imports, each once. Returns the new count. */
static size_t gather_files(const schema_set *schema, const schema_file *file,
                           const schema_file **files, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (files[i] == file) {
            return count;
        }
    }
    files[count++] = file;
    for (size_t i = 0; i < file->n_dependency; i++) {
        const schema_file *imported = file_named(schema, pith_string(file->dependency[i]));
        assert(imported != NULL);
        count = gather_files(schema, imported, files, count);
    }
    return count;
}

static void give_file(struct codec *codec, const schema_set *schema, const schema_file *file,
                      reflection_response *response)
{
    if (file == NULL) {
        give_not_found(codec, "there is no such file or symbol", response);
        return;
    }
    size_t room;
    const schema_file **files = codec_array(codec, schema->n_file, sizeof(*files), &room);
    Grpc__Reflection__V1__FileDescriptorResponse *wire =
        codec_message(codec, &grpc__reflection__v1__file_descriptor_response__descriptor);
    if (files == NULL || wire == NULL) {
        return;
    }
    wire->file_descriptor_proto =
        codec_array(codec, gather_files(schema, file, files, 0), sizeof(ProtobufCBinaryData),
                    &wire->n_file_descriptor_proto);
    for (size_t i = 0; i < wire->n_file_descriptor_proto; i++) {
        ProtobufCBinaryData *packed = &wire->file_descriptor_proto[i];
        size_t size = protobuf_c_message_get_packed_size(&files[i]->base);
        packed->data = codec_array(codec, size, 1, &packed->len);
        if (packed->data != NULL) {
            (void)protobuf_c_message_pack(&files[i]->base, packed->data);
        }
    }
    response->message_response_case = GIVES(FILE_DESCRIPTOR_RESPONSE);
    response->file_descriptor_response = wire;
}

static ProtobufCBinaryData full_name(struct codec *codec, const char *package, const char *name)
{
    size_t size;
    char *text = codec_array(codec, strlen(package) + strlen(name) + 2, 1, &size);
    if (text == NULL) {
        return (ProtobufCBinaryData){0};
    }
    (void)snprintf(text, size, "%s.%s", package, name);
    return bytes_to_wire(pith_string(text));
}

static void give_services(struct codec *codec, const schema_set *schema,
                          reflection_response *response)
{
    Grpc__Reflection__V1__ListServiceResponse *wire =
        codec_message(codec, &grpc__reflection__v1__list_service_response__descriptor);
    if (wire == NULL) {
        return;
    }
    size_t count = 0;
    for (size_t i = 0; i < schema->n_file; i++) {
        count += schema->file[i]->n_service;
    }
    wire->service = codec_messages(codec, &grpc__reflection__v1__service_response__descriptor,
                                   count, &wire->n_service);
    size_t next = 0;
    for (size_t i = 0; i < schema->n_file && next < wire->n_service; i++) {
        const schema_file *file = schema->file[i];
        for (size_t j = 0; j < file->n_service; j++) {
            wire->service[next++]->name = full_name(codec, file->package, file->service[j]->name);
        }
    }
    response->message_response_case = GIVES(LIST_SERVICES_RESPONSE);
    response->list_services_response = wire;
}

/* No type of ours has any. */
static void give_extensions(struct codec *codec, const schema_set *schema, pith_bytes type,
                            reflection_response *response)
{
    if (file_defining(schema, type) == NULL) {
        give_not_found(codec, "there is no such type", response);
        return;
    }
    response->message_response_case = GIVES(ALL_EXTENSION_NUMBERS_RESPONSE);
    response->all_extension_numbers_response =
        codec_message(codec, &grpc__reflection__v1__extension_number_response__descriptor);
    if (response->all_extension_numbers_response != NULL) {
        response->all_extension_numbers_response->base_type_name = bytes_to_wire(type);
    }
}

/* The response repeats the request, so every string in it is checked, used or not. */
static void answer(struct codec *codec, const schema_set *schema, reflection_request *request,
                   reflection_response *response)
{
    response->valid_host = bytes_to_wire(string_from_wire(codec, request->host, "host"));
    response->original_request = request;
    if (request->message_request_case == ASKS(FILE_CONTAINING_EXTENSION)) {
        (void)string_from_wire(codec, request->file_containing_extension->containing_type, "type");
        give_not_found(codec, "there is no such extension", response);
        return;
    }
    /* The other questions are all strings, in one union. */
    pith_bytes name = string_from_wire(codec, request->file_by_filename, "name");
    switch (request->message_request_case) {
    case ASKS(FILE_BY_FILENAME):
        give_file(codec, schema, file_named(schema, name), response);
        break;
    case ASKS(FILE_CONTAINING_SYMBOL):
        give_file(codec, schema, file_defining(schema, name), response);
        break;
    case ASKS(ALL_EXTENSION_NUMBERS_OF_TYPE):
        give_extensions(codec, schema, name, response);
        break;
    case ASKS(LIST_SERVICES):
        give_services(codec, schema, response);
        break;
    default:
        codec_fail(codec, status_new(codec->fault, "the request asks for nothing"));
    }
}

static pith_status reply_to(struct arena *arena, grpc_byte_buffer *request,
                            grpc_byte_buffer **reply)
{
    void *question;
    TRY(transport_unpack(request, &grpc__reflection__v1__server_reflection_request__descriptor,
                         arena, CALL_ANSWER_BYTES, &question));
    void *schema;
    TRY(transport_parse(reflection_schema, reflection_schema_size,
                        &google__protobuf__file_descriptor_set__descriptor, arena, SIZE_MAX,
                        &schema));
    struct codec codec = {.arena = arena, .fault = STATUS_INVALID_ARGUMENT};
    reflection_response response = GRPC__REFLECTION__V1__SERVER_REFLECTION_RESPONSE__INIT;
    answer(&codec, schema, question, &response);
    return codec.status != STATUS_OK ? codec.status : transport_pack(&response.base, reply);
}

static void reflect(struct call *call, grpc_byte_buffer *request)
{
    if (request == NULL) {
        call_finish(call, NULL, STATUS_OK);
        return;
    }
    struct arena arena = {0};
    grpc_byte_buffer *reply = NULL;
    pith_status status = reply_to(&arena, request, &reply);
    arena_free(&arena);
    if (status == STATUS_OK) {
        call_write(call, reply);
    } else {
        call_finish(call, NULL, status);
    }
}

const struct call_kind reflection_kind = {
    .size = sizeof(struct call),
    .place = PLACE_STREAM,
    .streams_requests = true,
    .on_read = reflect,
    .on_written = call_read,
};
