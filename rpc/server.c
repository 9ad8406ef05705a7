/* The server's threads, and its start and stop.
 *
 * 1. Each RPC thread has a completion queue, and keeps an acceptor waiting there for each method. A
 *    call stays with the thread that accepted it. The threads sleep in the core's poller when idle.
 * 2. `users` counts the acceptors and the calls. Only they put work on the queues, so the queues
 *    are shut down once it reaches 0. An acceptor leaves when the core is shut down.
 */
#include "rpc/server.h"

#include <assert.h>
#include <grpc/grpc_security.h>

#include "rpc/address.h"
#include "rpc/methods.h"
#include "rpc/services.h"
#include "rpc/tls.h"
#include "runtime/actor.h"
#include "runtime/memory.h"
#include "runtime/pool.h"
#include "store/query/allowance.h"

enum {
    MAX_THREADS = 16,
    EVENTS_IN_A_ROUND = 32, /* so that refusing calls cannot take all of a thread */
    GOODBYE_MS = 100,       /* for clients to hang up; an idle one may not be listening */
    KEEPALIVE_MS = 120000,  /* so that a client that vanished cannot hold an import's turn */
    CLIENT_PING_MS = 250,   /* the least that is allowed between a client's pings */
};

struct acceptor {
    struct completion event;
    struct server *server;
    grpc_completion_queue *queue;
    const struct method *method;
    void *registration; /* NULL for the methods that we do not have */
    grpc_call *call;
    grpc_call_details details;
    grpc_metadata_array metadata;
    grpc_byte_buffer *request;
};

struct worker {
    struct server *server;
    grpc_completion_queue *queue;
    pthread_t thread;
};

struct server {
    struct completion shut_down; /* first, so that its handler can find the server */
    grpc_server *core;
    struct services services;
    char address[ADDRESS_TEXT_BYTES];
    struct acceptor *acceptors; /* for each method, one for each worker */
    struct worker workers[MAX_THREADS];
    size_t worker_count;
    size_t thread_count; /* of the workers, those that are running */

    struct tally users;
    struct tally shutdowns; /* 1 while the core is shutting down */
};

/* ---- Accepting calls ---- */

static void await_call(struct acceptor *acceptor)
{
    grpc_server *core = acceptor->server->core;
    grpc_metadata_array_init(&acceptor->metadata);
    grpc_call_details_init(&acceptor->details);
    acceptor->request = NULL;
    grpc_call_error error;
    if (acceptor->registration == NULL) {
        error =
            grpc_server_request_call(core, &acceptor->call, &acceptor->details, &acceptor->metadata,
                                     acceptor->queue, acceptor->queue, acceptor);
    } else {
        bool reads_ahead = services_read_ahead(&acceptor->server->services, acceptor->method->kind);
        error = grpc_server_request_registered_call(
            core, acceptor->registration, &acceptor->call, &acceptor->details.deadline,
            &acceptor->metadata, reads_ahead ? &acceptor->request : NULL, acceptor->queue,
            acceptor->queue, acceptor);
    }
    assert(error == GRPC_CALL_OK);
}

static void handle_accepted(struct completion *event, bool succeeded)
{
    struct acceptor *acceptor = (struct acceptor *)event;
    struct server *server = acceptor->server;
    if (succeeded &&
        call_begin(&server->services, acceptor->method, acceptor->call, &acceptor->metadata,
                   acceptor->details.deadline, acceptor->request)) {
        tally_add(&server->users);
    }
    grpc_metadata_array_destroy(&acceptor->metadata);
    grpc_call_details_destroy(&acceptor->details);
    if (succeeded) {
        await_call(acceptor);
    } else {
        tally_drop(&server->users);
    }
}

static void dispatch(struct server *server, struct completion *event, bool succeeded)
{
    if (call_dispatch(event, succeeded)) {
        tally_drop(&server->users);
    }
}

/* A round takes the events that are ready, or waits for one. Among several calls, an actor is woken
 * once for all of the round's. Returns false when the queue has been shut down. */
