/* Random tables through a writer that shares nothing with the reader, and inputs at the limits. */
#include "store/base/bytes.h"
#include "store/ingest/record_stream.h"
#include "tests/store/ingest/recording.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

struct writer {
    struct random *random;
    char separator;
    const char *line_end;
    byte_buffer file;
    byte_buffer expected;
    byte_buffer cell;
};

static void put(byte_buffer *buffer, const char *text)
{
    MUST(buffer_append(buffer, text, strlen(text)));
}

static void put_run(byte_buffer *buffer, char byte, size_t count)
{
    MUST(VECTOR_RESERVE(buffer, count));
    memset(buffer->items + buffer->count, byte, count);
    buffer->count += count;
}

static pith_bytes bytes_of(const byte_buffer *buffer)
{
    return (pith_bytes){buffer->items, buffer->count};
}

static bool one_in(struct writer *writer, uint64_t count)
{
    return random_below(writer->random, count) == 0;
}

static void write_cell(struct writer *writer)
{
    pith_bytes cell = bytes_of(&writer->cell);
    bool quoted = cell.size == 0 || cell.data[0] == '"' || one_in(writer, 5);
    for (size_t i = 0; i < cell.size; i++) {
        quoted |= cell.data[i] == writer->separator || cell.data[i] == '\n' || cell.data[i] == '\r';
    }
    put_run(&writer->file, '"', quoted);
    for (size_t i = 0; i < cell.size; i++) {
        put_run(&writer->file, cell.data[i], quoted && cell.data[i] == '"' ? 2 : 1);
    }
    put_run(&writer->file, '"', quoted);
}

/* Writes a cell of text that is no number and not blank, and expects it between the two marks. */
static void write_text(struct writer *writer, const char *before, const char *after)
{
    static const char *const pieces[] = {"elm", "é",  "東京", "😀",  ",", ";", "|",    "\t",
                                         " ",   "\"", "\n",   "\r", "#", "7", "\r\n", "\\"};
    writer->cell.count = 0;
    for (uint64_t left = random_below(writer->random, 12); left > 0; left--) {
        put(&writer->cell, pieces[random_below(writer->random, COUNT_OF(pieces))]);
        put_run(&writer->cell, '\0', one_in(writer, 50));
    }
    put(&writer->cell, one_in(writer, 2) ? "x" : "x\"");
    write_cell(writer);
    put(&writer->expected, before);
    MUST(buffer_append(&writer->expected, writer->cell.items, writer->cell.count));
    put(&writer->expected, after);
}

/* Writes a separator, and then perhaps a number, which it expects in the given format. */
static void write_number(struct writer *writer, const char *before, bool is_float)
{
    put_run(&writer->file, writer->separator, 1);
    if (one_in(writer, 6)) {
        return;
    }
    int64_t integer = (int64_t)random_next(writer->random) >> random_below(writer->random, 64);
    writer->cell.count = 0;
    put(&writer->expected, before);
    if (is_float) {
        MUST(append_format(&writer->cell, "%.16e", (double)integer / 1000));
        MUST(append_format(&writer->expected, "%.17gf", (double)integer / 1000));
    } else {
        MUST(append_format(&writer->cell, "%" PRId64, integer));
        MUST(append_format(&writer->expected, "%" PRId64, integer));
    }
    write_cell(writer);
}

static void write_row(struct writer *writer, pith_input_kind kind)
{
    write_text(writer, "", "");
    if (kind == PITH_INPUT_EDGES) {
        put_run(&writer->file, writer->separator, 1);
        write_text(writer, " -", "-> ");
        put_run(&writer->file, writer->separator, 1);
        write_text(writer, "", "");
        write_number(writer, " @", false);
    }
    write_number(writer, " n=", false);
    write_number(writer, " r=", true);
    put_run(&writer->file, writer->separator, 1);
    if (!one_in(writer, 4)) {
        write_text(writer, " s='", "'");
    }
    put(&writer->expected, "\n");
}

static void write_table(struct writer *writer, pith_input_kind kind, size_t least_bytes)
{
    static const char *const line_ends[] = {"\n", "\r\n", "\r"};
    writer->separator = ",\t;|"[random_below(writer->random, 4)];
    writer->line_end = line_ends[random_below(writer->random, COUNT_OF(line_ends))];
    writer->file.count = writer->expected.count = 0;
    put(&writer->file, one_in(writer, 3) ? "\xef\xbb\xbf" : "");
    const char *header = kind == PITH_INPUT_NODES ? "id n r s" : "src type dst ts n r s";
    for (; *header != '\0'; header++) {
        put_run(&writer->file, (char)(*header == ' ' ? writer->separator : *header), 1);
    }
    do {
        put(&writer->file, writer->line_end);
        put(&writer->file, one_in(writer, 20) ? writer->line_end : "");
        write_row(writer, kind);
    } while (writer->file.count < least_bytes);
    put(&writer->file, one_in(writer, 2) ? writer->line_end : "");
    put_run(&writer->expected, '\0', 1);
}

