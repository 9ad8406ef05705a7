#include "bench/regex/regex.h"

#include <errno.h>
#include <zlib.h>

#include "bench/folder.h"
#include "bench/median.h"
#include "bench/options.h"
#include "bench/regex/black_box.h"
#include "bench/regex/matches.h"
#include "bench/regex/scanners.h"
#include "bench/regex/table.h"
#include "bench/text/source.h"
#include "runtime/clock.h"

static const char help[] =
    "Usage: pith-bench regex FILE [PATTERN...] [OPTIONS]\n"
    "\n"
    "Imports a text, plain or gzip, and times regular expressions on it with the database open.\n"
    "Beside it run zcat into GNU grep, ripgrep on the plain text if it is installed, and the\n"
    "black-box plan, which locates every token and joins the places. All must give the same\n"
    "matches. With no PATTERN, it runs a list made for `generate gcide`.\n"
    "\n"
    "  --runs N         the median is shown; what takes over 0.2 s is run only once (5)\n"
    "  --most-places N  the black-box plan is left out if it would locate more (3000000)\n"
    "  --scratch DIR    where to make the database and the peers' files (the current folder)\n"
    "  --json\n"
    "\n"
    "Example: pith-bench regex gcide.txt 'colou?rless'\n";

enum {
    MOST_RUNS = 99,
    SLOW_RUN_NS = 200 * 1000 * 1000,
};

static const char text_name[] = "text";

struct contest {
    uint64_t runs;
    uint64_t most_places;
    char files[PATH_MAX];
    char plain_path[PATH_MAX];
    char gzip_path[PATH_MAX];
    byte_buffer text;
    struct target target;
    struct black_box box;
    struct regex_table table;
};

/* ---- Preparing ---- */

/* In zlib's modes, "T" is plain. */
static pith_status save_text(const byte_buffer *text, const char *path, const char *mode)
{
    gzFile file = gzopen(path, mode);
    if (file == NULL) {
        return status_errno(errno, "cannot create %s", path);
    }
    bool is_whole = gzfwrite(text->items, 1, text->count, file) == text->count;
    return gzclose(file) == Z_OK && is_whole ? STATUS_OK
                                             : status_errno(errno, "cannot write %s", path);
}

static pith_status prepare(struct contest *contest, const char *source, const char *parent)
{
    TRY(text_source_read(source, &contest->text));
    TRY(folder_make_scratch(contest->files, parent));
    TRY(folder_join(contest->plain_path, contest->files, "text"));
    TRY(folder_join(contest->gzip_path, contest->files, "text.gz"));
    TRY(save_text(&contest->text, contest->plain_path, "wbeT"));
    TRY(save_text(&contest->text, contest->gzip_path, "wbe"));

    struct target *target = &contest->target;
    pith_input input = {PITH_INPUT_TEXT, text_name, .path = contest->plain_path};
    TRY(folder_make_scratch(target->scratch, parent));
    TRY(pith_db_open(target->scratch,
                     &(pith_open_options){.mode = PITH_OPEN_CREATE, .preload = true}, &target->db));
    TRY(pith_db_import(target->db, &(pith_import_options){&input, .input_count = 1}, NULL));
    contest->box = (struct black_box){
        target, pith_string(text_name), {contest->text.items, contest->text.count}};
    return measure_await_quiet();
}

/* ---- Timing ---- */

static void take_matches(void *tally, size_t index, const pith_rows *rows)
{
    (void)index;
    for (size_t i = 0; rows != NULL && i < rows->count; i++) {
        tally_match(tally, rows->matches[i].offset, rows->matches[i].length);
    }
}

static pith_status run_once(const struct contest *contest, enum regex_system system,
                            const struct pattern *pattern, struct tally *tally)
{
    pith_request request = {PITH_TEXT_GREP,
                            .text_grep = {contest->box.name, pith_string(pattern->text),
                                          .ignore_case = pattern->ignore_case}};
    switch (system) {
    case BY_GREP:
        return scan_with_grep(pattern, contest->gzip_path, tally);
    case BY_GREP_COUNT:
        return count_with_grep(pattern, contest->gzip_path);
    case BY_RIPGREP:
        return scan_with_ripgrep(pattern, contest->plain_path, tally);
    case BY_BLACK_BOX:
        return black_box_run(&contest->box, pattern, tally);
    default:
        return target_run(&contest->target, access_mode_of(false, false), &request, 1,
                          (struct row_visitor){take_matches, tally});
    }
}

