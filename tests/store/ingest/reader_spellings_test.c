/* A node file, an edge file and an edge list, each saved again in every way that changes nothing.
 */
#include <iconv.h>
#include <zlib.h>
#include <zstd.h>

#include "store/ingest/record_stream.h"
#include "tests/store/ingest/expect.h"

/* In `text`, a _ stands for the separator and a ^ for the decimal mark. */
static const struct original {
    pith_input_kind kind;
    const char *header;
    const char *text;
    const char *reordered; /* with its header */
    const char *expected;
} originals[] = {
    {NODES, "id_name_zip_score\n", "a_\"Zoë, K\"_007_1^5\nb_€ “x”_120_\n",
     "name_zip_id_score\n\"Zoë, K\"_007_a_1^5\n€ “x”_120_b_\n",
     "a name='Zoë, K' zip='007' score=1.5f\nb name='€ “x”' zip='120'\n"},
    {EDGES, "src_dst_type_timestamp_w\n", "a_Zoë_knows_5_0^25\nb_a_likes__2\n",
     "w_timestamp_dst_type_src\n0^25_5_Zoë_knows_a\n2__a_likes_b\n",
     "a -knows-> Zoë @5 w=0.25f\nb -likes-> a w=2f\n"},
    {EDGES, "", "1_2_0^5_7\n2_3_4_8\n", NULL,
     "1 -edge-> 2 @7 weight=0.5f\n2 -edge-> 3 @8 weight=4f\n"},
};

struct spelling {
    const char *before;
    const char *separator;
    const char *header_separator;
    const char *line_end;
    char decimal_mark;
    bool drops_last_line_end;
    bool is_reordered;
    bool is_joined; /* from an empty part and a full one */
    bool needs_header;
    const char *encoding;
    void (*compress)(byte_buffer *file);
};

static void put(byte_buffer *file, const char *text)
{
    MUST(buffer_append(file, text, strlen(text)));
}

static pith_bytes bytes_of(const byte_buffer *file)
{
    return (pith_bytes){file->items, file->count};
}

static const char *or_else(const char *text, const char *otherwise)
{
    return text != NULL ? text : otherwise;
}

static void spell(byte_buffer *file, const char *text, const struct spelling *how,
                  const char *separator)
{
    for (; *text != '\0'; text++) {
        char plain[] = {*text, '\0'};
        if (*text == '^') {
            plain[0] = (char)(how->decimal_mark != '\0' ? how->decimal_mark : '.');
        }
        put(file, *text == '_' ? separator : *text == '\n' ? or_else(how->line_end, "\n") : plain);
    }
}

static void encode(byte_buffer *file, const char *encoding)
{
    byte_buffer encoded = {0};
    MUST(VECTOR_RESERVE(&encoded, 4 * file->count + 4));
    iconv_t converter = iconv_open(encoding, "UTF-8");
    char *in = file->items;
    char *out = encoded.items;
    size_t room = encoded.capacity;
    ASSUME((intptr_t)converter != -1 && iconv(converter, &in, &file->count, &out, &room) == 0);
    iconv_close(converter);
    encoded.count = encoded.capacity - room;
    VECTOR_FREE(file);
    *file = encoded;
}

static void add_gzip_member(byte_buffer *packed, pith_bytes text)
{
    z_stream stream = {.next_in = (Bytef *)text.data, .avail_in = (uInt)text.size};
    ASSUME(deflateInit2(&stream, 1, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY) == Z_OK);
    stream.avail_out = (uInt)deflateBound(&stream, text.size);
    MUST(VECTOR_RESERVE(packed, stream.avail_out));
    stream.next_out = (Bytef *)packed->items + packed->count;
    ASSUME(deflate(&stream, Z_FINISH) == Z_STREAM_END);
    packed->count += stream.total_out;
    deflateEnd(&stream);
}

static void add_zstd_frame(byte_buffer *packed, pith_bytes text)
{
    size_t room = ZSTD_compressBound(text.size);
    MUST(VECTOR_RESERVE(packed, room));
    size_t size = ZSTD_compress(packed->items + packed->count, room, text.data, text.size, 1);
    ASSUME(!ZSTD_isError(size));
    packed->count += size;
}

static void pack_in_halves(byte_buffer *file, void (*add)(byte_buffer *, pith_bytes))
{
    byte_buffer packed = {0};
    size_t half = file->count / 2;
    add(&packed, (pith_bytes){file->items, half});
    add(&packed, (pith_bytes){file->items + half, file->count - half});
    VECTOR_FREE(file);
    *file = packed;
}

