#include "monitor/http.h"

#include <errno.h>
#include <fcntl.h>
#include <microhttpd.h>
#include <netdb.h>
#include <signal.h>
#include <stdio.h>
#include <strings.h>
#include <unistd.h>

#include "rpc/address.h"

#define PAGE_PATH "/metrics"
#define TLS_VERSIONS "NORMAL:-VERS-ALL:+VERS-TLS1.3:+VERS-TLS1.2"

enum {
    MOST_CONNECTIONS = 128,
    MOST_FROM_ONE_ADDRESS = 16,
    IDLE_SECONDS = 10,
};

struct http_server {
    struct http_options options;
    struct http_page page;
    int socket; /* each daemon has a duplicate */
    struct MHD_Daemon *daemon;
    char url[ADDRESS_TEXT_BYTES + 32];
};

/* ---- Requests ---- */

/* It takes over the response, which is NULL if memory was short. */
static enum MHD_Result respond(struct MHD_Connection *connection, unsigned code,
                               struct MHD_Response *response, const char *header, const char *value)
{
    if (response == NULL) {
        return MHD_NO;
    }
    bool is_sent = MHD_add_response_header(response, header, value) == MHD_YES &&
                   MHD_queue_response(connection, code, response) == MHD_YES;
    MHD_destroy_response(response);
    return is_sent ? MHD_YES : MHD_NO;
}

static struct MHD_Response *remark(const char *text)
{
    return MHD_create_response_from_buffer(strlen(text), (void *)text, MHD_RESPMEM_PERSISTENT);
}

static enum MHD_Result send_page(const struct http_server *server,
                                 struct MHD_Connection *connection)
{
    byte_buffer text = {0};
    pith_status status = server->page.write(server->page.context, &text);
    struct MHD_Response *response =
        status == STATUS_OK
            ? MHD_create_response_from_buffer(text.count, text.items, MHD_RESPMEM_MUST_COPY)
            : remark("out of memory\n");
    unsigned code = status == STATUS_OK ? MHD_HTTP_OK : MHD_HTTP_SERVICE_UNAVAILABLE;
    status_free(status);
    VECTOR_FREE(&text);
    return respond(connection, code, response, MHD_HTTP_HEADER_CONTENT_TYPE,
                   "text/plain; version=0.0.4; charset=utf-8");
}

static enum MHD_Result handle(void *context, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version, const char *upload,
                              size_t *upload_size, void **state)
{
    (void)version;
    (void)upload;
    (void)upload_size;
    (void)state;
    const struct http_server *server = context;
    const char *authorization =
        MHD_lookup_connection_value(connection, MHD_HEADER_KIND, MHD_HTTP_HEADER_AUTHORIZATION);
    pith_bytes header = pith_string(authorization != NULL ? authorization : "");
    if (server->options.tokens != NULL &&
        tokens_role_of_header(server->options.tokens, header) == ROLE_NONE) {
        return respond(connection, MHD_HTTP_UNAUTHORIZED, remark("a token is needed\n"),
                       MHD_HTTP_HEADER_WWW_AUTHENTICATE, "Bearer");
    }
    if (strcmp(path, PAGE_PATH) != 0) {
        return respond(connection, MHD_HTTP_NOT_FOUND, remark("there is only " PAGE_PATH "\n"),
                       MHD_HTTP_HEADER_CONTENT_TYPE, "text/plain");
    }
    if (strcmp(method, MHD_HTTP_METHOD_GET) != 0 && strcmp(method, MHD_HTTP_METHOD_HEAD) != 0) {
        return respond(connection, MHD_HTTP_METHOD_NOT_ALLOWED, remark("use GET\n"),
                       MHD_HTTP_HEADER_ALLOW, "GET, HEAD");
    }
    return send_page(server, connection);
}

/* ---- Listening ---- */

