/* Every method of grep gives the naive matcher's answer, however the text is cut and stored. */
#include "tests/support/sample.h"
#include "tests/support/scratch.h"
#include "tests/support/seed.h"
#include "tests/support/stirrer.h"
#include "tests/support/tap.h"

enum {
    BRANCH_BYTES = 24
};

static struct random dice;
static const pith_bytes name = {"text", 4};

static const char *const prose[] = {
    " ",
    " ",
    " ",
    " ",
    "the",
    "The",
    "THE",
    "a",
    "ab",
    "kelvin",
    "Kiosk",
    "_id",
    "1913",
    "7",
    ". ",
    "(",
    "-",
    "\t",
    "\r",
    "été",
    "ÉTÉ",
    "ſo",
    "So",
    "σοφός",
    "ΣΟΦΌΣ",
    "日本語",
    "😀",
    "ıİi",
    "ß",
    "ẞ",
    "\u212a",
    "\u00a0",
    "ǅ",
    "\xff",
    "\x80",
    "\xc3",
    "\xe6\x97",
    "\xf0\x9f\x98",
    "\xed\xa0\x80",
    "\xc0\xaf",
    "\x80\x80\x80\x80",
};
static const char *const two_letters[] = {"a", "b"};
static const char *const wide_letters[] = {"é", "語", "😀", "😁", "É", "\xa9", "e"};

struct corpus_shape {
    const char *const *words;
    size_t word_count;
    size_t bytes;
    size_t line_words; /* on average */
    size_t piece_bytes;
    size_t appended_bytes; /* of `bytes`; half of these stay in the log */
    bool has_small_budget;
    bool is_paged;
    bool is_bounded; /* the patterns, because the lines are too long for the naive matcher */
};

#define WORDS(array) array, COUNT_OF(array)

struct corpus {
    struct path folder;
    pith_db *db;
    struct model model;
    pith_bytes text;
    size_t indexed_pieces; /* over all the plans so far */
};

static pith_bytes make_text(const struct corpus_shape *shape, struct arena *arena)
{
    char *text = sample_array(arena, shape->bytes + 16, 1);
    for (char *end = text; end < text + shape->bytes;) {
        end = stpcpy(end, random_below(&dice, shape->line_words) == 0
                              ? "\n"
                              : shape->words[random_below(&dice, shape->word_count)]);
    }
    return (pith_bytes){text, shape->bytes};
}

static void append(struct corpus *corpus, size_t start, size_t end)
{
    for (size_t size; start < end; start += size) {
        size = 1 + random_below(&dice, end - start);
        pith_request request = {.op = PITH_TEXT_APPEND,
                                .text_append = {name, {corpus->text.data + start, size}}};
        struct lines answer = lines_from_db(corpus->db, &request, NULL);
        REQUIRE(answer.code == PITH_OK);
        lines_free(&answer);
    }
}

static void corpus_open(struct corpus *corpus, struct corpus_shape shape)
{
    *corpus = (struct corpus){.folder = scratch_make()};
    corpus->text = make_text(&shape, &corpus->model.arena);
    MUST(VECTOR_PUSH(&corpus->model.texts, (struct model_text){name, corpus->text}));
    struct tuning tuning = {.index_bytes = shape.piece_bytes, .text_block_bytes = 100};
    pith_open_options options = {PITH_OPEN_CREATE, .cores = 3, .preload = !shape.is_paged};
    options.memory_bytes = shape.has_small_budget ? PITH_MIN_MEMORY_BYTES : 0;
    struct path database = path_join(&corpus->folder, "db");
    MUST(database_open(database.text, &options, shape.is_paged ? with_few_pages(tuning) : tuning,
                       &corpus->db));

    size_t imported = shape.bytes - shape.appended_bytes;
    struct path file = path_join(&corpus->folder, name.data);
    scratch_write(&file, corpus->text.data, imported);
    pith_input input = {PITH_INPUT_TEXT, .path = file.text};
    MUST(pith_db_import(corpus->db, &(pith_import_options){&input, 1, .shards = 2}, NULL));
    append(corpus, imported, imported + shape.appended_bytes / 2);
    check_op(corpus->db, PITH_COMPACT);
    append(corpus, imported + shape.appended_bytes / 2, shape.bytes);
    if (shape.is_paged) {
        MUST(set_rung(corpus->db, UINT32_MAX, PITH_RUNG_PAGED));
    }
}

