/* How much work a request does, counted in looks at the clock: every long loop takes one now and
 * then. So a deadline stops each kind of long request, and a request with an index is not long. */
#include <pthread.h>

#include "runtime/clock.h"
#include "store/query/database.h"
#include "tests/support/model.h"
#include "tests/support/scratch.h"
#include "tests/support/tap.h"

enum {
    NODES = 60000,
    TEXT_BYTES = 1 << 20,
    MILLISECOND_NS = 1000 * 1000,
};

static struct path folder;
static pith_db *db;
static char id_text[NODES][8];
static pith_bytes ids[NODES];
static char text[TEXT_BYTES];

static atomic_uint_fast64_t looks;
static atomic_size_t edge_pages;

static uint64_t a_millisecond_later(void)
{
    return ++looks * MILLISECOND_NS;
}

static void count_edge_pages(void *shards, struct shard_call *calls, size_t count,
                             struct arena *rows, struct arena *scratch)
{
    edge_pages += count == 1 && calls->op == SHARD_EDGE_READ;
    shard_exchange(shards, calls, count, rows, scratch);
}

/* Returns how often it looked at the clock. */
static uint64_t effort(const pith_request *request, pith_code code, size_t rows)
{
    looks = 0;
    clock_set_source(a_millisecond_later);
    struct lines lines = lines_from_db(db, request, NULL);
    clock_set_source(NULL);
    CHECK_EQUAL(lines.code, code);
    CHECK_EQUAL(lines.rows.count, rows);
    lines_free(&lines);
    return looks;
}

static pith_request find(const pith_filter *filters, size_t count)
{
    return (pith_request){.op = PITH_NODE_FIND, .node_find = {filters, .filter_count = count}};
}

static void equality_uses_the_index(void)
{
    pith_filter equal = {{"name", 4}, PITH_EQUAL, {"name of 31337", 13}};
    pith_filter unequal = {equal.name, PITH_NOT_EQUAL, equal.value};
    pith_request indexed = find(&equal, 1);
    pith_request scan = find(&unequal, 1);
    CHECK(effort(&scan, PITH_OK, NODES - 1) > 200);
    CHECK(effort(&indexed, PITH_OK, 1) < 20);
}

static void searches_in_values_use_the_index(void)
{
    const char *const words[] = {"name^=name of 31337", "name*=f 31337", "name~^n.* 3133(7|x)$"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        pith_filter filter;
        MUST(pith_filter_parse(pith_string(words[i]), &filter));
        pith_request request = find(&filter, 1);
        CHECK(effort(&request, PITH_OK, 1) < 50);
    }
}

/* Each byte is a match, and from each the second branch stays alive to the end of the text. */
static void matching_is_linear_in_the_text(void)
{
    pith_request request = {.op = PITH_TEXT_GREP, .count = true, .timeout_ms = TEXT_BYTES / 50};
    request.text_grep = (pith_text_grep){{"text", 4}, .pattern = pith_string(".|.*x")};
    effort(&request, PITH_OK, 1);
}

