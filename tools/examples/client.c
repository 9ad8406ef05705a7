/* Writes, reads and streams through a server, over TLS and with a token. It uses gRPC's C core and
 * code that protobuf-c generates, as CMakeLists.txt shows.
 *
 *     PITH_TOKEN=... client HOST:PORT CA_FILE
 */
#include <grpc/byte_buffer_reader.h>
#include <grpc/grpc.h>
#include <grpc/grpc_security.h>
#include <inttypes.h>
#include <pith/v1/graph.pb-c.h>
#include <pith/v1/write.pb-c.h>
#include <stdio.h>
#include <stdlib.h>

#define METHOD(name) "/pith.v1.PithService/" name

static grpc_channel *channel;
static grpc_completion_queue *queue;

static void fail(const char *message)
{
    fprintf(stderr, "%s\n", message);
    exit(1);
}

static void open_channel(const char *address, const char *ca_path, const char *token)
{
    static char roots[1 << 20];
    FILE *file = fopen(ca_path, "r");
    if (file == NULL || fread(roots, 1, sizeof(roots) - 1, file) == 0 || fclose(file) != 0) {
        fail("cannot read the CA file");
    }
    grpc_channel_credentials *tls = grpc_ssl_credentials_create(roots, NULL, NULL, NULL);
    /* Every call then has "authorization: Bearer TOKEN". */
    grpc_call_credentials *bearer = grpc_access_token_credentials_create(token, NULL);
    grpc_channel_credentials *both = grpc_composite_channel_credentials_create(tls, bearer, NULL);
    channel = grpc_channel_create(address, both, NULL);
    grpc_channel_credentials_release(both);
    grpc_call_credentials_release(bearer);
    grpc_channel_credentials_release(tls);
}

/* If an operation fails, the call's status will say why. */
static void perform(grpc_call *call, const grpc_op *ops, size_t count)
{
    if (grpc_call_start_batch(call, ops, count, call, NULL) != GRPC_CALL_OK) {
        fail("gRPC refused an operation");
    }
    grpc_completion_queue_pluck(queue, call, gpr_inf_future(GPR_CLOCK_MONOTONIC), NULL);
}

/* The next response, or NULL at the end. */
static ProtobufCMessage *receive(grpc_call *call, const ProtobufCMessageDescriptor *type)
{
    grpc_byte_buffer *buffer = NULL;
    grpc_byte_buffer_reader reader;
    perform(call, &(grpc_op){GRPC_OP_RECV_MESSAGE, .data.recv_message = {&buffer}}, 1);
    if (buffer == NULL || !grpc_byte_buffer_reader_init(&reader, buffer)) {
        return NULL;
    }
    grpc_slice bytes = grpc_byte_buffer_reader_readall(&reader);
    ProtobufCMessage *response = protobuf_c_message_unpack(type, NULL, GRPC_SLICE_LENGTH(bytes),
                                                           GRPC_SLICE_START_PTR(bytes));
    if (response == NULL) {
        fail("the response is malformed");
    }
    grpc_slice_unref(bytes);
    grpc_byte_buffer_reader_destroy(&reader);
    grpc_byte_buffer_destroy(buffer);
    return response;
}

