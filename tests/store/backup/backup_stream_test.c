/* The bytes of a backup are those of docs/format.md, and no damage to them goes unnoticed. */
#include "store/backup/decoder.h"
#include "store/backup/encoder.h"
#include "tests/store/backup/backups.h"
#include "tests/support/seed.h"

#define WORD(text) ((pith_bytes){text, sizeof(text) - 1})

/* Entries, in octal. */
#define SETTINGS "\1\40"
#define UNDIRECTED "\2\1u"
#define NODES                \
    "\3\1x\10\1\1L\1\1p\4\3" \
    "\3\1y\0"
#define EDGES           \
    "\14\1x\1t\1y\16\0" \
    "\154\1x\3\0"       \
    "\64\1u\1y\0"
#define TEXTS          \
    "\5\1s\6\2hi\6\1!" \
    "\5\1z"
#define END "\7\2\3\2\3"
#define EMPTY_END "\7\0\0\0\0"
#define WHOLE SETTINGS UNDIRECTED NODES EDGES TEXTS END

static struct random dice;
static byte_buffer stream;
static uint64_t last_check;

static void add_seal(uint64_t first, uint64_t second)
{
    struct backup_seal seal = {.words = {first, second}};
    last_check = seal.check = XXH3_64bits_withSeed(seal.words, 16, last_check);
    MUST(buffer_append(&stream, &seal, sizeof(seal)));
}

static void start(uint64_t version)
{
    uint64_t magic;
    memcpy(&magic, "pithback", sizeof(magic));
    stream.count = last_check = 0;
    add_seal(magic, version);
}

static void add_block(pith_bytes block)
{
    add_seal(block.size, XXH3_64bits(block.data, block.size));
    MUST(buffer_append(&stream, block.data, block.size));
}

static void make_stream(pith_bytes block)
{
    start(1);
    add_block(block);
}

static pith_status encode_again(void *encoder, const struct backup_entry *entry)
{
    return backup_encoder_add(encoder, entry);
}

/* In pieces of random sizes. The encoder is optional. */
static pith_status decode(pith_bytes bytes, struct backup_encoder *encoder)
{
    struct backup_decoder decoder = {"given", encoder != NULL ? encode_again : NULL,
                                     .context = encoder};
    pith_status status = STATUS_OK;
    for (size_t at = 0, size; at < bytes.size && status == STATUS_OK; at += size) {
        size = word_min(random_below(&dice, 40), bytes.size - at);
        status = backup_decoder_feed(&decoder, (pith_bytes){bytes.data + at, size});
    }
    status = status != STATUS_OK ? status : backup_decoder_finish(&decoder);
    backup_decoder_free(&decoder);
    return status;
}

static void check_is_damaged(const char *part)
{
    CHECK_FAILS(decode(buffer_bytes(&stream), NULL), PITH_DATA_LOSS, part);
}

static void version_one(void)
{
    struct backup_encoder encoder = {0};
    struct arena arena = {0};
    pith_bytes again;
    make_stream(WORD(WHOLE));
    MUST(decode(buffer_bytes(&stream), &encoder));
    MUST(backup_encoder_seal(&encoder, &arena, &again));
    CHECK(bytes_equal(again, buffer_bytes(&stream)));
    backup_encoder_free(&encoder);
    arena_free(&arena);

    struct site site = site_make(DEFAULT_TUNING);
    MUST(restore(site.db, &stream, 2));
    pith_request request = {PITH_EDGE_LIST, .edge_list.id = WORD("x")};
    pith_batch *batch;
    MUST(pith_batch_run(site.db, &request, 1, &batch));
    const pith_rows *rows = &pith_batch_answer(batch, 0)->rows;
    REQUIRE(rows->count == 3);
    CHECK(rows->edges[0].timestamp == 7 && bytes_equal(rows->edges[0].dst, WORD("y")));
    CHECK(rows->edges[1].timestamp == 5 && bytes_equal(rows->edges[1].type, WORD("t")));
    CHECK(rows->edges[2].is_undirected && !rows->edges[2].has_timestamp);
    pith_batch_free(batch);
    site_remove(&site);
}

