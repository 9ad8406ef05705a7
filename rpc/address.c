#include "rpc/address.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <strings.h>
#include <sys/socket.h>
#include <unistd.h>

#include "store/base/bytes.h"
#include "store/base/number.h"

static bool take_host(pith_bytes text, char host[ADDRESS_HOST_BYTES])
{
    static const char name_bytes[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                     "0123456789.-_";
    bool bracketed = text.size > 2 && text.data[0] == '[' && text.data[text.size - 1] == ']';
    if (bracketed) {
        text = (pith_bytes){text.data + 1, text.size - 2};
    }
    if (text.size == 0 || text.size >= ADDRESS_HOST_BYTES) {
        return false;
    }
    memcpy(host, text.data, text.size);
    host[text.size] = '\0';
    struct in6_addr ignored;
    return bracketed ? inet_pton(AF_INET6, host, &ignored) == 1
                     : strspn(host, name_bytes) == text.size;
}

pith_status address_parse(pith_bytes text, struct address *address)
{
    const char *colon = text.size > 0 ? memrchr(text.data, ':', text.size) : NULL;
    if (colon != NULL) {
        pith_bytes host = {text.data, (size_t)(colon - text.data)};
        pith_bytes digits = {colon + 1, text.size - host.size - 1};
        uint64_t port;
        if (take_host(host, address->host) && number_parse_canonical(digits, &port) &&
            port <= UINT16_MAX) {
            address->port = (uint16_t)port;
            return STATUS_OK;
        }
    }
    return status_new(STATUS_INVALID_ARGUMENT,
                      "'%.*s' is not HOST:PORT, such as 127.0.0.1:7484 or [::1]:7484",
                      BYTES_SHOWN(text));
}

void address_format(const struct address *address, char text[ADDRESS_TEXT_BYTES])
{
    bool bracketed = strchr(address->host, ':') != NULL;
    (void)snprintf(text, ADDRESS_TEXT_BYTES, bracketed ? "[%s]:%u" : "%s:%u", address->host,
                   address->port);
}

bool address_is_loopback(const struct address *address)
{
    struct in_addr four;
    struct in6_addr six;
    if (inet_pton(AF_INET, address->host, &four) == 1) {
        return ntohl(four.s_addr) >> 24 == IN_LOOPBACKNET;
    }
    if (inet_pton(AF_INET6, address->host, &six) == 1) {
        return IN6_IS_ADDR_LOOPBACK(&six) ||
               (IN6_IS_ADDR_V4MAPPED(&six) && six.s6_addr[12] == IN_LOOPBACKNET);
    }
    return strcasecmp(address->host, "localhost") == 0;
}

bool address_is_local(const struct address *address)
{
    struct in_addr four;
    struct in6_addr six;
    return address_is_loopback(address) ||
           (inet_pton(AF_INET, address->host, &four) == 1 && four.s_addr == INADDR_ANY) ||
           (inet_pton(AF_INET6, address->host, &six) == 1 && IN6_IS_ADDR_UNSPECIFIED(&six));
}

/* Returns 0 or an errno value. */
static int try_bind(const struct addrinfo *candidate)
{
    int descriptor = socket(candidate->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (descriptor < 0) {
        return errno;
    }
    int yes = 1;
    bool bound = setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof(yes)) == 0 &&
                 bind(descriptor, candidate->ai_addr, candidate->ai_addrlen) == 0;
    int number = bound ? 0 : errno;
    (void)close(descriptor);
    return number;
}

pith_status address_check_free(const struct address *address)
{
    char port[8];
    (void)snprintf(port, sizeof(port), "%u", address->port);
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *found;
    int failure = getaddrinfo(address->host, port, &hints, &found);
    if (failure != 0) {
        return status_new(STATUS_UNAVAILABLE, "%s", gai_strerror(failure));
    }
    bool any_bound = false;
    for (const struct addrinfo *at = found; at != NULL && failure != EADDRINUSE; at = at->ai_next) {
        failure = try_bind(at);
        any_bound |= failure == 0;
    }
    freeaddrinfo(found);
    if (any_bound && failure != EADDRINUSE) {
        return STATUS_OK;
    }
    char scratch[128];
    return status_new(STATUS_UNAVAILABLE, "%s", strerror_r(failure, scratch, sizeof(scratch)));
}
