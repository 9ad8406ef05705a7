#include "rpc/endpoint.h"

#include <grpc/grpc_security.h>
#include <stdio.h>
#include <strings.h>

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
    grpc_channel_credentials *credentials =
        options->tls ? grpc_ssl_credentials_create(NULL, NULL, NULL, NULL)
                     : grpc_insecure_credentials_create();
    endpoint->core =
        grpc_channel_create(target, credentials, &(grpc_channel_args){count, settings});
    grpc_channel_credentials_release(credentials);
}

void endpoint_close(struct endpoint *endpoint)
{
    grpc_channel_destroy(endpoint->core);
}
