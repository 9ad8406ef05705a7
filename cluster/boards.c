#include "cluster/boards.h"

#include <errno.h>
#include <sys/random.h>

#include "runtime/purse.h"

/* So that no size overflows. */
#define MOST_SLOTS (UINT64_C(1) << 56)

struct board {
    atomic_size_t holders; /* the list is one */
    uint64_t id;
    struct node_space space;
    unsigned width;
    struct purse purse;
    uint64_t *words;
    uint64_t word_count;

    /* With the lock. */
    uint64_t filled_count;
    uint64_t used_ns;
    struct board *next;
};

struct boards {
    struct budget *budget;
    atomic_uint_fast64_t last_id;
    pthread_mutex_t lock;
    struct board *first;
};

struct board_sizes board_sizes_of(const struct node_space *space, unsigned width)
{
    bool is_ranked = space->bucket_count > 0;
    return (struct board_sizes){space->slot_count * width / 64 + 1,
                                is_ranked ? space->slot_count : 0,
                                is_ranked ? space->bucket_count + 1 : 0};
}

void wire_board_piece(struct wire *wire, struct board_piece *piece)
{
    WIRE_PLAIN(wire, piece->id);
    WIRE_NUMBER(wire, piece->space.slot_count, MOST_SLOTS);
    WIRE_WORD(wire, piece->space.gap_start);
    WIRE_WORD(wire, piece->space.gap);
    WIRE_NUMBER(wire, piece->space.bucket_count, MOST_SLOTS);
    WIRE_NUMBER(wire, piece->space.bucket_shift, 63);
    WIRE_NUMBER(wire, piece->width, 64);
    WIRE_WORD(wire, piece->first_word);
    wire_bytes(wire, &piece->words);
    wire_require(wire, word_count(piece->width) == 1 && piece->words.size % sizeof(uint64_t) == 0);
}

/* ---- One board ---- */

void board_release(struct board *board)
{
    if (board != NULL && atomic_fetch_sub(&board->holders, 1) == 1) {
        purse_close(&board->purse);
        memory_free(board);
    }
}

static pith_status make_board(struct boards *boards, const struct board_piece *piece,
                              struct board **made)
{
    struct board *board = memory_alloc(sizeof(*board));
    if (board == NULL) {
        return status_no_memory();
    }
    struct board_sizes sizes = board_sizes_of(&piece->space, piece->width);
    *board = (struct board){1,
                            piece->id,
                            piece->space,
                            piece->width,
                            {boards->budget, .use = USE_WORK},
                            .word_count = sizes.messages + sizes.numbers + sizes.starts};
    pith_status status = PURSE_ARRAY(&board->purse, &board->words, board->word_count);
    if (status != STATUS_OK) {
        board_release(board);
        return status;
    }
    if (sizes.starts > 0) {
        board->space.numbers = board->words + sizes.messages;
        board->space.starts = board->space.numbers + sizes.numbers;
    }
    *made = board;
    return STATUS_OK;
}

/* The starts are places among the numbers, so they must ascend, and stay among them. */
static bool has_sound_starts(const struct board *board, struct interval words)
{
    uint64_t first = board->word_count - board_sizes_of(&board->space, board->width).starts;
    bool is_sound = true;
    for (uint64_t i = word_max(words.start, first); i < words.end; i++) {
        is_sound &= board->words[i] <= board->space.slot_count &&
                    (i == first || board->words[i - 1] <= board->words[i]);
    }
    return is_sound;
}

static pith_status fill_board(struct board *board, const struct board_piece *piece)
{
    uint64_t count = piece->words.size / sizeof(uint64_t);
    struct interval words = {board->filled_count, board->filled_count + count};
    if (count == 0 || piece->first_word != words.start || words.end > board->word_count) {
        return status_new(STATUS_INVALID_ARGUMENT, "a piece of a board is out of place");
    }
    memcpy(board->words + words.start, piece->words.data, piece->words.size);
    if (!has_sound_starts(board, words)) {
        return status_new(STATUS_INVALID_ARGUMENT, "a board's index of its nodes is malformed");
    }
    board->filled_count = words.end;
    return STATUS_OK;
}

/* ---- The list ---- */