static void every_bit_and_every_length(void)
{
    start(1);
    add_block(WORD(SETTINGS UNDIRECTED NODES));
    add_block(WORD(EDGES TEXTS END));
    CHECK_OK(decode(buffer_bytes(&stream), NULL));
    for (size_t at = 0; at < stream.count; at++) {
        CHECK_FAILS(decode((pith_bytes){stream.items, at}, NULL), PITH_DATA_LOSS, "cut short");
        for (unsigned bit = 0; bit < 8; bit++) {
            ((unsigned char *)stream.items)[at] ^= (unsigned char)(1U << bit);
            check_is_damaged("given");
            ((unsigned char *)stream.items)[at] ^= (unsigned char)(1U << bit);
        }
    }
    MUST(buffer_append(&stream, "", 1));
    check_is_damaged("past its end");
}

static void blocks_that_are_lost_or_impossible(void)
{
    make_stream(WORD(SETTINGS));
    size_t kept = stream.count;
    add_block(WORD(UNDIRECTED));
    stream.count = kept;
    add_block(WORD(EMPTY_END));
    check_is_damaged("checksum");
    start(1);
    add_seal(BACKUP_MAX_BLOCK_BYTES + 1, 0);
    check_is_damaged("impossible size");
    start(2);
    CHECK_FAILS(decode(buffer_bytes(&stream), NULL), PITH_FAILED_PRECONDITION, "newer pith");
}

static void wrong_entries_with_right_checksums(void)
{
    const struct {
        pith_bytes block;
        const char *cause;
    } cases[] = {
        {WORD(EMPTY_END), "out of order"},
        {WORD(SETTINGS SETTINGS), "out of order"},
        {WORD(SETTINGS EDGES NODES), "out of order"},
        {WORD(SETTINGS "\6\1!"), "out of order"},
        {WORD(SETTINGS EMPTY_END EMPTY_END), "out of order"},
        {WORD(SETTINGS "\5\1s\5\1s"), "texts are out of order"},
        {WORD(SETTINGS NODES END), "totals"},
        {WORD("\1\3"), "rate"},
        {WORD(SETTINGS "\13\1x\0"), "malformed"},
        {WORD(SETTINGS "\3\177x"), "malformed"},
        {WORD(SETTINGS "\3\0\0"), "1 to 1024 bytes"},
        {WORD(SETTINGS "\3\1\377\0"), "not UTF-8"},
        {WORD(SETTINGS "\3\1x\6\2\1L\1L\0"), "twice"},
        {WORD(SETTINGS "\3\1x\5\1\1L\0\0"), "record is malformed"},
        {WORD(SETTINGS "\144\1x\0"), "no source"},
        {WORD(SETTINGS "\4\1x\1t\1y\4\1\1L\0"), "labels"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        make_stream(cases[i].block);
        check_is_damaged(cases[i].cause);
    }
    struct site site = site_make(DEFAULT_TUNING);
    make_stream(WORD(SETTINGS EDGES "\7\0\3\0\0"));
    CHECK_FAILS(restore(site.db, &stream, 0), PITH_DATA_LOSS, "nodes that it does not have");
    CHECK_EQUAL(database_digest(site.db), model_digest(&(struct model){0}));
    site_remove(&site);
}

/* Whatever is taken makes a sound database, and whatever is not leaves it empty. */
static void random_changes_with_right_checksums(void)
{
    struct site site = site_make(DEFAULT_TUNING);
    size_t taken = 0;
    for (int round = 0; round < 400; round++) {
        char block[] = WHOLE;
        block[random_below(&dice, sizeof(block) - 1)] = (char)random_next(&dice);
        make_stream(WORD(block));
        pith_status status = restore(site.db, &stream, 1);
        if (status == STATUS_OK) {
            taken++;
            check_op(site.db, PITH_VERIFY);
            site_remove(&site);
            site = site_make(DEFAULT_TUNING);
        } else {
            CHECK(status_code(status) == STATUS_DATA_LOSS ||
                  status_code(status) == STATUS_INVALID_ARGUMENT);
            CHECK(strcmp(scratch_listing(&site.folder).text, "manifest ") == 0);
        }
        status_free(status);
    }
    CHECK(taken > 10);
    site_remove(&site);
}

int main(void)
{
    dice = seeded_random();
    RUN(version_one);
    RUN(every_bit_and_every_length);
    RUN(blocks_that_are_lost_or_impossible);
    RUN(wrong_entries_with_right_checksums);
    RUN(random_changes_with_right_checksums);
    VECTOR_FREE(&stream);
    return tap_finish();
}
