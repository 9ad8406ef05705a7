/* Every method of a real server on the loopback address, with whatever messages an input holds. It
 * is slower than request_fuzz.c, but reaches imports, health, reflection and a cluster's calls.
 *
 * An input is the method's index, then for each message its size in two bytes and its bytes. */
#include <grpc/grpc_security.h>
#include <pith/v1/database.pb-c.h>

#include "rpc/methods.h"
#include "rpc/requests.h"
#include "rpc/server.h"
#include "runtime/clock.h"
#include "tests/fuzz/specimen.h"
#include "tests/support/tap.h"

enum {
    TIMEOUT_NS = 200 * 1000 * 1000, /* also ends a call that never would, such as a health watch */
    CALLS_TO_A_SERVER = 500,        /* so that the database stays small */
};

static pith_db *db;
static struct server *server;
static grpc_channel *channel;
static grpc_completion_queue *queue;

/* ---- Seeds ---- */

static void add_message(byte_buffer *seed, const void *data, size_t size)
{
    MUST(buffer_append(seed, &(uint16_t){(uint16_t)size}, sizeof(uint16_t)));
    MUST(buffer_append(seed, data, size));
}

static void add_packed(byte_buffer *seed, const ProtobufCMessage *message)
{
    uint8_t packed[UINT16_MAX];
    ASSUME(protobuf_c_message_get_packed_size(message) <= sizeof(packed));
    add_message(seed, packed, protobuf_c_message_pack(message, packed));
}

static void add_import(byte_buffer *seed)
{
    Pith__V1__Reading reading = PITH__V1__READING__INIT;
    reading.delimiter = bytes_to_wire(pith_string(","));
    Pith__V1__Input input = PITH__V1__INPUT__INIT;
    input.kind = PITH__V1__INPUT_KIND__INPUT_KIND_EDGES;
    input.name = bytes_to_wire(pith_string("knows"));
    input.reading = &reading;
    Pith__V1__ImportOptions options = PITH__V1__IMPORT_OPTIONS__INIT;
    options.inputs = (Pith__V1__Input *[]){&input};
    options.n_inputs = 1;
    Pith__V1__ImportRequest request = PITH__V1__IMPORT_REQUEST__INIT;
    request.part_case = PITH__V1__IMPORT_REQUEST__PART_OPTIONS;
    request.options = &options;
    add_packed(seed, &request.base);
    request.part_case = PITH__V1__IMPORT_REQUEST__PART_DATA;
    request.data = bytes_to_wire(pith_string("src,dst,weight\na,b,1.5\n"));
    add_packed(seed, &request.base);
    request.part_case = PITH__V1__IMPORT_REQUEST__PART_END_OF_INPUT;
    request.end_of_input = &(Pith__V1__EndOfInput)PITH__V1__END_OF_INPUT__INIT;
    add_packed(seed, &request.base);
}

static bool add_request(byte_buffer *seed, const struct method *method,
                        const pith_request *requests, size_t count)
{
    for (size_t i = 0; method->operation != NULL && i < count; i++) {
        if (requests[i].op == method->operation->op) {
            struct arena arena = {0};
            void *message;
            pith_status status =
                operation_to_wire(method->operation, &arena, &requests[i], &message);
            bool is_sound = status == STATUS_OK;
            if (is_sound) {
                add_packed(seed, message);
            }
            status_free(status);
            arena_free(&arena);
            return is_sound;
        }
    }
    return false;
}

static void add_seed(const struct specimen *specimen, size_t index)
{
    const struct method *method = method_at(index);
    byte_buffer seed = {0};
    if (strcmp(method->name, "Import") == 0) {
        add_import(&seed);
    } else if (!add_request(&seed, method, specimen->reads.items, specimen->reads.count) &&
               !add_request(&seed, method, specimen->writes.items, specimen->writes.count)) {
        add_message(&seed, "\x0a\x02\x08\x01", 4); /* field 1, as a string or as a message */
    }
    specimen_add_seed(method->name, (pith_bytes){&(char){(char)index}, 1},
                      (pith_bytes){seed.items, seed.count});
    VECTOR_FREE(&seed);
}

/* ---- The server, with stand-ins for a cluster that give back what they were sent ---- */

static pith_status run_admin(void *context, const struct admin_request *request,
                             const struct pace *pace, struct arena *arena,
                             struct cluster_status *status)
{
    (void)context, (void)pace, (void)arena;
    *status = (struct cluster_status){.name = request->member, .replicas = request->replicas};
    return STATUS_OK;
}

