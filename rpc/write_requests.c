#include "rpc/write_requests.h"

#include "rpc/values.h"
#include <pith/v1/write.pb-c.h>

static bool is_present(struct codec *codec, const void *message, const char *what)
{
    if (message == NULL) {
        codec_fail(codec, status_new(codec->fault, "the request has no %s", what));
    }
    return message != NULL;
}

/* ---- Nodes ---- */

void node_put_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    Pith__V1__PutNodeRequest *wire = message;
    wire->node = codec_message(codec, &pith__v1__node__descriptor);
    if (wire->node != NULL) {
        node_to_wire(codec, &request->node, wire->node);
    }
    wire->request_id = bytes_to_wire(request->request_id);
}

void node_put_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__PutNodeRequest *wire = message;
    if (is_present(codec, wire->node, "node")) {
        request->node = node_from_wire(codec, wire->node);
    }
    request->request_id = bytes_from_wire(wire->request_id);
}

void node_update_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    Pith__V1__UpdateNodeRequest *wire = message;
    const pith_node_update *update = &request->node_update;
    wire->id = string_to_wire(codec, update->id, "id");
    wire->properties =
        properties_to_wire(codec, update->properties, update->property_count, &wire->n_properties);
    wire->unset =
        strings_to_wire(codec, update->unset, update->unset_count, "property name", &wire->n_unset);
    wire->request_id = bytes_to_wire(request->request_id);
}

void node_update_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__UpdateNodeRequest *wire = message;
    pith_node_update *update = &request->node_update;
    update->id = string_from_wire(codec, wire->id, "id");
    update->properties =
        properties_from_wire(codec, wire->properties, wire->n_properties, &update->property_count);
    update->unset =
        strings_from_wire(codec, wire->unset, wire->n_unset, "property name", &update->unset_count);
    request->request_id = bytes_from_wire(wire->request_id);
}

void node_delete_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    Pith__V1__DeleteNodeRequest *wire = message;
    wire->id = string_to_wire(codec, request->node.id, "id");
    wire->request_id = bytes_to_wire(request->request_id);
}

void node_delete_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__DeleteNodeRequest *wire = message;
    request->node.id = string_from_wire(codec, wire->id, "id");
    request->request_id = bytes_from_wire(wire->request_id);
}

/* ---- Edges ---- */

static Pith__V1__Edge *new_edge_to_wire(struct codec *codec, const pith_edge *edge)
{
    Pith__V1__Edge *wire = codec_message(codec, &pith__v1__edge__descriptor);
    if (wire != NULL) {
        edge_to_wire(codec, edge, wire);
    }
    return wire;
}

static pith_edge new_edge_from_wire(struct codec *codec, const Pith__V1__Edge *wire)
{
    return is_present(codec, wire, "edge") ? edge_from_wire(codec, wire) : (pith_edge){0};
}

void edge_add_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    Pith__V1__AddEdgeRequest *wire = message;
    wire->edge = new_edge_to_wire(codec, &request->edge);
    wire->request_id = bytes_to_wire(request->request_id);
}

void edge_add_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__AddEdgeRequest *wire = message;
    request->edge = new_edge_from_wire(codec, wire->edge);
    request->request_id = bytes_from_wire(wire->request_id);
}

void edge_put_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    Pith__V1__PutEdgeRequest *wire = message;
    wire->edge = new_edge_to_wire(codec, &request->edge);
    wire->request_id = bytes_to_wire(request->request_id);
}

void edge_put_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__PutEdgeRequest *wire = message;
    request->edge = new_edge_from_wire(codec, wire->edge);
    request->request_id = bytes_from_wire(wire->request_id);
}

void edge_delete_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    Pith__V1__DeleteEdgesRequest *wire = message;
    wire->src = string_to_wire(codec, request->edge.src, "id");
    wire->type = string_to_wire(codec, request->edge.type, "edge type");
    wire->dst = string_to_wire(codec, request->edge.dst, "id");
    wire->request_id = bytes_to_wire(request->request_id);
}

void edge_delete_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__DeleteEdgesRequest *wire = message;
    request->edge.src = string_from_wire(codec, wire->src, "id");
    request->edge.type = string_from_wire(codec, wire->type, "edge type");
    request->edge.dst = string_from_wire(codec, wire->dst, "id");
    request->request_id = bytes_from_wire(wire->request_id);
}

/* ---- Texts ---- */

void text_append_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    Pith__V1__AppendTextRequest *wire = message;
    wire->name = string_to_wire(codec, request->text_append.name, "text name");
    wire->data = bytes_to_wire(request->text_append.data);
    wire->request_id = bytes_to_wire(request->request_id);
}

void text_append_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__AppendTextRequest *wire = message;
    request->text_append.name = string_from_wire(codec, wire->name, "text name");
    request->text_append.data = bytes_from_wire(wire->data);
    request->request_id = bytes_from_wire(wire->request_id);
}

void text_delete_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    Pith__V1__DeleteTextRequest *wire = message;
    wire->name = string_to_wire(codec, request->text_append.name, "text name");
    wire->request_id = bytes_to_wire(request->request_id);
}

void text_delete_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__DeleteTextRequest *wire = message;
    request->text_append.name = string_from_wire(codec, wire->name, "text name");
    request->request_id = bytes_from_wire(wire->request_id);
}
