/* Bringing a file's pages into memory. A miss is a direct read to the page's own place, and parks
 * only the fiber that missed. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "runtime/actor.h"
#include "runtime/clock.h"
#include "runtime/fault.h"
#include "runtime/io.h"
#include "runtime/log.h"
#include "runtime/memory.h"
#include "runtime/paged_state.h"

enum {
    PAGES_IN_A_READ = 64,
    PAGES_IN_A_ROUND = 256,
    /* A miss after this many pages in a row that are in memory is taken for a scan. */
    SHORTEST_SCAN_PAGES = 4,
    MOST_PAGES_AHEAD = 32,
    /* In the time of a miss, or of a check, about this much could have been read in bulk. */
    MISS_WORTH_BYTES = 64 << 10,
    CHECK_WORTH_BYTES = 32,
};

/* ---- Reads ---- */

static void stop_direct_reads(struct paged_file *file, const char *reason)
{
    static atomic_bool reported;
    if (!atomic_exchange(&reported, true)) {
        log_write(LOG_WARNING, "direct I/O is refused (%s), so threads read through the page cache",
                  reason);
    }
    file->is_buffered = true;
    /* If the first fails, so does the next read. The second is only a hint. */
    (void)fcntl(file->file.descriptor, F_SETFL, 0);
    (void)posix_fadvise(file->file.descriptor, 0, 0, POSIX_FADV_RANDOM);
}

void paged_file_choose_reads(struct paged_file *file)
{
    const char *asked = getenv("PITH_IO");
    if (asked != NULL && strcmp(asked, "buffered") == 0) {
        stop_direct_reads(file, "PITH_IO is set");
    } else if (fcntl(file->file.descriptor, F_SETFL, O_DIRECT) != 0) {
        stop_direct_reads(file, strerror(errno));
    }
}

/* Reads that are made together. */
struct round {
    struct io_call calls[WINDOW_MOST_RANGES];
    size_t count;
    uint64_t pages;
};

static struct page_run pages_of_call(const struct io_call *call)
{
    return pages_of((struct extent){call->offset, call->size});
}

/* A file system may take the flag and refuse the read, and the rest of a short one is unaligned. */
static pith_status finish_read(struct paged_file *file, const struct io_call *call)
{
    uint64_t left = file->trailer.data_bytes - call->offset;
    uint64_t size = call->size < left ? call->size : left;
    if (call->result < 0 && call->result != -EINVAL) {
        return status_errno((int)-call->result, "cannot read %s", file->file.path);
    }
    if (call->result == 0) {
        return status_new(STATUS_DATA_LOSS, "%s is cut short", file->file.path);
    }
    if (call->result < (int64_t)size) {
        stop_direct_reads(file, call->result < 0 ? strerror(EINVAL) : "a read came back short");
        TRY(file_read(&file->file, call->offset, call->buffer, size));
    }
    return STATUS_OK;
}

static pith_status check_page(const struct paged_file *file, uint64_t page)
{
    uint64_t offset = page * PAGE_BYTES;
    if (page_checksum(file->memory + offset, page, file->trailer.data_bytes - offset) !=
        file->checksums[page]) {
        return status_new(STATUS_DATA_LOSS,
                          "%s is damaged: the page at byte %" PRIu64 " fails its checksum",
                          file->file.path, offset);
    }
    return STATUS_OK;
}

static pith_status accept_pages(struct paged_file *file, const struct io_call *call)
{
    pith_status read = finish_read(file, call);
    pith_status status = STATUS_OK;
    struct page_run run = pages_of_call(call);
    for (uint64_t page = run.first; page < run.end; page++) {
        pith_status checked = read == STATUS_OK ? check_page(file, page) : STATUS_OK;
        bool is_good = read == STATUS_OK && checked == STATUS_OK;
        file->states[page] = is_good ? PAGE_COLD : PAGE_ABSENT;
        if (!is_good) {
            memory_discard(file->memory + page * PAGE_BYTES, PAGE_BYTES);
            pager_count(file, -1);
        }
        status = status_first(status, checked);
    }
    return status_first(read, status);
}

static void wake_waiters(struct paged_file *file)
{
    while (file->waiters != NULL) {
        struct page_waiter *waiter = file->waiters;
        file->waiters = waiter->next;
        event_set(&waiter->turn);
    }
}

static void wait_for_other_reads(struct paged_file *file)
{
    struct page_waiter waiter = {.next = file->waiters};
    file->waiters = &waiter;
    event_wait(&waiter.turn);
} /* NOLINT(clang-analyzer-core.StackAddressEscape): wake_waiters took it off the list */

