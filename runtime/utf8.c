#include "runtime/utf8.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <utf8proc.h>

/* The length of the character at `data`, or 0 if it is malformed. */
static size_t decode(const char *data, size_t size, int32_t *point)
{
    utf8proc_ssize_t length =
        utf8proc_iterate((const uint8_t *)data, size < 4 ? (utf8proc_ssize_t)size : 4, point);
    return length > 0 ? (size_t)length : 0;
}

static bool eight_are_ascii(const char *data)
{
    uint64_t word;
    memcpy(&word, data, sizeof(word));
    return (word & 0x8080808080808080U) == 0;
}

size_t utf8_valid_prefix(const char *data, size_t size)
{
    size_t at = 0;
    while (at < size) {
        int32_t point;
        size_t length = 1;
        if (size - at >= 8 && eight_are_ascii(data + at)) {
            length = 8;
        } else if ((unsigned char)data[at] >= 0x80) {
            length = decode(data + at, size - at, &point);
        }
        if (length == 0) {
            break;
        }
        at += length;
    }
    return at;
}

static bool is_harmless(int32_t point)
{
    bool control = point < 0x20 || (point >= 0x7f && point < 0xa0);
    bool reorders = (point >= 0x202a && point <= 0x202e) || (point >= 0x2066 && point <= 0x2069);
    return !control && !reorders;
}

static void escape_byte(char byte, char escaped[5])
{
    if (byte == '\n' || byte == '\r' || byte == '\t') {
        (void)snprintf(escaped, 5, "\\%c", byte == '\n' ? 'n' : byte == '\r' ? 'r' : 't');
    } else {
        (void)snprintf(escaped, 5, "\\x%02x", (unsigned char)byte);
    }
}

size_t utf8_escape(const char *data, size_t size, char *out, size_t capacity)
{
    size_t written = 0;
    size_t at = 0;
    while (at < size) {
        int32_t point = 0;
        size_t taken = decode(data + at, size - at, &point);
        const char *shown = data + at;
        size_t length = taken;
        char escaped[5];
        if (taken == 0 || !is_harmless(point)) {
            escape_byte(data[at], escaped);
            shown = escaped;
            length = strlen(escaped);
            taken = 1;
        }
        if (written + length >= capacity) {
            break;
        }
        memcpy(out + written, shown, length);
        written += length;
        at += taken;
    }
    out[written] = '\0';
    return written;
}
