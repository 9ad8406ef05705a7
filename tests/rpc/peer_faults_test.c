/* Peers that say nothing, or nothing that makes sense. */
#include <unistd.h>

#include "rpc/channel.h"
#include "rpc/peer_calls.h"
#include "tests/rpc/peer_fixture.h"
#include "tests/support/tap.h"

static struct fixture fixture;
static struct server *server;
static struct peers *peers;
static const pith_bytes word = {"word", 4};

static void silence_is_told_from_slowness(void)
{
    char mute_address[32];
    int mute = listen_mutely(mute_address);
    struct server *frozen = start_peer(fixture.db, "127.0.0.1:0");
    struct test_call slow, connecting, blocked;
    ask(peers, server_address(server), &slow, KIND_HOLD, word, 0);
    struct peer_request *request = take_held();
    usleep(200000);
    uint64_t start_ns = clock_now_ns();
    ask(peers, mute_address, &connecting, KIND_ECHO, word, 0);
    ask(peers, server_address(frozen), &blocked, KIND_BLOCK, word, 0);
    CHECK_FAILS(await_call(&connecting), STATUS_UNAVAILABLE, "silent");
    CHECK((clock_now_ns() - start_ns) / 1000000 >= PEER_SILENCE_MS - 100);
    CHECK_FAILS(await_call(&blocked), STATUS_UNAVAILABLE, "silent");
    CHECK(!connecting.call.was_sent && blocked.call.was_sent);
    echo(request, STATUS_OK);
    CHECK_OK(await_call(&slow));

    sem_post(&unblock);
    CHECK_OK(ask_and_wait(peers, server_address(frozen), word));
    server_stop(frozen);
    close(mute);
}

static uint64_t a_minute_later(void)
{
    return clock_system_ns() + 60000000000;
}

static void our_own_pause_is_not_silence(void)
{
    struct test_call call;
    ask(peers, server_address(server), &call, KIND_HOLD, word, 0);
    struct peer_request *request = take_held();
    usleep(50000);
    clock_set_source(a_minute_later);
    usleep(100000);
    echo(request, STATUS_OK);
    CHECK_OK(await_call(&call));
}

static peer_frame frame_of(Pith__V1__PeerFrameType type, uint64_t body_bytes, size_t piece_bytes)
{
    static uint8_t zeros[PEER_MESSAGE_BYTES + 1];
    peer_frame frame = PITH__V1__PEER_FRAME__INIT;
    frame.type = type;
    frame.id = 1;
    frame.body_bytes = body_bytes;
    frame.piece = (ProtobufCBinaryData){piece_bytes, zeros};
    return frame;
}

static pith_status send_to_server(const peer_message *message)
{
    struct channel *channel = NULL;
    MUST(channel_open(pith_string(server_address(server)),
                      &(struct endpoint_options){.cluster = UINT64_MAX}, &channel));
    struct channel_request request = {.path = PEER_METHOD,
                                      .message = &message->base,
                                      .reply_type = &pith__v1__exchange_response__descriptor};
    struct arena arena = {0};
    void *reply;
    pith_status status = channel_call(channel, &request, &arena, &reply);
    arena_free(&arena);
    channel_close(channel);
    return status;
}

static pith_status give_to_asker(const peer_message *message)
{
    struct peer_calls *calls = calloc(1, sizeof(*calls));
    ASSUME(calls != NULL);
    peer_calls_init(calls);
    struct test_call call;
    ask(peers, "", &call, KIND_ECHO, word, 0); /* only to fill it in */
    status_free(await_call(&call));
    call.is_done = false;
    MUST(peer_calls_add(calls, &call.call));
    grpc_byte_buffer *sent = NULL;
    MUST(peer_calls_pack(calls, &sent));
    grpc_byte_buffer_destroy(sent);
    struct parcel_queue ended = TAILQ_HEAD_INITIALIZER(ended);
    pith_status status = peer_calls_take(calls, message, &ended);
    REQUIRE(status != STATUS_OK);
    peer_calls_fail(calls, status, &ended);
    peer_calls_report(&ended);
    peer_calls_free(calls);
    free(calls);
    status_free(status);
    return await_call(&call);
}

static void check_refusals(pith_status (*give)(const peer_message *), Pith__V1__PeerFrameType first,
                           Pith__V1__PeerFrameType foreign)
{
    const peer_frame begun = frame_of(first, 10, 5);
    peer_frame cases[][2] = {
        {begun, frame_of(0, 0, 0)},
        {begun, frame_of(99, 0, 0)},
        {begun, frame_of(foreign, 0, 0)},
        {begun, begun},
        {begun, frame_of(FRAME_TYPE(PIECE), 0, 6)},
        {frame_of(FRAME_TYPE(PIECE), 0, 1), begun},
        {frame_of(first, 1, 2), begun},
        {frame_of(first, UINT64_MAX, 0), begun},
        {frame_of(first, PEER_PIECE_BYTES + 1, PEER_PIECE_BYTES + 1), begun},
        {frame_of(first, PEER_MESSAGE_BYTES + 1, PEER_MESSAGE_BYTES + 1), begun},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        peer_message message = PITH__V1__EXCHANGE_REQUEST__INIT;
        message.frames = (peer_frame *[]){&cases[i][0], &cases[i][1]};
        message.n_frames = 2;
        CHECK_FAILS(give(&message), STATUS_INVALID_ARGUMENT, "");
    }
}

static void malformed_frames_end_the_stream(void)
{
    check_refusals(send_to_server, FRAME_TYPE(REQUEST), FRAME_TYPE(ANSWER));
    check_refusals(give_to_asker, FRAME_TYPE(ANSWER), FRAME_TYPE(REQUEST));
    CHECK_OK(ask_and_wait(peers, server_address(server), word));
}

int main(void)
{
    fixture_open(&fixture);
    server = start_peer(fixture.db, "127.0.0.1:0");
    MUST(peers_start(NULL, &peers));
    RUN(malformed_frames_end_the_stream);
    RUN(silence_is_told_from_slowness);
    RUN(our_own_pause_is_not_silence); /* last, since the clock must not go back */
    peers_stop(peers);
    server_stop(server);
    fixture_close(&fixture);
    return tap_finish();
}