static pith_status time_system(const struct contest *contest, enum regex_system system,
                               struct regex_result *result, struct tally *tally)
{
    double times[MOST_RUNS];
    size_t count = 0;
    do {
        *tally = (struct tally){0};
        uint64_t start_ns = clock_system_ns();
        TRY(run_once(contest, system, result->pattern, tally));
        times[count++] = (double)(clock_system_ns() - start_ns);
    } while (count < contest->runs && times[0] < SLOW_RUN_NS);
    result->ns[system] = (uint64_t)median(times, count);
    return STATUS_OK;
}

static pith_status time_and_compare(const struct contest *contest, enum regex_system system,
                                    const char *name, struct regex_result *result,
                                    struct tally expected)
{
    struct tally tally;
    TRY(time_system(contest, system, result, &tally));
    return tally.rows == expected.rows && tally.digest == expected.digest
               ? STATUS_OK
               : status_new(STATUS_INTERNAL, "%s and GNU grep gave different matches", name);
}

static pith_status excuse(pith_status status, enum status_code code)
{
    if (status_code(status) != code) {
        return status;
    }
    status_free(status);
    return STATUS_OK;
}

static pith_status time_pattern(struct contest *contest, const struct pattern *pattern)
{
    struct regex_result result = {pattern, .black_box_places = UINT64_MAX};
    struct tally expected;
    TRY(excuse(black_box_count(&contest->box, pattern, &result.black_box_places),
               STATUS_UNIMPLEMENTED));
    TRY(time_system(contest, BY_GREP_COUNT, &result, &expected));
    TRY(time_system(contest, BY_GREP, &result, &expected));
    result.matches = expected.rows;
    TRY(time_and_compare(contest, BY_PITH, "pith", &result, expected));
    TRY(excuse(time_and_compare(contest, BY_RIPGREP, "ripgrep", &result, expected),
               STATUS_NOT_FOUND));
    if (result.black_box_places <= contest->most_places) {
        TRY(time_and_compare(contest, BY_BLACK_BOX, "the black-box plan", &result, expected));
    }
    return regex_table_add(&contest->table, &result);
}

static pith_status time_patterns(struct contest *contest, char **given, size_t given_count)
{
    for (size_t i = 0; i < (given_count > 0 ? given_count : pattern_count); i++) {
        struct pattern pattern = given_count > 0 ? (struct pattern){.text = given[i]} : patterns[i];
        TRY(status_prefix(time_pattern(contest, &pattern), "%s", pattern.text));
    }
    regex_table_print_summary(&contest->table);
    return STATUS_OK;
}

static pith_status run_command(int argc, char **argv)
{
    struct contest contest = {.runs = 5, .most_places = 3000000};
    const char *scratch = ".";
    const struct bench_option options[] = {
        {"--runs", .number = &contest.runs, 1, MOST_RUNS},
        {"--most-places", .number = &contest.most_places, 0, UINT32_MAX},
        {"--scratch", .text = &scratch},
        {"--json", .flag = &contest.table.json},
    };
    struct command_line line = {help, options, COUNT_OF(options), 1, .most_words = argc};
    TRY(options_parse(&line, argc, argv));
    if (line.helped) {
        return STATUS_OK;
    }
    pith_status status = prepare(&contest, line.words[0], scratch);
    if (status == STATUS_OK) {
        status = time_patterns(&contest, line.words + 1, (size_t)line.word_count - 1);
    }
    regex_table_free(&contest.table);
    VECTOR_FREE(&contest.text);
    status = status_first(status, target_close(&contest.target));
    return status_first(status, folder_remove(contest.files));
}

int bench_regex_main(int argc, char **argv)
{
    return options_finish("pith-bench regex", run_command(argc, argv));
}