static pith_status run_round(struct paged_file *file, struct round *round)
{
    pager_make_room(file, round->pages);
    pager_count(file, (int64_t)round->pages);
    if (file->read_counter != NULL) {
        atomic_fetch_add_explicit(file->read_counter, round->count, memory_order_relaxed);
    }
    io_run(round->calls, round->count);
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < round->count; i++) {
        status = status_first(status, accept_pages(file, &round->calls[i]));
    }
    wake_waiters(file);
    return status;
}

/* False if the round is full. */
static bool add_page(struct paged_file *file, struct round *round, uint64_t page)
{
    bool extends = false;
    if (round->count > 0) {
        struct page_run last = pages_of_call(&round->calls[round->count - 1]);
        extends = last.end == page && last.end - last.first < PAGES_IN_A_READ;
    }
    if (round->pages == PAGES_IN_A_ROUND || (!extends && round->count == COUNT_OF(round->calls))) {
        return false;
    }
    if (!extends) {
        round->calls[round->count++] = (struct io_call){
            .kind = IO_READ,
            .descriptor = file->file.descriptor,
            .is_buffered = file->is_buffered,
            .buffer = file->memory + page * PAGE_BYTES,
            .offset = page * PAGE_BYTES,
        };
    }
    round->calls[round->count - 1].size += PAGE_BYTES;
    round->pages++;
    file->states[page] = PAGE_LOADING;
    return true;
}

/* Starts on the absent pages of the run, as far as the round has room. */
static void add_run(struct paged_file *file, struct round *round, struct page_run run)
{
    for (uint64_t page = run.first; page < run.end; page++) {
        if (file->states[page] == PAGE_ABSENT && !add_page(file, round, page)) {
            return;
        }
    }
}

/* Marks the pages as used, up to the first that is not in memory, and returns that. */
static uint64_t use_pages(struct paged_file *file, struct page_run run)
{
    for (; run.first < run.end && file->states[run.first] >= PAGE_COLD; run.first++) {
        if (file->states[run.first] == PAGE_COLD) {
            file->states[run.first] = PAGE_WARM;
        }
    }
    return run.first;
}

static void drop_claim(struct paged_file *file, const struct page_claim *claim)
{
    struct page_claim **link = &file->claims;
    while (*link != claim) {
        link = &(*link)->next;
    }
    *link = claim->next;
}

/* Returns with the whole run in memory. The first round also reads `ahead` pages after it, whose
 * failures do not count. */
static pith_status load_run(struct paged_file *file, struct page_run run, uint64_t ahead)
{
    struct page_claim claim = {run, file->claims};
    file->claims = &claim;
    pith_status status = STATUS_OK;
    while (status == STATUS_OK && (run.first = use_pages(file, run)) < run.end) {
        struct round round;
        round.count = round.pages = 0;
        add_run(file, &round, (struct page_run){run.first, run.end + ahead});
        if (round.count == 0) {
            wait_for_other_reads(file);
        } else if (ahead > 0) {
            status_free(run_round(file, &round));
        } else {
            status = run_round(file, &round);
        }
        if (round.pages == PAGES_IN_A_ROUND) {
            fiber_share(clock_now_ns());
        }
        ahead = 0;
    }
    drop_claim(file, &claim);
    return status;
} /* NOLINT(clang-analyzer-core.StackAddressEscape): drop_claim took it off the list */

pith_status paged_file_load(struct paged_file *file, struct extent extent)
{
    assert(extent.offset + extent.size <= file->trailer.data_bytes);
    if (extent.size > (uint64_t)PAGES_IN_A_ROUND * PAGE_BYTES) {
        memory_prefer_huge_pages(file->memory + extent.offset, extent.size);
        file->has_huge_pages = true;
    }
    return load_run(file, pages_of(extent), 0);
}

/* ---- Windows ---- */

static struct page_run pages_in(const struct paged_window *window, struct byte_range range)
{
    return pages_of((struct extent){window->offset + range.offset, range.size});
}

static struct page_run all_pages(const struct paged_window *window)
{
    return pages_in(window, (struct byte_range){0, window->window.size_bytes});
}

static pith_status make_ready(struct paged_window *window, uint64_t size)
{
    struct paged_file *file = window->file;
    TRY(paged_file_load(file, (struct extent){window->offset, size}));
    window->window.ready_bytes = size;
    if (!window->is_listed) {
        window->is_listed = true;
        window->next_listed = file->listed;
        file->listed = window;
    }
    return STATUS_OK;
}

