#include "cluster/etcd/endpoints.h"

#include <etcd.pb-c.h>
#include <inttypes.h>
#include <pthread.h>

#include "rpc/address.h"
#include "runtime/clock.h"
#include "runtime/log.h"
#include "runtime/vector.h"

struct etcd_endpoint {
    char address[ADDRESS_TEXT_BYTES];
    bool is_foreign; /* as last logged */
};

struct etcd {
    VECTOR(struct etcd_endpoint) endpoints;
    const struct tls *tls;
    pthread_mutex_t lock;
    size_t turn;
    struct etcd_link *link; /* to the endpoint whose turn it is, or NULL */
    uint64_t cluster_id;    /* 0 until one has answered */
    int64_t revision;       /* the highest in a linearizable answer */
    int64_t rewound_to;     /* or 0 */
};

static pith_status add_endpoints(struct etcd *etcd, const char *endpoints)
{
    for (const char *next = endpoints;; next++) {
        pith_bytes text = {next, strcspn(next, ",")};
        struct address address;
        struct etcd_endpoint endpoint = {0};
        TRY(status_prefix(address_parse(text, &address), "an endpoint of etcd"));
        address_format(&address, endpoint.address);
        TRY(VECTOR_PUSH(&etcd->endpoints, endpoint));
        next += text.size;
        if (*next == '\0') {
            return STATUS_OK;
        }
    }
}

pith_status etcd_open(const char *endpoints, const struct tls *tls, struct etcd **etcd)
{
    struct etcd *made = memory_zeroed(1, sizeof(*made));
    if (made == NULL) {
        return status_no_memory();
    }
    made->tls = tls;
    pthread_mutex_init(&made->lock, NULL);
    pith_status status = add_endpoints(made, endpoints);
    if (status != STATUS_OK) {
        etcd_close(made);
        return status;
    }
    *etcd = made;
    return STATUS_OK;
}

static void close_link(struct etcd_link *link)
{
    channel_close(link->channel);
    memory_free(link);
}

void etcd_close(struct etcd *etcd)
{
    if (etcd == NULL) {
        return;
    }
    if (etcd->link != NULL) {
        close_link(etcd->link);
    }
    pthread_mutex_destroy(&etcd->lock);
    VECTOR_FREE(&etcd->endpoints);
    memory_free(etcd);
}

/* ---- Taking turns ---- */

static pith_status open_link(struct etcd *etcd)
{
    struct etcd_link *link = memory_zeroed(1, sizeof(*link));
    if (link == NULL) {
        return status_no_memory();
    }
    link->endpoint = &etcd->endpoints.items[etcd->turn];
    pith_status status = channel_open(pith_string(link->endpoint->address),
                                      &(struct endpoint_options){.tls = etcd->tls}, &link->channel);
    if (status != STATUS_OK) {
        memory_free(link);
        return status;
    }
    etcd->link = link;
    return STATUS_OK;
}

pith_status etcd_link_take(struct etcd *etcd, struct etcd_link **link)
{
    pthread_mutex_lock(&etcd->lock);
    pith_status status = etcd->link == NULL ? open_link(etcd) : STATUS_OK;
    if (status == STATUS_OK) {
        *link = etcd->link;
        etcd->link->holders++;
    }
    pthread_mutex_unlock(&etcd->lock);
    return status;
}

void etcd_link_return(struct etcd *etcd, struct etcd_link *link, bool has_failed)
{
    pthread_mutex_lock(&etcd->lock);
    if (has_failed && link == etcd->link) {
        etcd->link = NULL;
        etcd->turn = (etcd->turn + 1) % etcd->endpoints.count;
    }
    bool is_unused = --link->holders == 0 && link != etcd->link;
    pthread_mutex_unlock(&etcd->lock);
    if (is_unused) {
        close_link(link);
    }
}

/* ---- One history ---- */

/* The revision that a linearizable call which starts now must reach. */
static pith_status least_revision(struct etcd *etcd, int64_t *revision)
{
    pthread_mutex_lock(&etcd->lock);
    *revision = etcd->revision;
    int64_t rewound_to = etcd->rewound_to;
    pthread_mutex_unlock(&etcd->lock);
    if (rewound_to != 0) {
        return status_new(STATUS_DATA_LOSS, "etcd went back from revision %" PRId64 " to %" PRId64,
                          *revision, rewound_to);
    }
    return STATUS_OK;
}

