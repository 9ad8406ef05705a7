/* Each convert_ function moves as much text as it can from `raw` to the caller's buffer, and stops
 * before a wrong byte. So one that moves nothing, with LOOKAHEAD_BYTES in hand, has found one. */
#include "store/ingest/decoder.h"

#include <assert.h>
#include <errno.h>

#include "runtime/memory.h"
#include "runtime/utf8.h"
#include "store/ingest/signature.h"
#include "store/ingest/spelling.h"

#define GIVE_ENCODING "; if the file is all in one encoding, name it with --encoding"

enum {
    RAW_BYTES = (128 << 10) / READER_BUFFER_DIVISOR,
    LOOKAHEAD_BYTES = 16,
    /* Western words do not have this many accented letters in a row; other alphabets do. */
    FOREIGN_RUN_BYTES = 4,
};

static pith_bytes unread(const struct decoder *decoder)
{
    return (pith_bytes){decoder->raw + decoder->at, decoder->end - decoder->at};
}

static pith_status refill(struct decoder *decoder, bool *is_fault)
{
    size_t kept = decoder->end - decoder->at;
    size_t added = 0;
    memmove(decoder->raw, decoder->raw + decoder->at, kept);
    decoder->at = 0;
    decoder->end = kept;
    TRY(inflater_read(decoder->inflater, decoder->raw + kept, RAW_BYTES - kept, &added, is_fault));
    decoder->end += added;
    decoder->is_last = decoder->end < RAW_BYTES;
    return STATUS_OK;
}

/* ---- Choosing the encoding ---- */

static pith_status open_converter(struct decoder *decoder)
{
    const char *name = decoder->encoding;
    /* An empty name is the locale's, and //IGNORE would drop text. */
    if (name[0] != '\0' && strchr(name, '/') == NULL) {
        decoder->converter = iconv_open("UTF-8", name);
        if ((intptr_t)decoder->converter != -1) {
            decoder->state = DECODER_ICONV;
            return STATUS_OK;
        }
        if (errno == ENOMEM) {
            return status_no_memory();
        }
    }
    return status_new(
        STATUS_INVALID_ARGUMENT,
        "the encoding \"%s\" is unknown; `iconv -l` lists those that --encoding takes", name);
}

static bool leaves_order_open(const char *encoding)
{
    return encoding == NULL || spelling_is(pith_string(encoding), "utf-16") ||
           spelling_is(pith_string(encoding), "utf-32");
}

static pith_status choose_encoding(struct decoder *decoder)
{
    pith_bytes start = unread(decoder);
    const char *binary = signature_of_binary(start);
    if (binary != NULL) {
        return status_new(STATUS_INVALID_ARGUMENT, "the file is %s", binary);
    }
    const char *shown = signature_of_mark(start);
    if (shown == NULL && leaves_order_open(decoder->encoding)) {
        shown = signature_of_wide_text(start);
    }
    decoder->encoding = shown != NULL ? shown : decoder->encoding;
    if (decoder->encoding == NULL) {
        decoder->state = DECODER_ASCII;
        return memchr(start.data, '\0', start.size < 4 ? start.size : 4) == NULL
                   ? STATUS_OK
                   : status_new(STATUS_INVALID_ARGUMENT, "the file seems binary" GIVE_ENCODING);
    }
    if (spelling_is(pith_string(decoder->encoding), "utf-8")) {
        decoder->state = DECODER_UTF8;
        return STATUS_OK;
    }
    return open_converter(decoder);
}

static pith_status start(struct decoder *decoder, bool *is_fault)
{
    assert(decoder->raw == NULL);
    decoder->raw = memory_alloc(RAW_BYTES);
    if (decoder->raw == NULL) {
        return status_no_memory();
    }
    TRY(inflater_open(decoder->source, &decoder->inflater));
    TRY(refill(decoder, is_fault));
    pith_status status = choose_encoding(decoder);
    *is_fault = status_code(status) == STATUS_INVALID_ARGUMENT;
    return status;
}

/* ---- Converting ---- */

static bool is_ascii(char byte)
{
    return (unsigned char)byte < 0x80;
}

static size_t ascii_prefix(const char *data, size_t size)
{
    size_t at = 0;
    for (uint64_t words[4]; size - at >= sizeof(words); at += sizeof(words)) {
        memcpy(words, data + at, sizeof(words));
        if (((words[0] | words[1] | words[2] | words[3]) & 0x8080808080808080U) != 0) {
            break;
        }
    }
    while (at < size && is_ascii(data[at])) {
        at++;
    }
    return at;
}

static size_t convert_prefix(struct decoder *decoder, size_t (*prefix)(const char *, size_t),
                             char *buffer, size_t capacity)
{
    pith_bytes text = unread(decoder);
    size_t size = prefix(text.data, text.size < capacity ? text.size : capacity);
    memcpy(buffer, text.data, size);
    decoder->at += size;
    return size;
}

/* For a text whose first byte is not ASCII. */
static bool starts_as_utf8(pith_bytes text)
{
    return utf8_valid_prefix(text.data, text.size < 4 ? text.size : 4) > 0;
}

/* For a text whose first byte is not ASCII. */
static bool starts_as_other_script(pith_bytes text)
{
    const unsigned char *bytes = (const unsigned char *)text.data;
    size_t run = 0;
    while (run < FOREIGN_RUN_BYTES && run < text.size && bytes[run] >= 0xb0) {
        run++;
    }
    /* The kana of Shift JIS would be a low quote or a florin sign, and then a letter. */
    bool is_kana = text.size > 1 && ((bytes[0] == 0x82 && bytes[1] >= 0x9f) ||
                                     (bytes[0] == 0x83 && bytes[1] >= 0x40));
    return run == FOREIGN_RUN_BYTES || is_kana;
}