static bool take_round(struct worker *worker)
{
    struct server *server = worker->server;
    for (unsigned events = 0; events < EVENTS_IN_A_ROUND; events++) {
        bool has_work = call_has_postponed() || actor_has_held_wakes();
        grpc_event event = grpc_completion_queue_next(
            worker->queue, has_work ? gpr_inf_past(GPR_CLOCK_MONOTONIC) : transport_deadline(0),
            NULL);
        if (event.type != GRPC_OP_COMPLETE) {
            return event.type == GRPC_QUEUE_TIMEOUT;
        }
        if (gate_has_several_calls(&server->services.gate)) {
            actor_hold_wakes();
        } else {
            actor_release_wakes();
        }
        dispatch(server, event.tag, event.success != 0);
    }
    return true;
}

static void *work(void *context)
{
    struct worker *worker = context;
    (void)pthread_setname_np(pthread_self(), "pith-rpc");
    for (bool is_open = true; is_open;) {
        is_open = take_round(worker);
        actor_release_wakes();
        if (call_has_postponed()) {
            dispatch(worker->server, call_take_postponed(), true);
        }
    }
    return NULL;
}

/* ---- Starting ---- */

/* The actors want the cores too. */
static size_t choose_worker_count(void)
{
    size_t count = (core_count() + 1) / 2;
    return count < MAX_THREADS ? count : MAX_THREADS;
}

static void create_core(struct server *server)
{
    const struct limits *limits = &server->services.limits;
    transport_start();
    transport_keep_memory(limits->kept_bytes);
    grpc_resource_quota *quota = grpc_resource_quota_create("pith");
    grpc_resource_quota_resize(quota, limits->quota_bytes);
    grpc_arg settings[] = {
        {GRPC_ARG_POINTER, GRPC_ARG_RESOURCE_QUOTA,
         .value.pointer = {quota, grpc_resource_quota_arg_vtable()}},
        transport_setting(GRPC_ARG_ALLOW_REUSEPORT, 0),
        transport_setting(GRPC_ARG_ENABLE_CHANNELZ, 0),
        transport_setting(GRPC_ARG_MAX_RECEIVE_MESSAGE_LENGTH, CALL_MAX_REQUEST_BYTES),
        transport_setting(GRPC_ARG_KEEPALIVE_TIME_MS, KEEPALIVE_MS),
        transport_setting(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0),
        transport_setting(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, CLIENT_PING_MS),
        /* These two are last, to be left out if the core is to choose the window. */
        transport_setting(GRPC_ARG_HTTP2_BDP_PROBE, 0),
        transport_setting(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, limits->window_bytes),
    };
    size_t count = COUNT_OF(settings) - (limits->window_bytes == 0 ? 2 : 0);
    server->core = grpc_server_create(&(grpc_channel_args){count, settings}, NULL);
    grpc_resource_quota_unref(quota);
    server->worker_count = choose_worker_count();
    for (size_t i = 0; i < server->worker_count; i++) {
        struct worker *worker = &server->workers[i];
        worker->server = server;
        worker->queue = grpc_completion_queue_create_for_next(NULL);
        grpc_server_register_completion_queue(server->core, worker->queue, NULL);
    }
}

static void *register_method(struct server *server, const struct method *method)
{
    if (method->path == NULL) {
        return NULL;
    }
    void *registration =
        grpc_server_register_method(server->core, method->path, NULL,
                                    services_read_ahead(&server->services, method->kind)
                                        ? GRPC_SRM_PAYLOAD_READ_INITIAL_BYTE_BUFFER
                                        : GRPC_SRM_PAYLOAD_NONE,
                                    0);
    assert(registration != NULL);
    return registration;
}

static pith_status make_acceptors(struct server *server)
{
    server->acceptors =
        memory_array(server_method_count() * server->worker_count, sizeof(struct acceptor));
    if (server->acceptors == NULL) {
        return status_no_memory();
    }
    struct acceptor *next = server->acceptors;
    for (size_t i = 0; i < server_method_count(); i++) {
        const struct method *method = method_at(i);
        void *registration = register_method(server, method);
        for (size_t j = 0; j < server->worker_count; j++) {
            *next++ = (struct acceptor){.event.handle = handle_accepted,
                                        .server = server,
                                        .queue = server->workers[j].queue,
                                        .method = method,
                                        .registration = registration};
        }
    }
    return STATUS_OK;
}

