#include "cluster/forwarder.h"

#include <errno.h>
#include <sys/random.h>

#include "cluster/keeper.h"
#include "cluster/sequencer.h"
#include "store/base/automatic_id.h"
#include "store/query/query.h"
#include "store/shard/record_wire.h"

struct forwarder {
    struct cluster *cluster;
    pthread_t thread;
    struct inbox inbox;
    uint64_t origin[2]; /* these two make its request ids */
    uint64_t serial;
    uint64_t trouble_ns; /* since when no batch has got through, or 0 */
};

/* One write of a batch. */
struct forwarded {
    struct submission *submission;
    size_t index;
    struct automatic_id id;
    bool is_answered;
    uint64_t doubt_ns;  /* when it was first sent without a sure outcome, or 0 */
    pith_status status; /* these two are from the latest attempt */
    uint64_t outcome;
};

struct batch {
    struct forwarder *forwarder;
    struct forwarded *writes;
    size_t count;
};

/* ---- One attempt ---- */

static void settle(struct forwarded *write, pith_status status, uint64_t outcome)
{
    if (status != STATUS_OK && write->doubt_ns != 0) {
        status = status_prefix(status, "the write may have been applied");
    }
    submission_answer(write->submission, write->index, status, outcome);
    write->is_answered = true;
}

static void settle_rest(const struct batch *batch, pith_status failure)
{
    for (struct forwarded *write = batch->writes; write < batch->writes + batch->count; write++) {
        if (!write->is_answered) {
            settle(write, status_copy(failure), 0);
        }
    }
    status_free(failure);
}

static uint64_t deadline_of(const struct forwarded *write)
{
    const struct submission *submission = write->submission;
    return request_deadline_ns(&submission->requests[write->index], submission->started_ns,
                               submission->pace.deadline_ns);
}

/* Each goes with the time that it has left, and with how long ago it was first sent, by this server
 * or by pith's client, if it has been before. */
static void pack_write(const struct forwarded *write, uint64_t now_ns, struct wire *wire)
{
    pith_request request = write->submission->requests[write->index];
    uint64_t deadline_ns = deadline_of(write);
    uint64_t resent_ms = request_id_resent_ms(request.request_id);
    resent_ms = resent_ms > 0 ? resent_ms + resent_after_ms(write->submission->started_ns, now_ns)
                              : resent_after_ms(write->doubt_ns, now_ns);
    request.timeout_ms = deadline_ns != 0 ? (deadline_ns - now_ns) / MS_NS + 1 : 0;
    if (request.request_id.size == 0) {
        request.request_id = automatic_id_bytes(&write->id);
    }
    wire_write(wire, &request);
    WIRE_WORD(wire, resent_ms);
}

/* Returns how many are left. */
static size_t pack(const struct batch *batch, uint64_t now_ns, struct wire *wire)
{
    struct forwarded *end = batch->writes + batch->count;
    size_t count = 0;
    for (struct forwarded *write = batch->writes; write < end; write++) {
        struct pace pace = {write->submission->pace.cancelled, deadline_of(write)};
        pith_status status = write->is_answered ? STATUS_OK : pace_status_at(&pace, now_ns);
        if (status != STATUS_OK) {
            settle(write, status, 0);
        }
        count += !write->is_answered;
    }
    (void)wire_count(wire, count);
    for (const struct forwarded *write = batch->writes; write < end; write++) {
        if (!write->is_answered) {
            pack_write(write, now_ns, wire);
        }
    }
    return count;
}

/* These are the sequencer's words for a batch that did not get through. */
static bool is_passing(pith_status status)
{
    enum status_code code = status_code(status);
    return code == STATUS_ABORTED || code == STATUS_UNKNOWN || code == STATUS_UNAVAILABLE ||
           code == STATUS_CANCELLED || code == STATUS_FAILED_PRECONDITION;
}

