/* From a version and the budget to the policy, and from its answers to the shards. */
#include <inttypes.h>

#include "runtime/log.h"
#include "store/memory/manager_state.h"
#include "store/write/upkeep.h"

#define MEGABYTES(bytes) ((double)(bytes) / (1 << 20))

enum {
    /* Queries and merges come and go, and rungs should not follow them. */
    PEAK_TICKS = 300,
};

/* ---- Surveying. Each returns the bytes of the layers that it found. ---- */

static uint64_t survey_shard(struct manager *manager, const struct version *version, uint32_t shard)
{
    struct shard_plan *plan = &manager->plans[shard];
    struct watched_shard *watched = &manager->shards[shard];
    const struct shard_view *view = &version->views[shard];
    uint64_t layer_bytes = 0;
    uint64_t hash = 0;
    memset(plan->bytes, 0, sizeof(plan->bytes));
    for (size_t i = 0; i < view->file_count; i++) {
        for (pith_rung rung = PITH_RUNG_RATE_128; rung <= PITH_RUNG_BLOCKS; rung++) {
            plan->bytes[rung] += shard_file_rung_bytes(view->files[i], rung);
        }
        layer_bytes += atomic_load(&view->files[i]->layers.bytes);
        hash += view->files[i]->entry.identity.digest + view->files[i]->entry.number;
    }
    watched->needs_tending |= hash != watched->files_hash && plan->rung != PITH_RUNG_PAGED;
    watched->files_hash = hash;
    plan->stored_rung = rung_of_sample_rate(version->manifest->sample_rate);
    plan->top_rung = manager->db->tuning.top_rung;
    plan->is_dormant &= !atomic_load(&watched->is_roused);
    policy_set(plan, version->manifest->settings[shard]);
    return layer_bytes;
}

static uint64_t survey(struct manager *manager, const struct version *version)
{
    uint32_t count = version->manifest->numbering.shard_count;
    for (uint32_t shard = manager->shard_count; shard < count; shard++) {
        manager->plans[shard] = (struct shard_plan){.rung = PITH_RUNG_PAGED,
                                                    .is_dormant = !manager->db->options.preload};
    }
    manager->shard_count = count;
    uint64_t layer_bytes = 0;
    for (uint32_t shard = 0; shard < count; shard++) {
        layer_bytes += survey_shard(manager, version, shard);
    }
    return layer_bytes;
}

/* All that the shards' rungs must leave alone, beyond the reserve for queries. Layers that are not
 * the shards' belong to replaced files, which an old query still holds. */
static uint64_t find_other_uses(const pith_db *db, uint64_t layer_bytes)
{
    const struct budget *budget = &db->budget;
    uint64_t covered[USE_COUNT] = {
        [USE_LAYERS] = layer_bytes,
        [USE_WORK] = atomic_load(&db->lent_page_bytes),
        [USE_QUERIES] = query_reserve_bytes(budget->limit_bytes),
    };
    uint64_t other = 0;
    for (enum budget_use use = USE_LAYERS; use < USE_COUNT; use++) {
        uint64_t used = budget_used(budget, use);
        other += used - word_min(used, covered[use]);
    }
    return other;
}

static uint64_t find_available(struct manager *manager, uint64_t layer_bytes)
{
    uint64_t other = find_other_uses(manager->db, layer_bytes);
    if (other >= manager->other_bytes || manager->other_ticks > PEAK_TICKS) {
        manager->other_bytes = other;
        manager->other_ticks = 0;
    }
    return bytes_for_rungs(manager->db->budget.limit_bytes, manager->other_bytes);
}

/* ---- Deciding ---- */

static void log_decision(const struct manager *manager, uint32_t shard, pith_rung before)
{
    static const char *const reasons[] = {
        [REASON_SETTING] = "it was set",
        [REASON_OVER_BUDGET] = "the shards no longer fit the budget",
        [REASON_BUSY] = "queues stayed long, and it gains most",
        [REASON_IDLE] = "it is idle, and a busy shard needs the memory",
        [REASON_LESS_BUSY] = "a far busier shard needs the memory",
        [REASON_ROOM] = "there is room",
    };
    const struct shard_plan *plan = &manager->plans[shard];
    log_write(LOG_INFO,
              "shard %" PRIu32 " goes from %s to %s: %s (average queue %.2f, %.1f of %.1f MiB)",
              shard, pith_rung_name(before), pith_rung_name(plan->rung), reasons[plan->reason],
              plan->average, MEGABYTES(plan->bytes[plan->rung]),
              MEGABYTES(atomic_load(&manager->available_bytes)));
}

