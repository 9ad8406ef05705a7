/* An import gives the same database however little it may sort at once, and its options do what
 * they say.
 */
#include <fcntl.h>

#include "runtime/workspace.h"
#include "store/ingest/sorter.h"
#include "store/query/database.h"
#include "tests/support/faults.h"
#include "tests/support/sample.h"
#include "tests/support/scratch.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

static struct random dice;
static struct path folder;
static pith_db *db;

static void open_new(size_t run_bytes)
{
    folder = scratch_make();
    MUST(database_open(folder.text, &(pith_open_options){PITH_OPEN_CREATE, .cores = 2},
                       (struct tuning){.run_bytes = run_bytes}, &db));
}

static void close_and_remove(void)
{
    check_op(db, PITH_VERIFY);
    pith_db_close(db);
    scratch_remove(&folder);
}

/* ---- Sorting ---- */

static pith_status go_on(void *context)
{
    (void)context;
    return STATUS_OK;
}

static int compare_first_bytes(pith_bytes a, pith_bytes b)
{
    return memcmp(a.data, b.data, 1);
}

struct item {
    uint8_t rank;
    uint8_t section;
    uint32_t padding_bytes;
    uint64_t key;
    size_t serial;
};

static int compare_items(const void *left, const void *right)
{
    const struct item *a = left;
    const struct item *b = right;
    uint64_t ones[] = {a->section, a->key, a->rank, a->serial};
    uint64_t others[] = {b->section, b->key, b->rank, b->serial};
    for (size_t i = 0; i < COUNT_OF(ones); i++) {
        if (ones[i] != others[i]) {
            return ones[i] < others[i] ? -1 : 1;
        }
    }
    return 0;
}

static pith_status check_next_item(void *context, uint64_t key, struct byte_reader *bytes)
{
    const struct item *expected = (*(const struct item **)context)++;
    struct item got;
    REQUIRE(bytes->rest.size == sizeof(got) + expected->padding_bytes);
    memcpy(&got, bytes->rest.data, sizeof(got));
    CHECK(key == expected->key && got.serial == expected->serial);
    return STATUS_OK;
}

static void check_sorter(size_t run_bytes, uint32_t section_count, uint64_t key_bound)
{
    static struct item items[40000];
    static const char padding[3 * SPOOL_BUFFER_BYTES];
    struct path scratch = scratch_make();
    struct file directory;
    MUST(file_open(NULL, scratch.text, O_RDONLY | O_DIRECTORY, &directory));
    struct sorting_room room = {&directory, run_bytes, .checkpoint.check = go_on};
    MUST(pool_start(2, "test", &room.pool));
    struct sorter sorter = {&room, section_count, .compare = compare_first_bytes};
    for (size_t i = 0; i < COUNT_OF(items); i++) {
        items[i] = (struct item){(uint8_t)random_below(&dice, 3),
                                 (uint8_t)random_below(&dice, section_count),
                                 (uint32_t)random_below(&dice, i % 9000 == 0 ? sizeof(padding) : 4),
                                 random_below(&dice, key_bound), i};
        MUST(sorter_add(&sorter, items[i].section, items[i].key,
                        (pith_bytes){(const char *)&items[i], sizeof(items[i])},
                        (pith_bytes){padding, items[i].padding_bytes}));
    }
    MUST(sorter_finish(&sorter));
    CHECK(strcmp(scratch_listing(&scratch).text, "") == 0);
    qsort(items, COUNT_OF(items), sizeof(*items), compare_items);
    const struct item *next = items;
    for (uint32_t section = 0; section < section_count; section++) {
        MUST(sorter_each(&sorter, section, check_next_item, &next));
    }
    CHECK_EQUAL(next - items, COUNT_OF(items));

    char byte;
    MUST(file_read(&sorter.runs.file, 9, &byte, 1));
    MUST(file_write(&sorter.runs.file, 9, &(char){(char)(byte ^ 4)}, 1));
    next = items;
    CHECK_FAILS(sorter_each(&sorter, 0, check_next_item, &next), PITH_DATA_LOSS, "temporary file");
    sorter_free(&sorter);
    pool_stop(room.pool);
    file_close(&directory);
    scratch_remove(&scratch);
}

