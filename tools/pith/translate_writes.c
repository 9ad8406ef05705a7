/* Only the spelling of a write is checked here. What may be stored is for the store to say. */
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "runtime/vector.h"
#include "store/base/bytes.h"
#include "store/ingest/column_type.h"
#include "tools/pith/stop.h"
#include "tools/pith/translate.h"
#include "tools/pith/words.h"

enum {
    READ_BYTES = 64 * 1024
};

/* ---- Properties ---- */

/* As in a CSV header, a suffix that is no type, such as that of dc:title, is part of the name. */
static pith_bytes split_title(pith_bytes title, struct column_type *type)
{
    *type = (struct column_type){.declared = true, .type = PITH_STRING};
    const char *colon = memrchr(title.data, ':', title.size);
    if (colon == NULL) {
        return title;
    }
    pith_bytes name = {title.data, (size_t)(colon - title.data)};
    pith_bytes suffix = {colon + 1, title.size - name.size - 1};
    return column_type_declare(suffix, type) ? name : title;
}

static pith_status read_value(struct column_type *type, pith_bytes text, struct arena *arena,
                              pith_value *value)
{
    bool present;
    TRY(column_type_observe(type, text));
    TRY(column_type_parse(type, text, arena, value, &present));
    return present ? STATUS_OK
                   : status_new(STATUS_INVALID_ARGUMENT, "a value of type %s cannot be empty",
                                column_type_name(type));
}

static pith_status read_property(pith_bytes word, struct arena *arena, pith_property *property)
{
    pith_bytes title;
    pith_bytes text;
    struct column_type type;
    bool has_value = word_split(word, '=', &title, &text);
    property->name = split_title(title, &type);
    if (!has_value || property->name.size == 0) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "a property is NAME=VALUE or NAME:TYPE=VALUE, not \"%.*s\"",
                          BYTES_SHOWN(word));
    }
    return status_prefix(read_value(&type, text, arena, &property->value), "property \"%.*s\"",
                         BYTES_SHOWN(property->name));
}

/* The arguments from the one at `first` on. */
static pith_status read_properties(struct invocation *invocation, size_t first,
                                   const pith_property **properties, size_t *count)
{
    *count = invocation->argument_count - first;
    pith_property *parsed = arena_array(&invocation->arena, *count, sizeof(*parsed));
    if (parsed == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < *count; i++) {
        TRY(read_property(invocation->arguments[first + i], &invocation->arena, &parsed[i]));
    }
    *properties = parsed;
    return STATUS_OK;
}

/* ---- Nodes and edges ---- */

pith_status translate_node_put(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_NODE_PUT;
    pith_node *node = &request->node;
    node->id = invocation->arguments[0];
    TRY(invocation_values(invocation, OPTION_SET_LABEL, &node->labels, &node->label_count));
    return read_properties(invocation, 1, &node->properties, &node->property_count);
}

pith_status translate_node_update(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_NODE_UPDATE;
    pith_node_update *update = &request->node_update;
    update->id = invocation->arguments[0];
    TRY(invocation_values(invocation, OPTION_UNSET, &update->unset, &update->unset_count));
    return read_properties(invocation, 1, &update->properties, &update->property_count);
}

pith_status translate_node_delete(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_NODE_DELETE;
    request->node.id = invocation->arguments[0];
    return STATUS_OK;
}

static pith_status read_edge(struct invocation *invocation, pith_edge *edge)
{
    const struct setting *timestamp = invocation_find(invocation, OPTION_TIMESTAMP);
    *edge = (pith_edge){.src = invocation->arguments[0],
                        .type = invocation->arguments[1],
                        .dst = invocation->arguments[2],
                        .has_timestamp = timestamp != NULL,
                        .timestamp = timestamp != NULL ? timestamp->signed_number : 0};
    return read_properties(invocation, 3, &edge->properties, &edge->property_count);
}

pith_status translate_edge_add(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_EDGE_ADD;
    return read_edge(invocation, &request->edge);
}

pith_status translate_edge_put(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_EDGE_PUT;
    return read_edge(invocation, &request->edge);
}

pith_status translate_edge_delete(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_EDGE_DELETE;
    return read_edge(invocation, &request->edge);
}

/* ---- Texts ---- */

/* Stops once it has more than an append may hold, since the file need not have an end. */
static pith_status read_descriptor(int descriptor, const char *name, struct arena *arena,
                                   pith_bytes *data)
{
    byte_buffer contents = {0};
    pith_status status = STATUS_OK;
    size_t size = 1;
    while (status == STATUS_OK && size > 0 && contents.count <= PITH_MAX_VALUE_BYTES) {
        char piece[READ_BYTES];
        status = stop_or_read(descriptor, name, piece, sizeof(piece), &size);
        if (status == STATUS_OK) {
            status = buffer_append(&contents, piece, size);
        }
    }
    if (status == STATUS_OK) {
        status = bytes_copy(arena, (pith_bytes){contents.items, contents.count}, data);
    }
    VECTOR_FREE(&contents);
    return status;
}

static pith_status read_file(struct invocation *invocation, pith_bytes path, pith_bytes *data)
{
    if (path.size == 0 || strlen(path.data) != path.size) {
        return status_new(STATUS_INVALID_ARGUMENT, "--file needs a path, without a NUL in it");
    }
    if (strcmp(path.data, "-") == 0) {
        if (invocation->database == NULL) {
            return status_new(
                STATUS_INVALID_ARGUMENT,
                "--file - cannot be used in a batch or a shell, whose lines are standard input");
        }
        return read_descriptor(STDIN_FILENO, "standard input", &invocation->arena, data);
    }
    /* Without O_NONBLOCK, opening a named pipe waits for its writer, deaf to a request to stop. */
    int descriptor = open(path.data, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0) {
        return status_errno(errno, "cannot open %s", path.data);
    }
    pith_status status = read_descriptor(descriptor, path.data, &invocation->arena, data);
    (void)close(descriptor);
    return status;
}

static pith_status read_appended_bytes(struct invocation *invocation, pith_bytes *data)
{
    const struct setting *file = invocation_find(invocation, OPTION_FILE);
    bool is_hex = invocation_has(invocation, OPTION_HEX);
    if ((file != NULL) == (invocation->argument_count > 1)) {
        return status_new(STATUS_INVALID_ARGUMENT, "text append needs either STRING or --file");
    }
    if (file != NULL) {
        return is_hex ? status_new(STATUS_INVALID_ARGUMENT, "--hex is for STRING, not for --file")
                      : read_file(invocation, file->text, data);
    }
    *data = invocation->arguments[1];
    return is_hex ? word_from_hex(*data, "STRING", &invocation->arena, data) : STATUS_OK;
}

pith_status translate_text_append(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_TEXT_APPEND;
    pith_text_append *append = &request->text_append;
    append->name = invocation->arguments[0];
    TRY(read_appended_bytes(invocation, &append->data));
    if (append->data.size > PITH_MAX_VALUE_BYTES) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "one append is at most %d MiB; append it in parts, or load it as a new "
                          "text with \"pith import --text\"",
                          PITH_MAX_VALUE_BYTES >> 20);
    }
    return STATUS_OK;
}

pith_status translate_text_delete(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_TEXT_DELETE;
    request->text_append.name = invocation->arguments[0];
    return STATUS_OK;
}
