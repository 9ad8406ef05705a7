#include "cluster/admin.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/random.h>

#include "cluster/keeper.h"
#include "cluster/protocol/coordinator.h"
#include "cluster/standing.h"

/* For servers that were started just before `init`, or a map that keeps changing. */
#define PATIENCE_NS (3000 * MS_NS)

struct id_text {
    char digits[17];
};

static struct id_text format_id(uint64_t id)
{
    struct id_text text;
    (void)snprintf(text.digits, sizeof(text.digits), "%016" PRIx64, id);
    return text;
}

/* Of several with that address, it is the one that attends. */
static pith_status find_member(const struct outlook *outlook, pith_bytes name, uint64_t *id)
{
    *id = NO_MEMBER;
    for (size_t i = 0; i < outlook->map.members.count; i++) {
        const struct member *member = &outlook->map.members.items[i];
        struct id_text text = format_id(member->id);
        bool is_named = bytes_equal(name, pith_string(text.digits)) ||
                        bytes_equal(name, pith_string(member->address));
        if (is_named &&
            (*id == NO_MEMBER || roster_find(&outlook->attendees, member->id) != NULL)) {
            *id = member->id;
        }
    }
    return *id != NO_MEMBER
               ? STATUS_OK
               : status_new(STATUS_NOT_FOUND, "there is no member '%.*s'", BYTES_SHOWN(name));
}

static pith_status plan_first_map(const struct cluster *cluster,
                                  const struct admin_request *request,
                                  const struct outlook *outlook, struct cluster_map *map)
{
    if (outlook->has_map) {
        return status_new(STATUS_ALREADY_EXISTS,
                          "the cluster '%s' has been made already, with %" PRIu32 " shards",
                          cluster->options.name, outlook->map.shard_count);
    }
    uint64_t id;
    if (getentropy(&id, sizeof(id)) != 0) {
        return status_errno(errno, "cannot get random bytes");
    }
    return plan_init(&outlook->attendees, word_max(id, 1), request->shards, request->replicas, map);
}

static pith_status plan(const struct admin_request *request, const struct outlook *outlook,
                        struct cluster_map *map)
{
    const roster *attendees = &outlook->attendees;
    uint64_t member;
    TRY(map_copy(&outlook->map, map));
    switch (request->op) {
    case ADMIN_DRAIN:
        TRY(find_member(outlook, request->member, &member));
        return plan_drain(map, attendees, member, !request->cancel);
    case ADMIN_REMOVE:
        TRY(find_member(outlook, request->member, &member));
        return plan_remove(map, attendees, member);
    case ADMIN_REBALANCE:
        return plan_rebalance(map, attendees);
    default:
        return plan_replicas(map, attendees, request->replicas);
    }
}

static pith_status attempt(struct cluster *cluster, const struct admin_request *request)
{
    bool is_first = request->op == ADMIN_INIT;
    struct outlook *outlook;
    TRY(is_first ? cluster_outlook(cluster, &outlook) : cluster_joined_outlook(cluster, &outlook));
    struct cluster_map map = {0};
    pith_status status =
        is_first ? plan_first_map(cluster, request, outlook, &map) : plan(request, outlook, &map);
    outlook_release(outlook);
    if (status == STATUS_OK) {
        status = registry_replace_map(cluster->registry, &map, false);
    }
    map_free(&map);
    return status;
}

static pith_status change(struct cluster *cluster, const struct admin_request *request,
                          const struct pace *pace)
{
    for (uint64_t give_up_ns = clock_now_ns() + PATIENCE_NS;; keeper_nap(cluster)) {
        TRY(pace_status_at(pace, clock_now_ns()));
        pith_status status = attempt(cluster, request);
        enum status_code code = status_code(status);
        bool may_pass = code == STATUS_ABORTED ||
                        (code == STATUS_FAILED_PRECONDITION && request->op == ADMIN_INIT);
        if (!may_pass || clock_now_ns() > give_up_ns) {
            return status_recode(status, STATUS_ABORTED, STATUS_UNAVAILABLE);
        }
        status_free(status);
    }
}

static void leave_out(struct cluster_status *status, uint64_t member)
{
    struct id_text id = format_id(member);
    size_t kept = 0;
    for (size_t i = 0; i < status->member_count; i++) {
        if (!bytes_equal(status->members[i].id, pith_string(id.digits))) {
            status->members[kept++] = status->members[i];
        }
    }
    status->member_count = kept;
    if (bytes_equal(status->coordinator, pith_string(id.digits))) {
        status->coordinator = pith_string("");
    }
}

static bool is_own_removal(struct cluster *cluster, const struct admin_request *request)
{
    struct outlook *outlook = NULL;
    uint64_t member = NO_MEMBER;
    status_free(request->op == ADMIN_REMOVE ? cluster_joined_outlook(cluster, &outlook)
                                            : STATUS_OK);
    status_free(outlook != NULL ? find_member(outlook, request->member, &member) : STATUS_OK);
    outlook_release(outlook);
    return member == cluster->member;
}

/* The change ends this server's session, so the status is gathered first; and the registry's
 * refusal to go on is the sign that it was made. */
static pith_status remove_self(struct cluster *cluster, const struct admin_request *request,
                               const struct pace *pace, struct arena *arena,
                               struct cluster_status *status)
{
    TRY(standing_gather(cluster, pace, arena, status));
    leave_out(status, cluster->member);
    pith_status failure = change(cluster, request, pace);
    pith_status refusal = cluster_refusal(cluster);
    if (refusal == STATUS_OK) {
        return failure;
    }
    status_free(refusal);
    status_free(failure);
    return STATUS_OK;
}

pith_status admin_run(void *context, const struct admin_request *request, const struct pace *pace,
                      struct arena *arena, struct cluster_status *status)
{
    if (is_own_removal(context, request)) {
        return remove_self(context, request, pace, arena, status);
    }
    TRY(request->op != ADMIN_STATUS ? change(context, request, pace) : STATUS_OK);
    return standing_gather(context, pace, arena, status);
}