static pith_status listen_at(const struct addrinfo *place, int *descriptor, uint16_t *port)
{
    int yes = 1;
    struct sockaddr_in6 bound = {0}; /* either family has its port in the same place */
    socklen_t size = sizeof(bound);
    *descriptor = socket(place->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (*descriptor >= 0 &&
        setsockopt(*descriptor, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof(yes)) == 0 &&
        bind(*descriptor, place->ai_addr, place->ai_addrlen) == 0 &&
        listen(*descriptor, MOST_CONNECTIONS) == 0 &&
        getsockname(*descriptor, (struct sockaddr *)&bound, &size) == 0) {
        *port = ntohs(bound.sin6_port);
        return STATUS_OK;
    }
    return status_new(STATUS_UNAVAILABLE, "%s", strerror(errno));
}

/* A name with several addresses is served on the first. */
static pith_status open_socket(struct address *address, int *descriptor)
{
    char port[8];
    (void)snprintf(port, sizeof(port), "%u", address->port);
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *places;
    const char *host = strcasecmp(address->host, "localhost") == 0 ? "127.0.0.1" : address->host;
    int failure = getaddrinfo(host, port, &hints, &places);
    if (failure != 0) {
        return status_new(STATUS_UNAVAILABLE, "%s", gai_strerror(failure));
    }
    pith_status status = listen_at(places, descriptor, &address->port);
    freeaddrinfo(places);
    return status;
}

/* Its thread takes no signals, as with thread_start. */
static pith_status start_daemon(struct http_server *server, struct MHD_Daemon **daemon)
{
    int descriptor = fcntl(server->socket, F_DUPFD_CLOEXEC, 0);
    if (descriptor < 0) {
        return status_errno(errno, "cannot duplicate a socket");
    }
    bool has_tls = server->options.tls != NULL;
    struct tls tls = has_tls ? *server->options.tls : (struct tls){0};
    struct MHD_OptionItem settings[] = {
        {MHD_OPTION_LISTEN_SOCKET, descriptor, NULL},
        {MHD_OPTION_CONNECTION_LIMIT, MOST_CONNECTIONS, NULL},
        {MHD_OPTION_PER_IP_CONNECTION_LIMIT, MOST_FROM_ONE_ADDRESS, NULL},
        {MHD_OPTION_CONNECTION_TIMEOUT, IDLE_SECONDS, NULL},
        {has_tls ? MHD_OPTION_HTTPS_MEM_CERT : MHD_OPTION_END, 0, tls.certificate},
        {MHD_OPTION_HTTPS_MEM_KEY, 0, tls.key},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, TLS_VERSIONS},
        {MHD_OPTION_END, 0, NULL},
    };
    sigset_t all;
    sigset_t before;
    (void)sigfillset(&all);
    (void)pthread_sigmask(SIG_SETMASK, &all, &before);
    unsigned flags = MHD_USE_AUTO_INTERNAL_THREAD | MHD_USE_ITC | (has_tls ? MHD_USE_TLS : 0);
    *daemon = MHD_start_daemon(flags, 0, NULL, NULL, handle, server, MHD_OPTION_ARRAY, settings,
                               MHD_OPTION_END);
    (void)pthread_sigmask(SIG_SETMASK, &before, NULL);
    return *daemon != NULL ? STATUS_OK
                           : status_new(STATUS_UNAVAILABLE, "the HTTP server did not start");
}

/* A daemon keeps the certificate that it began with, so a new one takes its place. */
pith_status http_reload(struct http_server *server)
{
    struct MHD_Daemon *fresh = NULL;
    TRY(start_daemon(server, &fresh));
    MHD_stop_daemon(server->daemon);
    server->daemon = fresh;
    return STATUS_OK;
}

static pith_status start(struct http_server *server)
{
    struct address address;
    TRY(address_parse(pith_string(server->options.address), &address));
    TRY(open_socket(&address, &server->socket));
    char text[ADDRESS_TEXT_BYTES];
    address_format(&address, text);
    (void)snprintf(server->url, sizeof(server->url), "http%s://%s" PAGE_PATH,
                   server->options.tls != NULL ? "s" : "", text);
    return start_daemon(server, &server->daemon);
}

pith_status http_start(const struct http_options *options, struct http_page page,
                       struct http_server **server)
{
    struct http_server *started = memory_alloc(sizeof(*started));
    if (started == NULL) {
        return status_no_memory();
    }
    *started = (struct http_server){*options, page, .socket = -1};
    pith_status status = start(started);
    if (status != STATUS_OK) {
        http_stop(started);
        return status_prefix(status, "cannot serve metrics on %s", options->address);
    }
    *server = started;
    return STATUS_OK;
}

void http_stop(struct http_server *server)
{
    if (server == NULL) {
        return;
    }
    if (server->daemon != NULL) {
        MHD_stop_daemon(server->daemon);
    }
    if (server->socket >= 0) {
        close(server->socket);
    }
    memory_free(server);
}

const char *http_url(const struct http_server *server)
{
    return server->url;
}
