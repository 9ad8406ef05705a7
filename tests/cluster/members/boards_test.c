/* What a server does with the pieces of a board, sound or not. */
#include "cluster/boards.h"
#include "tests/support/tap.h"

enum {
    ID = 7,
    SLOTS = 4,
};

/* Five messages, four numbers, and the starts of two buckets of 64 numbers and of the end. */
static const uint64_t sound_words[] = {10, 11, 12, 13, 0, 3, 9, 70, 99, 0, 2, 4};
static const struct node_space ranked = {SLOTS, .bucket_count = 2, .bucket_shift = 6};

static struct budget budget = {.limit_bytes = 1 << 20};
static struct boards *boards;

static pith_status post(struct board_piece piece, const uint64_t *words, size_t count)
{
    byte_buffer body = {0};
    struct wire wire = wire_writer(&body);
    piece.words = (pith_bytes){(const char *)words, count * sizeof(*words)};
    wire_board_piece(&wire, &piece);
    MUST(wire_finish(&wire));
    pith_status status = boards_add_piece(boards, buffer_bytes(&body), 0);
    VECTOR_FREE(&body);
    return status;
}

static pith_status post_ranked(const uint64_t *words, size_t first, size_t end)
{
    return post((struct board_piece){ID, ranked, 64, .first_word = first}, words + first,
                end - first);
}

static bool is_usable(pith_gather gather, uint64_t now_ns)
{
    struct board *board =
        boards_hold(boards, &(struct gathering){.gather = gather, .board = ID}, now_ns);
    bool is_held = board != NULL;
    board_release(board);
    return is_held;
}

static void a_board_is_usable_from_its_last_piece_to_its_last_call(void)
{
    MUST(post_ranked(sound_words, 0, 10));
    CHECK(!is_usable(PITH_GATHER_SUM, 0));
    MUST(post_ranked(sound_words, 10, COUNT_OF(sound_words)));
    struct gathering gathering = {.board = ID};
    struct board *board = boards_hold(boards, &gathering, 0);
    REQUIRE(board != NULL);
    boards_withdraw(boards, ID);
    CHECK(!is_usable(PITH_GATHER_SUM, 0));
    CHECK_EQUAL(gathering.messages[space_slot(gathering.space, 9)], 11);
    CHECK_EQUAL(gathering.messages[space_slot(gathering.space, 70)], 12);
    board_release(board);
}

static void an_idle_board_gives_its_memory_back(void)
{
    static const uint64_t words[2049];
    uint64_t idle_ns = BOARD_IDLE_MS * MS_NS;
    MUST(post((struct board_piece){ID, {.slot_count = 2048}, .width = 64}, words, COUNT_OF(words)));
    CHECK(is_usable(PITH_GATHER_MIN, idle_ns));
    boards_expire(boards, 2 * idle_ns);
    CHECK(budget_used(&budget, USE_WORK) >= sizeof(words));
    boards_expire(boards, 2 * idle_ns + 1);
    CHECK_EQUAL(budget_used(&budget, USE_WORK), 0);
    CHECK(!is_usable(PITH_GATHER_MIN, 0));
}

static void narrow_fields_are_not_read_as_reals(void)
{
    MUST(post((struct board_piece){ID, {.slot_count = 64}, .width = 1}, sound_words, 2));
    CHECK(is_usable(PITH_GATHER_OR, 0) && !is_usable(PITH_GATHER_SUM, 0));
    boards_withdraw(boards, ID);
}

static void bad_pieces_are_refused(void)
{
    CHECK_FAILS(post_ranked(sound_words, 3, 5), STATUS_NOT_FOUND, "dropped");
    MUST(post_ranked(sound_words, 0, 3));
    CHECK_FAILS(post_ranked(sound_words, 4, 5), STATUS_INVALID_ARGUMENT, "out of place");
    struct board_piece plain = {ID, {.slot_count = SLOTS}, .width = 64};
    CHECK_FAILS(post(plain, sound_words, SLOTS + 2), STATUS_INVALID_ARGUMENT, "out of place");
    plain.space.slot_count = 1 << 20;
    CHECK_FAILS(post(plain, sound_words, 1), STATUS_RESOURCE_EXHAUSTED, "budget");

    uint64_t words[COUNT_OF(sound_words)];
    memcpy(words, sound_words, sizeof(words));
    words[11] = SLOTS + 1;
    CHECK_FAILS(post_ranked(words, 0, 12), STATUS_INVALID_ARGUMENT, "malformed");
    words[11] = 1;
    MUST(post_ranked(words, 0, 11));
    CHECK_FAILS(post_ranked(words, 11, 12), STATUS_INVALID_ARGUMENT, "malformed");
    CHECK(!is_usable(PITH_GATHER_SUM, 0));
}

int main(void)
{
    MUST(boards_create(&budget, &boards));
    RUN(a_board_is_usable_from_its_last_piece_to_its_last_call);
    RUN(an_idle_board_gives_its_memory_back);
    RUN(narrow_fields_are_not_read_as_reals);
    RUN(bad_pieces_are_refused);
    boards_free(boards);
    return tap_finish();
}
