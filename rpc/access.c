#include "rpc/access.h"

#include <openssl/crypto.h>
#include <strings.h>

#include "rpc/endpoint.h"
#include "rpc/requests.h"
#include "rpc/services.h"

/* ---- What each needs ---- */

static enum role role_for_op(pith_op op)
{
    switch (op) {
    case PITH_NODE_GET:
    case PITH_NODE_FIND:
    case PITH_EDGE_LIST:
    case PITH_EDGE_FIND:
    case PITH_NEIGHBORS:
    case PITH_PATH:
    case PITH_SUBGRAPH:
    case PITH_CROSS_EDGES:
    case PITH_MATCH:
    case PITH_ANALYZE:
    case PITH_TEXT_EXTRACT:
    case PITH_TEXT_SEARCH:
    case PITH_TEXT_RANGE:
    case PITH_TEXT_WILDCARD:
    case PITH_TEXT_GREP:
    case PITH_TEXT_LIST:
    case PITH_STATS:
    case PITH_SHARD_LIST:
        return ROLE_READ;
    case PITH_NODE_PUT:
    case PITH_NODE_UPDATE:
    case PITH_NODE_DELETE:
    case PITH_EDGE_ADD:
    case PITH_EDGE_PUT:
    case PITH_EDGE_DELETE:
    case PITH_TEXT_APPEND:
    case PITH_TEXT_DELETE:
        return ROLE_WRITE;
    default:
        return ROLE_ADMIN;
    }
}

static enum role role_for_method(const struct method *method)
{
    const struct call_kind *kind = method->kind;
    if (method->operation != NULL) {
        return role_for_op(method->operation->op);
    }
    if (kind == &health_check_kind || kind == &health_watch_kind) {
        return ROLE_NONE;
    }
    /* A method that the server does not have can only be told so. */
    if (kind == &batch_kind || kind == &pipeline_kind || kind == &reflection_kind ||
        (kind == &admin_kind && method->admin_op == ADMIN_STATUS) || method->path == NULL) {
        return ROLE_READ;
    }
    return kind == &import_kind ? ROLE_WRITE : ROLE_ADMIN;
}

static pith_status check_role(enum role role, enum role needed)
{
    return role >= needed ? STATUS_OK
                          : status_new(STATUS_PERMISSION_DENIED,
                                       "this needs the %s role, and the token's is %s",
                                       role_name(needed), role_name(role));
}

pith_status access_check_request(enum role role, const pith_request *request)
{
    TRY(check_role(role, role_for_op(request->op)));
    return request_changes_data(request) ? check_role(role, ROLE_WRITE) : STATUS_OK;
}

/* ---- Who is calling ---- */

/* The first of that name. It is empty if there is none. */
static pith_bytes find_header(const grpc_metadata_array *headers, const char *name)
{
    for (size_t i = 0; i < headers->count; i++) {
        const grpc_metadata *header = &headers->metadata[i];
        if (grpc_slice_str_cmp(header->key, name) == 0) {
            return (pith_bytes){(const char *)GRPC_SLICE_START_PTR(header->value),
                                GRPC_SLICE_LENGTH(header->value)};
        }
    }
    return pith_string("");
}

static bool is_peer(const struct services *services, grpc_call *call,
                    const grpc_metadata_array *headers)
{
    uint64_t id = services->peers.cluster != NULL ? atomic_load(services->peers.cluster) : 0;
    pith_bytes shown = find_header(headers, CLUSTER_HEADER);
    if (id == 0 || shown.size != CLUSTER_PROOF_BYTES ||
        (services->tls != NULL && !tls_caller_is_certified(call))) {
        return false;
    }
    char proof[CLUSTER_PROOF_BYTES + 1];
    endpoint_format_proof(id, proof);
    return CRYPTO_memcmp(shown.data, proof, CLUSTER_PROOF_BYTES) == 0;
}

static enum role role_of_bearer(const struct tokens *tokens, pith_bytes header)
{
    size_t size = strlen(TOKEN_SCHEME);
    if (header.size <= size || strncasecmp(header.data, TOKEN_SCHEME, size) != 0) {
        return ROLE_NONE;
    }
    return tokens_find_role(tokens, (pith_bytes){header.data + size, header.size - size});
}

static pith_status refuse_as_peer(const struct services *services)
{
    bool is_open = services->tls == NULL && services->tokens == NULL;
    return is_open && services->peers.handle == NULL
               ? services_not_in_cluster()
               : status_new(
                     STATUS_PERMISSION_DENIED,
                     "PeerService is only for the servers of a cluster that this one has joined");
}

pith_status access_check_call(const struct services *services, const struct method *method,
                              grpc_call *call, const grpc_metadata_array *headers,
                              struct identity *identity)
{
    bool takes_peers = method->kind == &peer_kind || method->kind == &import_kind;
    *identity = (struct identity){.is_peer = takes_peers && is_peer(services, call, headers)};
    if (identity->is_peer) {
        return STATUS_OK;
    }
    if (method->kind == &peer_kind) {
        return refuse_as_peer(services);
    }
    if (services->tokens == NULL) {
        identity->role = ROLE_ADMIN;
        return STATUS_OK;
    }
    pith_bytes header = find_header(headers, TOKEN_HEADER);
    identity->role = role_of_bearer(services->tokens, header);
    enum role needed = role_for_method(method);
    if (identity->role == ROLE_NONE && needed != ROLE_NONE) {
        return status_new(STATUS_UNAUTHENTICATED, "%s",
                          header.size == 0 ? "this server needs a bearer token"
                                           : "the bearer token is not one of this server's");
    }
    return check_role(identity->role, needed);
}
