#include "store/replica/history.h"

#define GRACE_NS (HISTORY_GRACE_MS * UINT64_C(1000000))

enum {
    /* Each flush leaves a set of logs in memory, so the grace is cut short under fast writes. */
    MOST_UNCLAIMED_FLUSHES = 3
};

struct retired {
    struct version *version;
    /* It is the last that can show the moments from its own flush up to its successor's. */
    uint64_t shows_below;
    uint64_t retired_ns;
    uint64_t claimed_until_ns;
};

struct history {
    VECTOR(struct retired) retired; /* oldest first */
    /* Claims also hold for the versions that retire after them. This is the latest moment named. */
    uint64_t claimed_sequence;
    uint64_t claimed_until_ns;
};

pith_status history_create(struct history **history)
{
    *history = memory_zeroed(1, sizeof(**history));
    return *history != NULL ? STATUS_OK : status_no_memory();
}

void history_free(struct history *history)
{
    if (history == NULL) {
        return;
    }
    for (size_t i = 0; i < history->retired.count; i++) {
        version_release(history->retired.items[i].version);
    }
    VECTOR_FREE(&history->retired);
    memory_free(history);
}

void history_keep(struct history *history, struct version *version, const struct version *successor)
{
    bool is_claimed = version->manifest->flushed_sequence <= history->claimed_sequence;
    if (VECTOR_MAKE_ROOM(&history->retired, 1)) {
        history->retired.items[history->retired.count++] =
            (struct retired){version_hold(version), successor->manifest->flushed_sequence,
                             .retired_ns = clock_now_ns(),
                             .claimed_until_ns = is_claimed ? history->claimed_until_ns : 0};
    }
}

static bool suits(const struct retired *candidate, uint64_t sequence, uint64_t generation)
{
    const struct manifest *manifest = candidate->version->manifest;
    return manifest->flushed_sequence <= sequence &&
           (generation != 0 ? manifest->generation == generation
                            : sequence < candidate->shows_below);
}

struct version *history_find(pith_db *db, uint64_t sequence, uint64_t generation)
{
    pthread_mutex_lock(&db->publishing);
    struct retired candidate = {atomic_load(&db->version), .shows_below = UINT64_MAX};
    for (size_t left = db->history->retired.count;
         left > 0 && !suits(&candidate, sequence, generation); left--) {
        candidate = db->history->retired.items[left - 1];
    }
    struct version *version =
        suits(&candidate, sequence, generation) ? version_hold(candidate.version) : NULL;
    pthread_mutex_unlock(&db->publishing);
    return version;
}

void history_extend(pith_db *db, uint64_t sequence, uint64_t age_ns)
{
    struct history *history = db->history;
    pthread_mutex_lock(&db->publishing);
    uint64_t now_ns = clock_now_ns();
    history->claimed_sequence = word_max(history->claimed_sequence, sequence);
    history->claimed_until_ns = now_ns + GRACE_NS;
    for (size_t i = 0; i < history->retired.count; i++) {
        struct retired *retired = &history->retired.items[i];
        if (retired->version->manifest->flushed_sequence <= sequence &&
            now_ns - retired->retired_ns <= age_ns + GRACE_NS) {
            retired->claimed_until_ns = now_ns + GRACE_NS;
        }
    }
    pthread_mutex_unlock(&db->publishing);
}

static struct version *take_expired(struct history *history)
{
    uint64_t now_ns = clock_now_ns();
    size_t flushes = 0;
    for (size_t i = history->retired.count; i-- > 0;) {
        struct retired *retired = &history->retired.items[i];
        struct version *version = retired->version;
        flushes += retired->shows_below > version->manifest->flushed_sequence;
        if (now_ns >= retired->claimed_until_ns &&
            (now_ns - retired->retired_ns >= GRACE_NS || flushes > MOST_UNCLAIMED_FLUSHES)) {
            memmove(retired, retired + 1, (--history->retired.count - i) * sizeof(*retired));
            return version;
        }
    }
    return NULL;
}

void history_expire(pith_db *db)
{
    for (;;) {
        pthread_mutex_lock(&db->publishing);
        struct version *version = take_expired(db->history);
        pthread_mutex_unlock(&db->publishing);
        if (version == NULL) {
            return;
        }
        version_release(version);
    }
}