static void writer_free(struct writer *writer)
{
    VECTOR_FREE(&writer->file);
    VECTOR_FREE(&writer->expected);
    VECTOR_FREE(&writer->cell);
}

static void round_trips(int count, size_t least_bytes)
{
    static const size_t read_sizes[] = {1, 40, 100000};
    struct random random = seeded_random();
    struct writer writer = {.random = &random};
    struct recording recording = {.random = &random};
    for (int i = 0; i < count; i++) {
        recording.kind = one_in(&writer, 2) ? PITH_INPUT_NODES : PITH_INPUT_EDGES;
        recording.read_bytes = read_sizes[(size_t)i % COUNT_OF(read_sizes)];
        recording.threads = (unsigned)random_below(&random, 5);
        recording.chunk_bytes = least_bytes > 1000 ? 0 : 1 + random_below(&random, 80);
        write_table(&writer, recording.kind, least_bytes);
        MUST(recording_run(&recording, bytes_of(&writer.file)));
        CHECK(bytes_equal(bytes_of(&recording.transcript), bytes_of(&writer.expected)));
    }
    VECTOR_FREE(&recording.transcript);
    writer_free(&writer);
}

static void small_tables(void)
{
    round_trips(300, 600);
}

static void tables_longer_than_the_window(void)
{
    round_trips(3, 2 * RECORD_STREAM_WINDOW_BYTES);
}

/* Slides the window's end over each byte of some awkward rows. */
static void the_window_may_end_anywhere(void)
{
    const char *rows = "\r\na,\"é\"\"\r\n\"\r\n\r\n😀,\"\"\rb,c\r\n";
    const char *expected = "'\na v='é\"\r\n'\n😀 v=''\nb v='c'\n";
    struct recording recording = {.kind = PITH_INPUT_NODES};
    byte_buffer file = {0};
    for (size_t back = 0; back < strlen(rows); back++) {
        file.count = 0;
        put(&file, "id,v\nlong,");
        put_run(&file, 'x', RECORD_STREAM_WINDOW_BYTES - file.count - back);
        put(&file, rows);
        MUST(recording_run(&recording, bytes_of(&file)));
        const char *end = recording.transcript.items + recording.transcript.count - 1;
        CHECK(strcmp(end - strlen(expected), expected) == 0);
        CHECK_EQUAL(recording.last_node_line, 7);
    }
    VECTOR_FREE(&file);
    VECTOR_FREE(&recording.transcript);
}

/* Reads `before`, a run of x, and `after`. */
static pith_status read_run(pith_input_kind kind, const char *before, size_t size,
                            const char *after)
{
    byte_buffer file = {0};
    MUST(VECTOR_RESERVE(&file, strlen(before) + size + strlen(after)));
    put(&file, before);
    put_run(&file, 'x', size);
    put(&file, after);
    struct recording recording = {.kind = kind};
    pith_status status = recording_run(&recording, bytes_of(&file));
    VECTOR_FREE(&file);
    VECTOR_FREE(&recording.transcript);
    return status;
}

static void limits_of_size(void)
{
    const pith_input_kind nodes = PITH_INPUT_NODES;
    const enum status_code refused = STATUS_INVALID_ARGUMENT;
    CHECK_OK(read_run(nodes, "id\n", PITH_MAX_ID_BYTES, ""));
    CHECK_FAILS(read_run(nodes, "id\n", PITH_MAX_ID_BYTES + 1, ""), refused,
                "f:2: the id is longer than the limit of 1024 bytes");
    CHECK_FAILS(read_run(PITH_INPUT_EDGES, "src,dst,type\na,b,", PITH_MAX_NAME_BYTES + 1, ""),
                refused, "f:2: the edge type is longer");
    CHECK_OK(read_run(nodes, "id,", PITH_MAX_NAME_BYTES, ":int"));
    CHECK_FAILS(read_run(nodes, "id,", PITH_MAX_NAME_BYTES + 1, ""), refused,
                "f:1: the name of column 2 is longer");
    CHECK_FAILS(read_run(nodes, "id,", 16 * RECORD_STREAM_WINDOW_BYTES, ""), refused,
                "f:1: the first row does not end");
    CHECK_OK(read_run(nodes, "id,v\n1,\"", PITH_MAX_VALUE_BYTES, "\""));

    CHECK_FAILS(read_run(nodes, "id,v\n1,", PITH_MAX_VALUE_BYTES + 1, ""), refused,
                "f:2: column \"v\": the value is longer than the limit of 64 MiB");

    struct recording endless = {.kind = nodes, .endless = true};
    CHECK_FAILS(read_run(nodes, "id,v\n\"1\n\",\"", PITH_MAX_VALUE_BYTES + 1, "\""), refused,
                "f:3: a quote opens here and is not closed within the limit of 64 MiB");
    CHECK_FAILS(recording_run(&endless, pith_string("id,v\n1,")), refused,
                "f:2: the row is longer than the limit of 256 MiB");
}

