#include "runtime/workspace.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "runtime/memory.h"
#include "runtime/pool.h"
#include "runtime/spill.h"

enum {
    SMALLEST_COUNTED_BYTES = 4 << 10,
    SMALLEST_SPILLED_BYTES = 256 << 10,
    /* With less, a pass of a radix sort would lose its pages as fast as it touched them. */
    LEAST_MAPPED_BYTES = 8 << 20,
    LEAST_PAGE_BYTES = 256 << 10,
    /* A sweep then maps some tens of megabytes while the watchman is kept waiting. */
    LEAST_ALLOWANCE_TO_READ_AHEAD = 256 << 20,
    WATCH_INTERVAL_NS = 1000 * 1000,
};

static _Thread_local struct workspace *current;

struct workspace *workspace_current(void)
{
    return current;
}

void workspace_enter(struct workspace *workspace)
{
    current = workspace;
}

void workspace_open(struct workspace *workspace, struct budget *budget, uint64_t allowance_bytes,
                    const struct file *directory)
{
    *workspace = (struct workspace){
        .outer = current,
        .directory = directory,
        .allowance_bytes = allowance_bytes,
        .heap = {allowance_bytes / 2, .parent = budget},
        .pages = {workspace_page_bytes(allowance_bytes), .parent = budget},
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .changed = PTHREAD_COND_INITIALIZER,
    };
    pager_init(&workspace->pager, &workspace->pages, LEAST_PAGE_BYTES, UINT64_MAX);
    current = workspace;
}

pith_status workspace_close(struct workspace *workspace, pith_status status)
{
    current = workspace->outer;
    pthread_mutex_lock(&workspace->lock);
    workspace->is_closing = true;
    pthread_cond_signal(&workspace->changed);
    pthread_mutex_unlock(&workspace->lock);
    if (workspace->has_watchman) {
        pthread_join(workspace->watchman, NULL);
    }
    for (enum budget_use use = 0; use < USE_COUNT; use++) {
        budget_charge(&workspace->heap, use, -atomic_load(&workspace->heap.used_bytes[use]));
    }
    int error = atomic_load(&workspace->spill_error);
    if (error == 0 || status_code(status) != STATUS_RESOURCE_EXHAUSTED) {
        return status;
    }
    status_free(status);
    return status_errno(error, "cannot spill to %s what does not fit the memory budget",
                        workspace->directory->path);
}

void workspace_count(struct workspace *workspace, int64_t bytes)
{
    if (workspace != NULL && llabs(bytes) >= SMALLEST_COUNTED_BYTES) {
        budget_charge(&workspace->heap, USE_WORK, bytes);
    }
}

void workspace_expect_order(void *block)
{
    if (current != NULL && current->allowance_bytes >= LEAST_ALLOWANCE_TO_READ_AHEAD) {
        spill_read_ahead(block);
    }
}

pith_status workspace_make_file(const struct file *directory, struct file *file)
{
    size_t size = strlen(directory->path) + sizeof("/" WORKSPACE_FILE_NAME);
    char *path = memory_alloc(size);
    if (path == NULL) {
        return status_no_memory();
    }
    (void)snprintf(path, size, "%s/" WORKSPACE_FILE_NAME, directory->path);
    int descriptor = spill_open(directory->descriptor, WORKSPACE_FILE_NAME);
    if (descriptor < 0) {
        pith_status status = status_errno(errno, "cannot make %s", path);
        memory_free(path);
        return status;
    }
    *file = (struct file){descriptor, path};
    return STATUS_OK;
}

bool workspace_must_spill(size_t size)
{
    if (size < SMALLEST_SPILLED_BYTES || size > INT64_MAX || current == NULL ||
        current->directory == NULL) {
        return false;
    }
    const struct budget *whole = current->heap.parent;
    return budget_used(&current->heap, USE_WORK) + size > current->heap.limit_bytes ||
           size + budget_sure_for_queries(whole) > budget_for_data(whole);
}

/* ---- The watchman ---- */

/* The resident pages of this process that belong to files, or UINT64_MAX if that is unknown. */
static uint64_t shared_bytes(void)
{
    char text[128];
    int descriptor = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return UINT64_MAX;
    }
    ssize_t size = read(descriptor, text, sizeof(text) - 1);
    close(descriptor);
    if (size <= 0) {
        return UINT64_MAX;
    }
    text[size] = '\0';
    char *at = text;
    uint64_t pages = 0;
    for (int field = 0; field < 3; field++) {
        pages = strtoull(at, &at, 10);
    }
    return pages * (uint64_t)getpagesize();
}

static void *watch(void *argument)
{
    struct workspace *workspace = argument;
    uint64_t most = workspace->allowance_bytes / 4;
    most = most > LEAST_MAPPED_BYTES ? most : LEAST_MAPPED_BYTES;
    /* The job goes on touching pages between two looks, so more is set aside. */
    uint64_t third = workspace->heap.parent->limit_bytes / 3;
    uint64_t set_aside = most + LEAST_MAPPED_BYTES < third ? most + LEAST_MAPPED_BYTES : third;
    budget_charge(&workspace->heap, USE_PAGES, (int64_t)set_aside);
    uint64_t others = workspace->shared_bytes_before;
    pthread_mutex_lock(&workspace->lock);
    while (!workspace->is_closing) {
        (void)wait_at_most(&workspace->changed, &workspace->lock, WATCH_INTERVAL_NS);
        uint64_t now = shared_bytes();
        if (now == UINT64_MAX || now > others + most) {
            spill_unmap_pages();
        }
    }
    pthread_mutex_unlock(&workspace->lock);
    return NULL;
}

static bool start_watchman(struct workspace *workspace)
{
    pthread_mutex_lock(&workspace->lock);
    if (!workspace->has_watchman) {
        spill_unmap_pages();
        workspace->shared_bytes_before = shared_bytes();
        pith_status status = thread_start(&workspace->watchman, "pith-spill", watch, workspace);
        workspace->has_watchman = status == STATUS_OK;
        status_free(status);
    }
    bool started = workspace->has_watchman;
    pthread_mutex_unlock(&workspace->lock);
    return started;
}

void *workspace_spill(size_t size)
{
    if (!start_watchman(current)) {
        return NULL;
    }
    void *block = spill_alloc(current->directory->descriptor, WORKSPACE_FILE_NAME, size);
    if (block == NULL) {
        atomic_store(&current->spill_error, errno);
    }
    return block;
}