static void take_decision(struct manager *manager, uint32_t shard)
{
    const struct shard_plan *plan = &manager->plans[shard];
    struct watched_shard *watched = &manager->shards[shard];
    struct shard_standing *standing = &manager->db->shards[shard]->standing;
    pith_rung before = atomic_load(&standing->rung);
    if (plan->reason != REASON_NONE) {
        if (plan->bytes[PITH_RUNG_RATE_128] > 0) {
            log_decision(manager, shard, before);
        }
        watched->needs_tending = true;
        watched->is_giving |= plan->rung < before;
        atomic_store(&watched->tending.cancelled, true);
        atomic_store(&standing->is_changing, true);
        atomic_store(&standing->rung, plan->rung);
        atomic_fetch_add(&standing->rung_changes, 1);
    }
    atomic_store(&standing->average, plan->average);
    atomic_store(&standing->wants_blocks, plan->rung == PITH_RUNG_PAGED && !plan->is_dormant);
}

void manager_decide(struct manager *manager)
{
    pith_db *db = manager->db;
    struct version *version = database_version(db);
    uint64_t available = find_available(manager, survey(manager, version));
    atomic_store(&manager->available_bytes, available);
    policy_decide(manager->plans, manager->shard_count, available);
    bool lacks_blocks = false;
    for (uint32_t shard = 0; shard < manager->shard_count; shard++) {
        take_decision(manager, shard);
        lacks_blocks |= upkeep_file_lacking_blocks(db, version, shard) != NULL;
    }
    version_release(version);
    if (lacks_blocks) {
        upkeep_start_blocks(db->upkeep);
    }
}

/* ---- Dispatching ---- */

static void take_back(struct manager *manager, uint32_t shard)
{
    struct watched_shard *watched = &manager->shards[shard];
    pith_status status = watched->tending.status;
    watched->tending.status = STATUS_OK;
    watched->is_tended = false;
    watched->is_giving &= watched->needs_tending;
    if (status != STATUS_OK && status_code(status) != STATUS_CANCELLED) {
        log_write(LOG_ERROR, "shard %" PRIu32 " cannot reach its rung: %s", shard,
                  status_message(status));
        manager->failure =
            status_first(manager->failure, watched->is_awaited ? status_copy(status) : STATUS_OK);
    }
    watched->is_awaited &= watched->needs_tending;
    status_free(status);
}

static void send_tending(struct manager *manager, uint32_t shard)
{
    pith_db *db = manager->db;
    struct watched_shard *watched = &manager->shards[shard];
    struct version *version = database_version(db);
    watched->needs_tending = false;
    if (shard >= version->manifest->numbering.shard_count) {
        version_release(version); /* an import has just given an empty database fewer shards */
        watched->is_giving = watched->is_awaited = false;
        return;
    }
    watched->is_tended = true;
    watched->tending.dispatch.on_return = manager_take_return;
    watched->tending.dispatch.context = manager;
    watched->tending.version = version;
    watched->tending.shard = shard;
    watched->tending.rung = manager->plans[shard].rung;
    tending_send(&watched->tending,
                 &manager->cores[shard % runtime_actor_count(db->runtime)].queue);
}

void manager_dispatch(struct manager *manager)
{
    bool any_is_giving = false;
    for (uint32_t shard = 0; shard < manager->shard_count; shard++) {
        struct watched_shard *watched = &manager->shards[shard];
        if (watched->is_tended && !atomic_load(&watched->tending.dispatch.is_out)) {
            take_back(manager, shard);
        }
        any_is_giving |= watched->is_giving;
    }
    for (uint32_t shard = 0; shard < manager->shard_count; shard++) {
        struct watched_shard *watched = &manager->shards[shard];
        if (watched->needs_tending && !watched->is_tended &&
            (watched->is_giving || !any_is_giving)) {
            send_tending(manager, shard);
        }
        manager->plans[shard].is_changing = watched->needs_tending || watched->is_tended;
        atomic_store(&manager->db->shards[shard]->standing.is_changing,
                     manager->plans[shard].is_changing);
    }
}