static void limit_of_columns(void)
{
    struct recording recording = {.kind = PITH_INPUT_NODES};
    byte_buffer file = {0};
    put(&file, "id");
    for (int i = 0; i < PITH_MAX_NAMES; i++) {
        MUST(append_format(&file, ",p%d", i));
    }
    CHECK_OK(recording_run(&recording, bytes_of(&file)));
    CHECK(strcmp(recording.note + strlen(recording.note) - 3, "...") == 0);
    put(&file, ",more");
    CHECK_FAILS(recording_run(&recording, bytes_of(&file)), STATUS_INVALID_ARGUMENT,
                "f:1: the limit is 65535 properties");
    put_run(&file, ',', 10);
    CHECK_FAILS(recording_run(&recording, bytes_of(&file)), STATUS_INVALID_ARGUMENT,
                "f:1: the row has more than");
    VECTOR_FREE(&file);
    VECTOR_FREE(&recording.transcript);
}

/* Whatever a damaged file becomes, it is read or refused with its line, the same on any threads. */
static void damaged_tables(void)
{
    struct random random = seeded_random();
    struct writer writer = {.random = &random};
    struct recording recording = {.shows_lines = true};
    for (int i = 0; i < 2000; i++) {
        recording.kind = one_in(&writer, 2) ? PITH_INPUT_NODES : PITH_INPUT_EDGES;
        recording.skips_bad_rows = one_in(&writer, 2);
        write_table(&writer, recording.kind, 100);
        for (int faults = 0; faults < 3; faults++) {
            writer.file.items[random_below(&random, writer.file.count)] =
                ",;\t| \"\n\r#:[1x\xff"[random_below(&random, 15)];
        }
        pith_status status = recording_run(&recording, bytes_of(&writer.file));
        CHECK(status == STATUS_OK || (status_code(status) == STATUS_INVALID_ARGUMENT &&
                                      strtol(status_message(status) + 2, NULL, 10) > 0));
        struct recording parallel = recording;
        parallel.transcript = (byte_buffer){0};
        parallel.threads = i % 4 == 0 ? 3 : 1;
        parallel.chunk_bytes = 1 + random_below(&random, 12);
        CHECK_FAILS(recording_run(&parallel, bytes_of(&writer.file)), status_code(status),
                    status_message(status));
        CHECK(bytes_equal(bytes_of(&parallel.transcript), bytes_of(&recording.transcript)));
        VECTOR_FREE(&parallel.transcript);
        status_free(status);
    }
    VECTOR_FREE(&recording.transcript);
    writer_free(&writer);
}

static long allocations_left;

static bool fail_one_allocation(size_t size)
{
    (void)size;
    return allocations_left-- != 0;
}

static void sweep_allocations(pith_input_kind kind, pith_bytes file)
{
    for (long allowed = 0;; allowed++) {
        struct recording recording = {.kind = kind};
        allocations_left = allowed;
        memory_set_gate(fail_one_allocation);
        pith_status status = recording_run(&recording, file);
        memory_set_gate(NULL);
        VECTOR_FREE(&recording.transcript);
        if (allocations_left >= 0) {
            CHECK_OK(status);
            return;
        }
        CHECK_FAILS(status, STATUS_RESOURCE_EXHAUSTED, "out of memory");
    }
}

static void each_allocation_may_fail(void)
{
    byte_buffer file = {0};
    put(&file, "key,l:int[],b:bytes,s\na,1;2,Zg==,\"\"\"\"\nb,,,");
    put_run(&file, 'x', RECORD_STREAM_WINDOW_BYTES);
    sweep_allocations(PITH_INPUT_NODES, bytes_of(&file));
    sweep_allocations(PITH_INPUT_EDGES, pith_string("1 2 0.5\n"));
    sweep_allocations(PITH_INPUT_NODES,
                      pith_string("Title\n\nid,:LABEL,l:string[],:ESCAPED\na,x\\;y,\\;,\n"));
    VECTOR_FREE(&file);
}

int main(void)
{
    RUN(small_tables);
    RUN(tables_longer_than_the_window);
    RUN(the_window_may_end_anywhere);
    RUN(limits_of_size);
    RUN(limit_of_columns);
    RUN(damaged_tables);
    RUN(each_allocation_may_fail);
    return tap_finish();
}