static void gzip(byte_buffer *file)
{
    pack_in_halves(file, add_gzip_member);
}

static void zstd(byte_buffer *file)
{
    pack_in_halves(file, add_zstd_frame);
}

static void changes_nothing(struct spelling how)
{
    for (size_t i = 0; i < COUNT_OF(originals); i++) {
        const struct original *original = &originals[i];
        bool has_header = original->header[0] != '\0';
        const char *separator = or_else(how.separator, has_header ? "," : " ");
        byte_buffer file = {0};
        put(&file, or_else(how.before, ""));
        if (how.is_reordered && has_header) {
            spell(&file, original->reordered, &how, separator);
        } else {
            for (int part = 0; part <= how.is_joined; part++) {
                spell(&file, original->header, &how, or_else(how.header_separator, separator));
            }
            spell(&file, original->text, &how, separator);
        }
        file.count -= how.drops_last_line_end;
        if (how.encoding != NULL) {
            encode(&file, how.encoding);
        }
        if (how.compress != NULL) {
            how.compress(&file);
        }
        struct recording recording = {.kind = original->kind};
        if (how.needs_header && !has_header) {
            refuses(recording, bytes_of(&file),
                    "f:1: cannot tell whether this row is a header, a title");
        } else {
            reads(recording, bytes_of(&file), original->expected);
        }
        VECTOR_FREE(&file);
    }
}

#define CHANGES_NOTHING(...) changes_nothing((struct spelling){__VA_ARGS__})

static void separators(void)
{
    CHANGES_NOTHING(.separator = NULL);
    CHANGES_NOTHING(.separator = ",");
    CHANGES_NOTHING(.separator = "\t");
    CHANGES_NOTHING(.separator = ";");
    CHANGES_NOTHING(.separator = "|");
}

static void byte_order_mark(void)
{
    CHANGES_NOTHING(.before = BOM);
}