/* Either every write gets its answer, or none does and the cause is returned. */
static pith_status unpack(const struct batch *batch, const struct peer_call *call, uint64_t sent_ns)
{
    struct wire wire = wire_reader(buffer_bytes(&call->answer), NULL);
    struct forwarded *end = batch->writes + batch->count;
    pith_status cause = STATUS_OK;
    wire_fail(&wire, status_copy(call->status));
    for (struct forwarded *write = batch->writes; write < end; write++) {
        write->status = STATUS_OK;
        if (!write->is_answered) {
            wire_status(&wire, &write->status);
            WIRE_WORD(&wire, write->outcome);
        }
        if (cause == STATUS_OK && is_passing(write->status)) {
            cause = status_copy(write->status);
        }
    }
    pith_status lost = wire_finish(&wire);
    bool is_in_doubt =
        (lost != STATUS_OK && call->was_sent) || status_code(cause) == STATUS_UNKNOWN;
    if (lost != STATUS_OK) {
        cause = status_first(status_recode(lost, status_code(lost), STATUS_UNKNOWN), cause);
    }
    for (struct forwarded *write = batch->writes; write < end; write++) {
        enum status_code code = status_code(write->status);
        if (cause == STATUS_OK && (code == STATUS_NOT_FOUND || code == STATUS_INVALID_ARGUMENT)) {
            write->doubt_ns = 0; /* no earlier attempt can have done otherwise */
        } else if (is_in_doubt && write->doubt_ns == 0) {
            write->doubt_ns = sent_ns;
        }
        if (cause != STATUS_OK) {
            status_free(write->status);
        } else if (!write->is_answered) {
            settle(write, write->status, write->outcome);
        }
    }
    return cause;
}

/* A failure that no other attempt would mend is the writes' answer. Any other is returned. */
static pith_status attempt(const struct batch *batch)
{
    struct cluster *cluster = batch->forwarder->cluster;
    struct outlook *outlook = NULL;
    struct message message = {.call.pace.cancelled = &cluster->is_overdue};
    struct wire wire = wire_writer(&message.body);
    if (atomic_load(&cluster->is_overdue)) {
        wire_fail(&wire, status_new(STATUS_UNAVAILABLE, "the server is stopping"));
    }
    wire_fail(&wire, cluster_joined_outlook(cluster, &outlook));
    message.member = outlook != NULL ? outlook->map.primary : NO_MEMBER;
    outlook_release(outlook);
    uint64_t now_ns = clock_now_ns();
    size_t count = pack(batch, now_ns, &wire);
    pith_status status = wire_finish(&wire);
    if (status != STATUS_OK || count == 0) {
        settle_rest(batch, status);
        status = STATUS_OK;
    } else {
        status_free(message_ask(cluster, MESSAGE_WRITES, &message));
        status = unpack(batch, &message.call, now_ns);
    }
    message_free(&message);
    return status;
}

/* ---- Until it is answered ---- */

static bool has_waited_enough(const struct batch *batch)
{
    const struct forwarder *forwarder = batch->forwarder;
    uint64_t since_ns = word_max(forwarder->trouble_ns, batch->writes[0].submission->started_ns);
    return clock_now_ns() - since_ns > cluster_patience_ns(forwarder->cluster);
}

/* Returns false, with nothing answered, if a shard is short of replicas and the submissions should
 * each have a try of their own. */
static bool forward(const struct batch *batch)
{
    struct forwarder *forwarder = batch->forwarder;
    for (pith_status cause; (cause = attempt(batch)) != STATUS_OK; keeper_nap(forwarder->cluster)) {
        bool is_short = status_code(cause) == STATUS_FAILED_PRECONDITION;
        if (is_short && batch->writes[0].submission != batch->writes[batch->count - 1].submission) {
            status_free(cause);
            return false;
        }
        forwarder->trouble_ns = forwarder->trouble_ns != 0 ? forwarder->trouble_ns : clock_now_ns();
        bool gives_up = is_short || has_waited_enough(batch);
        if (gives_up) {
            settle_rest(batch, status_new(STATUS_UNAVAILABLE, "%s", status_message(cause)));
        }
        status_free(cause);
        if (gives_up) {
            return true;
        }
    }
    forwarder->trouble_ns = 0;
    return true;
}

static void forward_each(const struct batch *batch)
{
    for (size_t first = 0; first < batch->count;) {
        size_t count = batch->writes[first].submission->write_count;
        (void)forward(&(struct batch){batch->forwarder, batch->writes + first, count});
        first += count;
    }
}

