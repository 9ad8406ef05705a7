#include "rpc/endpoint.h"

#include <grpc/grpc_security.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "rpc/tokens.h"
#include "runtime/memory.h"

enum {
    FIRST_BACKOFF_MS = 100,
    LONGEST_BACKOFF_MS = 1000,
    TARGET_BYTES = ADDRESS_TEXT_BYTES + 8,
};

/* "localhost" is never looked up. Other hosts get a scheme, or one named "unix" would become it. */
static void format_target(const struct address *address, const char *text, char *target)
{
    if (strcasecmp(address->host, "localhost") == 0) {
        (void)snprintf(target, TARGET_BYTES, "ipv6:[::ffff:127.0.0.1]:%u,[::1]:%u", address->port,
                       address->port);
    } else {
        (void)snprintf(target, TARGET_BYTES, "dns:///%s", text);
    }
}

void endpoint_format_proof(uint64_t cluster, char proof[CLUSTER_PROOF_BYTES + 1])
{
    (void)snprintf(proof, CLUSTER_PROOF_BYTES + 1, "%016" PRIx64, cluster);
}

static void make_header(struct endpoint *endpoint, const struct endpoint_options *options)
{
    char value[sizeof(TOKEN_SCHEME) + TOKEN_MAX_BYTES] = "";
    if (options->token != NULL) {
        (void)snprintf(value, sizeof(value), TOKEN_SCHEME "%s", options->token);
    } else if (options->cluster != 0) {
        endpoint_format_proof(options->cluster, value);
    }
    endpoint->has_header = value[0] != '\0';
    endpoint->header = (grpc_metadata){.key = grpc_slice_from_static_string(
                                           options->token != NULL ? TOKEN_HEADER : CLUSTER_HEADER),
                                       .value = grpc_slice_from_copied_string(value)};
    explicit_bzero(value, sizeof(value));
}

grpc_op endpoint_headers_op(const struct endpoint *endpoint, grpc_metadata *room)
{
    *room = endpoint->header;
    return (grpc_op){
        .op = GRPC_OP_SEND_INITIAL_METADATA,
        .data.send_initial_metadata = {.count = endpoint->has_header, .metadata = room}};
}

void endpoint_open(struct endpoint *endpoint, const struct address *address,
                   const struct endpoint_options *options)
{
    grpc_arg settings[] = {
        {GRPC_ARG_STRING, GRPC_ARG_DEFAULT_AUTHORITY, {.string = endpoint->address}},
        transport_setting(GRPC_ARG_ENABLE_HTTP_PROXY, !address_is_local(address)),
        transport_setting(GRPC_ARG_MAX_RECEIVE_MESSAGE_LENGTH,
                          options->max_reply_bytes > 0 ? options->max_reply_bytes : -1),
        transport_setting(GRPC_ARG_ENABLE_RETRIES, 0),
        transport_setting(GRPC_ARG_ENABLE_CHANNELZ, 0),
        transport_setting(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1),
        transport_setting(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, FIRST_BACKOFF_MS),
        transport_setting(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, LONGEST_BACKOFF_MS),
        /* These three are last, to be left out if there is no keepalive. */
        transport_setting(GRPC_ARG_KEEPALIVE_TIME_MS, options->ping_after_ms),
        transport_setting(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, options->ping_timeout_ms),
        transport_setting(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0),
    };
    size_t count = COUNT_OF(settings) - (options->ping_after_ms == 0 ? 3 : 0);
    address_format(address, endpoint->address);
    char target[TARGET_BYTES];
    format_target(address, endpoint->address, target);
    transport_start();
    make_header(endpoint, options);
    grpc_channel_credentials *credentials = tls_channel_credentials(options->tls);
    endpoint->core =
        grpc_channel_create(target, credentials, &(grpc_channel_args){count, settings});
    grpc_channel_credentials_release(credentials);
}

void endpoint_close(struct endpoint *endpoint)
{
    grpc_channel_destroy(endpoint->core);
    grpc_slice_unref(endpoint->header.value);
}
