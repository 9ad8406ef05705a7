/* The manager's mailbox and its loop: sampling the queues, and sharing the pages between cores. */
#include "store/memory/manager_state.h"

enum {
    SAMPLE_INTERVAL_NS = 10 * 1000 * 1000,
    SETTLE_PATIENCE_NS = 20 * 1000 * 1000,
    /* An actor sheds no more at a time, so that its queries do not wait long. */
    MOST_SHED_BYTES = 4 << 20,
};

/* ---- Messages ---- */

static void wake(struct manager *manager)
{
    pthread_mutex_lock(&manager->lock);
    manager->has_news = true;
    pthread_cond_signal(&manager->changed);
    pthread_mutex_unlock(&manager->lock);
}

void manager_note_load(struct manager *manager)
{
    if (atomic_load(&manager->is_asleep) && atomic_exchange(&manager->is_asleep, false)) {
        wake(manager);
    }
}

void manager_note_version(struct manager *manager)
{
    atomic_store(&manager->has_version, true);
    wake(manager);
}

/* While it is awake it looks at the budget with every sample, which is soon enough. */
void manager_note_excess(void *manager)
{
    manager_note_load(manager);
}

void manager_rouse_shard(struct manager *manager, uint32_t shard)
{
    atomic_store(&manager->shards[shard].is_roused, true);
}

void manager_take_return(void *context, atomic_bool *is_out)
{
    struct manager *manager = context;
    pthread_mutex_lock(&manager->lock);
    atomic_store(is_out, false);
    manager->has_news = true;
    pthread_cond_signal(&manager->changed);
    pthread_mutex_unlock(&manager->lock);
}

pith_status manager_settle(struct manager *manager, const struct pace *pace)
{
    pith_status status = STATUS_OK;
    pthread_mutex_lock(&manager->lock);
    uint64_t ticket = ++manager->settles_asked;
    manager->has_news = true;
    pthread_cond_signal(&manager->changed);
    while (manager->settles_done < ticket && status == STATUS_OK) {
        (void)wait_at_most(&manager->settled, &manager->lock, SETTLE_PATIENCE_NS);
        status = pace_check(pace);
    }
    if (status == STATUS_OK) {
        status = status_copy(manager->settle_failure);
    }
    pthread_mutex_unlock(&manager->lock);
    return status;
}

uint64_t manager_available_bytes(const struct manager *manager)
{
    return atomic_load(&manager->available_bytes);
}

/* ---- Queues ---- */

static void take_sample(struct manager *manager)
{
    for (uint32_t i = 0; i < manager->shard_count; i++) {
        int64_t length =
            atomic_load_explicit(&manager->db->shards[i]->queue_length, memory_order_relaxed);
        manager->shards[i].length_sum += length > 0 ? (uint64_t)length : 0;
    }
    manager->sample_count++;
}

static void observe_tick(struct manager *manager)
{
    for (uint32_t i = 0; i < manager->shard_count; i++) {
        struct watched_shard *watched = &manager->shards[i];
        uint64_t requests = atomic_load(&manager->db->shards[i]->requests);
        policy_observe(&manager->plans[i],
                       (double)watched->length_sum / (double)manager->sample_count,
                       requests - watched->requests);
        watched->requests = requests;
        watched->length_sum = 0;
    }
    manager->sample_count = 0;
    manager->other_ticks++;
}

/* ---- Pages ---- */

static unsigned core_total(const struct manager *manager)
{
    return runtime_actor_count(manager->db->runtime);
}

static uint64_t sheddable_bytes(const struct pager *pager)
{
    uint64_t bytes = atomic_load(&pager->evictable_bytes);
    return bytes - word_min(bytes, pager->least_bytes);
}

/* A core's part of an amount, in proportion to the pages that it could give up. */
static uint64_t share_of(const struct manager *manager, unsigned core, uint64_t bytes)
{
    double total = 1;
    for (unsigned i = 0; i < core_total(manager); i++) {
        total += (double)sheddable_bytes(&manager->db->pagers[i]);
    }
    return (uint64_t)((double)bytes *
                      ((double)sheddable_bytes(&manager->db->pagers[core]) / total));
}