/* As in renting skis: the window is read whole once using it piecemeal has cost as much. If that
 * fails, it is left to the reads that need the failing pages. */
static void add_credit(struct paged_window *window, uint64_t bytes)
{
    window->credit_bytes += bytes;
    if (window->credit_bytes < window->window.size_bytes || window->is_kept) {
        return;
    }
    window->credit_bytes = 0;
    uint64_t absent = 0;
    struct page_run run = all_pages(window);
    for (uint64_t page = run.first; page < run.end; page++) {
        absent += window->file->states[page] == PAGE_ABSENT;
    }
    if (pager_has_spare(window->file, absent)) {
        status_free(make_ready(window, window->window.size_bytes));
    }
}

static uint64_t pages_ahead(const struct paged_window *window, struct page_run missed)
{
    const struct paged_file *file = window->file;
    struct page_run all = all_pages(window);
    uint64_t behind = 0;
    while (behind < MOST_PAGES_AHEAD && missed.first - behind > all.first &&
           file->states[missed.first - behind - 1] != PAGE_ABSENT) {
        behind++;
    }
    uint64_t ahead = 0;
    while (behind >= SHORTEST_SCAN_PAGES && ahead < behind && missed.end + ahead < all.end &&
           file->states[missed.end + ahead] == PAGE_ABSENT) {
        ahead++;
    }
    return ahead;
}

static pith_status fetch_one(struct paged_window *window, struct page_run run)
{
    bool misses = use_pages(window->file, run) < run.end;
    add_credit(window, misses ? MISS_WORTH_BYTES : CHECK_WORTH_BYTES);
    if (use_pages(window->file, run) == run.end) {
        return STATUS_OK;
    }
    TRY(fault_check());
    return load_run(window->file, run, pages_ahead(window, run));
}

static void fetch_together(struct paged_window *window, const struct byte_range *ranges,
                           size_t count)
{
    struct round round;
    round.count = round.pages = 0;
    for (size_t i = 0; i < count && !fault_is_pending(); i++) {
        struct page_run run = pages_in(window, ranges[i]);
        if (use_pages(window->file, run) < run.end) {
            run.end += i + 1 == count ? pages_ahead(window, run) : 0;
            add_run(window->file, &round, run);
        }
    }
    if (round.count > 0) {
        status_free(run_round(window->file, &round));
        add_credit(window, round.count * MISS_WORTH_BYTES);
    }
}

/* Several ranges are only ever a hint, and the reads that follow it meet any failure again. */
static bool fetch(const struct window *base, const struct byte_range *ranges, size_t count)
{
    struct paged_window *window = CONTAINER_OF(base, struct paged_window, window);
    if (count != 1) {
        fetch_together(window, ranges, count);
        return true;
    }
    pith_status status = fetch_one(window, pages_in(window, ranges[0]));
    if (status != STATUS_OK) {
        fault_note(status);
    }
    return status == STATUS_OK;
}

pith_status paged_window_init(struct paged_window *window, struct paged_file *file,
                              struct extent extent)
{
    TRY(paged_file_check_extent(file, extent));
    *window = (struct paged_window){
        .window = {file->memory + extent.offset, 0, extent.size, fetch},
        .file = file,
        .offset = extent.offset,
        /* In a held file it is in memory already, and only has to find that out. */
        .credit_bytes = file->is_held ? extent.size : 0,
    };
    return STATUS_OK;
}

pith_status paged_window_lend(struct paged_window *window, pith_status (*use)(void *context),
                              void *context)
{
    struct paged_file *file = window->file;
    struct page_claim claim = {pages_in(window, (struct byte_range){0, window->window.ready_bytes}),
                               file->claims};
    file->claims = &claim;
    pith_status status = use(context);
    drop_claim(file, &claim);
    return status;
} /* NOLINT(clang-analyzer-core.StackAddressEscape): drop_claim took it off the list */

pith_status paged_window_keep(struct paged_window *window, uint64_t size)
{
    struct paged_file *file = window->file;
    assert(size <= window->window.size_bytes);
    window->is_kept = true;
    TRY(make_ready(window, size));
    /* Its last page may be shared with the next part. */
    struct page_run rest = {page_count(window->offset + size),
                            (window->offset + window->window.size_bytes) / PAGE_BYTES};
    if (rest.first < rest.end) {
        pager_evict(file, rest);
    }
    return STATUS_OK;
}