static void answer_peer(void *context, struct peer_request *request)
{
    (void)context;
    byte_buffer answer = {0};
    pith_status status = buffer_append(&answer, request->body.data, request->body.size);
    request->answer(request, status, answer);
}

static void stop(void)
{
    if (server != NULL) {
        grpc_channel_destroy(channel);
        server_stop(server);
        pith_db_close(db);
        server = NULL;
    }
}

static void start(const struct specimen *specimen)
{
    specimen_reset();
    db = specimen_open(&specimen->copy, SPECIMEN_WRITE);
    ASSUME(db != NULL);
    struct server_options options = {
        .listen = "127.0.0.1:0", .admin.run = run_admin, .peers.handle = answer_peer};
    MUST(server_start(db, &options, &server));
    grpc_arg no_proxy = transport_setting(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    grpc_channel_credentials *plain = grpc_insecure_credentials_create();
    channel =
        grpc_channel_create(server_address(server), plain, &(grpc_channel_args){1, &no_proxy});
    grpc_channel_credentials_release(plain);
}

/* ---- A call ---- */

static void perform(grpc_call *call, grpc_op op)
{
    transport_start_batch(call, &op, 1, call);
    grpc_completion_queue_pluck(queue, call, gpr_inf_future(GPR_CLOCK_MONOTONIC), NULL);
}

static void send_messages(grpc_call *call, const uint8_t *rest, size_t size)
{
    perform(call, (grpc_op){.op = GRPC_OP_SEND_INITIAL_METADATA});
    for (uint16_t stated; size >= sizeof(stated);) {
        memcpy(&stated, rest, sizeof(stated));
        rest += sizeof(stated), size -= sizeof(stated);
        size_t length = stated < size ? stated : size;
        grpc_slice slice = grpc_slice_from_copied_buffer((const char *)rest, length);
        grpc_byte_buffer *message = grpc_raw_byte_buffer_create(&slice, 1);
        perform(call, (grpc_op){GRPC_OP_SEND_MESSAGE, .data.send_message = {message}});
        grpc_byte_buffer_destroy(message);
        grpc_slice_unref(slice);
        rest += length, size -= length;
    }
    perform(call, (grpc_op){.op = GRPC_OP_SEND_CLOSE_FROM_CLIENT});
}

static void receive_all(grpc_call *call)
{
    grpc_metadata_array headers = {0};
    perform(call,
            (grpc_op){GRPC_OP_RECV_INITIAL_METADATA, .data.recv_initial_metadata = {&headers}});
    for (bool has_more = true; has_more;) {
        grpc_byte_buffer *reply = NULL;
        perform(call, (grpc_op){GRPC_OP_RECV_MESSAGE, .data.recv_message = {&reply}});
        has_more = reply != NULL;
        grpc_byte_buffer_destroy(reply);
    }
    grpc_metadata_array trailers = {0};
    grpc_status_code code;
    grpc_slice details = grpc_empty_slice();
    perform(call, (grpc_op){GRPC_OP_RECV_STATUS_ON_CLIENT,
                            .data.recv_status_on_client = {&trailers, &code, &details, NULL}});
    grpc_slice_unref(details);
    grpc_metadata_array_destroy(&trailers);
    grpc_metadata_array_destroy(&headers);
}

static const struct specimen *made;

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    transport_start();
    made = specimen_make(*argc, *argv);
    for (size_t i = 0; i < server_method_count(); i++) {
        add_seed(made, i);
    }
    queue = grpc_completion_queue_create_for_pluck(NULL);
    ASSUME(atexit(stop) == 0);
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    static unsigned call_count;
    if (size == 0 || input[0] >= server_method_count()) {
        return 0;
    }
    if (call_count++ % CALLS_TO_A_SERVER == 0) {
        stop();
        start(made);
    }
    const char *path = method_at(input[0])->path;
    grpc_call *call = grpc_channel_create_call(
        channel, NULL, 0, queue, grpc_slice_from_static_string(path != NULL ? path : "/no/such"),
        NULL, transport_deadline(clock_now_ns() + TIMEOUT_NS), NULL);
    send_messages(call, input + 1, size - 1);
    receive_all(call);
    grpc_call_unref(call);
    return 0;
}
