#include "tools/pith/suggest.h"

#include <ctype.h>
#include <stdio.h>

#include "store/base/bytes.h"

enum {
    LONGEST_WORD = 32,
    TOO_FAR = 100,
};

struct nearest {
    pith_bytes name;
    unsigned distance;
};

static unsigned least(unsigned a, unsigned b)
{
    return a < b ? a : b;
}

static bool same(char typed, char known)
{
    return tolower((unsigned char)typed) == known;
}

/* The fewest insertions, deletions, replacements and swaps of neighbours. */
static unsigned count_edits(pith_bytes typed, pith_bytes known)
{
    unsigned edits[LONGEST_WORD + 1][LONGEST_WORD + 1] = {{0}};
    for (unsigned i = 0; i <= typed.size; i++) {
        for (unsigned j = 0; j <= known.size; j++) {
            if (i == 0 || j == 0) {
                edits[i][j] = i + j;
                continue;
            }
            unsigned best = least(edits[i - 1][j], edits[i][j - 1]) + 1;
            best = least(best, edits[i - 1][j - 1] + !same(typed.data[i - 1], known.data[j - 1]));
            if (i > 1 && j > 1 && same(typed.data[i - 1], known.data[j - 2]) &&
                same(typed.data[i - 2], known.data[j - 1])) {
                best = least(best, edits[i - 2][j - 2] + 1);
            }
            edits[i][j] = best;
        }
    }
    return edits[typed.size][known.size];
}

/* A third of the letters may be wrong, or the word may be cut short. */
static unsigned distance(pith_bytes typed, pith_bytes known)
{
    if (typed.size < 2 || typed.size > LONGEST_WORD || known.size > LONGEST_WORD) {
        return TOO_FAR;
    }
    unsigned edits = count_edits(typed, known);
    if (typed.size < known.size && memcmp(typed.data, known.data, typed.size) == 0) {
        return least(edits, 2);
    }
    return edits <= (typed.size > known.size ? typed.size : known.size) / 3 ? edits : TOO_FAR;
}

static void consider(struct nearest *nearest, pith_bytes name, unsigned how_far)
{
    if (how_far < nearest->distance) {
        *nearest = (struct nearest){name, how_far};
    }
}

static struct suggestion suggestion_of(struct nearest nearest)
{
    struct suggestion suggestion = {""};
    if (nearest.distance < TOO_FAR) {
        (void)snprintf(suggestion.text, sizeof(suggestion.text), "; did you mean \"%.*s\"?",
                       (int)nearest.name.size, nearest.name.data);
    }
    return suggestion;
}

static pith_bytes without_dashes(pith_bytes word)
{
    while (word.size > 0 && word.data[0] == '-') {
        word = (pith_bytes){word.data + 1, word.size - 1};
    }
    return word;
}

static void consider_command(struct nearest *nearest, const struct command *command,
                             const pith_bytes *words, size_t count)
{
    pith_bytes name = pith_string(command->name);
    pith_bytes first = command_first_word(command);
    pith_bytes second = command_second_word(command);
    unsigned to_first = distance(words[0], first);
    if (second.size == 0) {
        consider(nearest, name, to_first);
        return;
    }
    if (count > 1) {
        consider(nearest, name, to_first + distance(words[1], second));
        /* "list edges" */
        consider(nearest, name, distance(words[0], second) + distance(words[1], first));
    }
    /* The group alone, and then the second word alone, come after any whole name. */
    if (!bytes_equal(words[0], first)) {
        consider(nearest, first, to_first + (count > 1 ? 3 : 0));
    }
    if (bytes_equal(words[0], second)) {
        consider(nearest, name, 2);
    }
}

struct suggestion suggest_command(const pith_bytes *words, size_t count)
{
    struct nearest nearest = {.distance = TOO_FAR};
    pith_bytes bare = without_dashes(words[0]);
    if (bare.size == words[0].size) {
        for (const struct command *command = NULL; (command = command_next(command)) != NULL;) {
            consider_command(&nearest, command, words, count);
        }
    }
    consider(&nearest, pith_string("help"), distance(bare, pith_string("help")));
    if (count == 1) {
        consider(&nearest, pith_string("--version"), distance(bare, pith_string("version")));
    }
    return suggestion_of(nearest);
}

struct suggestion suggest_option(const struct command *command, pith_bytes name)
{
    struct nearest nearest = {.distance = TOO_FAR};
    enum option_id id;
    for (size_t i = 0; (id = command_option(command, i)) != OPTION_NONE; i++) {
        pith_bytes known = pith_string(option_get(id)->name);
        consider(&nearest, known, distance(without_dashes(name), without_dashes(known)));
    }
    return suggestion_of(nearest);
}

struct suggestion suggest_setting(pith_bytes name)
{
    struct nearest nearest = {.distance = TOO_FAR};
    for (enum option_id id = OPTION_NONE + 1; id < OPTION_END; id++) {
        if (option_get(id)->is_setting) {
            pith_bytes known = without_dashes(pith_string(option_get(id)->name));
            consider(&nearest, known, distance(without_dashes(name), known));
        }
    }
    return suggestion_of(nearest);
}
