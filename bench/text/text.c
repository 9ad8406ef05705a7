#include "bench/text/text.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

#include "bench/text/peer.h"
#include "bench/text/table.h"
#include "store/base/number.h"
#include "store/text/loaded.h"

enum {
    READ_BYTES = 1 << 20
};

static const char usage[] = "usage: pith-bench text FILE [--sample-rate N] [--seed N] [--json]";

struct options {
    const char *path;
    uint64_t sample_rate;
    uint64_t seed;
    bool json;
    bool help;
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

static pith_status read_all(gzFile file, byte_buffer *text)
{
    int size = 0;
    do {
        TRY(VECTOR_RESERVE(text, READ_BYTES));
        size = gzread(file, text->items + text->count, READ_BYTES);
        text->count += size > 0 ? (size_t)size : 0;
    } while (size > 0 && text->count <= CSA_MAX_LENGTH);
    int error = Z_OK;
    (void)gzerror(file, &error);
    if (error == Z_ERRNO) {
        return status_errno(errno, "cannot read it");
    }
    if (error != Z_OK) {
        return status_new(STATUS_INVALID_ARGUMENT, "the gzip data is damaged or cut short");
    }
    if (text->count > CSA_MAX_LENGTH) {
        return status_new(STATUS_INVALID_ARGUMENT, "one index holds at most %d bytes",
                          CSA_MAX_LENGTH);
    }
    return STATUS_OK;
}

/* zlib passes a file that is not compressed through as it is. */
static pith_status read_text(const char *path, byte_buffer *text)
{
    gzFile file = gzopen(path, "rbe");
    if (file == NULL) {
        return status_errno(errno, "cannot open %s", path);
    }
    pith_status status = read_all(file, text);
    (void)gzclose(file);
    return status_prefix(status, "%s", path);
}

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
    if (status_code(status) == STATUS_UNAVAILABLE) {
        (void)fprintf(stderr, "pith-bench: no peer: %s\n", status_message(status));
        status_free(status);
    } else if (status != STATUS_OK) {
        return status;
    }
    (options->json ? text_table_print_json : text_table_print)(&table);
    return fflush(stdout) == 0 ? STATUS_OK : status_errno(errno, "cannot write the table");
}

static pith_status parse_number(const char *option, const char *text, uint64_t *value)
{
    if (text == NULL || !number_parse_canonical((pith_bytes){text, strlen(text)}, value)) {
        return status_new(STATUS_INVALID_ARGUMENT, "%s needs a whole number", option);
    }
    return STATUS_OK;
}

static pith_status parse_options(int argc, char **argv, struct options *options)
{
    for (int i = 1; i < argc; i++) {
        const char *word = argv[i];
        if (strcmp(word, "--sample-rate") == 0) {
            TRY(parse_number(word, ++i < argc ? argv[i] : NULL, &options->sample_rate));
        } else if (strcmp(word, "--seed") == 0) {
            TRY(parse_number(word, ++i < argc ? argv[i] : NULL, &options->seed));
        } else if (strcmp(word, "--json") == 0) {
            options->json = true;
        } else if (strcmp(word, "--help") == 0) {
            options->help = true;
        } else if (word[0] != '-' && options->path == NULL) {
            options->path = word;
        } else {
            return status_new(STATUS_INVALID_ARGUMENT, "unexpected \"%s\"; %s", word, usage);
        }
    }
    if (options->path == NULL && !options->help) {
        return status_new(STATUS_INVALID_ARGUMENT, "%s", usage);
    }
    return csa_check_sample_rate(options->sample_rate);
}

static pith_status run_command(int argc, char **argv)
{
    struct options options = {.sample_rate = 32, .seed = 1};
    TRY(parse_options(argc, argv, &options));
    if (options.help) {
        puts(usage);
        return STATUS_OK;
    }
    byte_buffer text = {0};
    pith_status status = read_text(options.path, &text);
    if (status == STATUS_OK) {
        status = compare_indexes(&options, &text);
    }
    VECTOR_FREE(&text);
    return status;
}

int bench_text_main(int argc, char **argv)
{
    pith_status status = run_command(argc, argv);
    if (status == STATUS_OK) {
        return 0;
    }
    int exit_status = status_code(status) == STATUS_INVALID_ARGUMENT ? 2 : 1;
    (void)fprintf(stderr, "pith-bench: %s\n", status_message(status));
    status_free(status);
    return exit_status;
}
