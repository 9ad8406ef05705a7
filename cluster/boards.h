/* The messages that other servers' traversals and analyses have posted here, for this server's
 * shards to gather from. A board lasts for one pass, and counts against the budget. It is only a
 * copy: a call whose board is missing is declined, and its sender fetches the edges. Any thread.
 *
 * A board is an array of words: the messages, and for slots by rank the space's numbers and starts.
 */
#ifndef PITH_CLUSTER_BOARDS_H
#define PITH_CLUSTER_BOARDS_H

#include "cluster/messages.h"

enum {
    /* One that is not used for this long has lost its query. */
    BOARD_IDLE_MS = 10000
};

/* In words. */
struct board_sizes {
    uint64_t messages;
    uint64_t numbers;
    uint64_t starts;
};

struct board_sizes board_sizes_of(const struct node_space *space, unsigned width);

/* The body of a MESSAGE_POST. A board's pieces are sent in order. */
struct board_piece {
    uint64_t id;
    struct node_space space; /* but for its arrays */
    unsigned width;
    uint64_t first_word;
    pith_bytes words;
};

void wire_board_piece(struct wire *wire, struct board_piece *piece);

MUST_CHECK pith_status boards_create(struct budget *budget, struct boards **boards);
/* NULL is allowed. */
void boards_free(struct boards *boards);

/* For a board that this server posts. No other server, or run of this one, makes the same. */
uint64_t boards_make_id(struct boards *boards);

/* Errors: RESOURCE_EXHAUSTED; NOT_FOUND if the board has been dropped. */
MUST_CHECK pith_status boards_add_piece(struct boards *boards, pith_bytes body, uint64_t now_ns);
void boards_withdraw(struct boards *boards, uint64_t id);
void boards_expire(struct boards *boards, uint64_t now_ns);

struct board;

/* If the gathering's board is here and whole, points the gathering to it and holds it. Else NULL.
 */
struct board *boards_hold(struct boards *boards, struct gathering *gathering, uint64_t now_ns);
/* NULL is allowed. */
void board_release(struct board *board);

/* These answer MESSAGE_POST, and MESSAGE_WITHDRAW, whose body is an id. */
MUST_CHECK pith_status boards_take_post(struct cluster *cluster, const struct peer_request *request,
                                        byte_buffer *answer);
MUST_CHECK pith_status boards_take_withdrawal(struct cluster *cluster,
                                              const struct peer_request *request,
                                              byte_buffer *answer);

#endif