static pith_status check_cluster(struct etcd *etcd, struct etcd_endpoint *endpoint, uint64_t id)
{
    pthread_mutex_lock(&etcd->lock);
    if (etcd->cluster_id == 0) {
        etcd->cluster_id = id;
    }
    uint64_t expected = etcd->cluster_id;
    bool was_foreign = endpoint->is_foreign;
    endpoint->is_foreign = id != expected;
    pthread_mutex_unlock(&etcd->lock);
    if (id == expected) {
        return STATUS_OK;
    }
    pith_status status = status_new(STATUS_FAILED_PRECONDITION,
                                    "%s belongs to etcd cluster %" PRIx64 ", not to %" PRIx64,
                                    endpoint->address, id, expected);
    if (!was_foreign) {
        log_write(LOG_ERROR, "%s, and is not used. If etcd was replaced, restart this server",
                  status_message(status));
    }
    return status;
}

static const Etcd__Header *header_of(const ProtobufCMessage *reply)
{
    const ProtobufCFieldDescriptor *field =
        protobuf_c_message_descriptor_get_field(reply->descriptor, 1);
    return *(Etcd__Header *const *)((const char *)reply + field->offset);
}

/* etcd's own codes are not passed on, so that none is taken for one of this module's. */
static pith_status ask(struct etcd *etcd, const struct etcd_link *link,
                       const struct channel_request *request, struct arena *arena, void **reply)
{
    const char *address = link->endpoint->address;
    pith_status status = channel_call(link->channel, request, arena, reply);
    if (status != STATUS_OK) {
        bool is_answer = status_code(status) == STATUS_NOT_FOUND;
        pith_status told = status_new(is_answer ? STATUS_NOT_FOUND : STATUS_UNAVAILABLE,
                                      "etcd at %s: %s", address, status_message(status));
        status_free(status);
        return told;
    }
    if (header_of(*reply) == NULL) {
        return status_new(STATUS_UNAVAILABLE, "etcd at %s: a reply has no header", address);
    }
    return check_cluster(etcd, link->endpoint, header_of(*reply)->cluster_id);
}

/* The verdict is for good, since new writes will bring the revision back up with other contents.
 * So it takes a second reading. Always fails. */
static pith_status suspect_rewind(struct etcd *etcd, const struct etcd_link *link, int64_t least,
                                  uint64_t deadline_ns, struct arena *arena)
{
    Etcd__Range range = ETCD__RANGE__INIT;
    range.key = (ProtobufCBinaryData){1, (uint8_t *)"/"};
    range.count_only = true;
    struct channel_request request = {.path = ETCD_RANGE_PATH,
                                      .message = &range.base,
                                      .reply_type = &etcd__range_reply__descriptor,
                                      .deadline_ns = deadline_ns};
    void *reply;
    TRY(ask(etcd, link, &request, arena, &reply));
    int64_t revision = header_of(reply)->revision;
    if (revision < least) {
        pthread_mutex_lock(&etcd->lock);
        etcd->rewound_to = revision > 0 ? revision : 1;
        pthread_mutex_unlock(&etcd->lock);
    }
    TRY(least_revision(etcd, &least));
    return status_new(STATUS_UNAVAILABLE, "etcd at %s gave a stale answer",
                      link->endpoint->address);
}

static pith_status attempt(struct etcd *etcd, const struct etcd_link *link,
                           const struct etcd_call *call, uint64_t deadline_ns, struct arena *arena,
                           void **reply)
{
    int64_t least;
    TRY(least_revision(etcd, &least));
    struct channel_request request = {.path = call->path,
                                      .message = call->message,
                                      .reply_type = call->reply_type,
                                      .deadline_ns = deadline_ns};
    TRY(ask(etcd, link, &request, arena, reply));
    if (!call->is_linearizable) {
        return STATUS_OK;
    }
    int64_t revision = header_of(*reply)->revision;
    if (revision < least) {
        return suspect_rewind(etcd, link, least, deadline_ns, arena);
    }
    pthread_mutex_lock(&etcd->lock);
    if (revision > etcd->revision) {
        etcd->revision = revision;
    }
    pthread_mutex_unlock(&etcd->lock);
    return STATUS_OK;
}

pith_status etcd_call(struct etcd *etcd, struct etcd_call *call, struct arena *arena, void **reply)
{
    uint64_t give_up_ns = clock_now_ns() + 2 * call->patience_ns;
    for (call->attempts = 1;; call->attempts++) {
        uint64_t deadline_ns = clock_now_ns() + call->patience_ns;
        struct etcd_link *link;
        TRY(etcd_link_take(etcd, &link));
        pith_status status = attempt(
            etcd, link, call, deadline_ns < give_up_ns ? deadline_ns : give_up_ns, arena, reply);
        bool has_failed = status_code(status) == STATUS_UNAVAILABLE ||
                          status_code(status) == STATUS_FAILED_PRECONDITION;
        etcd_link_return(etcd, link, has_failed);
        /* An endpoint that got only a moment would lose its turn for no fault of its own. */
        if (!has_failed || call->attempts == etcd->endpoints.count ||
            clock_now_ns() + call->patience_ns / 2 > give_up_ns) {
            return status;
        }
        status_free(status);
    }
}
