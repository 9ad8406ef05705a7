#include "bench/overload/messages.h"

#include "rpc/requests.h"
#include "runtime/random.h"
#include "runtime/vector.h"
#include "store/base/bytes.h"

enum {
    STRING_BYTES = 48,
    MOST_IDS = 20000,
    EDGES_LISTED = 10,
};

struct source {
    struct client *client;
    struct arena arena;
    struct random random;
    VECTOR(pith_bytes) ids;
    uint64_t seen_ids;
    pith_text_info text;
    pith_bytes piece; /* the latest that was extracted */
};

/* A reservoir, since ids come a shard at a time and the load must reach them all. */
static pith_status sample_id(struct source *source, pith_bytes id)
{
    uint64_t place = random_below(&source->random, ++source->seen_ids);
    if (source->ids.count < MOST_IDS) {
        place = source->ids.count;
        TRY(VECTOR_PUSH(&source->ids, id));
    }
    return place < MOST_IDS ? bytes_copy(&source->arena, id, &source->ids.items[place]) : STATUS_OK;
}

static pith_status keep_rows(void *context, const pith_rows *rows)
{
    struct source *source = context;
    if (rows->kind == PITH_ROWS_DATA) {
        return bytes_copy(&source->arena, rows->data[0], &source->piece);
    }
    if (rows->kind != PITH_ROWS_IDS) {
        source->text = rows->texts[0];
        return bytes_copy(&source->arena, source->text.name, &source->text.name);
    }
    for (size_t i = 0; i < rows->count; i++) {
        TRY(sample_id(source, rows->ids[i]));
    }
    return STATUS_OK;
}

static pith_status survey(struct source *source, bool of_text)
{
    pith_request request = {
        .op = of_text ? PITH_TEXT_LIST : PITH_NODE_FIND, .has_limit = of_text, .limit = 1};
    TRY(client_run(source->client, &request, keep_rows, source));
    return source->ids.count > 0 || source->text.length > STRING_BYTES
               ? STATUS_OK
               : status_new(STATUS_INVALID_ARGUMENT, "the database needs %s",
                            of_text ? "a long text" : "some nodes");
}

static pith_status draw_count(struct source *source, pith_request *request)
{
    uint64_t offset = random_below(&source->random, source->text.length - STRING_BYTES);
    *request = (pith_request){.op = PITH_TEXT_EXTRACT,
                              .text_extract = {source->text.name, offset, STRING_BYTES}};
    TRY(client_run(source->client, request, keep_rows, source));
    *request = (pith_request){
        .op = PITH_TEXT_SEARCH, .count = true, .text_search = {source->text.name, source->piece}};
    return STATUS_OK;
}

static pith_request draw_lookup(struct source *source)
{
    const pith_bytes *id = &source->ids.items[random_below(&source->random, source->ids.count)];
    if (random_below(&source->random, 2) == 0) {
        return (pith_request){.op = PITH_NODE_GET, .node_get = {id, .id_count = 1}};
    }
    return (pith_request){
        .op = PITH_EDGE_LIST, .has_limit = true, .limit = EDGES_LISTED, .edge_list = {*id}};
}

static pith_status pack_one(struct source *source, size_t batch, grpc_byte_buffer **packed)
{
    struct codec codec = {.arena = &source->arena};
    Pith__V1__BatchRequest message = PITH__V1__BATCH_REQUEST__INIT;
    message.requests =
        codec_messages(&codec, &pith__v1__request__descriptor, batch, &message.n_requests);
    TRY(codec.status);
    for (size_t i = 0; i < message.n_requests; i++) {
        pith_request request;
        if (source->ids.count > 0) {
            request = draw_lookup(source);
        } else {
            TRY(draw_count(source, &request));
        }
        TRY(request_to_wire(&source->arena, &request, message.requests[i]));
    }
    return transport_pack(&message.base, packed);
}

pith_status messages_pack(struct client *client, bool of_text, size_t batch,
                          grpc_byte_buffer **messages, size_t count)
{
    struct source source = {.client = client, .random = {1}};
    pith_status status = survey(&source, of_text);
    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        status = pack_one(&source, batch, &messages[i]);
    }
    VECTOR_FREE(&source.ids);
    arena_free(&source.arena);
    return status;
}
