/* A peer service whose requests say what to do with them, and calls that can be waited for. */
#ifndef PITH_TESTS_RPC_PEER_FIXTURE_H
#define PITH_TESTS_RPC_PEER_FIXTURE_H

#include <semaphore.h>

#include "tests/rpc/fixture.h"

enum peer_test_kind {
    KIND_ECHO,
    KIND_FAIL,  /* echoes, with ABORTED */
    KIND_HOLD,  /* is left for take_held */
    KIND_BLOCK, /* stops the RPC thread until `unblock` is posted, and echoes */
};

extern sem_t unblock;

struct server *start_peer(pith_db *db, const char *listen);

/* Waits for the next KIND_HOLD request. */
struct peer_request *take_held(void);
void echo(struct peer_request *request, pith_status status);
void await_cancellation(const struct peer_request *request);

struct test_call {
    struct peer_call call;
    atomic_bool cancelled;
    atomic_bool is_done;
    sem_t done;
};

void ask(struct peers *peers, const char *address, struct test_call *call, uint32_t kind,
         pith_bytes body, uint64_t timeout_ms);
/* Waits, and frees the answer, having checked that it is the echo if there is one. */
MUST_CHECK pith_status await_call(struct test_call *call);
MUST_CHECK pith_status ask_and_wait(struct peers *peers, const char *address, pith_bytes body);

#endif