static void corpus_close(struct corpus *corpus)
{
    pith_db_close(corpus->db);
    model_free(&corpus->model);
    scratch_remove(&corpus->folder);
}

/* The steps of a plan cover the text in order, and a scan uses no index. */
static void check_plan(struct corpus *corpus, pith_request request)
{
    request.text_grep.explain = true;
    pith_batch *batch;
    MUST(pith_batch_run(corpus->db, &request, 1, &batch));
    const pith_answer *answer = pith_batch_answer(batch, 0);
    CHECK_OK(status_copy(answer->status));
    uint64_t covered = 0;
    for (size_t i = 0; i < answer->rows.count; i++) {
        const pith_plan_step *step = &answer->rows.plan_steps[i];
        CHECK_EQUAL(step->offset, covered);
        CHECK(step->method == PITH_METHOD_SCAN ||
              (step->method == PITH_METHOD_INDEX && request.text_grep.method != PITH_METHOD_SCAN));
        covered += step->length;
        corpus->indexed_pieces += step->method == PITH_METHOD_INDEX;
    }
    CHECK_EQUAL(covered, corpus->text.size);
    pith_batch_free(batch);
}

static void check_limit_and_count(pith_db *db, pith_request request, const struct lines *expected)
{
    request.count = random_below(&dice, 2) == 0;
    request.has_limit = !request.count || random_below(&dice, 2) == 0;
    request.limit = random_below(&dice, 2 * expected->rows.count + 2);
    struct lines first = *expected;
    if (request.has_limit && request.limit < first.rows.count) {
        first.rows.count = request.limit;
    }
    struct lines got = lines_from_db(db, &request, NULL);
    if (!request.count) {
        check_same(&got, &first, request.op);
    } else if (CHECK_EQUAL(got.rows.count, 1)) {
        CHECK_EQUAL(strtoull(got.rows.items[0], NULL, 10), first.rows.count);
    }
    lines_free(&got);
}

/* Returns whether there was a match. */
static bool check_pattern(struct corpus *corpus, pith_text_grep grep)
{
    pith_request request = {.op = PITH_TEXT_GREP, .text_grep = grep};
    struct lines expected = model_answer(&corpus->model, &request);
    for (pith_method method = 0; method <= PITH_METHOD_SCAN && tap_state.failed_checks == 0;
         method++) {
        request.text_grep.method = method;
        char message[512];
        struct lines got = lines_from_db(corpus->db, &request, message);
        check_same(&got, &expected, request.op);
        lines_free(&got);
        if (random_below(&dice, 3) == 0) {
            check_limit_and_count(corpus->db, request, &expected);
            check_plan(corpus, request);
        }
        if (tap_state.failed_checks > 0) {
            (void)fprintf(stderr, "# '%.*s', method %d, ignore_case %d, with_lines %d %s\n",
                          (int)grep.pattern.size, grep.pattern.data, method, grep.ignore_case,
                          grep.with_lines, message);
        }
    }
    bool has_match = expected.rows.count > 0;
    lines_free(&expected);
    return has_match;
}

static void check_random_patterns(struct corpus_shape shape, size_t count)
{
    struct corpus corpus;
    corpus_open(&corpus, shape);
    size_t matched = 0;
    for (size_t i = 0; i < count && tap_state.failed_checks == 0; i++) {
        pith_text_grep grep = {
            name, sample_pattern(corpus.text, shape.is_bounded, &dice, &corpus.model.arena),
            .ignore_case = random_below(&dice, 3) == 0};
        grep.with_lines = random_below(&dice, shape.line_words > 100 ? 20 : 4) == 0;
        matched += check_pattern(&corpus, grep);
    }
    CHECK(matched > count / 4 && corpus.indexed_pieces > 0);
    corpus_close(&corpus);
}

