/* An input is a byte of options, a pattern, the byte 0xfe, and a text. A pattern is refused as an
 * argument, or its matches keep the matcher's promises. */
#include <assert.h>

#include "store/regex/matcher.h"

static void check_match(const struct regex *regex, pith_bytes text, struct byte_range match)
{
    assert(match.size > 0 && match.size <= regex_longest_bytes(regex));
    assert(match.offset + match.size <= text.size);
    for (size_t i = 0; i < match.size; i++) {
        assert(!regex_is_barrier(regex, text.data[match.offset + i]));
    }
}

static void check_matches(const struct regex *regex, pith_bytes text)
{
    struct matcher *matcher;
    match_list matches = {0};
    bool found;
    pith_status status = matcher_open(regex, &matcher);
    assert(status == STATUS_OK);
    status = matcher_test(matcher, text, &(struct pace){0}, &found);
    assert(status == STATUS_OK);
    struct pace pace = {0};
    status = matcher_begin(matcher, text, (struct byte_range){0, text.size}, &pace);
    assert(status == STATUS_OK);
    status = matcher_take(matcher, SIZE_MAX, &matches);
    assert(status == STATUS_OK && (found || matches.count == 0));
    for (size_t i = 0, end = 0; i < matches.count; i++) {
        assert(matches.items[i].offset >= end);
        check_match(regex, text, matches.items[i]);
        end = matches.items[i].offset + matches.items[i].size;
    }
    VECTOR_FREE(&matches);
    matcher_close(matcher);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0) {
        return 0;
    }
    struct regex_options options = {(data[0] & 1) != 0, .by_lines = (data[0] & 2) != 0};
    pith_bytes pattern = {(const char *)data + 1, size - 1};
    pith_bytes text = pattern;
    const char *divider = memchr(pattern.data, 0xfe, pattern.size);
    if (divider != NULL) {
        pattern.size = (size_t)(divider - pattern.data);
        text = (pith_bytes){divider + 1, text.size - pattern.size - 1};
    }
    struct regex *regex;
    pith_status status = regex_compile(pattern, options, &regex);
    if (status == STATUS_OK) {
        check_matches(regex, text);
        regex_free(regex);
    }
    assert(status == STATUS_OK || status_code(status) == STATUS_INVALID_ARGUMENT);
    status_free(status);
    return 0;
}