static void utf_16_and_32(void)
{
    const char *encodings[] = {"UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};
    for (size_t i = 0; i < COUNT_OF(encodings); i++) {
        CHANGES_NOTHING(.encoding = encodings[i]);
        CHANGES_NOTHING(.encoding = encodings[i], .before = BOM, .line_end = "\r\n");
        CHANGES_NOTHING(.encoding = encodings[i], .before = "# 東京\n");
    }
    READS(NODES, "\x71\x67,\0i\0d\0\n\0x\0,\0y\0", "y 東='x'\n");
}

static void windows_1252(void)
{
    CHANGES_NOTHING(.encoding = "CP1252");
}

static void line_ends(void)
{
    CHANGES_NOTHING(.line_end = "\r\n");
    CHANGES_NOTHING(.line_end = "\r");
    CHANGES_NOTHING(.line_end = "\r\r\n");
    CHANGES_NOTHING(.drops_last_line_end = true);
}

static void empty_rows(void)
{
    CHANGES_NOTHING(.before = "\n \n", .line_end = "\n\n");
    CHANGES_NOTHING(.separator = ",", .before = ",,,\n", .line_end = "\n,,,\n");
}

static void a_title(void)
{
    CHANGES_NOTHING(.before = "Staff list\n\n", .needs_header = true);
    CHANGES_NOTHING(.before = "Staff list\nMarch\n\n", .separator = "\t");
    CHANGES_NOTHING(.before = "Staff list,,,\n", .separator = ",", .needs_header = true);
}

static void the_sep_line(void)
{
    CHANGES_NOTHING(.before = "sep=;\r\n", .separator = ";");
    CHANGES_NOTHING(.before = BOM "\"sep=!\"\n", .separator = "!");
    CHANGES_NOTHING(.before = "sep=\t\n", .separator = "\t");
}

static void blanks_around_names(void)
{
    CHANGES_NOTHING(.separator = ",", .header_separator = "  , ");
}

static void a_trailing_separator(void)
{
    CHANGES_NOTHING(.separator = ",", .line_end = ",\n");
    CHANGES_NOTHING(.separator = "\t", .line_end = "\t\n");
}

static void decimal_commas(void)
{
    CHANGES_NOTHING(.separator = ";", .decimal_mark = ',');
}

static void a_repeated_header(void)
{
    CHANGES_NOTHING(.is_joined = true);
}

static void columns_in_another_order(void)
{
    CHANGES_NOTHING(.is_reordered = true);
}

static void compression(void)
{
    CHANGES_NOTHING(.compress = gzip);
    CHANGES_NOTHING(.compress = zstd);
    CHANGES_NOTHING(.compress = gzip, .encoding = "UTF-16");
}

static void damaged_compression(void)
{
    void (*const adders[])(byte_buffer *, pith_bytes) = {add_gzip_member, add_zstd_frame};
    struct recording recording = {.kind = EDGES};
    for (size_t i = 0; i < COUNT_OF(adders); i++) {
        byte_buffer file = {0};
        adders[i](&file, pith_string("1 2\n3 4\n"));
        notes(recording, bytes_of(&file),
              i == 0 ? "f: gzip-compressed UTF-8" : "f: zstd-compressed");
        for (size_t size = 4; size < file.count; size++) {
            refuses(recording, (pith_bytes){file.items, size}, "data is cut short");
        }
        put(&file, "5 6\n7 8\n");
        refuses(recording, bytes_of(&file), "data is damaged");
        VECTOR_FREE(&file);
    }
}

static void late_bytes_choose_the_encoding(void)
{
    byte_buffer file = {0};
    put(&file, "id,v\n");
    for (int i = 0; i < RECORD_STREAM_WINDOW_BYTES / 32; i++) {
        put(&file, "a,some forty bytes of the plainest text\n");
    }
    put(&file, "b,Zo\xeb\n");
    struct recording recording = {.kind = NODES};
    MUST(recording_run(&recording, bytes_of(&file)));
    CHECK(strstr(recording.transcript.items, "b v='Zoë'\n") != NULL);
    CHECK(strstr(recording.note, "f: Windows-1252 CSV") != NULL);
    put(&file, "c,Zoë\n");
    CHECK_FAILS(recording_run(&recording, bytes_of(&file)), STATUS_INVALID_ARGUMENT,
                "f:32771: the text is UTF-8 here, but an earlier byte was not");
    VECTOR_FREE(&recording.transcript);
    VECTOR_FREE(&file);
}

static void other_encodings(void)
{
    READS(NODES, "id\n\xcc\xee\xf1\xea\xe2\xe0\n", "Москва\n", .reading.encoding = "cp1251");
    READS(NODES, BOM "id\né\n", "é\n", .reading.encoding = "latin1");
    REFUSES(NODES, "id\n\xcc\xee\xf1\xea\xe2\xe0\n", "name it with --encoding");
    REFUSES(NODES, "id\né\nZo\xeb\n", "f:3: the byte 0xeb is not valid UTF-8");
    REFUSES(NODES, "id\nZo\xeb\n", "f:2: the byte 0xeb is not valid UTF-8",
            .reading.encoding = "UTF-8");
    REFUSES(NODES, "id\n\x83G\x83O\n", "name it with --encoding");
    REFUSES(NODES, "id\n\x81\n", "f:2: the text at the byte 0x81 is not UTF-8");
    REFUSES(NODES, "\xff\xfei\0d\0\n\0\0\xd8x\0", "f:2: the byte 0x00 is not valid UTF-16LE");
    READS(NODES, "id,:IGNORE\ra,\0xx\0\r\rb,\0\r", "a\nb\n");
    READS(NODES, "\xd3\x59\x0d\x54,\0i\0d\0\r\0x\0,\0a\0", "a 姓名='x'\n");
    REFUSES(NODES, "\xff\xfei\0d\0\n\0x", "f:2: the byte 0x78 is not valid UTF-16LE");
    REFUSES(NODES, "id\n", "the encoding \"klingon\" is unknown", .reading.encoding = "klingon");
    REFUSES(NODES, "id\n", "is unknown", .reading.encoding = "UTF-8//IGNORE");
}

static void files_that_are_no_text(void)
{
    REFUSES(NODES, "\3757zXZ\0", "f:1: the file is compressed with xz");
    REFUSES(NODES, "BZh91AY&SY", "f:1: the file is compressed with bzip2");
    REFUSES(NODES, "PK\3\4", "f:1: the file is a zip archive");
    REFUSES(NODES, "PAR1\x15\4", "f:1: the file is Parquet");
    REFUSES(NODES, "\0\0\0\0\1", "f:1: the file seems binary");
}

int main(void)
{
    RUN(separators);
    RUN(byte_order_mark);
    RUN(utf_16_and_32);
    RUN(windows_1252);
    RUN(line_ends);
    RUN(empty_rows);
    RUN(a_title);
    RUN(the_sep_line);
    RUN(blanks_around_names);
    RUN(a_trailing_separator);
    RUN(decimal_commas);
    RUN(a_repeated_header);
    RUN(columns_in_another_order);
    RUN(compression);
    RUN(damaged_compression);
    RUN(late_bytes_choose_the_encoding);
    RUN(other_encodings);
    RUN(files_that_are_no_text);
    return tap_finish();
}
