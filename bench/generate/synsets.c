/* A line is: offset, lexicographer file, synset type, word count in hexadecimal, (word, sense)...,
 * pointer count, (symbol, offset, part of speech, word numbers)..., verb frames, " | ", gloss. */
#include "bench/generate/synsets.h"

#include <fcntl.h>

#include "runtime/file.h"
#include "runtime/vector.h"
#include "store/base/bytes.h"
#include "store/ingest/spelling.h"

struct part {
    const char *file;
    const char *name;
    char letter;
};

struct walk {
    pith_status (*visit)(void *context, const struct synset *synset);
    void *context;
    byte_buffer file;
    byte_buffer line;
    VECTOR(pith_bytes) words;
    VECTOR(struct synset_pointer) pointers;
};

static const char *relation_of(pith_bytes symbol)
{
    static const char *const relations[][2] = {
        {"@", "hypernym"},      {"~", "hyponym"},        {"@i", "instance_of"},
        {"~i", "has_instance"}, {"#m", "member_of"},     {"%m", "has_member"},
        {"#s", "substance_of"}, {"%s", "has_substance"}, {"#p", "part_of"},
        {"%p", "has_part"},     {";c", "topic"},         {"-c", "topic_of"},
        {";r", "region"},       {"-r", "region_of"},     {";u", "usage"},
        {"-u", "usage_of"},     {"!", "antonym"},        {"=", "attribute"},
        {"+", "derivation"},    {"*", "entails"},        {">", "causes"},
        {"^", "see_also"},      {"$", "verb_group"},     {"&", "similar_to"},
        {"<", "participle_of"}, {"\\", "pertains_to"},
    };
    for (size_t i = 0; i < COUNT_OF(relations); i++) {
        if (bytes_equal(symbol, pith_string(relations[i][0]))) {
            return relations[i][1];
        }
    }
    return NULL;
}

pith_bytes synsets_take_word(pith_bytes *rest)
{
    *rest = spelling_trim(*rest);
    pith_bytes word = {rest->data, 0};
    while (word.size < rest->size && word.data[word.size] != ' ') {
        word.size++;
    }
    *rest = spelling_after(*rest, word.size);
    return word;
}

static pith_status malformed(const char *what)
{
    return status_new(STATUS_INVALID_ARGUMENT, "not a WordNet synset: bad %s", what);
}

static pith_status take_number(pith_bytes *rest, size_t base, const char *what, uint64_t *number)
{
    static const char digits[] = "0123456789abcdef";
    pith_bytes word = synsets_take_word(rest);
    *number = 0;
    for (size_t i = 0; i < word.size; i++) {
        const char *digit = memchr(digits, word.data[i], base);
        if (digit == NULL) {
            return malformed(what);
        }
        *number = *number * base + (uint64_t)(digit - digits);
    }
    return word.size > 0 && word.size <= 3 ? STATUS_OK : malformed(what);
}

static pith_status make_id(pith_bytes letter, pith_bytes offset, char id[SYNSET_ID_BYTES])
{
    if (letter.size != 1 || offset.size != SYNSET_ID_BYTES - 1) {
        return malformed("offset or part of speech");
    }
    id[0] = letter.data[0];
    memcpy(id + 1, offset.data, offset.size);
    return STATUS_OK;
}

static pith_status take_words(struct walk *walk, pith_bytes *rest)
{
    uint64_t count;
    TRY(take_number(rest, 16, "word count", &count));
    for (walk->words.count = 0; walk->words.count < count;) {
        pith_bytes word = synsets_take_word(rest);
        if (synsets_take_word(rest).size == 0) {
            return malformed("word");
        }
        char *letters = walk->line.items + (word.data - walk->line.items);
        for (size_t i = 0; i < word.size; i++) {
            letters[i] = (char)(letters[i] == '_' ? ' ' : letters[i]);
        }
        TRY(VECTOR_PUSH(&walk->words, word));
    }
    return count > 0 ? STATUS_OK : malformed("word count");
}