static void the_sorter_is_stable_and_notices_damage(void)
{
    check_sorter(1 << 30, 1, 2);
    check_sorter(20000, 5, 300);
    check_sorter(400000, 1, UINT64_MAX);
}

/* ---- Little memory ---- */

static void short_runs_and_many_generations(void)
{
    for (enum id_style ids = 0; ids < ID_STYLE_COUNT; ids++) {
        struct sample samples[2];
        struct model model = {0};
        open_new(1500);
        for (size_t i = 0; i < COUNT_OF(samples); i++) {
            sample_make(&samples[i], &dice,
                        (struct sample_shape){ids, 400 + 200 * i, 2500, .shards = 1 + ids});
            MUST(sample_import(&samples[i], db));
            model_import(&model, &samples[i].model);
            CHECK_EQUAL(database_digest(db), model_digest(&model));
        }
        close_and_remove();
        model_free(&model);
        sample_free(&samples[0]);
        sample_free(&samples[1]);
    }
}

static void a_failing_temporary_file_leaves_nothing(void)
{
    struct sample sample;
    sample_make(&sample, &dice, (struct sample_shape){IDS_WORDS, 300, 9000, .shards = 1});
    open_new(60000);
    long temporary_failures = 0;
    for (long nth = 0; temporary_failures < 25; nth++) {
        faults_arm(FAULT_IO, nth, false);
        pith_status status = sample_import(&sample, db);
        REQUIRE(faults_disarm() && status != STATUS_OK);
        temporary_failures += strstr(status_message(status), WORKSPACE_FILE_NAME) != NULL;
        status_free(status);
        CHECK(strcmp(scratch_listing(&folder).text, "manifest ") == 0);
    }
    MUST(sample_import(&sample, db));
    CHECK_EQUAL(database_digest(db), model_digest(&sample.model));
    close_and_remove();
    sample_free(&sample);
}

/* ---- Options ---- */

static char rejections[400];

static pith_status note_rejection(void *context, const pith_rejected_row *row)
{
    (void)context;
    size_t size = strlen(rejections);
    (void)snprintf(rejections + size, sizeof(rejections) - size, "%s:%" PRIu64 " ", row->path,
                   row->line);
    return STATUS_OK;
}

static pith_status read_string(void *context, char *buffer, size_t capacity, size_t *size)
{
    const char **rest = context;
    *size = word_min(strlen(*rest), capacity);
    memcpy(buffer, *rest, *size);
    *rest += *size;
    return STATUS_OK;
}

static pith_status import(pith_import_options options, const char *edges, const char *nodes,
                          pith_import_summary *summary)
{
    pith_input inputs[] = {
        {PITH_INPUT_EDGES, .path = "e", read_string, &edges},
        {PITH_INPUT_NODES, .path = "n", read_string, &nodes},
    };
    options.inputs = inputs;
    options.input_count = COUNT_OF(inputs);
    rejections[0] = '\0';
    return pith_db_import(db, &options, summary);
}

static void check_all(pith_op op, const char *expected)
{
    struct lines lines = lines_from_db(db, &(pith_request){.op = op}, NULL);
    char joined[400] = "";
    lines_sort(&lines);
    for (size_t i = 0; i < lines.rows.count; i++) {
        size_t size = strlen(joined);
        (void)snprintf(joined + size, sizeof(joined) - size, "%s,", lines.rows.items[i]);
    }
    tap_check(strcmp(joined, expected) == 0, __FILE__, __LINE__, expected, joined);
    lines_free(&lines);
}

