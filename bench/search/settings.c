#include "bench/search/settings.h"

#include "bench/options.h"
#include "bench/search/script.h"
#include "runtime/memory.h"

enum {
    RECORDS_OPTIONS = 2 /* the last ones */
};

pith_status search_settings_parse(const char *help, bool for_records, int argc, char **argv,
                                  struct search_settings *settings)
{
    *settings = (struct search_settings){
        .modes = {.batch = 256, .threads = 8, .scratch_parent = "."},
        .property = "name",
        .operations = 20000,
        .seed = 1,
    };
    const struct bench_option options[] = {
        {"--only", .text = &settings->only},
        {"--modes", .text = &settings->modes.names},
        {"--operations", .number = &settings->operations, 1, SCRIPT_MOST_REQUESTS},
        {"--seed", .number = &settings->seed, 0, UINT64_MAX},
        {"--batch", .number = &settings->modes.batch, 1, PITH_MAX_BATCH_REQUESTS},
        {"--threads", .number = &settings->modes.threads, 1, 256},
        {"--cores", .number = &settings->modes.cores, 1, 256},
        {"--list", .flag = &settings->list},
        {"--json", .flag = &settings->json},
        {"--by", .text = &settings->property},
        {"--scratch", .text = &settings->modes.scratch_parent},
    };
    size_t count = COUNT_OF(options) - (for_records ? 0 : RECORDS_OPTIONS);
    struct command_line line = {help, options, count, 1, .most_words = 1};
    TRY(options_parse(&line, argc, argv));
    settings->helped = line.helped;
    settings->modes.database = line.helped ? NULL : line.words[0];
    return STATUS_OK;
}
