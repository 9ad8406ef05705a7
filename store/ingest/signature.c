#include "store/ingest/signature.h"

#include "runtime/memory.h"
#include "runtime/utf8.h"
#include "store/ingest/spelling.h"

#define UNPACK "; decompress it first"
#define BYTES(literal)               \
    {                                \
        literal, sizeof(literal) - 1 \
    }

struct signature {
    size_t offset;
    pith_bytes bytes;
    const char *meaning;
};

static const char *look_up(pith_bytes start, const struct signature *known, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (start.size >= known[i].offset + known[i].bytes.size &&
            memcmp(start.data + known[i].offset, known[i].bytes.data, known[i].bytes.size) == 0) {
            return known[i].meaning;
        }
    }
    return NULL;
}

const char *signature_of_binary(pith_bytes start)
{
    static const struct signature known[] = {
        {0, BYTES("\x1f\x8b"), "compressed twice" UNPACK},
        {0, BYTES("\x28\xb5\x2f\xfd"), "compressed twice" UNPACK},
        {0, BYTES("\3757zXZ"), "compressed with xz" UNPACK},
        {0, BYTES("\x04\x22\x4d\x18"), "compressed with lz4" UNPACK},
        {4, BYTES("1AY&SY"), "compressed with bzip2" UNPACK},
        {0, BYTES("PK\x03\x04"), "a zip archive or a spreadsheet; unpack it, or save it as CSV"},
        {0, BYTES("\xd0\xcf\x11\xe0"), "an Excel workbook; save it as CSV"},
        {0, BYTES("PAR1\x15"), "Parquet; convert it to CSV"},
        {0, BYTES("SQLite format 3\0"), "an SQLite database; export its tables as CSV"},
        {257, BYTES("ustar\0"), "a tar archive; unpack it"},
        {257, BYTES("ustar  \0"), "a tar archive; unpack it"},
    };
    return look_up(start, known, COUNT_OF(known));
}

const char *signature_of_mark(pith_bytes start)
{
    static const struct signature known[] = {
        {0, BYTES(BYTE_ORDER_MARK), "UTF-8"},   {0, BYTES("\xff\xfe\0\0"), "UTF-32LE"},
        {0, BYTES("\0\0\xfe\xff"), "UTF-32BE"}, {0, BYTES("\xff\xfe"), "UTF-16LE"},
        {0, BYTES("\xfe\xff"), "UTF-16BE"},
    };
    return look_up(start, known, COUNT_OF(known));
}

/* For a first line that starts with no Latin letter: it still has a separator and an end. */
static const char *find_wide_line_end(pith_bytes start)
{
    bool has_nul = false;
    for (size_t i = 0; i + 1 < start.size; i += 2) {
        char first = start.data[i];
        char second = start.data[i + 1];
        if (has_nul && (first == '\0' || second == '\0') &&
            ((first | second) == '\n' || (first | second) == '\r')) {
            return second == '\0' ? "UTF-16LE" : "UTF-16BE";
        }
        has_nul |= first == '\0' || second == '\0';
    }
    return NULL;
}

/* Many Chinese characters have a byte of CR in UTF-16, so one counts only after UTF-8. */
static const char *find_line_end(pith_bytes start)
{
    const char *feed = memchr(start.data, '\n', start.size);
    const char *ret =
        memchr(start.data, '\r', feed != NULL ? (size_t)(feed - start.data) : start.size);
    bool ends_utf8 =
        ret != NULL && ret > start.data && utf8_is_valid(start.data, (size_t)(ret - start.data));
    return ends_utf8 ? ret : feed;
}

const char *signature_of_wide_text(pith_bytes start)
{
    const char *data = start.data;
    if (start.size >= 4 && data[1] == '\0' && data[2] == '\0' &&
        (data[0] == '\0') != (data[3] == '\0')) {
        return data[3] == '\0' ? "UTF-32LE" : "UTF-32BE";
    }
    if (start.size >= 2 && (data[0] == '\0') != (data[1] == '\0')) {
        return data[1] == '\0' ? "UTF-16LE" : "UTF-16BE";
    }
    /* UTF-8 may hold NULs too, but not in its first line. */
    const char *line_end = find_line_end(start);
    size_t size = line_end != NULL ? (size_t)(line_end - data) + 2 : start.size;
    return find_wide_line_end((pith_bytes){data, size < start.size ? size : start.size});
}
