/* A database in a scratch folder, with a server on it and a client of that server. */
#ifndef PITH_TESTS_RPC_FIXTURE_H
#define PITH_TESTS_RPC_FIXTURE_H

#include <pith/v1/batch.pb-c.h>

#include "rpc/client.h"
#include "rpc/server.h"
#include "runtime/arena.h"
#include "runtime/random.h"
#include "runtime/vector.h"
#include "tests/support/scratch.h"

struct fixture {
    struct path folder;
    pith_db *db;
    struct server *server;
    struct client *client;
};

/* The database starts empty. */
void fixture_open(struct fixture *fixture);
/* Set `server` to NULL after stopping it. */
void fixture_close(struct fixture *fixture);

/* A client of `addresses`, in which each @ stands for the fixture's server. */
struct client *fixture_connect(const struct fixture *fixture, const char *addresses);

/* A socket that takes connections and never speaks, as a paused server does. */
int listen_mutely(char address[static 32]);

/* An input that reads *bytes, and consumes it. */
pith_input input_from_memory(pith_input_kind kind, const char *name, pith_bytes *bytes);

PRINTF_LIKE(2) void print_to(byte_buffer *buffer, const char *format, ...);
void print_run(byte_buffer *buffer, char byte, size_t count);
pith_bytes bytes_of(const byte_buffer *buffer);

/* Appends everything about the rows to the byte_buffer `context`, in a form that does not depend on
 * where pages end. */
pith_status describe_rows(void *context, const pith_rows *rows);

/* Checks that the client gives the rows or the error that the C API gives, and returns the code. */
pith_code check_same_answer(const struct fixture *fixture, const pith_request *request);
void check_same_batch(const struct fixture *fixture, const pith_request *requests, size_t count);

/* Visitors for a caller that wants only the status. */
pith_status ignore_rows(void *context, const pith_rows *rows);
pith_status pass_on_failure(void *context, size_t index, const pith_answer *answer);

/* A message with `count` copies of the request. */
Pith__V1__BatchRequest batch_of(struct arena *arena, const pith_request *request, size_t count);

/* One of a few awkward values. */
pith_scalar random_scalar(struct random *random, pith_type type);

#endif
