#include "bench/text/text.h"

#include <stdio.h>

#include "bench/options.h"
#include "bench/text/peer.h"
#include "bench/text/source.h"
#include "bench/text/table.h"
#include "store/text/loaded.h"

static const char help[] =
    "Usage: pith-bench text FILE [OPTIONS]\n"
    "\n"
    "Indexes a text, plain or gzip, and times count, locate and extract on it, one query at a\n"
    "time. If pith-bench-sdsl was built, sdsl-lite then answers the same queries.\n"
    "\n"
    "  --sample-rate N  a power of two from 4 to 128 (32); sdsl-lite's is always 32\n"
    "  --seed N         picks the queries (1)\n"
    "  --json           print one JSON object\n";

struct options {
    uint64_t sample_rate;
    uint64_t seed;
    bool json;
};

/* ---- pith as a subject ---- */

struct own_index {
    unsigned sample_rate;
    struct loaded_csa loaded;
};

static const struct csa *own_csa(void *self)
{
    return ((struct own_index *)self)->loaded.csa;
}

static pith_status own_build(void *self, const char *text, size_t length)
{
    struct own_index *index = self;
    csa_unload(&index->loaded);
    struct csa_images images;
    TRY(csa_build(text, length, index->sample_rate, &images));
    pith_status status = csa_load(&images, &index->loaded);
    csa_images_free(&images);
    return status;
}

static uint64_t own_size_bytes(void *self)
{
    return ((struct own_index *)self)->loaded.memory_bytes;
}

static uint64_t own_count(void *self, const char *pattern)
{
    return csa_find(own_csa(self), pattern, TEXT_PATTERN_BYTES).count;
}

static uint64_t own_locate(void *self, const char *pattern, uint32_t *offsets)
{
    struct csa_range range = csa_find(own_csa(self), pattern, TEXT_PATTERN_BYTES);
    csa_locate(own_csa(self), range, offsets);
    return range.count;
}

static void own_extract(void *self, uint64_t offset, uint64_t length, char *out)
{
    csa_extract(&(struct csa_span){own_csa(self), offset, length, out}, 1);
}

/* ---- The command ---- */

static pith_status add_own_row(struct text_table *table, const char *text)
{
    struct own_index index = {.sample_rate = (unsigned)table->sample_rate};
    struct text_subject subject = {&index,    own_build,  own_size_bytes,
                                   own_count, own_locate, own_extract};
    table->names[table->row_count++] = "pith";
    pith_status status = text_measure(&subject, text, table->length, table->seed, table->results);
    csa_unload(&index.loaded);
    return status;
}

static pith_status add_peer_rows(struct text_table *table, const char *text)
{
    static const char *const kinds[TEXT_MOST_ROWS - 1] = {"csa_sada", "csa_wt"};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        struct text_result *result = &table->results[table->row_count];
        TRY(text_measure_peer(kinds[i], text, table->length, table->seed, result));
        if (result->digest != table->results[0].digest) {
            return status_new(STATUS_INTERNAL, "pith and %s gave different answers", kinds[i]);
        }
        table->names[table->row_count++] = kinds[i];
    }
    return STATUS_OK;
}

static pith_status compare_indexes(const struct options *options, const byte_buffer *text)
{
    struct text_table table = {
        .length = text->count, .sample_rate = options->sample_rate, .seed = options->seed};
    TRY(add_own_row(&table, text->items));
    pith_status status = add_peer_rows(&table, text->items);
    if (status_code(status) == STATUS_NOT_FOUND || status_code(status) == STATUS_UNIMPLEMENTED) {
        (void)fprintf(stderr, "pith-bench text: no peer: %s\n", status_message(status));
        status_free(status);
    } else if (status != STATUS_OK) {
        return status;
    }
    (options->json ? text_table_print_json : text_table_print)(&table);
    return STATUS_OK;
}

static pith_status run_command(int argc, char **argv)
{
    struct options options = {.sample_rate = 32, .seed = 1};
    const struct bench_option known[] = {
        {"--sample-rate", .number = &options.sample_rate, .least = CSA_DENSEST_RATE,
         .most = CSA_SPARSEST_RATE},
        {"--seed", .number = &options.seed, .most = UINT64_MAX},
        {"--json", .flag = &options.json},
    };
    struct command_line line = {help, known, COUNT_OF(known), .least_words = 1, .most_words = 1};
    TRY(options_parse(&line, argc, argv));
    if (line.helped) {
        return STATUS_OK;
    }
    TRY(csa_check_sample_rate(options.sample_rate));
    byte_buffer text = {0};
    pith_status status = text_source_read(line.words[0], &text);
    if (status == STATUS_OK) {
        status = compare_indexes(&options, &text);
    }
    VECTOR_FREE(&text);
    return status;
}

int bench_text_main(int argc, char **argv)
{
    return options_finish("pith-bench text", run_command(argc, argv));
}
