/* Passes one TCP connection on to a server on loopback, until it is told to fail. */
#ifndef PITH_TESTS_RPC_RELAY_H
#define PITH_TESTS_RPC_RELAY_H

#include <pthread.h>

enum relay_state {
    RELAY_PASSING,
    RELAY_MUTE, /* nothing comes back from the server */
    RELAY_CUT,
};

struct relay {
    char address[32];
    _Atomic(enum relay_state) state;
    int listener;
    int server;
    pthread_t thread;
};

void relay_start(struct relay *relay, const char *server_address);
void relay_stop(struct relay *relay);

#endif
