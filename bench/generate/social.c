/* A made-up social network. Popularity goes through a random permutation, so that it says nothing
 * about an id, and the strings are real English, so that they compress as users' text does. */
#include "bench/generate/social.h"

#include "bench/generate/generate.h"
#include "bench/generate/synsets.h"
#include "store/base/bytes.h"
#include "store/base/interner.h"
#include "store/base/number.h"
#include "store/base/sort.h"

enum {
    CITIES = 5000,
    JOBS = 300,
    /* Steps through the sorted names, which spread cities and jobs over the alphabet. */
    CITY_STRIDE = 17,
    JOB_STRIDE = 251,
    NAME_SUFFIXES = 997,
    LEAST_AGE = 16,
    AGES = 74,
    PHRASE_WORDS = 8,
};

struct vocabulary {
    struct interner names;
    uint64_t *sorted_names;
    VECTOR(pith_bytes) definitions;
    struct arena arena;
    uint64_t *cities; /* by popularity, as are the jobs */
    uint64_t *jobs;
    byte_buffer cell;
};

static pith_status learn(void *context, const struct synset *synset)
{
    struct vocabulary *vocabulary = context;
    uint64_t unused;
    TRY(interner_add(&vocabulary->names, synset->words[0], &unused));
    /* A gloss is a definition, and then examples after semicolons. */
    pith_bytes definition = synset->gloss;
    const char *end = memchr(definition.data, ';', definition.size);
    definition.size = end != NULL ? (size_t)(end - definition.data) : definition.size;
    TRY(bytes_copy(&vocabulary->arena, definition, &definition));
    return VECTOR_PUSH(&vocabulary->definitions, definition);
}

static pith_bytes name_at(const struct vocabulary *vocabulary, uint64_t rank)
{
    size_t count = vocabulary->names.strings.count;
    return vocabulary->names.strings.items[vocabulary->sorted_names[rank % count]];
}

static pith_status append_word(byte_buffer *cell, pith_bytes word)
{
    TRY(buffer_append(cell, " ", cell->count > 0));
    return buffer_append(cell, word.data, word.size);
}

static size_t count_words(pith_bytes text)
{
    size_t count = 0;
    while (synsets_take_word(&text).size > 0) {
        count++;
    }
    return count;
}

/* The first or the last few words of a random definition. */
static pith_status append_phrase(struct vocabulary *vocabulary, struct random *random, bool last)
{
    pith_bytes rest =
        vocabulary->definitions.items[random_below(random, vocabulary->definitions.count)];
    size_t count = count_words(rest);
    for (size_t i = 0; i < count; i++) {
        pith_bytes word = synsets_take_word(&rest);
        if (last ? count - i <= PHRASE_WORDS : i < PHRASE_WORDS) {
            TRY(append_word(&vocabulary->cell, word));
        }
    }
    return STATUS_OK;
}

static pith_status write_cell(struct output *output, byte_buffer *cell, char end)
{
    pith_bytes text = {cell->items, cell->count};
    cell->count = 0;
    return output_text(output, text, end);
}

static pith_status write_person(struct vocabulary *vocabulary, struct random *random, uint64_t id,
                                struct output *output)
{
    char digits[NUMBER_MAX_DIGITS];
    pith_bytes suffix = {digits, number_format(id % NAME_SUFFIXES, digits)};
    TRY(output_number(output, id, ','));
    TRY(append_word(&vocabulary->cell, name_at(vocabulary, random_next(random))));
    TRY(append_word(&vocabulary->cell, suffix));
    TRY(write_cell(output, &vocabulary->cell, ','));

    uint64_t city = vocabulary->cities[draw_skewed(random, CITIES, 3)];
    uint64_t job = vocabulary->jobs[draw_skewed(random, JOBS, 2)];
    TRY(output_text(output, name_at(vocabulary, city * CITY_STRIDE), ','));
    TRY(output_text(output, name_at(vocabulary, job * JOB_STRIDE), ','));
    TRY(output_number(output, LEAST_AGE + random_below(random, AGES), ','));

    TRY(append_phrase(vocabulary, random, false));
    TRY(append_phrase(vocabulary, random, true));
    return write_cell(output, &vocabulary->cell, '\n');
}

static pith_status write_people(struct vocabulary *vocabulary, struct recipe *recipe,
                                struct output *output)
{
    TRY(synsets_read(recipe->source, learn, vocabulary));
    if (vocabulary->names.strings.count == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "%s holds no synsets", recipe->source);
    }
    TRY(sort_order_of_bytes(vocabulary->names.strings.items, vocabulary->names.strings.count,
                            &vocabulary->sorted_names));
    vocabulary->cities = draw_permutation(&recipe->random, CITIES);
    vocabulary->jobs = draw_permutation(&recipe->random, JOBS);
    if (vocabulary->cities == NULL || vocabulary->jobs == NULL) {
        return status_no_memory();
    }
    TRY(output_bytes(output, pith_string("id,name,city,job,age,bio\n")));
    for (uint64_t id = 0; id < recipe->size; id++) {
        TRY(write_person(vocabulary, &recipe->random, id, output));
    }
    return STATUS_OK;
}

pith_status generate_social_nodes(struct recipe *recipe, struct output *output)
{
    struct vocabulary vocabulary = {0};
    pith_status status = write_people(&vocabulary, recipe, output);
    interner_free(&vocabulary.names);
    memory_free(vocabulary.sorted_names);
    VECTOR_FREE(&vocabulary.definitions);
    arena_free(&vocabulary.arena);
    memory_free(vocabulary.cities);
    memory_free(vocabulary.jobs);
    VECTOR_FREE(&vocabulary.cell);
    return status;
}

static pith_status write_links(struct social_links *links, struct output *output)
{
    TRY(output_bytes(output, pith_string("src,dst,type,timestamp\n")));
    for (uint64_t i = 0; i < SOCIAL_EDGES_PER_NODE * links->nodes; i++) {
        struct social_link link = social_links_next(links);
        TRY(output_number(output, link.src, ','));
        TRY(output_number(output, link.dst, ','));
        TRY(output_text(output, pith_string(social_type_name(link.type)), ','));
        TRY(output_number(output, (uint64_t)link.timestamp, '\n'));
    }
    return STATUS_OK;
}

pith_status generate_social_edges(struct recipe *recipe, struct output *output)
{
    struct social_links links;
    pith_status status = social_links_start(&links, &recipe->random, recipe->size);
    if (status == STATUS_OK) {
        status = write_links(&links, output);
    }
    social_links_free(&links);
    return status;
}
