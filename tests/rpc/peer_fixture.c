#include "tests/rpc/peer_fixture.h"

#include <pthread.h>
#include <unistd.h>

#include "store/base/bytes.h"
#include "tests/support/tap.h"

enum {
    MAX_HELD = 64
};

sem_t unblock;
static sem_t was_held;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct peer_request *held[MAX_HELD];
static size_t held_count, taken_count;

void echo(struct peer_request *request, pith_status status)
{
    byte_buffer answer = {0};
    status = status_first(buffer_append(&answer, request->body.data, request->body.size), status);
    request->answer(request, status, answer);
}

static void handle(void *context, struct peer_request *request)
{
    (void)context;
    CHECK(request->label.cluster == UINT64_MAX && request->label.member == 7);
    if (request->label.kind == KIND_HOLD) {
        pthread_mutex_lock(&lock);
        held[held_count++ % MAX_HELD] = request;
        pthread_mutex_unlock(&lock);
        sem_post(&was_held);
        return;
    }
    if (request->label.kind == KIND_BLOCK) {
        sem_wait(&unblock);
    }
    echo(request,
         request->label.kind == KIND_FAIL ? status_new(STATUS_ABORTED, "as asked") : STATUS_OK);
}

static void make_semaphores(void)
{
    sem_init(&unblock, 0, 0);
    sem_init(&was_held, 0, 0);
}

struct server *start_peer(pith_db *db, const char *listen)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_semaphores);
    static const atomic_uint_fast64_t cluster = UINT64_MAX;
    struct server *server = NULL;
    MUST(server_start(db,
                      &(struct server_options){.listen = listen, .peers = {handle, NULL, &cluster}},
                      &server));
    return server;
}

struct peer_request *take_held(void)
{
    sem_wait(&was_held);
    pthread_mutex_lock(&lock);
    struct peer_request *request = held[taken_count++ % MAX_HELD];
    pthread_mutex_unlock(&lock);
    return request;
}

void await_cancellation(const struct peer_request *request)
{
    for (int i = 0; i < 10000 && !*request->pace.cancelled; i++) {
        usleep(1000);
    }
    CHECK(*request->pace.cancelled);
}

static void note_done(struct peer_call *call)
{
    struct test_call *test = (struct test_call *)call;
    CHECK(!atomic_exchange(&test->is_done, true));
    sem_post(&test->done);
}

void ask(struct peers *peers, const char *address, struct test_call *call, uint32_t kind,
         pith_bytes body, uint64_t timeout_ms)
{
    uint64_t deadline_ns = timeout_ms != 0 ? clock_now_ns() + timeout_ms * 1000000 : 0;
    *call = (struct test_call){.call = {.label = {UINT64_MAX, 7, kind},
                                        .body = body,
                                        .pace = {&call->cancelled, deadline_ns},
                                        .done = note_done}};
    sem_init(&call->done, 0, 0);
    peers_send(peers, address, &call->call);
}

pith_status await_call(struct test_call *call)
{
    sem_wait(&call->done);
    pith_status status = call->call.status;
    if (status == STATUS_OK || status_code(status) == STATUS_ABORTED) {
        CHECK(call->call.was_sent && bytes_equal(bytes_of(&call->call.answer), call->call.body));
    } else {
        CHECK_EQUAL(call->call.answer.count, 0);
    }
    VECTOR_FREE(&call->call.answer);
    return status;
}

pith_status ask_and_wait(struct peers *peers, const char *address, pith_bytes body)
{
    struct test_call call;
    ask(peers, address, &call, KIND_ECHO, body, 0);
    return await_call(&call);
}