static void serve(struct forwarder *forwarder, struct submission *submissions)
{
    size_t count = 0;
    for (const struct submission *each = submissions; each != NULL; each = each->next) {
        count += each->write_count;
    }
    struct batch batch = {forwarder, .writes = memory_array(count, sizeof(*batch.writes))};
    for (struct submission *each = submissions; each != NULL; each = each->next) {
        for (size_t i = 0; i < each->request_count && batch.writes != NULL; i++) {
            if (pith_op_is_write(each->requests[i].op)) {
                batch.writes[batch.count++] = (struct forwarded){
                    each, i, .id = automatic_id_make(forwarder->origin, forwarder->serial++)};
            }
        }
        if (batch.writes == NULL) {
            submission_refuse(each, status_no_memory());
        }
    }
    if (batch.count > 0 && !forward(&batch)) {
        forward_each(&batch);
    }
    memory_free(batch.writes);
    submissions_done(submissions);
}

static void *forwarder_main(void *argument)
{
    struct forwarder *forwarder = argument;
    for (struct submission *submissions; inbox_take(&forwarder->inbox, 0, &submissions);) {
        serve(forwarder, submissions);
    }
    return NULL;
}

void forwarder_submit(void *context, struct submission *submission)
{
    inbox_add(&((struct cluster *)context)->forwarder->inbox, submission);
}

pith_status forwarder_start(struct cluster *cluster)
{
    struct forwarder *forwarder = memory_alloc(sizeof(*forwarder));
    if (forwarder == NULL) {
        return status_no_memory();
    }
    *forwarder = (struct forwarder){cluster, .inbox = INBOX_INITIALIZER};
    pith_status status =
        getentropy(forwarder->origin, sizeof(forwarder->origin)) == 0
            ? thread_start(&forwarder->thread, "pith-forwarder", forwarder_main, forwarder)
            : status_errno(errno, "cannot get random bytes");
    if (status != STATUS_OK) {
        memory_free(forwarder);
        return status;
    }
    cluster->forwarder = forwarder;
    return STATUS_OK;
}

void forwarder_stop(struct cluster *cluster)
{
    if (cluster->forwarder != NULL) {
        inbox_close(&cluster->forwarder->inbox);
        pthread_join(cluster->forwarder->thread, NULL);
        memory_free(cluster->forwarder);
    }
}

/* ---- On the primary. A batch is one submission, so its writes keep their order. ---- */

struct arrival {
    struct submission submission;
    struct peer_request *request;
    struct arena arena; /* holds the arrival itself */
};

static void end_arrival(struct arrival *arrival, pith_status status, byte_buffer answer)
{
    struct peer_request *request = arrival->request;
    struct arena arena = arrival->arena;
    arena_free(&arena);
    request->answer(request, status, answer);
}

static void answer_arrival(struct submission *submission)
{
    byte_buffer answer = {0};
    struct wire wire = wire_writer(&answer);
    for (size_t i = 0; i < submission->request_count; i++) {
        wire_status(&wire, &submission->answers[i].status);
        WIRE_WORD(&wire, submission->outcomes[i]);
        status_free(submission->answers[i].status);
    }
    pith_status status = wire_finish(&wire);
    end_arrival(CONTAINER_OF(submission, struct arrival, submission), status, answer);
}

void forwarder_take_writes(struct cluster *cluster, struct peer_request *request)
{
    struct arena arena = {0};
    struct arrival *arrival = arena_alloc(&arena, sizeof(*arrival));
    if (arrival == NULL) {
        request->answer(request, status_no_memory(), (byte_buffer){0});
        return;
    }
    *arrival =
        (struct arrival){{.started_ns = clock_now_ns(), .done = answer_arrival}, request, arena};
    struct submission *submission = &arrival->submission;
    struct wire wire = wire_reader(request->body, &arrival->arena);
    WIRE_ARRAY(&wire, submission->requests, submission->request_count);
    size_t count = submission->write_count = submission->request_count;
    (void)wire_pointee(&wire, &submission->resent_ms, count * sizeof(*submission->resent_ms));
    for (size_t i = 0; i < count && wire.status == STATUS_OK; i++) {
        wire_write(&wire, &submission->requests[i]);
        WIRE_NUMBER(&wire, submission->resent_ms[i], INT64_MAX);
    }
    (void)wire_pointee(&wire, &submission->answers, count * sizeof(*submission->answers));
    (void)wire_pointee(&wire, &submission->outcomes, count * sizeof(*submission->outcomes));
    pith_status status = wire_finish(&wire);
    if (status != STATUS_OK) {
        end_arrival(arrival, status, (byte_buffer){0});
    } else {
        sequencer_submit(cluster, submission);
    }
}