static void unique_keeps_the_last_edge(void)
{
    pith_import_summary summary;
    open_new(0);
    MUST(import((pith_import_options){0}, "src,dst,ts\na,1,1\na,1,2\n1,a,3\na,a,4\n", "", NULL));
    MUST(import((pith_import_options){.unique = true},
                "src,dst,type,ts\na,1,edge,9\na,1,t,5\na,1,edge,6\na,c,edge,7\na,a,edge,8\n", "",
                &summary));
    CHECK(summary.rows == 5 && summary.edges == 4 && summary.replaced_edges == 4);
    check_all(PITH_EDGE_FIND, "3 1 edge a ,5 a t 1 ,6 a edge 1 ,7 a edge c ,8 a edge a ,");
    check_all(PITH_STATS, "3 nodes 5 edges 0 texts,");
    close_and_remove();

    open_new(0);
    pith_import_options both_ways = {.undirected = true, .unique = true};
    MUST(import(both_ways, "src,dst,ts\na,b,1\nb,a,2\nb,c,3\n", "", NULL));
    MUST(import(both_ways, "src,dst,ts\nc,b,4\n", "", NULL));
    check_all(PITH_EDGE_FIND, "2 b edge a ,4 c edge b ,");
    check_op(db, PITH_VERIFY);
    check_op(db, PITH_COMPACT);
    check_all(PITH_STATS, "3 nodes 2 edges 0 texts,");
    close_and_remove();
}

static void strict_refuses_unknown_ends(void)
{
    const char *edges = "src,dst\na,old\na,1\nb,a\n1,2\n";
    pith_import_summary summary;
    open_new(0);
    MUST(import((pith_import_options){0}, "", "id\nold\n", NULL));
    CHECK_FAILS(import((pith_import_options){.strict = true}, edges, "id\na\n1\n", NULL),
                PITH_INVALID_ARGUMENT, "e:4: the id 'b'");
    check_all(PITH_NODE_FIND, "old,");
    MUST(import((pith_import_options){.strict = true, .reject = note_rejection}, edges,
                "id\na\n1\n", &summary));
    CHECK(strcmp(rejections, "e:4 e:5 ") == 0);
    CHECK(summary.rows == 6 && summary.rejected_rows == 2 && summary.nodes == 2 &&
          summary.bare_nodes == 0);
    check_all(PITH_NODE_FIND, "1,a,old,");
    check_all(PITH_EDGE_FIND, " a edge 1 , a edge old ,");
    close_and_remove();
}

static void a_repeated_id_is_refused_or_rejected(void)
{
    const char *nodes = "id,v\na,1\n7,2\n7,3\na,4\n";
    open_new(0);
    CHECK_FAILS(import((pith_import_options){0}, "", nodes, NULL), PITH_INVALID_ARGUMENT,
                "n:4: the node id '7' is repeated; it is also at n:3");
    MUST(import((pith_import_options){.reject = note_rejection}, "", nodes, NULL));
    CHECK(strcmp(rejections, "n:4 n:5 ") == 0);
    struct lines lines = lines_from_db(
        db, &(pith_request){PITH_NODE_GET, .node_get = {&(pith_bytes){"a", 1}, .id_count = 1}},
        NULL);
    CHECK(lines.rows.count == 1 && strcmp(lines.rows.items[0], "a | v type2 1 ") == 0);
    lines_free(&lines);
    close_and_remove();
}

static void a_dry_run_adds_nothing(void)
{
    pith_import_summary summary;
    open_new(0);
    MUST(import((pith_import_options){.dry_run = true, .undirected = true}, "src,dst\na,b\n",
                "id\na\n", &summary));
    CHECK(summary.nodes == 2 && summary.bare_nodes == 1 && summary.edges == 1);
    CHECK(strcmp(scratch_listing(&folder).text, "manifest ") == 0);
    MUST(import((pith_import_options){0}, "src,dst\nc,d\n", "", NULL));
    check_all(PITH_STATS, "2 nodes 1 edges 0 texts,");
    close_and_remove();
}

int main(void)
{
    dice = seeded_random();
    RUN(the_sorter_is_stable_and_notices_damage);
    RUN(short_runs_and_many_generations);
    RUN(a_failing_temporary_file_leaves_nothing);
    RUN(unique_keeps_the_last_edge);
    RUN(strict_refuses_unknown_ends);
    RUN(a_repeated_id_is_refused_or_rejected);
    RUN(a_dry_run_adds_nothing);
    return tap_finish();
}
