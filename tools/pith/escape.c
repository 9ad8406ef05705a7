#include "tools/pith/escape.h"

#include <utf8proc.h>

static const char hex_digits[16] = "0123456789abcdef";

static bool is_hex_digit(char character)
{
    return memchr(hex_digits, character, sizeof(hex_digits)) != NULL;
}

static bool looks_escaped(pith_bytes text)
{
    return text.size >= 4 && text.data[0] == '\\' && text.data[1] == 'x' &&
           is_hex_digit(text.data[2]) && is_hex_digit(text.data[3]);
}

static bool xml_allows(int32_t point)
{
    return point >= ' ' ? point != 0xfffe && point != 0xffff
                        : point == '\t' || point == '\n' || point == '\r';
}

int32_t escape_take(pith_bytes *text, pith_bytes *taken)
{
    int32_t point;
    utf8proc_ssize_t length =
        utf8proc_iterate((const uint8_t *)text->data, (utf8proc_ssize_t)text->size, &point);
    bool is_needed = length <= 0 || !xml_allows(point) || looks_escaped(*text);
    *taken = (pith_bytes){text->data, is_needed ? 1 : (size_t)length};
    *text = (pith_bytes){text->data + taken->size, text->size - taken->size};
    return is_needed ? ESCAPE_NEEDED : point;
}

bool escape_is_invisible(int32_t point)
{
    return point < ' ' || (point >= 0x7f && point < 0xa0) || (point >= 0x2028 && point <= 0x202e) ||
           (point >= 0x2066 && point <= 0x2069);
}

void escape_bytes(struct output *output, const char *backslash, pith_bytes bytes)
{
    for (size_t i = 0; i < bytes.size; i++) {
        unsigned char byte = (unsigned char)bytes.data[i];
        output_text(output, backslash);
        output_char(output, 'x');
        output_char(output, hex_digits[byte / 16]);
        output_char(output, hex_digits[byte % 16]);
    }
}