/* Gives `show` each response: one from a unary method, and any number from a stream. */
static void ask(const char *method, const ProtobufCMessage *request,
                const ProtobufCMessageDescriptor *response_type, void (*show)(const void *))
{
    gpr_timespec deadline =
        gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC), gpr_time_from_seconds(10, GPR_TIMESPAN));
    grpc_call *call = grpc_channel_create_call(
        channel, NULL, 0, queue, grpc_slice_from_static_string(method), NULL, deadline, NULL);
    grpc_slice bytes = grpc_slice_malloc(protobuf_c_message_get_packed_size(request));
    protobuf_c_message_pack(request, GRPC_SLICE_START_PTR(bytes));
    grpc_byte_buffer *buffer = grpc_raw_byte_buffer_create(&bytes, 1);
    grpc_metadata_array headers = {0};
    grpc_op start[] = {
        {.op = GRPC_OP_SEND_INITIAL_METADATA},
        {.op = GRPC_OP_SEND_MESSAGE, .data.send_message = {buffer}},
        {.op = GRPC_OP_SEND_CLOSE_FROM_CLIENT},
        {.op = GRPC_OP_RECV_INITIAL_METADATA, .data.recv_initial_metadata = {&headers}},
    };
    perform(call, start, 4);

    for (ProtobufCMessage *response; (response = receive(call, response_type)) != NULL;) {
        if (show != NULL) {
            show(response);
        }
        protobuf_c_message_free_unpacked(response, NULL);
    }

    grpc_metadata_array trailers = {0};
    grpc_status_code code = GRPC_STATUS_UNKNOWN;
    grpc_slice details = grpc_empty_slice();
    grpc_op end = {GRPC_OP_RECV_STATUS_ON_CLIENT,
                   .data.recv_status_on_client = {&trailers, &code, &details, NULL}};
    perform(call, &end, 1);
    if (code != GRPC_STATUS_OK) {
        fail(grpc_slice_to_c_string(details));
    }
    grpc_slice_unref(details);
    grpc_slice_unref(bytes);
    grpc_byte_buffer_destroy(buffer);
    grpc_metadata_array_destroy(&trailers);
    grpc_metadata_array_destroy(&headers);
    grpc_call_unref(call);
}

static void put_ada(void)
{
    Pith__V1__Value value = PITH__V1__VALUE__INIT;
    value.kind_case = PITH__V1__VALUE__KIND_INT_VALUE;
    value.int_value = 36;
    Pith__V1__Node__PropertiesEntry age = PITH__V1__NODE__PROPERTIES_ENTRY__INIT;
    age.key = "age";
    age.value = &value;
    Pith__V1__Node node = PITH__V1__NODE__INIT;
    node.id = "ada";
    node.properties = (Pith__V1__Node__PropertiesEntry *[]){&age};
    node.n_properties = 1;
    Pith__V1__PutNodeRequest request = PITH__V1__PUT_NODE_REQUEST__INIT;
    request.node = &node;
    ask(METHOD("PutNode"), &request.base, &pith__v1__put_node_response__descriptor, NULL);
}

static void put_friend(char *id, int64_t timestamp)
{
    Pith__V1__Edge edge = PITH__V1__EDGE__INIT;
    edge.src = "ada";
    edge.type = "knows";
    edge.dst = id;
    edge.optional_timestamp_case = PITH__V1__EDGE__OPTIONAL_TIMESTAMP_TIMESTAMP;
    edge.timestamp = timestamp;
    Pith__V1__PutEdgeRequest request = PITH__V1__PUT_EDGE_REQUEST__INIT;
    request.edge = &edge;
    ask(METHOD("PutEdge"), &request.base, &pith__v1__put_edge_response__descriptor, NULL);
}

static void show_age(const void *message)
{
    const Pith__V1__GetNodesResponse *response = message;
    printf("ada is %" PRId64 "\n", response->nodes[0]->properties[0]->value->int_value);
}

static void show_edges(const void *message)
{
    const Pith__V1__StreamEdgesResponse *part = message;
    for (size_t i = 0; i < part->n_edges; i++) {
        printf("%s %s %s\n", part->edges[i]->src, part->edges[i]->type, part->edges[i]->dst);
    }
}

int main(int argc, char **argv)
{
    const char *token = getenv("PITH_TOKEN");
    if (argc != 3 || token == NULL) {
        fail("Usage: PITH_TOKEN=... client HOST:PORT CA_FILE");
    }
    grpc_init();
    queue = grpc_completion_queue_create_for_pluck(NULL);
    open_channel(argv[1], argv[2], token);

    put_ada();
    put_friend("bo", 1);
    put_friend("cy", 2);

    Pith__V1__GetNodesRequest get = PITH__V1__GET_NODES_REQUEST__INIT;
    get.ids = (char *[]){"ada"};
    get.n_ids = 1;
    ask(METHOD("GetNodes"), &get.base, &pith__v1__get_nodes_response__descriptor, show_age);

    Pith__V1__StreamEdgesRequest list = PITH__V1__STREAM_EDGES_REQUEST__INIT;
    list.id = "ada";
    ask(METHOD("StreamEdges"), &list.base, &pith__v1__stream_edges_response__descriptor,
        show_edges);

    grpc_channel_destroy(channel);
    grpc_completion_queue_destroy(queue);
    grpc_shutdown();
    return 0;
}
