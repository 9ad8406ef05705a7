#include "bench/load/rig.h"

#include <assert.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "bench/folder.h"
#include "bench/load/shards.h"
#include "runtime/log.h"
#include "store/query/database.h"

enum {
    MOST_OPTIONS = 16,
    LEAST_MIB = PITH_MIN_MEMORY_BYTES >> 20,
};

/* The options that only the set-up needs. */
struct setup {
    uint64_t shards;
    const char *shard_skew;
    const char *key_skew;
    const char *scratch_parent;
    bool logs;
};

static pith_status parse_skew(const char *text, double *skew)
{
    char *end;
    *skew = strtod(text, &end);
    if (end != text && *end == '\0' && *skew >= 0 && *skew <= 0.9999) {
        return STATUS_OK;
    }
    return status_new(STATUS_INVALID_ARGUMENT, "a skew must be from 0 to 0.9999, not \"%s\"", text);
}

static pith_status set_up(struct rig *rig, const struct setup *setup, const char *path)
{
    TRY(parse_skew(setup->shard_skew, &rig->schedule.shard_skew));
    TRY(parse_skew(setup->key_skew, &rig->schedule.key_skew));
    TRY(corpus_read(&rig->corpus, path, (uint32_t)setup->shards));
    if (rig->memory_mib == 0) {
        uint64_t bytes = corpus_bytes(&rig->corpus) / 4 * 3;
        rig->memory_mib = word_max((bytes + (1 << 19)) >> 20, LEAST_MIB);
    }
    TRY(schedule_draw(&rig->schedule, &rig->corpus));
    TRY(folder_make_scratch(rig->directory, setup->scratch_parent));
    TRY(corpus_import(&rig->corpus, rig->directory));
    log_set_level(setup->logs ? LOG_INFO : LOG_WARNING);
    return STATUS_OK;
}

pith_status rig_main(const struct rig_command *command, int argc, char **argv)
{
    struct rig rig = {.window = 256, .schedule.seed = 1};
    struct setup setup = {20, "0.99", "0", .scratch_parent = "."};
    const struct bench_option shared[] = {
        {"--memory", .number = &rig.memory_mib, LEAST_MIB, 1 << 20},
        {"--shards", .number = &setup.shards, 1, CORPUS_MOST_SHARDS},
        {"--shard-skew", .text = &setup.shard_skew},
        {"--key-skew", .text = &setup.key_skew},
        {"--window", .number = &rig.window, 1, DRIVER_MOST_WINDOW},
        {"--seed", .number = &rig.schedule.seed, 0, UINT64_MAX},
        {"--scratch", .text = &setup.scratch_parent},
        {"--log", .flag = &setup.logs},
        {"--json", .flag = &rig.json},
    };
    struct bench_option options[MOST_OPTIONS];
    size_t count = COUNT_OF(shared) + command->option_count;
    assert(count <= MOST_OPTIONS);
    memcpy(options, shared, sizeof(shared));
    memcpy(options + COUNT_OF(shared), command->options, command->option_count * sizeof(*options));
    struct command_line line = {command->help, options, count, 1, .most_words = 1};
    TRY(options_parse(&line, argc, argv));
    if (line.helped) {
        return STATUS_OK;
    }
    TRY(command->prepare(command->context, &rig));
    pith_status status = set_up(&rig, &setup, line.words[0]);
    if (status == STATUS_OK) {
        status = command->run(command->context, &rig);
    }
    memory_free(rig.schedule.arrivals);
    corpus_free(&rig.corpus);
    return status_first(status, folder_remove(rig.directory));
}

static pith_status run_open(const struct rig *rig, pith_db *db, pith_rung setting,
                            struct timeline *timeline)
{
    TRY(shards_set(db, setting));
    TRY(shards_await(db));
    TRY(driver_run(&(struct drive){db, &rig->corpus, &rig->schedule, rig->window}, timeline));
    return shards_set(db, PITH_RUNG_AUTO); /* the next run must not start from this setting */
}

pith_status rig_run(const struct rig *rig, struct regime regime, struct timeline *timeline)
{
    *timeline = (struct timeline){0};
    pith_open_options options = {PITH_OPEN_WRITE, .preload = true,
                                 .memory_bytes = rig->memory_mib << 20};
    pith_db *db;
    TRY(database_open(rig->directory, &options, (struct tuning){.top_rung = regime.top_rung}, &db));
    pith_status status = run_open(rig, db, regime.setting, timeline);
    pith_db_close(db);
    return status;
}

void rig_print_workload(const struct rig *rig)
{
    printf(",\"text_bytes\":%" PRIu64 ",\"memory_bytes\":%" PRIu64
           ",\"shard_skew\":%g,\"key_skew\":%g",
           corpus_bytes(&rig->corpus), rig->memory_mib << 20, rig->schedule.shard_skew,
           rig->schedule.key_skew);
}

void rig_print_rungs(const struct rig *rig, const uint8_t *rungs)
{
    for (uint32_t i = 0; i < rig->corpus.shards; i++) {
        if (rig->json) {
            printf("%c\"%s\"", i == 0 ? '[' : ',', pith_rung_name(rungs[i]));
        } else {
            printf(" %s", pith_rung_name(rungs[i]));
        }
    }
    printf("%s", rig->json ? "]" : "");
}