/* With the lock. What points to the board, or the end of the list. */
static struct board **find(struct boards *boards, uint64_t id)
{
    struct board **link = &boards->first;
    while (*link != NULL && (*link)->id != id) {
        link = &(*link)->next;
    }
    return link;
}

static void drop(struct board **link)
{
    struct board *board = *link;
    *link = board->next;
    board_release(board);
}

static pith_status add_piece(struct boards *boards, const struct board_piece *piece,
                             uint64_t now_ns)
{
    struct board **link = find(boards, piece->id);
    if (*link == NULL && piece->first_word > 0) {
        return status_new(STATUS_NOT_FOUND, "the board has been dropped");
    }
    TRY(*link == NULL ? make_board(boards, piece, link) : STATUS_OK);
    (*link)->used_ns = now_ns;
    pith_status status = fill_board(*link, piece);
    if (status != STATUS_OK) {
        drop(link);
    }
    return status;
}

pith_status boards_add_piece(struct boards *boards, pith_bytes body, uint64_t now_ns)
{
    struct board_piece piece = {0};
    struct wire wire = wire_reader(body, NULL);
    wire_board_piece(&wire, &piece);
    TRY(wire_finish(&wire));
    pthread_mutex_lock(&boards->lock);
    pith_status status = add_piece(boards, &piece, now_ns);
    pthread_mutex_unlock(&boards->lock);
    return status;
}

void boards_withdraw(struct boards *boards, uint64_t id)
{
    pthread_mutex_lock(&boards->lock);
    struct board **link = find(boards, id);
    if (*link != NULL) {
        drop(link);
    }
    pthread_mutex_unlock(&boards->lock);
}

void boards_expire(struct boards *boards, uint64_t now_ns)
{
    pthread_mutex_lock(&boards->lock);
    for (struct board **link = &boards->first; *link != NULL;) {
        if (now_ns > (*link)->used_ns + BOARD_IDLE_MS * MS_NS) {
            drop(link);
        } else {
            link = &(*link)->next;
        }
    }
    pthread_mutex_unlock(&boards->lock);
}

struct board *boards_hold(struct boards *boards, struct gathering *gathering, uint64_t now_ns)
{
    pthread_mutex_lock(&boards->lock);
    struct board *board = *find(boards, gathering->board);
    bool fits = board != NULL && board->filled_count == board->word_count &&
                (board->width == 64 || gathering->gather == PITH_GATHER_OR);
    if (fits) {
        atomic_fetch_add(&board->holders, 1);
        board->used_ns = now_ns;
        gathering->space = &board->space;
        gathering->messages = board->words;
        gathering->width = board->width;
    }
    pthread_mutex_unlock(&boards->lock);
    return fits ? board : NULL;
}

uint64_t boards_make_id(struct boards *boards)
{
    return atomic_fetch_add(&boards->last_id, 1) + 1;
}

pith_status boards_create(struct budget *budget, struct boards **boards)
{
    uint64_t first_id;
    if (getentropy(&first_id, sizeof(first_id)) != 0) {
        return status_errno(errno, "cannot get random bytes");
    }
    *boards = memory_alloc(sizeof(**boards));
    if (*boards == NULL) {
        return status_no_memory();
    }
    **boards = (struct boards){budget, first_id, .lock = PTHREAD_MUTEX_INITIALIZER};
    return STATUS_OK;
}

void boards_free(struct boards *boards)
{
    while (boards != NULL && boards->first != NULL) {
        drop(&boards->first);
    }
    memory_free(boards);
}

/* ---- Messages ---- */

pith_status boards_take_post(struct cluster *cluster, const struct peer_request *request,
                             byte_buffer *answer)
{
    (void)answer;
    return boards_add_piece(cluster->boards, request->body, clock_now_ns());
}

pith_status boards_take_withdrawal(struct cluster *cluster, const struct peer_request *request,
                                   byte_buffer *answer)
{
    (void)answer;
    uint64_t id = 0;
    struct wire wire = wire_reader(request->body, NULL);
    WIRE_PLAIN(&wire, id);
    TRY(wire_finish(&wire));
    boards_withdraw(cluster->boards, id);
    return STATUS_OK;
}