/* Makes every core's pages age at the same pace, so that those of a quiet core go to a busy one. */
static void even_out_pages(struct manager *manager)
{
    uint64_t total = 0;
    for (unsigned i = 0; i < core_total(manager); i++) {
        struct watched_core *core = &manager->cores[i];
        uint64_t evicted = atomic_load(&manager->db->pagers[i].evicted_bytes);
        core->owed_bytes = evicted - core->evicted_bytes;
        core->evicted_bytes = evicted;
        total += core->owed_bytes;
    }
    for (unsigned i = 0; i < core_total(manager); i++) {
        uint64_t share = total > 0 ? share_of(manager, i, total) / 2 : 0;
        manager->cores[i].owed_bytes = share - word_min(share, manager->cores[i].owed_bytes);
    }
}

/* Returns whether any core is shedding. */
static bool shed_pages(struct manager *manager)
{
    int64_t spare = budget_spare(&manager->db->budget);
    bool any_is_out = false;
    for (unsigned i = 0; i < core_total(manager); i++) {
        struct watched_core *core = &manager->cores[i];
        uint64_t bytes =
            word_max(core->owed_bytes, spare < 0 ? share_of(manager, i, (uint64_t)-spare) : 0);
        if (bytes >= PAGE_BYTES && !atomic_load(&core->shedding.dispatch.is_out)) {
            core->shedding.bytes = word_min(bytes, MOST_SHED_BYTES);
            core->owed_bytes = 0;
            shedding_send(&core->shedding, &core->queue);
        }
        any_is_out |= atomic_load(&core->shedding.dispatch.is_out);
    }
    return any_is_out;
}

/* ---- The loop ---- */

static bool may_sleep(const struct manager *manager)
{
    bool is_quiet =
        manager->other_bytes <= manager->db->budget.limit_bytes / 32 || manager->other_ticks == 0;
    for (uint32_t i = 0; i < manager->shard_count && is_quiet; i++) {
        is_quiet = !policy_is_unsettled(&manager->plans[i]) &&
                   atomic_load(&manager->db->shards[i]->requests) == manager->shards[i].requests;
    }
    return is_quiet;
}

static void await_changes(struct manager *manager)
{
    for (uint32_t i = 0; i < manager->shard_count; i++) {
        manager->shards[i].is_awaited = manager->plans[i].is_changing;
    }
}

static void answer_settles(struct manager *manager, uint64_t ticket)
{
    for (uint32_t i = 0; i < manager->shard_count; i++) {
        if (manager->shards[i].is_awaited) {
            return;
        }
    }
    pthread_mutex_lock(&manager->lock);
    if (manager->settles_done < ticket) {
        status_free(manager->settle_failure);
        manager->settle_failure = manager->failure;
        manager->failure = STATUS_OK;
        manager->settles_done = ticket;
        pthread_cond_broadcast(&manager->settled);
    }
    pthread_mutex_unlock(&manager->lock);
}

static bool any_is_queued(const struct manager *manager)
{
    bool found = false;
    for (uint32_t i = 0; i < manager->shard_count && !found; i++) {
        found = atomic_load(&manager->db->shards[i]->queue_length) > 0;
    }
    return found;
}

/* Waits for news, or until a time if that is not 0. False when it is time to stop. */
static bool wait_for_news(struct manager *manager, uint64_t until_ns, uint64_t *ticket)
{
    pthread_mutex_lock(&manager->lock);
    atomic_store(&manager->is_asleep, until_ns == 0);
    /* Requests that came before that was set did not wake it. */
    manager->has_news |= until_ns == 0 && any_is_queued(manager);
    uint64_t now_ns = clock_system_ns();
    if (!manager->has_news && until_ns == 0) {
        pthread_cond_wait(&manager->changed, &manager->lock);
    } else if (!manager->has_news && now_ns < until_ns) {
        (void)wait_at_most(&manager->changed, &manager->lock, until_ns - now_ns);
    }
    atomic_store(&manager->is_asleep, false);
    manager->has_news = false;
    *ticket = manager->settles_asked;
    bool goes_on = !manager->is_stopping;
    pthread_mutex_unlock(&manager->lock);
    return goes_on;
}