/* The character of a first byte that is not ASCII, or 0 if it is not to be taken for one. */
static unsigned windows_1252_point(pith_bytes text)
{
    static const uint16_t from_0x80[32] = {
        0x20ac, 0,      0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
        0x2039, 0x0152, 0,      0x017d, 0,      0,      0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
        0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0,      0x017e, 0x0178,
    };
    if (starts_as_other_script(text) || starts_as_utf8(text)) {
        return 0;
    }
    unsigned byte = (unsigned char)text.data[0];
    return byte < 0xa0 ? from_0x80[byte - 0x80] : byte;
}

static size_t convert_windows_1252(struct decoder *decoder, char *buffer, size_t capacity)
{
    size_t size = 0;
    for (;;) {
        size += convert_prefix(decoder, ascii_prefix, buffer + size, capacity - size);
        pith_bytes text = unread(decoder);
        if (capacity - size < 3 || text.size < (decoder->is_last ? 1 : LOOKAHEAD_BYTES)) {
            return size;
        }
        unsigned point = windows_1252_point(text);
        if (point == 0) {
            return size;
        }
        if (point >= 0x800) {
            buffer[size++] = (char)(0xe0 | point >> 12);
            buffer[size++] = (char)(0x80 | (point >> 6 & 0x3f));
        } else {
            buffer[size++] = (char)(0xc0 | point >> 6);
        }
        buffer[size++] = (char)(0x80 | (point & 0x3f));
        decoder->at++;
    }
}

/* With no bytes left, it gives what the converter held back, such as a letter that an accent might
 * have followed. */
static size_t convert_other(struct decoder *decoder, char *buffer, size_t capacity)
{
    char *in = decoder->raw + decoder->at;
    size_t in_left = decoder->end - decoder->at;
    size_t out_left = capacity;
    (void)iconv(decoder->converter, in_left > 0 ? &in : NULL, &in_left, &buffer, &out_left);
    decoder->at = decoder->end - in_left;
    return capacity - out_left;
}

static size_t convert(struct decoder *decoder, char *buffer, size_t capacity)
{
    pith_bytes text = unread(decoder);
    if (decoder->state == DECODER_ASCII && text.size > 0 && !is_ascii(text.data[0])) {
        decoder->state = starts_as_utf8(text) ? DECODER_UTF8 : DECODER_WINDOWS_1252;
    }
    switch (decoder->state) {
    case DECODER_ASCII:
        return convert_prefix(decoder, ascii_prefix, buffer, capacity);
    case DECODER_UTF8:
        return convert_prefix(decoder, utf8_valid_prefix, buffer, capacity);
    case DECODER_WINDOWS_1252:
        return convert_windows_1252(decoder, buffer, capacity);
    default:
        return convert_other(decoder, buffer, capacity);
    }
}

static pith_status wrong_byte(const struct decoder *decoder)
{
    pith_bytes text = unread(decoder);
    unsigned byte = (unsigned char)text.data[0];
    if (decoder->state != DECODER_WINDOWS_1252) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the byte 0x%02x is not valid %s here" GIVE_ENCODING, byte,
                          decoder_encoding(decoder));
    }
    if (starts_as_utf8(text)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the text is UTF-8 here, but an earlier byte was not" GIVE_ENCODING);
    }
    return status_new(STATUS_INVALID_ARGUMENT,
                      "the text at the byte 0x%02x is not UTF-8, and does not look like "
                      "Windows-1252" GIVE_ENCODING,
                      byte);
}

/* A tool that reads a mark as text and adds its own leaves two. */
static void drop_marks(char *buffer, size_t *size)
{
    pith_bytes text = {buffer, *size};
    while (spelling_starts_with(text, BYTE_ORDER_MARK)) {
        text = spelling_after(text, strlen(BYTE_ORDER_MARK));
    }
    memmove(buffer, text.data, text.size);
    *size = text.size;
}

pith_status decoder_read(struct decoder *decoder, char *buffer, size_t capacity, size_t *size,
                         bool *is_fault)
{
    assert(capacity >= DECODER_LEAST_BYTES);
    *is_fault = false;
    if (decoder->state == DECODER_NEW) {
        TRY(start(decoder, is_fault));
    }
    do {
        if (decoder->end - decoder->at < LOOKAHEAD_BYTES && !decoder->is_last) {
            TRY(refill(decoder, is_fault));
        }
        size_t before = decoder->at;
        *size = convert(decoder, buffer, capacity);
        if (*size == 0 && decoder->at == before) {
            *is_fault = before < decoder->end;
            return *is_fault ? wrong_byte(decoder) : STATUS_OK;
        }
        if (decoder->state == DECODER_ICONV && !utf8_is_valid(buffer, *size)) {
            *is_fault = true;
            return status_new(STATUS_INVALID_ARGUMENT, "the %s text is not all Unicode",
                              decoder->encoding);
        }
        if (!decoder->has_given_text) {
            drop_marks(buffer, size);
        }
    } while (*size == 0);
    decoder->has_given_text = true;
    return STATUS_OK;
}

const char *decoder_encoding(const struct decoder *decoder)
{
    if (decoder->state == DECODER_ICONV) {
        return decoder->encoding;
    }
    return decoder->state == DECODER_WINDOWS_1252 ? "Windows-1252" : "UTF-8";
}

const char *decoder_compression(const struct decoder *decoder)
{
    return inflater_name(decoder->inflater);
}

void decoder_close(struct decoder *decoder)
{
    if (decoder->state == DECODER_ICONV) {
        (void)iconv_close(decoder->converter);
    }
    inflater_close(decoder->inflater);
    memory_free(decoder->raw);
}