static pith_status take_pointers(struct walk *walk, pith_bytes *rest)
{
    uint64_t count;
    TRY(take_number(rest, 10, "pointer count", &count));
    for (walk->pointers.count = 0; walk->pointers.count < count;) {
        struct synset_pointer pointer = {.relation = relation_of(synsets_take_word(rest))};
        pith_bytes offset = synsets_take_word(rest);
        TRY(make_id(synsets_take_word(rest), offset, pointer.target));
        if (pointer.relation == NULL || synsets_take_word(rest).size == 0) {
            return malformed("pointer");
        }
        TRY(VECTOR_PUSH(&walk->pointers, pointer));
    }
    return STATUS_OK;
}

static pith_status visit_line(struct walk *walk, const struct part *part)
{
    pith_bytes line = {walk->line.items, walk->line.count};
    const char *bar = memmem(line.data, line.size, " | ", 3);
    if (bar == NULL) {
        return malformed("gloss");
    }
    pith_bytes rest = {line.data, (size_t)(bar - line.data)};
    struct synset synset = {
        .part_of_speech = part->name,
        .gloss = spelling_trim(spelling_after(line, rest.size + 3)),
    };
    TRY(make_id((pith_bytes){&part->letter, 1}, synsets_take_word(&rest), synset.id));
    TRY(take_number(&rest, 10, "lexicographer file", &synset.lexicographer_file));
    synsets_take_word(&rest);
    TRY(take_words(walk, &rest));
    TRY(take_pointers(walk, &rest));
    synset.words = walk->words.items;
    synset.word_count = walk->words.count;
    synset.pointers = walk->pointers.items;
    synset.pointer_count = walk->pointers.count;
    return walk->visit(walk->context, &synset);
}

/* Copies the line that starts at *offset, from Latin-1 to UTF-8. */
static pith_status take_line(struct walk *walk, size_t *offset)
{
    walk->line.count = 0;
    while (*offset < walk->file.count) {
        unsigned char byte = (unsigned char)walk->file.items[(*offset)++];
        if (byte == '\n') {
            break;
        }
        if (byte >= 0x80) {
            TRY(VECTOR_PUSH(&walk->line, (char)(0xc0 | byte >> 6)));
            byte &= 0xbf;
        }
        TRY(VECTOR_PUSH(&walk->line, (char)byte));
    }
    return STATUS_OK;
}

static pith_status read_part(struct walk *walk, const struct file *file, const struct part *part)
{
    uint64_t size;
    TRY(file_size(file, &size));
    walk->file.count = 0;
    TRY(VECTOR_RESERVE(&walk->file, size));
    TRY(file_read(file, 0, walk->file.items, size));
    walk->file.count = size;
    for (size_t offset = 0, line = 1; offset < size; line++) {
        TRY(take_line(walk, &offset));
        /* The lines of the licence start with a space. */
        if (walk->line.count > 0 && walk->line.items[0] != ' ') {
            pith_status status = visit_line(walk, part);
            if (status_code(status) == STATUS_INVALID_ARGUMENT) {
                return status_prefix(status, "%s:%zu", file->path, line);
            }
            TRY(status);
        }
    }
    return STATUS_OK;
}

pith_status synsets_read(const char *folder,
                         pith_status (*visit)(void *context, const struct synset *synset),
                         void *context)
{
    static const struct part parts[] = {
        {"data.noun", "noun", 'n'},
        {"data.verb", "verb", 'v'},
        {"data.adj", "adj", 'a'},
        {"data.adv", "adv", 'r'},
    };
    struct file directory;
    TRY(status_prefix(file_open(NULL, folder, O_RDONLY | O_DIRECTORY, &directory),
                      "WordNet is needed (Debian package wordnet-base)"));
    struct walk walk = {.visit = visit, .context = context};
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < COUNT_OF(parts) && status == STATUS_OK; i++) {
        struct file file;
        status = file_open(&directory, parts[i].file, O_RDONLY, &file);
        if (status == STATUS_OK) {
            status = read_part(&walk, &file, &parts[i]);
            file_close(&file);
        }
    }
    VECTOR_FREE(&walk.file);
    VECTOR_FREE(&walk.line);
    VECTOR_FREE(&walk.words);
    VECTOR_FREE(&walk.pointers);
    file_close(&directory);
    return status;
}
