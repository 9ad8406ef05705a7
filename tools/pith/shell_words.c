#include "tools/pith/shell_words.h"

#include <string.h>

#include "runtime/status.h"

static bool is_blank(char character)
{
    return character == ' ' || character == '\t';
}

static bool escapes(char quote, const char *next, const char *end)
{
    return quote == 0 ||
           (quote == '"' && next < end && *next != '\0' && strchr("\"\\$`", *next) != NULL);
}

/* Copies the word at *at to `word` without its quoting, and returns its size. */
static size_t take_word(const char **at, const char *end, char *word, char *unfinished)
{
    size_t size = 0;
    char quote = 0;
    while (*at < end && (quote != 0 || !is_blank(**at))) {
        char character = *(*at)++;
        if (quote != 0 && character == quote) {
            quote = 0;
        } else if (quote == 0 && (character == '\'' || character == '"')) {
            quote = character;
        } else if (character != '\\' || !escapes(quote, *at, end)) {
            word[size++] = character;
        } else if (*at < end) {
            word[size++] = *(*at)++;
        } else {
            quote = '\\';
        }
    }
    word[size] = '\0';
    *unfinished = quote;
    return size;
}

pith_status shell_words_split(pith_bytes line, struct arena *arena, struct shell_words *words)
{
    *words = (struct shell_words){0};
    char *room = arena_alloc(arena, line.size + 1);
    if (room == NULL) {
        return status_no_memory();
    }
    size_t capacity = 0;
    const char *end = line.data + line.size;
    for (const char *at = line.data; at < end && (words->count > 0 || *at != '#');) {
        words->ends_in_word = !is_blank(*at);
        if (!words->ends_in_word) {
            at++;
            continue;
        }
        words->items =
            arena_extend(arena, words->items, words->count, &capacity, 1, sizeof(pith_bytes));
        if (words->items == NULL) {
            return status_no_memory();
        }
        size_t size = take_word(&at, end, room, &words->unfinished);
        words->items[words->count++] = (pith_bytes){room, size};
        room += size + 1;
    }
    return STATUS_OK;
}