static void one_piece(void)
{
    check_random_patterns((struct corpus_shape){WORDS(prose), 6000, .line_words = 12}, 300);
}

static void seams_and_appends(void)
{
    check_random_patterns((struct corpus_shape){WORDS(prose), 3000, 12, 211, .appended_bytes = 700},
                          300);
}

static void pieces_shorter_than_a_character(void)
{
    check_random_patterns((struct corpus_shape){WORDS(wide_letters), 150, 9, .piece_bytes = 3},
                          150);
}

static void few_letters(void)
{
    check_random_patterns(
        (struct corpus_shape){WORDS(two_letters), 2000, 20, 500, .appended_bytes = 300}, 200);
    check_random_patterns(
        (struct corpus_shape){WORDS(wide_letters), 3000, 40, 700, .appended_bytes = 300}, 200);
}

static void long_lines(void)
{
    check_random_patterns((struct corpus_shape){WORDS(prose), 2500, 150, .piece_bytes = 900}, 100);
    check_random_patterns(
        (struct corpus_shape){WORDS(prose), 9000, 2000, 2500, 500, .is_bounded = true}, 100);
}

static void enough_for_every_core(void)
{
    check_random_patterns((struct corpus_shape){WORDS(prose), 150000, .line_words = 12}, 12);
}

static void lines_longer_than_a_step_of_a_small_budget(void)
{
    check_random_patterns((struct corpus_shape){WORDS(wide_letters), 80000, 20000, 50000,
                                                .has_small_budget = true, .is_bounded = true},
                          8);
}

static void with_few_pages_in_memory(void)
{
    check_random_patterns((struct corpus_shape){WORDS(prose), 8000, 12, 3000, .is_paged = true},
                          20);
}

/* The first two have more states than a DFA keeps, and the rest make it run far past a match. */
static void patterns_that_defeat_a_dfa(void)
{
    static const char *const patterns[] = {
        "a[ab]{14}b{5}", "b{5}[ab]{14}a", "[ab]*a[ab]{14}", "a|a[ab]*c", "\\Bab|b+|.*c|a$",
    };
    struct corpus corpus;
    corpus_open(&corpus, (struct corpus_shape){WORDS(two_letters), 30000, .line_words = 120});
    for (size_t i = 0; i < COUNT_OF(patterns); i++) {
        CHECK(check_pattern(&corpus, (pith_text_grep){name, .pattern = pith_string(patterns[i])}));
    }
    corpus_close(&corpus);
}

/* The planner has to start its DFA afresh between branches. */
static void hundreds_of_branches(void)
{
    struct corpus corpus;
    corpus_open(&corpus, (struct corpus_shape){WORDS(two_letters), 12000, .line_words = 300});
    char pattern[PITH_MAX_PATTERN_BYTES];
    size_t size = 0;
    while (size + BRANCH_BYTES < sizeof(pattern)) {
        const char *branch =
            corpus.text.data + random_below(&dice, corpus.text.size - BRANCH_BYTES);
        if (memchr(branch, '\n', BRANCH_BYTES) == NULL) {
            memcpy(pattern + size, branch, BRANCH_BYTES);
            size += BRANCH_BYTES;
            pattern[size++] = '|';
        }
    }
    CHECK(check_pattern(&corpus, (pith_text_grep){name, .pattern = {pattern, size - 1}}));
    corpus_close(&corpus);
}

int main(void)
{
    dice = seeded_random();
    RUN(one_piece);
    RUN(seams_and_appends);
    RUN(pieces_shorter_than_a_character);
    RUN(few_letters);
    RUN(long_lines);
    RUN(enough_for_every_core);
    RUN(lines_longer_than_a_step_of_a_small_budget);
    RUN(with_few_pages_in_memory);
    RUN(patterns_that_defeat_a_dfa);
    RUN(hundreds_of_branches);
    return tap_finish();
}
