#include "runtime/pager.h"

#include <string.h>

#include "runtime/memory.h"
#include "runtime/paged_state.h"

enum {
    /* A checksum, a state, and the kernel's page table entry. */
    TABLE_BYTES_FOR_A_PAGE = 13,
    /* Evicting in batches shares the cost of finding the hand's place. */
    MOST_EXTRA_BYTES = 512 << 10,
    MOST_VICTIM_RANGES = 128,
    /* The first turn may only cool the pages. */
    MOST_TURNS = 2,
};

void pager_init(struct pager *pager, struct budget *budget, uint64_t least_bytes,
                uint64_t most_bytes)
{
    *pager = (struct pager){budget, least_bytes, most_bytes, .lock = PTHREAD_MUTEX_INITIALIZER};
}

/* ---- Counting ---- */

static int64_t table_bytes(const struct paged_file *file)
{
    return (int64_t)(sizeof(*file) + page_count(file->trailer.data_bytes) * TABLE_BYTES_FOR_A_PAGE);
}

static void charge(struct paged_file *file, int64_t bytes)
{
    budget_charge(file->pager->budget, USE_PAGES, bytes);
    if (!file->is_held) {
        atomic_fetch_add(&file->pager->evictable_bytes, (uint64_t)bytes);
    }
}

void pager_count(struct paged_file *file, int64_t pages)
{
    atomic_fetch_add(&file->resident_pages, (uint64_t)pages);
    if (file->pager != NULL) {
        charge(file, pages * PAGE_BYTES);
    }
}

bool pager_has_spare(const struct paged_file *file, uint64_t pages)
{
    const struct pager *pager = file->pager;
    if (pager == NULL || pages == 0) {
        return true;
    }
    uint64_t bytes = pages * PAGE_BYTES;
    return budget_spare(pager->budget) >= (int64_t)(bytes + pager->budget->limit_bytes / 8) &&
           atomic_load(&pager->evictable_bytes) + bytes <= pager->most_bytes;
}

/* ---- The ring ---- */

void paged_file_hand_over(struct paged_file *file, struct pager *pager)
{
    file->pager = pager;
    budget_charge(pager->budget, USE_TABLES, table_bytes(file));
    charge(file, (int64_t)paged_file_resident_bytes(file));
    pthread_mutex_lock(&pager->lock);
    if (pager->hand == NULL) {
        pager->hand = file->previous = file;
    }
    file->next = pager->hand;
    file->previous = pager->hand->previous;
    file->previous->next = file;
    file->next->previous = file;
    pager->file_count++;
    pthread_mutex_unlock(&pager->lock);
}

void paged_file_take_back(struct paged_file *file)
{
    struct pager *pager = file->pager;
    if (pager == NULL) {
        return;
    }
    pthread_mutex_lock(&pager->lock);
    file->previous->next = file->next;
    file->next->previous = file->previous;
    if (pager->hand == file) {
        pager->hand = file->next != file ? file->next : NULL;
        pager->hand_page = 0;
    }
    pager->file_count--;
    pthread_mutex_unlock(&pager->lock);
    charge(file, -(int64_t)paged_file_resident_bytes(file));
    budget_charge(pager->budget, USE_TABLES, -table_bytes(file));
    file->pager = NULL;
}

/* Makes every read of the file check its page again. A ready window marked none as it was used, so
 * its pages start warm. */
static void revoke_windows(struct paged_file *file)
{
    for (; file->listed != NULL; file->listed = file->listed->next_listed) {
        struct paged_window *window = file->listed;
        struct page_run run = pages_of((struct extent){window->offset, window->window.ready_bytes});
        for (uint64_t page = run.first; page < run.end; page++) {
            file->states[page] = file->states[page] == PAGE_COLD ? PAGE_WARM : file->states[page];
        }
        window->window.ready_bytes = window->credit_bytes = 0;
        window->is_listed = window->is_kept = false;
    }
}

void paged_file_hold(struct paged_file *file, bool is_held)
{
    if (file->pager != NULL && file->is_held != is_held) {
        uint64_t bytes = paged_file_resident_bytes(file);
        atomic_fetch_add(&file->pager->evictable_bytes, is_held ? 0 - bytes : bytes);
    }
    file->is_held = is_held;
    if (!is_held) {
        revoke_windows(file);
    }
}

void paged_file_retire(struct paged_file *file)
{
    atomic_store(&file->is_retired, true);
}

/* ---- Evicting ---- */

static bool is_claimed(const struct paged_file *file, uint64_t page)
{
    for (const struct page_claim *claim = file->claims; claim != NULL; claim = claim->next) {
        if (claim->run.first <= page && page < claim->run.end) {
            return true;
        }
    }
    return false;
}

