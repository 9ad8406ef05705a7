/* A gRPC server that does no work: the ceiling for unary calls.
 *
 * Each thread has a completion queue and a fixed set of slots. A slot waits for a call to its
 * method, answers it with one batch of operations, and waits again. */
#include "bench/echo/echo.h"

#include <grpc/grpc_security.h>
#include <stdlib.h>

#include "bench/options.h"
#include "bench/report.h"
#include "rpc/transport.h"
#include "runtime/memory.h"
#include "runtime/pool.h"

static const char help[] =
    "Usage: pith-bench echo [--threads N]\n"
    "\n"
    "Serves the unary calls of TAO's reads on the loopback address, until it is killed. It sends\n"
    "each request back unread, as the data of an answer. `pith-bench tao --echo` times it.\n"
    "\n"
    "  --threads N  (one for every two cores, as `pith serve` has for gRPC)\n"
    "\n"
    "Example: pith-bench echo\n";

static const char *const paths[] = {"/pith.v1.PithService/GetNodes",
                                    "/pith.v1.PithService/ListEdges",
                                    "/pith.v1.PithService/CountEdges"};

enum {
    MOST_THREADS = 16,
    SLOTS = 32 * COUNT_OF(paths),
    DATA_TAG = 8 << 3 | 2,    /* Answer.data, whose length follows */
    MOST_REQUEST_BYTES = 127, /* so that the length is one byte */
};

struct slot {
    void *method;
    grpc_call *call;
    gpr_timespec deadline;
    grpc_metadata_array metadata;
    grpc_byte_buffer *request;
    grpc_byte_buffer *reply;
    int cancelled;
    bool is_answering;
};

struct worker {
    pthread_t thread;
    grpc_server *server;
    grpc_completion_queue *queue;
    struct slot slots[SLOTS];
};

static void await_call(const struct worker *worker, struct slot *slot)
{
    *slot = (struct slot){.method = slot->method};
    if (grpc_server_request_registered_call(worker->server, slot->method, &slot->call,
                                            &slot->deadline, &slot->metadata, &slot->request,
                                            worker->queue, worker->queue, slot) != GRPC_CALL_OK) {
        abort();
    }
}

/* NULL if the request is missing or too long. */
static grpc_byte_buffer *wrap(grpc_byte_buffer *request)
{
    if (request == NULL || grpc_byte_buffer_length(request) > MOST_REQUEST_BYTES) {
        return NULL;
    }
    grpc_slice_buffer *pieces = &request->data.raw.slice_buffer;
    grpc_slice whole = grpc_slice_malloc(2 + pieces->length);
    uint8_t *next = GRPC_SLICE_START_PTR(whole);
    *next++ = DATA_TAG;
    *next++ = (uint8_t)pieces->length;
    for (size_t i = 0; i < pieces->count; i++) {
        next = mempcpy(next, GRPC_SLICE_START_PTR(pieces->slices[i]),
                       GRPC_SLICE_LENGTH(pieces->slices[i]));
    }
    grpc_byte_buffer *reply = grpc_raw_byte_buffer_create(&whole, 1);
    grpc_slice_unref(whole);
    return reply;
}

static void answer(struct slot *slot)
{
    slot->is_answering = true;
    slot->reply = wrap(slot->request);
    grpc_status_code code = slot->reply != NULL ? GRPC_STATUS_OK : GRPC_STATUS_INVALID_ARGUMENT;
    const grpc_op ops[] = {
        {GRPC_OP_SEND_INITIAL_METADATA},
        {GRPC_OP_RECV_CLOSE_ON_SERVER, .data.recv_close_on_server = {&slot->cancelled}},
        {GRPC_OP_SEND_STATUS_FROM_SERVER, .data.send_status_from_server = {.status = code}},
        {GRPC_OP_SEND_MESSAGE, .data.send_message = {slot->reply}},
    };
    transport_start_batch(slot->call, ops, COUNT_OF(ops) - (slot->reply == NULL), slot);
}

static void finish(struct slot *slot)
{
    grpc_byte_buffer_destroy(slot->request);
    grpc_byte_buffer_destroy(slot->reply);
    grpc_metadata_array_destroy(&slot->metadata);
    grpc_call_unref(slot->call);
}

static void *work(void *context)
{
    struct worker *worker = context;
    for (size_t i = 0; i < SLOTS; i++) {
        await_call(worker, &worker->slots[i]);
    }
    for (;;) {
        grpc_event event = grpc_completion_queue_next(worker->queue, transport_deadline(0), NULL);
        if (event.type != GRPC_OP_COMPLETE) {
            return NULL;
        }
        struct slot *slot = event.tag;
        if (slot->is_answering) {
            finish(slot);
            await_call(worker, slot);
        } else if (event.success) {
            answer(slot);
        }
    }
}

static pith_status serve(struct worker *workers, size_t count)
{
    transport_start();
    grpc_arg settings[] = {transport_setting(GRPC_ARG_ALLOW_REUSEPORT, 0),
                           transport_setting(GRPC_ARG_ENABLE_CHANNELZ, 0),
                           transport_setting(GRPC_ARG_MINIMAL_STACK, 1)};
    grpc_server *server =
        grpc_server_create(&(grpc_channel_args){COUNT_OF(settings), settings}, NULL);
    void *methods[COUNT_OF(paths)];
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        methods[i] = grpc_server_register_method(server, paths[i], NULL,
                                                 GRPC_SRM_PAYLOAD_READ_INITIAL_BYTE_BUFFER, 0);
    }
    for (size_t i = 0; i < count; i++) {
        workers[i].server = server;
        workers[i].queue = grpc_completion_queue_create_for_next(NULL);
        grpc_server_register_completion_queue(server, workers[i].queue, NULL);
        for (size_t j = 0; j < SLOTS; j++) {
            workers[i].slots[j].method = methods[j % COUNT_OF(paths)];
        }
    }
    grpc_server_credentials *credentials = grpc_insecure_server_credentials_create();
    int port = grpc_server_add_http2_port(server, "127.0.0.1:0", credentials);
    grpc_server_credentials_release(credentials);
    if (port <= 0) {
        return status_new(STATUS_UNAVAILABLE, "cannot listen on the loopback address");
    }
    grpc_server_start(server);
    for (size_t i = 0; i < count; i++) {
        TRY(thread_start(&workers[i].thread, "echo", work, &workers[i]));
    }
    printf("listening on 127.0.0.1:%d\n", port);
    TRY(report_flush());
    pthread_join(workers[0].thread, NULL);
    return STATUS_OK;
}

static uint64_t usual_threads(void)
{
    unsigned threads = (core_count() + 1) / 2;
    return threads < MOST_THREADS ? threads : MOST_THREADS;
}

static pith_status echo(int argc, char **argv)
{
    static struct worker workers[MOST_THREADS];
    uint64_t threads = usual_threads();
    const struct bench_option options[] = {{"--threads", .number = &threads, 1, MOST_THREADS}};
    struct command_line line = {help, options, COUNT_OF(options), .most_words = 0};
    TRY(options_parse(&line, argc, argv));
    return line.helped ? STATUS_OK : serve(workers, threads);
}

int echo_main(int argc, char **argv)
{
    return options_finish("pith-bench echo", echo(argc, argv));
}