static void wait_for_return(struct manager *manager, struct dispatch *dispatch)
{
    pthread_mutex_lock(&manager->lock);
    while (atomic_load(&dispatch->is_out)) {
        pthread_cond_wait(&manager->changed, &manager->lock);
    }
    pthread_mutex_unlock(&manager->lock);
}

static void recall_tasks(struct manager *manager)
{
    for (uint32_t i = 0; i < PITH_MAX_SHARDS && manager->db->shards[i] != NULL; i++) {
        atomic_store(&manager->shards[i].tending.cancelled, true);
    }
    for (uint32_t i = 0; i < PITH_MAX_SHARDS && manager->db->shards[i] != NULL; i++) {
        wait_for_return(manager, &manager->shards[i].tending.dispatch);
        status_free(manager->shards[i].tending.status);
    }
    for (unsigned i = 0; i < core_total(manager); i++) {
        wait_for_return(manager, &manager->cores[i].shedding.dispatch);
    }
    status_free(manager->failure);
}

static void *manager_main(void *argument)
{
    struct manager *manager = argument;
    uint64_t sample_ns = 0;
    uint64_t tick_ns = 0;
    uint64_t seen_ticket = 0;
    bool sleeps = false;
    for (uint64_t ticket; wait_for_news(manager, sleeps ? 0 : sample_ns + 1, &ticket);) {
        uint64_t now_ns = clock_system_ns();
        bool samples = now_ns >= sample_ns;
        bool ticks = samples && now_ns >= tick_ns;
        bool is_over = samples && budget_spare(&manager->db->budget) < 0;
        if (samples) {
            take_sample(manager);
            sample_ns = now_ns + SAMPLE_INTERVAL_NS;
        }
        if (ticks) {
            observe_tick(manager);
            even_out_pages(manager);
            tick_ns = now_ns + POLICY_TICK_NS - SAMPLE_INTERVAL_NS / 2;
        }
        if (atomic_exchange(&manager->has_version, false) || ticks || is_over ||
            ticket > seen_ticket) {
            manager_decide(manager);
        }
        manager_dispatch(manager);
        if (ticket > seen_ticket) {
            await_changes(manager);
            seen_ticket = ticket;
        }
        answer_settles(manager, ticket);
        bool sheds = samples && shed_pages(manager);
        sleeps = ticks && !sheds && may_sleep(manager);
    }
    recall_tasks(manager);
    return NULL;
}

/* ---- Starting and stopping ---- */

pith_status manager_create(pith_db *db, struct manager **manager)
{
    unsigned cores = runtime_actor_count(db->runtime);
    struct manager *made = memory_zeroed(1, sizeof(*made) + cores * sizeof(*made->cores));
    if (made == NULL) {
        return status_no_memory();
    }
    made->db = db;
    atomic_init(&made->available_bytes, bytes_for_rungs(db->budget.limit_bytes, 0));
    made->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    made->changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    made->settled = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    for (unsigned i = 0; i < cores; i++) {
        made->cores[i].queue.actor = runtime_actor(db->runtime, i);
        made->cores[i].shedding.pager = &db->pagers[i];
        made->cores[i].shedding.dispatch.on_return = manager_take_return;
        made->cores[i].shedding.dispatch.context = made;
    }
    *manager = made;
    return STATUS_OK;
}

pith_status manager_start(struct manager *manager)
{
    TRY(thread_start(&manager->thread, "pith-manager", manager_main, manager));
    manager->has_thread = true;
    return STATUS_OK;
}

void manager_stop(struct manager *manager)
{
    if (manager == NULL || !manager->has_thread) {
        return;
    }
    pthread_mutex_lock(&manager->lock);
    manager->is_stopping = manager->has_news = true;
    pthread_cond_signal(&manager->changed);
    pthread_mutex_unlock(&manager->lock);
    pthread_join(manager->thread, NULL);
    status_free(manager->settle_failure);
}