/* Pages that are marked absent, and whose memory is still to be given back. */
struct victims {
    struct iovec ranges[MOST_VICTIM_RANGES];
    size_t range_count;
    uint64_t page_count;
};

static void discard(struct paged_file *file, struct victims *victims)
{
    if (victims->range_count == 0) {
        return;
    }
    if (file->has_huge_pages) {
        memory_refuse_huge_pages(file->memory, page_count(file->trailer.data_bytes) * PAGE_BYTES);
        file->has_huge_pages = false;
    }
    memory_discard_all(victims->ranges, victims->range_count);
    pager_count(file, -(int64_t)victims->page_count);
    victims->range_count = 0;
    victims->page_count = 0;
}

static void add_victim(struct paged_file *file, struct victims *victims, uint64_t page)
{
    char *start = (char *)file->memory + page * PAGE_BYTES;
    struct iovec *last =
        victims->range_count > 0 ? &victims->ranges[victims->range_count - 1] : NULL;
    if (last != NULL && (char *)last->iov_base + last->iov_len == start) {
        last->iov_len += PAGE_BYTES;
    } else {
        if (victims->range_count == MOST_VICTIM_RANGES) {
            discard(file, victims);
        }
        victims->ranges[victims->range_count++] = (struct iovec){start, PAGE_BYTES};
    }
    file->states[page] = PAGE_ABSENT;
    victims->page_count++;
}

static uint64_t skip_absent(const struct paged_file *file, struct page_run run)
{
    static const uint8_t absent[8] = {PAGE_ABSENT};
    while (run.end - run.first >= sizeof(absent) &&
           memcmp(file->states + run.first, absent, sizeof(absent)) == 0) {
        run.first += sizeof(absent);
    }
    return run.first;
}

/* Passes over the run until `most` pages are evicted, and returns how many were. It cools the pages
 * that are warmer than `warmest`, and moves the start of the run on. */
static uint64_t sweep(struct paged_file *file, struct page_run *run, enum page_state warmest,
                      uint64_t most)
{
    uint64_t count = 0;
    struct victims victims = {0};
    while (count < most && (run->first = skip_absent(file, *run)) < run->end) {
        uint64_t page = run->first++;
        enum page_state state = file->states[page];
        if (state >= PAGE_COLD && state <= warmest && !is_claimed(file, page)) {
            add_victim(file, &victims, page);
            count++;
        } else if (state == PAGE_WARM) {
            file->states[page] = PAGE_COLD;
        }
    }
    discard(file, &victims);
    return count;
}

void pager_evict(struct paged_file *file, struct page_run run)
{
    (void)sweep(file, &run, PAGE_WARM, UINT64_MAX);
}

static uint64_t turn_clock(struct pager *pager, uint64_t bytes)
{
    uint64_t evictable = atomic_load(&pager->evictable_bytes);
    uint64_t allowed = evictable > pager->least_bytes ? evictable - pager->least_bytes : 0;
    uint64_t wanted = page_count(bytes < allowed ? bytes : allowed);
    uint64_t count = 0;
    pthread_mutex_lock(&pager->lock);
    for (uint64_t visits = 0;
         count < wanted && pager->hand != NULL && visits <= MOST_TURNS * pager->file_count;
         visits++) {
        struct paged_file *file = pager->hand;
        struct page_run rest = {pager->hand_page, page_count(file->trailer.data_bytes)};
        if (!file->is_held || atomic_load(&file->is_retired)) {
            paged_file_hold(file, false);
            count += sweep(file, &rest, PAGE_COLD, wanted - count);
        }
        pager->hand = count < wanted ? file->next : file;
        pager->hand_page = count < wanted ? 0 : rest.first;
    }
    pthread_mutex_unlock(&pager->lock);
    return count * PAGE_BYTES;
}

void pager_shed(struct pager *pager, uint64_t bytes)
{
    (void)turn_clock(pager, bytes);
}

/* An excess that this read did not cause is left for all the pagers to shed together. */
void pager_make_room(struct paged_file *file, uint64_t pages)
{
    struct pager *pager = file->pager;
    if (pager == NULL) {
        return;
    }
    uint64_t bytes = pages * PAGE_BYTES;
    uint64_t evictable = atomic_load(&pager->evictable_bytes);
    uint64_t batch = evictable / 32 < MOST_EXTRA_BYTES ? evictable / 32 : MOST_EXTRA_BYTES;
    if (evictable + bytes > pager->most_bytes) {
        bytes += evictable - (evictable < pager->most_bytes ? evictable : pager->most_bytes);
    } else if (budget_spare(pager->budget) >= (int64_t)bytes) {
        return;
    }
    atomic_fetch_add(&pager->evicted_bytes, turn_clock(pager, bytes + batch));
}
