#include "tests/rpc/relay.h"

#include <netinet/in.h>
#include <poll.h>
#include <unistd.h>

#include "tests/rpc/fixture.h"
#include "tests/support/tap.h"

static void pass_on(struct relay *relay, int from, int to)
{
    char bytes[1 << 16];
    ssize_t size = read(from, bytes, sizeof(bytes));
    bool passes = from != relay->server || relay->state == RELAY_PASSING;
    if (size <= 0 || (passes && send(to, bytes, (size_t)size, MSG_NOSIGNAL) != size)) {
        relay->state = RELAY_CUT;
    }
}

static void *work(void *context)
{
    struct relay *relay = context;
    int client = accept(relay->listener, NULL, NULL);
    while (client >= 0 && relay->state != RELAY_CUT) {
        struct pollfd ends[] = {{client, POLLIN, 0}, {relay->server, POLLIN, 0}};
        (void)poll(ends, COUNT_OF(ends), 10);
        for (int i = 0; i < 2; i++) {
            if (ends[i].revents != 0) {
                pass_on(relay, ends[i].fd, ends[1 - i].fd);
            }
        }
    }
    (void)shutdown(relay->listener, SHUT_RDWR);
    close(client);
    return NULL;
}

void relay_start(struct relay *relay, const char *server_address)
{
    *relay = (struct relay){.server = socket(AF_INET, SOCK_STREAM, 0)};
    relay->listener = listen_mutely(relay->address);
    uint16_t port = (uint16_t)strtoul(strrchr(server_address, ':') + 1, NULL, 10);
    struct sockaddr_in to = {
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    ASSUME(connect(relay->server, (struct sockaddr *)&to, sizeof(to)) == 0);
    ASSUME(pthread_create(&relay->thread, NULL, work, relay) == 0);
}

void relay_stop(struct relay *relay)
{
    relay->state = RELAY_CUT;
    (void)shutdown(relay->listener, SHUT_RDWR);
    pthread_join(relay->thread, NULL);
    close(relay->listener);
    close(relay->server);
}
