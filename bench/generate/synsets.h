/* Reads the data files of Princeton's WordNet, whose format is in wndb(5). */
#ifndef PITH_BENCH_GENERATE_SYNSETS_H
#define PITH_BENCH_GENERATE_SYNSETS_H

#include "runtime/status.h"
#include "store/pith.h"

enum {
    SYNSET_ID_BYTES = 9 /* a letter for the part of speech, and the offset in that part's file */
};

struct synset_pointer {
    char target[SYNSET_ID_BYTES];
    const char *relation;
};

/* Its text is UTF-8, with spaces where WordNet has underscores. */
struct synset {
    char id[SYNSET_ID_BYTES];
    const char *part_of_speech;
    uint64_t lexicographer_file;
    const pith_bytes *words; /* at least one */
    size_t word_count;
    const struct synset_pointer *pointers;
    size_t pointer_count;
    pith_bytes gloss;
};

/* Visits nouns, verbs, adjectives and adverbs in file order. A synset lasts for its visit. */
MUST_CHECK pith_status synsets_read(const char *folder,
                                    pith_status (*visit)(void *context,
                                                         const struct synset *synset),
                                    void *context);

/* Takes the next run of bytes without a space, which is empty at the end. */
pith_bytes synsets_take_word(pith_bytes *rest);

#endif