static pith_status start_threads(struct server *server)
{
    for (; server->thread_count < server->worker_count; server->thread_count++) {
        struct worker *worker = &server->workers[server->thread_count];
        int failure = pthread_create(&worker->thread, NULL, work, worker);
        if (failure != 0) {
            return status_errno(failure, "cannot start an RPC thread");
        }
    }
    return STATUS_OK;
}

static pith_status find_free_address(const char *listen, struct address *address)
{
    TRY(address_parse(pith_string(listen), address));
    return status_prefix(address_check_free(address), "cannot listen on %s", listen);
}

pith_status server_check(const struct server_options *options)
{
    struct address address;
    return find_free_address(options->listen, &address);
}

static pith_status bind_port(struct server *server, struct address *address)
{
    address_format(address, server->address);
    grpc_server_credentials *credentials = tls_server_credentials(server->services.tls);
    int port = grpc_server_add_http2_port(server->core, server->address, credentials);
    grpc_server_credentials_release(credentials);
    if (port <= 0) {
        return status_new(STATUS_UNAVAILABLE, "cannot listen on %s", server->address);
    }
    address->port = (uint16_t)port;
    address_format(address, server->address);
    return STATUS_OK;
}

/* Binding comes last, since a core that has a port cannot be freed without being shut down. */
static pith_status prepare(struct server *server, const struct server_options *options)
{
    struct address address;
    TRY(find_free_address(options->listen, &address));
    server->services.limits =
        limits_of(allowance_budget_bytes(server->services.db), core_count(), options->max_calls);
    gate_init(&server->services.gate);
    create_core(server);
    TRY(make_acceptors(server));
    TRY(start_threads(server));
    return bind_port(server, &address);
}

static void free_server(struct server *server)
{
    for (size_t i = 0; i < server->worker_count; i++) {
        grpc_completion_queue_shutdown(server->workers[i].queue);
    }
    for (size_t i = 0; i < server->thread_count; i++) {
        pthread_join(server->workers[i].thread, NULL);
    }
    if (server->core != NULL) {
        grpc_server_destroy(server->core);
    }
    for (size_t i = 0; i < server->worker_count; i++) {
        grpc_completion_queue_destroy(server->workers[i].queue);
    }
    memory_free(server->acceptors);
    memory_free(server);
}

pith_status server_start(pith_db *db, const struct server_options *options, struct server **server)
{
    struct server *made = memory_alloc(sizeof(*made));
    if (made == NULL) {
        return status_no_memory();
    }
    *made = (struct server){.services = {.db = db,
                                         .tls = options->tls,
                                         .tokens = options->tokens,
                                         .admin = options->admin,
                                         .peers = options->peers,
                                         .import = options->import,
                                         .observer = options->observer,
                                         .drain = DRAIN_INITIALIZER},
                            .users = TALLY_INITIALIZER,
                            .shutdowns = TALLY_INITIALIZER};
    pith_status status = prepare(made, options);
    if (status != STATUS_OK) {
        free_server(made);
        return status;
    }
    grpc_server_start(made->core);
    size_t acceptor_count = server_method_count() * made->worker_count;
    made->users.count = acceptor_count;
    for (size_t i = 0; i < acceptor_count; i++) {
        await_call(&made->acceptors[i]);
    }
    *server = made;
    return STATUS_OK;
}

const char *server_address(const struct server *server)
{
    return server->address;
}

/* ---- Stopping ---- */

static void handle_shut_down(struct completion *event, bool succeeded)
{
    (void)succeeded;
    tally_drop(&((struct server *)event)->shutdowns);
}

/* The core goes on accepting calls while they drain, so that we can tell each why it is refused. */
void server_stop(struct server *server)
{
    drain_run(&server->services.drain);
    server->shut_down.handle = handle_shut_down;
    tally_add(&server->shutdowns);
    grpc_server_shutdown_and_notify(server->core, server->workers[0].queue, &server->shut_down);
    tally_await_zero(&server->shutdowns, GOODBYE_MS);
    grpc_server_cancel_all_calls(server->core);
    tally_await_zero(&server->users, 0);
    tally_await_zero(&server->shutdowns, 0);
    free_server(server);
}
