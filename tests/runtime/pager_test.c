/* Paging, spilling, and finding the limit that the budget follows. */
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>

#include "runtime/actor.h"
#include "runtime/fault.h"
#include "runtime/fiber.h"
#include "runtime/io.h"
#include "runtime/paged_file.h"
#include "runtime/sanitizers.h"
#include "runtime/spill.h"
#include "runtime/workspace.h"
#include "tests/support/scratch.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

enum {
    PAGES = 2000,
    BUDGET_PAGES = 100,
    WORDS = PAGES * PAGE_BYTES / 8,
    READERS = 40,
};

static struct random dice;
static struct path folder;
static struct file directory;

/* One part, in which each word is its own index. */
static struct extent part;
static struct budget budget;
static struct pager pager;
static struct paged_file *file;
static struct paged_window window;
static atomic_uint_fast64_t reads;

static void write_file(void)
{
    static uint64_t words[WORDS];
    for (uint64_t i = 0; i < WORDS; i++) {
        words[i] = i;
    }
    struct paged_writer *writer;
    struct extent root;
    struct file_identity identity;
    MUST(paged_writer_open(&directory, "words", &writer));
    MUST(paged_writer_add(writer, words, sizeof(words), &part));
    MUST(paged_writer_add(writer, "root", 4, &root));
    MUST(paged_writer_finish(writer, root, &identity));
    paged_writer_close(writer);
}

static void open_file(uint64_t pages)
{
    budget = (struct budget){.limit_bytes = pages * PAGE_BYTES};
    pager_init(&pager, &budget, 0, UINT64_MAX);
    MUST(paged_file_open(&directory, "words", NULL, &file));
    paged_file_hand_over(file, &pager);
    paged_file_count_reads(file, &reads);
    MUST(paged_window_init(&window, file, part));
    reads = 0;
}

static void close_file(void)
{
    paged_file_close(file);
    CHECK_EQUAL(budget_spare(&budget), budget.limit_bytes);
}

static uint64_t word_at(uint64_t index)
{
    return window_word(&window.window, index * 8);
}

static void read_at_random(struct random *random, int count)
{
    for (int i = 0; i < count; i++) {
        uint64_t index = random_below(random, WORDS);
        CHECK_EQUAL(word_at(index), index);
    }
}

static void cold_pages_go_and_hot_ones_stay(void)
{
    open_file(BUDGET_PAGES);
    uint64_t hot_misses = 0;
    for (int i = 0; i < 3000; i++) {
        read_at_random(&dice, 1);
        uint64_t before = reads;
        CHECK_EQUAL(word_at(777), 777);
        hot_misses += reads - before;
        CHECK(budget_spare(&budget) >= 0);
    }
    CHECK(reads > 2500 && hot_misses <= 2);
    close_file();
}

static void a_scan_reads_ahead(void)
{
    open_file(BUDGET_PAGES);
    for (uint64_t index = 0; index < WORDS; index += 100) {
        CHECK_EQUAL(word_at(index), index);
    }
    CHECK(reads < PAGES / 10);
    close_file();
}

static void a_window_that_is_used_becomes_ready_if_it_fits(void)
{
    open_file(2 * (uint64_t)PAGES);
    read_at_random(&dice, 3);
    CHECK(!window_is_ready(&window.window) && reads <= 3);
    read_at_random(&dice, PAGES / 4);
    CHECK(window_is_ready(&window.window));
    pager_shed(&pager, 10 * (uint64_t)PAGE_BYTES);
    CHECK(!window_is_ready(&window.window));
    paged_file_hold(file, true);
    uint64_t held_bytes = paged_file_resident_bytes(file);
    pager_shed(&pager, UINT64_MAX);
    CHECK_EQUAL(paged_file_resident_bytes(file), held_bytes);
    close_file();
}

static void a_damaged_page_is_a_fault_and_spoils_no_other(void)
{
    struct path path = path_join(&folder, "words");
    scratch_flip(&path, 50 * (size_t)PAGE_BYTES, 1);
    open_file(BUDGET_PAGES);
    for (uint64_t page = 40; page < 49; page++) {
        CHECK_EQUAL(word_at(page * 512), page * 512);
    }
    CHECK_OK(fault_check());
    CHECK_EQUAL(word_at(50 * (uint64_t)512), UINT64_MAX);
    CHECK_FAILS(fault_settle(STATUS_OK), STATUS_DATA_LOSS, "words is damaged");
    CHECK_EQUAL(word_at(52 * (uint64_t)512), 52 * 512);
    close_file();
    scratch_flip(&path, 50 * (size_t)PAGE_BYTES, 1);
}

static atomic_int refusals;

static bool refuse_direct_reads(struct io_call *call)
{
    call->result = -EINVAL;
    bool is_direct = (fcntl(call->descriptor, F_GETFL) & O_DIRECT) != 0;
    refusals += is_direct;
    return is_direct;
}

static void refused_direct_reads_are_made_another_way(void)
{
    open_file(BUDGET_PAGES);
    io_set_interceptor(refuse_direct_reads);
    read_at_random(&dice, 50);
    io_set_interceptor(NULL);
    CHECK(refusals <= 1);
    close_file();
}

/* ---- Fibers ---- */

struct reader {
    struct task task;
    struct random dice;
};

static struct countdown readers_left;
static int reading;
static int most_reading;

static void read_on_fiber(struct task *task)
{
    most_reading = ++reading > most_reading ? reading : most_reading;
    read_at_random(&CONTAINER_OF(task, struct reader, task)->dice, 100);
    const uint64_t *words =
        (const uint64_t *)window_bytes(&window.window, 8000, 8 * (uint64_t)PAGE_BYTES);
    CHECK(words != NULL && words[0] == 1000 && words[4095] == 5095);
    reading--;
}

