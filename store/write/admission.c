#include "store/write/admission.h"

#include "store/base/automatic_id.h"

#define FOUND_NOTHING UINT64_MAX /* as an outcome */

struct admission {
    const struct receipts *receipts;
    struct group *group;
    uint64_t now_ns;
    uint32_t stamp;
    struct interner request_ids;
    VECTOR(const struct write *) first_with_id;
    byte_buffer encoded;
};

static pith_status match_receipt(struct write *write, const struct receipt *earlier)
{
    write->is_settled = true;
    write->outcome = earlier->outcome != FOUND_NOTHING ? earlier->outcome : 0;
    if (earlier->fingerprint != write->receipt.fingerprint) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the request id '%.*s' was used for another write",
                          BYTES_SHOWN(write->request->request_id));
    }
    return STATUS_OK;
}

/* An update that found no node is remembered only for pith's own resending of a batch, which must
 * not find the node that a later write of the batch made. */
static bool stands_for(const struct admission *admission, const struct receipt *earlier,
                       const struct write *write, uint64_t age_ms)
{
    bool found_nothing = earlier->outcome == FOUND_NOTHING;
    return !found_nothing || request_id_is_automatic(write->request->request_id) ||
           (age_ms > 0 && receipt_is_within(earlier, admission->stamp, age_ms));
}

/* `age_ms` is 0, or how long ago pith first sent the write. */
static pith_status recognise_retry(struct admission *admission, struct write *write,
                                   uint64_t age_ms)
{
    const struct receipt *earlier = receipts_find(admission->receipts, &write->receipt);
    if (earlier != NULL && stands_for(admission, earlier, write, age_ms)) {
        TRY(match_receipt(write, earlier));
        return write_check_outcome(write);
    }
    if (age_ms > 0 && receipts_may_lack(admission->receipts, admission->stamp, age_ms)) {
        return status_new(
            STATUS_DEADLINE_EXCEEDED,
            "it is too late to tell whether the write was applied: so many have followed "
            "that its request id could have been forgotten");
    }
    write->receipt.stamp = admission->stamp;
    uint64_t index;
    TRY(VECTOR_RESERVE(&admission->first_with_id, 1));
    TRY(interner_add(&admission->request_ids, request_id_identity(write->request->request_id),
                     &index));
    if (index == admission->first_with_id.count) {
        admission->first_with_id.items[admission->first_with_id.count++] = write;
        return STATUS_OK;
    }
    TRY(match_receipt(write, &admission->first_with_id.items[index]->receipt));
    write->same_as = admission->first_with_id.items[index];
    return STATUS_OK;
}

static pith_status admit(struct admission *admission, const struct submission *submission,
                         struct write *write)
{
    struct pace pace = submission->pace;
    pace.deadline_ns =
        request_deadline_ns(write->request, submission->started_ns, pace.deadline_ns);
    TRY(pace_check(&pace));
    TRY(write_prepare(write, admission->group->catalog, &admission->encoded,
                      admission->group->caller.rows));
    pith_bytes id = write->request->request_id;
    uint64_t age_ms = submission->resent_ms != NULL
                          ? submission->resent_ms[write->request - submission->requests]
                          : request_id_resent_ms(id);
    if (age_ms > 0) {
        age_ms += resent_after_ms(submission->started_ns, admission->now_ns);
    }
    return id.size > 0 ? recognise_retry(admission, write, age_ms) : STATUS_OK;
}

pith_status group_admit(struct group *group, const struct submission *submissions,
                        const struct receipts *receipts)
{
    size_t count = 0;
    for (const struct submission *each = submissions; each != NULL; each = each->next) {
        count += each->write_count;
    }
    group->writes = arena_array(group->caller.rows, count, sizeof(*group->writes));
    if (group->writes == NULL) {
        return status_no_memory();
    }
    struct admission admission = {receipts, group, clock_now_ns(),
                                  .stamp = receipt_stamp(clock_wall_ns())};
    for (const struct submission *each = submissions; each != NULL; each = each->next) {
        for (size_t i = 0; i < each->request_count; i++) {
            if (pith_op_is_write(each->requests[i].op)) {
                struct write *write = &group->writes[group->write_count++];
                *write = (struct write){.request = &each->requests[i]};
                write->status = admit(&admission, each, write);
                write->is_settled |= write->status != STATUS_OK;
            }
        }
    }
    interner_free(&admission.request_ids);
    VECTOR_FREE(&admission.first_with_id);
    VECTOR_FREE(&admission.encoded);
    return STATUS_OK;
}

bool group_has_work(const struct group *group)
{
    size_t settled = 0;
    while (settled < group->write_count && group->writes[settled].is_settled) {
        settled++;
    }
    return settled < group->write_count;
}

static bool gets_receipt(const struct group *group, const struct write *write)
{
    pith_bytes id = write->request->request_id;
    bool may_be_resent = group->caller.db->is_replica || request_id_is_automatic(id);
    return id.size > 0 && (!write->is_settled || (write->found_nothing && may_be_resent));
}

pith_status group_list_receipts(struct group *group, byte_buffer *receipts)
{
    for (size_t i = 0; i < group->write_count; i++) {
        struct write *write = &group->writes[i];
        if (gets_receipt(group, write)) {
            write->receipt.outcome = write->found_nothing ? FOUND_NOTHING : write->outcome;
            TRY(buffer_append(receipts, &write->receipt, sizeof(write->receipt)));
        }
    }
    return STATUS_OK;
}

static void answer(struct submission *submission, const struct write **next, pith_status failure)
{
    for (size_t i = 0; i < submission->request_count; i++) {
        if (!pith_op_is_write(submission->requests[i].op)) {
            continue;
        }
        const struct write *write = (*next)++;
        write = write->same_as != NULL ? write->same_as : write;
        /* A NOT_FOUND from a group that failed may rest on writes that were then undone. */
        bool stands = failure == STATUS_OK || (write->is_settled && !write->found_nothing);
        submission_answer(submission, i, status_copy(stands ? write->status : failure),
                          write->outcome);
    }
}

void group_answer(struct group *group, struct submission *submissions, pith_status failure)
{
    if (group->writes == NULL) {
        for (struct submission *each = submissions; each != NULL; each = each->next) {
            submission_refuse(each, failure);
        }
        return;
    }
    const struct write *next = group->writes;
    for (struct submission *each = submissions; each != NULL; each = each->next) {
        answer(each, &next, failure);
    }
    for (size_t i = 0; i < group->write_count; i++) {
        status_free(group->writes[i].status);
    }
}