static void a_deadline_stops_each_kind_of_long_work(void)
{
    static pith_filter many[PITH_MAX_TERMS];
    for (size_t i = 0; i < COUNT_OF(many); i++) {
        many[i] = (pith_filter){{"name", 4}, PITH_EQUAL, {"nobody", 6}};
    }
    pith_filter unequal = {{"name", 4}, PITH_NOT_EQUAL, {"x", 1}};
    pith_filter pattern = {{"name", 4}, PITH_MATCHES, {"[0-9]", 5}};
    pith_request requests[] = {
        find(&unequal, 1),
        find(many, COUNT_OF(many)),
        find(&pattern, 1),
        {.op = PITH_EDGE_FIND},
        {.op = PITH_TEXT_GREP, .text_grep = {{"text", 4}, .pattern = {".x*", 3}}},
        {.op = PITH_TEXT_RANGE, .text_range = {{"text", 4}, .low = {text, PITH_MAX_PATTERN_BYTES}}},
        {.op = PITH_TEXT_WILDCARD, .text_wildcard = {{"text", 4}, {text, 1}, {text, 1}, 5}},
        {.op = PITH_NEIGHBORS, .neighbors.id = ids[0]},
        {.op = PITH_EDGE_LIST, .edge_list = {ids[0], .to = ids, .to_count = NODES}},
        {.op = PITH_TEXT_EXTRACT, .text_extract = {{"text", 4}, 0, 128 << 10}},
        {.op = PITH_TEXT_SEARCH, .text_search = {{"text", 4}, {text, TEXT_BYTES / 2}}},
    };
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        requests[i].count = requests[i].op != PITH_TEXT_EXTRACT;
        requests[i].timeout_ms = 10;
        CHECK(effort(&requests[i], PITH_DEADLINE_EXCEEDED, 0) < 20);
    }
}

static void many_wanted_ends_take_few_pages(void)
{
    pith_request request = {.op = PITH_EDGE_LIST,
                            .edge_list = {ids[0], .to = ids, .to_count = NODES}};
    db->transport.exchange = count_edge_pages;
    effort(&request, PITH_OK, NODES);
    CHECK(edge_pages <= 17);
}

static bool give_up(void *context, const pith_import_progress *progress)
{
    (void)context;
    (void)progress;
    return false;
}

static void an_import_that_waits_its_turn_can_be_cancelled(void)
{
    pith_input input = {PITH_INPUT_TEXT, .path = "/proc/self/status"};
    pthread_mutex_lock(&db->importing);
    CHECK_FAILS(pith_db_import(db, &(pith_import_options){&input, 1, .progress = give_up}, NULL),
                PITH_CANCELLED, "cancelled");
    pthread_mutex_unlock(&db->importing);
}

static void run_writes(const pith_request *writes, size_t count)
{
    pith_batch *batch;
    MUST(pith_batch_run(db, writes, count, &batch));
    MUST(status_copy(pith_batch_answer(batch, 0)->status));
    pith_batch_free(batch);
}

/* Node 0 has an edge to every node. */
static void fill_database(void)
{
    static char names[NODES][16];
    static pith_property properties[NODES];
    static pith_request writes[NODES];
    for (size_t i = 0; i < NODES; i++) {
        (void)snprintf(id_text[i], sizeof(id_text[i]), "%zu", i);
        (void)snprintf(names[i], sizeof(names[i]), "name of %zu", i);
        ids[i] = pith_string(id_text[i]);
        properties[i].name = pith_string("name");
        properties[i].value.scalar.bytes = pith_string(names[i]);
        writes[i] =
            (pith_request){.op = PITH_NODE_PUT, .node = {ids[i], .properties = &properties[i], 1}};
    }
    run_writes(writes, NODES);
    for (size_t i = 0; i < NODES; i++) {
        writes[i] = (pith_request){.op = PITH_EDGE_ADD, .edge = {ids[0], .dst = ids[i]}};
    }
    run_writes(writes, NODES);
    run_writes(
        &(pith_request){.op = PITH_TEXT_APPEND, .text_append = {{"text", 4}, {text, TEXT_BYTES}}},
        1);
    check_op(db, PITH_COMPACT);
}

int main(void)
{
    folder = scratch_make();
    pith_open_options options = {PITH_OPEN_CREATE, .cores = 1, .preload = true};
    MUST(pith_db_open(folder.text, &options, &db));
    fill_database();
    RUN(equality_uses_the_index);
    RUN(searches_in_values_use_the_index);
    RUN(matching_is_linear_in_the_text);
    RUN(a_deadline_stops_each_kind_of_long_work);
    RUN(many_wanted_ends_take_few_pages);
    RUN(an_import_that_waits_its_turn_can_be_cancelled);
    pith_db_close(db);
    scratch_remove(&folder);
    return tap_finish();
}
