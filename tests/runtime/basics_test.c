/* Messages, UTF-8 and arenas. */
#include <errno.h>

#include "runtime/arena.h"
#include "runtime/utf8.h"
#include "runtime/vector.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

static void messages_are_prefixed_and_harmless(void)
{
    pith_status status = status_errno(ENOENT, "cannot open %s",
                                      "a\n\x1b[2J\xff\xc2\x9b"
                                      "é");
    status = status_prefix(status, "line %d", 3);
    CHECK_EQUAL(status_code(status), STATUS_NOT_FOUND);
    CHECK(strcmp(status_message(status), "line 3: cannot open a\\n\\x1b[2J\\xff\\xc2\\x9bé: "
                                         "No such file or directory") == 0);
    CHECK_FAILS(status_first(status, status_no_memory()), STATUS_NOT_FOUND, "line 3");

    char accents[6001] = "";
    for (size_t at = 0; at + 2 < sizeof(accents); at += 2) {
        memcpy(accents + at, "é", sizeof("é"));
    }
    status = status_new(STATUS_INTERNAL, "%s", accents);
    CHECK(utf8_is_valid(status_message(status), strlen(status_message(status))));
    status_free(status);
}

static void utf8_is_checked_as_the_standard_says(void)
{
    CHECK(utf8_is_valid("a\0é東\xf0\x9f\x99\x82\xef\xbf\xbf", 14));
    const char *const malformed[] = {"\xc0\x80", "\xed\xa0\x80", "\xf4\x90\x80\x80", "\xe6\x9d",
                                     "\x80"};
    for (size_t i = 0; i < COUNT_OF(malformed); i++) {
        char text[32];
        int size = snprintf(text, sizeof(text), "eleven byte%s", malformed[i]);
        CHECK_EQUAL(utf8_valid_prefix(text, (size_t)size), 11);
    }
}

struct filled {
    unsigned char *data;
    size_t size;
};

static struct filled fill(struct arena *arena, struct random *dice)
{
    size_t size = random_below(dice, random_below(dice, 20) == 0 ? 100000 : 100);
    struct filled filled = {arena_alloc(arena, size), size};
    REQUIRE(filled.data != NULL && (uintptr_t)filled.data % 8 == 0);
    memset(filled.data, (int)(size % 251), size);
    return filled;
}

static void arenas_keep_what_was_not_rewound(void)
{
    struct random dice = seeded_random();
    struct arena arena = {0};
    for (int round = 0; round < 20; round++) {
        struct filled kept[200];
        for (size_t i = 0; i < COUNT_OF(kept); i++) {
            struct arena mark = arena;
            struct arena other = {0};
            fill(&arena, &dice);
            fill(&other, &dice);
            arena_adopt(&arena, &other);
            arena_rewind(&arena, &mark);
            CHECK_EQUAL(arena.used_bytes, mark.used_bytes);
            kept[i] = fill(i % 2 == 0 ? &arena : &other, &dice);
            arena_adopt(&arena, &other);
        }
        for (size_t i = 0; i < COUNT_OF(kept); i++) {
            size_t intact = 0;
            while (intact < kept[i].size && kept[i].data[intact] == kept[i].size % 251) {
                intact++;
            }
            CHECK_EQUAL(intact, kept[i].size);
        }
        arena_reset(&arena);
    }
    arena_free(&arena);
}

static void sizes_that_overflow_are_refused(void)
{
    struct arena arena = {0};
    VECTOR(uint64_t) vector = {0};
    CHECK(arena_array(&arena, SIZE_MAX / 4, 8) == NULL);
    CHECK(arena_alloc(&arena, SIZE_MAX - 2) == NULL);
    CHECK(memory_array(SIZE_MAX / 4, 8) == NULL);
    CHECK_FAILS(VECTOR_RESERVE(&vector, SIZE_MAX / 8 + 2), STATUS_RESOURCE_EXHAUSTED, "memory");
}

int main(void)
{
    RUN(messages_are_prefixed_and_harmless);
    RUN(utf8_is_checked_as_the_standard_says);
    RUN(arenas_keep_what_was_not_rewound);
    RUN(sizes_that_overflow_are_refused);
    return tap_finish();
}
