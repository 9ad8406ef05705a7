#include "bench/generate/generate.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>

#include "bench/options.h"

#define WORDNET_FOLDER "/usr/share/wordnet"
#define GCIDE_FILE "/usr/share/dictd/gcide.dict.dz"

static const char help[] =
    "Usage: pith-bench generate SET DIR [SIZE] [--seed N] [--source PATH] [--json]\n"
    "\n"
    "Writes a data set into DIR. The same arguments give the same bytes.\n"
    "\n"
    "  wordnet   nodes.csv, edges.csv: WordNet 3.0 (Debian package wordnet-base)\n"
    "  social    nodes.csv, edges.csv: SIZE people (1000000), described in WordNet's words,\n"
    "            and ten timestamped edges for each, with skewed degrees\n"
    "  kron      edges.txt: a Kronecker graph as in Graph500, of 2^SIZE nodes (20) and 16\n"
    "            edges for each, less self-loops and repeats\n"
    "  gcide     gcide.txt: 40 MB of English (Debian package dict-gcide)\n"
    "\n"
    "  --seed N        for social and kron (1)\n"
    "  --source PATH   in place of " WORDNET_FOLDER " or " GCIDE_FILE "\n"
    "\n"
    "Example: pith-bench generate social data/social 100000\n";

struct data_file {
    const char *name;
    pith_status (*generate)(struct recipe *recipe, struct output *output);
};

static const struct data_set {
    const char *name;
    const char *source;
    uint64_t usual_size;
    uint64_t most_size; /* 0 if it has one size */
    struct data_file files[2];
} data_sets[] = {
    {"wordnet",
     WORDNET_FOLDER,
     0,
     0,
     {{"nodes.csv", generate_wordnet_nodes}, {"edges.csv", generate_wordnet_edges}}},
    {"social",
     WORDNET_FOLDER,
     1000000,
     UINT32_MAX,
     {{"nodes.csv", generate_social_nodes}, {"edges.csv", generate_social_edges}}},
    {"kron", NULL, 20, 31, {{"edges.txt", generate_kron}}},
    {"gcide", GCIDE_FILE, 0, 0, {{"gcide.txt", generate_gcide}}},
};

static pith_status write_file(const struct file *folder, const struct data_file *file,
                              struct recipe *recipe, bool json)
{
    struct output output;
    TRY(output_open(&output, folder, file->name));
    TRY(output_close(&output, file->generate(recipe, &output)));
    printf(json ? "{\"file\":\"%s\",\"bytes\":%" PRIu64 "}\n" : "%s: %" PRIu64 " bytes\n",
           file->name, output.written_bytes);
    return STATUS_OK;
}

static pith_status write_set(const struct data_set *set, const char *path, struct recipe *recipe,
                             bool json)
{
    bool made;
    struct file folder;
    TRY(directory_make(path, &made));
    TRY(file_open(NULL, path, O_RDONLY | O_DIRECTORY, &folder));
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < COUNT_OF(set->files) && status == STATUS_OK; i++) {
        if (set->files[i].name != NULL) {
            status = write_file(&folder, &set->files[i], recipe, json);
        }
    }
    file_close(&folder);
    return status;
}

static pith_status generate(int argc, char **argv)
{
    struct recipe recipe = {.random = {1}};
    bool json = false;
    const struct bench_option options[] = {
        {"--seed", .number = &recipe.random.state, .most = UINT64_MAX},
        {"--source", .text = &recipe.source},
        {"--json", .flag = &json},
    };
    struct command_line line = {help, options, COUNT_OF(options), 2, .most_words = 3};
    TRY(options_parse(&line, argc, argv));
    if (line.helped) {
        return STATUS_OK;
    }
    const struct data_set *set = data_sets;
    while (strcmp(set->name, line.words[0]) != 0) {
        if (++set == data_sets + COUNT_OF(data_sets)) {
            return status_new(STATUS_INVALID_ARGUMENT, "unknown data set \"%s\"; try --help",
                              line.words[0]);
        }
    }
    recipe.source = recipe.source != NULL ? recipe.source : set->source;
    recipe.size = set->usual_size;
    if (line.word_count == 3) {
        TRY(set->most_size > 0
                ? options_parse_number("SIZE", line.words[2], 1, set->most_size, &recipe.size)
                : status_new(STATUS_INVALID_ARGUMENT, "%s takes no SIZE", set->name));
    }
    return write_set(set, line.words[1], &recipe, json);
}

int generate_main(int argc, char **argv)
{
    return options_finish("pith-bench generate", generate(argc, argv));
}