static void finish_reading(struct task *task, bool ran)
{
    (void)task;
    CHECK(ran);
    countdown_finish_one(&readers_left);
}

static void a_miss_parks_only_its_own_fiber(void)
{
    static const char *const ways[] = {"uring", "threads", "buffered"};
    for (size_t way = 0; way < COUNT_OF(ways); way++) {
        struct runtime *runtime;
        struct reader readers[READERS];
        ASSUME(setenv("PITH_IO", ways[way], 1) == 0);
        open_file(12);
        MUST(runtime_start(1, &runtime));
        struct task_queue queue = {.actor = runtime_actor(runtime, 0)};
        most_reading = 0;
        countdown_init(&readers_left);
        for (size_t i = 0; i < READERS; i++) {
            /* Pairs ask for the same pages at the same time. */
            readers[i] = (struct reader){{read_on_fiber, .finish = finish_reading}, {i / 2}};
            countdown_add(&readers_left);
            task_submit(&queue, &readers[i].task);
        }
        countdown_wait(&readers_left);
        runtime_stop(runtime);
        CHECK(most_reading > 1);
        close_file();
    }
    ASSUME(unsetenv("PITH_IO") == 0);
}

/* ---- Workspaces ---- */

static void a_workspace_spills_past_its_allowance(void)
{
    struct budget all = {.limit_bytes = 6 << 20};
    struct workspace workspace;
    workspace_open(&workspace, &all, 4 << 20, &directory);
    VECTOR(uint64_t) numbers = {0};
    for (uint64_t i = 0; i < 4500000; i++) {
        MUST(VECTOR_PUSH(&numbers, i));
        CHECK(i != 10000 ||
              (spill_size(numbers.items) == 0 && budget_used(&all, USE_WORK) > 80000));
    }
    CHECK(spill_size(numbers.items) > 0 && budget_used(&all, USE_WORK) <= 4 << 20);
    CHECK_OK(workspace_close(&workspace, STATUS_OK));
    CHECK_EQUAL(budget_used(&all, USE_WORK), 0);
    spill_unmap_pages();
    for (uint64_t i = 0; i < numbers.count; i += 999) {
        CHECK_EQUAL(numbers.items[i], i);
    }
    VECTOR_FREE(&numbers);
    CHECK(strcmp(scratch_listing(&folder).text, "words ") == 0);

    workspace_open(&workspace, &all, 0, &(struct file){-1, "nowhere"});
    CHECK(memory_alloc(1 << 20) == NULL);
    pith_status status = workspace_close(&workspace, status_no_memory());
    CHECK(strstr(status_message(status), "cannot spill to nowhere") != NULL);
    status_free(status);
}

static void a_block_that_cannot_grow_is_still_counted(void)
{
    struct budget all = {.limit_bytes = 6 << 20};
    struct workspace workspace;
    workspace_open(&workspace, &all, 4 << 20, NULL);
    void *block = memory_alloc(100000);
    uint64_t used_bytes = budget_used(&all, USE_WORK);
    CHECK(used_bytes >= 100000);
    CHECK(memory_resize(block, SIZE_MAX / 4) == NULL);
    CHECK_EQUAL(budget_used(&all, USE_WORK), used_bytes);
    memory_free(block);
    CHECK_OK(workspace_close(&workspace, STATUS_OK));
}

/* ---- Limits ---- */

static void put(const char *directory_name, const char *name, const char *contents)
{
    bool made;
    struct path parent = path_join(&folder, directory_name);
    struct path path = path_join(&parent, name);
    MUST(directory_make(parent.text, &made));
    scratch_write(&path, contents, strlen(contents));
}

static void the_limit_is_the_least_of_the_machine_and_the_cgroups(void)
{
    uint64_t machine = memory_limit_bytes(folder.text);
    CHECK(machine > 100000000);
    put("proc/self", "cgroup", "0::/a/b\n");
    put("sys/fs/cgroup/a/b", "memory.max", "max\n");
    CHECK_EQUAL(memory_limit_bytes(folder.text), machine);
    put("sys/fs/cgroup/a", "memory.max", "50000000\n");
    CHECK_EQUAL(memory_limit_bytes(folder.text), 50000000);
    put("proc/self", "cgroup", "5:cpu:/a\n4:memory:/hidden\nnonsense\n");
    put("sys/fs/cgroup/memory", "memory.limit_in_bytes", "70000000\n");
    CHECK_EQUAL(memory_limit_bytes(folder.text), 70000000);
}

int main(void)
{
    dice = seeded_random();
    folder = scratch_make();
    MUST(file_open(NULL, folder.text, O_RDONLY | O_DIRECTORY, &directory));
    write_file();
    RUN(cold_pages_go_and_hot_ones_stay);
    RUN(a_scan_reads_ahead);
    RUN(a_window_that_is_used_becomes_ready_if_it_fits);
    RUN(a_damaged_page_is_a_fault_and_spoils_no_other);
    RUN(refused_direct_reads_are_made_another_way);
    RUN(a_miss_parks_only_its_own_fiber);
    RUN(a_workspace_spills_past_its_allowance);
    if (WITH_ASAN + WITH_TSAN == 0) { /* their allocators end the process at an impossible size */
        RUN(a_block_that_cannot_grow_is_still_counted);
    }
    RUN(the_limit_is_the_least_of_the_machine_and_the_cgroups);
    file_close(&directory);
    scratch_remove(&folder);
    return tap_finish();
}
