/* What the parts of the primary share. Private to them. */
#ifndef PITH_CLUSTER_PROTOCOL_PRIMARY_STATE_H
#define PITH_CLUSTER_PROTOCOL_PRIMARY_STATE_H

#include "cluster/protocol/backlog.h"
#include "cluster/protocol/primary.h"

#define MILLISECOND_NS UINT64_C(1000000)
#define RETRY_NS (100 * MILLISECOND_NS)

enum phase {
    PHASE_IDLE,
    PHASE_FENCING,   /* finding out how the last epoch ended */
    PHASE_GATHERING, /* telling the members, and learning their positions */
    PHASE_SERVING,
};

enum share {
    SHARE_NONE, /* the group has nothing for it */
    SHARE_DUE,
    SHARE_SENT,
    SHARE_LOGGED,
    SHARE_FAILED,
};

/* A member, as the primary knows it. */
struct ward {
    uint64_t id;
    uint64_t session;           /* 0 if it does not attend */
    bool is_ready;              /* it has reported in this phase, and has failed no order since */
    bool has_failed;            /* an order, and has not reported since */
    bool has_slipped;           /* it has failed just once since it was ready */
    uint64_t expected_until_ns; /* while it is not ready */
    bool knows_gaps;            /* it holds no group that was given up */
    uint64_t *positions;        /* by shard */
    uint64_t committed;         /* these two are as it last reported */
    uint64_t pending;

    /* One order at a time, and beside it one fetch. */
    uint64_t ticket;
    enum order_kind order;
    uint32_t order_shard;
    bool is_pinged;  /* its report will be of no use, as it has logged the group under way */
    bool is_awaited; /* since `asked_ns`, though a new phase may have sent another order */
    uint64_t asked_ns;
    uint64_t sync_due_ns;
    enum share share;

    uint64_t fetch_ticket;
    uint32_t fetch_shard;
    uint64_t fetched_position; /* of a copy that is ready to be adopted, or UNKNOWN_POSITION */
    uint64_t adopted_position;
    uint64_t repair_due_ns;
    bool needs_copy; /* of `needy_shard`, where it is at a position that the shard never had */
    uint32_t needy_shard;
};

/* A shard of the group that is under way. */
struct touch {
    struct group_part part;
    bool is_bare; /* it has no writes, and may keep as few replicas as it has */
    size_t target_count;
    uint64_t targets[MAP_MAX_COPIES + 1]; /* the applier may have no copy any more */
};

enum group_stage {
    STAGE_NONE,
    STAGE_BEGUN,
    STAGE_SENT,
};

struct primary {
    uint64_t self;
    struct primary_ports ports;
    const struct cluster_map *map;
    const roster *attendees;
    uint64_t now_ns;
    uint64_t last_ticket;
    uint64_t proposal_due_ns;
    int64_t proposed_revision;
    bool is_proposing;

    enum phase phase;
    struct primary_era era;
    uint64_t epoch;
    uint64_t session;
    VECTOR(struct ward) wards;    /* by member, ascending */
    VECTOR(uint64_t) own_touched; /* by the group that its own follower has pending */
    uint64_t hampered_ns;
    int64_t leaving_revision;
    bool is_hampered; /* it has been unable to do its job, since `hampered_ns` */
    bool is_leaving;  /* it has proposed a successor, at `leaving_revision` */
    bool lacks_wards; /* memory was short, and some members count as not answering */
    bool has_repairs; /* some replica may be missing or spare */

    /* As of the last committed group. */
    bool has_heads;
    uint64_t committed;
    uint64_t nodes;
    uint64_t edges;
    struct backlog backlog;

    enum group_stage stage;
    bool is_own_group; /* it only brings replicas into sync */
    struct group_draft draft;
    VECTOR(struct touch) touches; /* by shard, ascending */
};

/* ---- wards.c ---- */

struct ward *primary_find_ward(const struct primary *primary, uint64_t member);
/* The member, if it is ready and has the shard in sync at its head. */
struct ward *primary_find_replica(const struct primary *primary, uint32_t shard,
                                  const struct copy *copy);
struct order primary_order(const struct primary *primary, enum order_kind kind);
void primary_send(struct primary *primary, struct ward *ward, const struct order *order);
/* It is not ready, but will most likely report soon. */
void ward_expect(const struct primary *primary, struct ward *ward);
void ward_fail(struct primary *primary, struct ward *ward);
/* Whether it has failed, or is slow to answer. */
bool ward_is_silent(const struct primary *primary, const struct ward *ward);
/* Whether all that attend are ready or silent. */
bool wards_have_answered(const struct primary *primary);
void wards_send_syncs(struct primary *primary);
void wards_update(struct primary *primary);
void wards_forget(struct primary *primary);

/* ---- primary.c ---- */

/* If it is time for a proposal, lets `edit` change a copy of the map and proposes that. */
void primary_propose(struct primary *primary,
                     pith_status (*edit)(struct primary *primary, struct cluster_map *map));
void primary_advance(struct primary *primary);

/* ---- succession.c ---- */

void succession_take_over(struct primary *primary);
/* Whether it hears from few members, and those that it does not hear from could do without it. */
bool succession_is_cut_off(const struct primary *primary);
/* Notes whether it can do its job. */
void succession_take_stock(struct primary *primary);
/* True while it is giving way to another. */
bool succession_give_way(struct primary *primary);
/* Ends the settled epoch at `last`, and settles the map's. */
MUST_CHECK pith_status succession_settle(struct cluster_map *map, uint64_t last);

/* ---- commit.c ---- */

void commit_advance(struct primary *primary);
/* Starts a group with no writes, if that brings any replica into sync. */
void commit_joiners(struct primary *primary);
void commit_end(struct primary *primary, enum group_fate fate);

/* ---- repair.c ---- */

void repair_advance(struct primary *primary);
void repair_hear_fetch(struct primary *primary, struct ward *ward, const pith_bytes *answer);
void repair_hear_replace(struct primary *primary, struct ward *ward, bool succeeded);
/* Whether the backlog is not enough for it to catch up. */
bool repair_needs_files(const struct primary *primary, const struct ward *ward, uint32_t shard);
/* Keeps it from being brought into sync for a while. */
void repair_back_off(const struct primary *primary, struct ward *ward);

#endif
