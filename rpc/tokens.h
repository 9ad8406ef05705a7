/* Bearer tokens and their roles. Only their hashes are kept, and no message ever quotes one. */
#ifndef PITH_RPC_TOKENS_H
#define PITH_RPC_TOKENS_H

#include "runtime/status.h"
#include "store/pith.h"

/* Each may do all that those before it may. */
enum role {
    ROLE_NONE,
    ROLE_READ,
    ROLE_WRITE,
    ROLE_ADMIN,
};

enum {
    TOKEN_MIN_BYTES = 16,
    TOKEN_MAX_BYTES = 1024,
    TOKENS_MAX_COUNT = 1024,
};

const char *role_name(enum role role);

/* Whether a header can carry it: it is printable ASCII with no space, and not too long. */
bool token_is_sendable(pith_bytes token);

struct tokens;

/* Reads lines of ROLE TOKEN. Errors: INVALID_ARGUMENT, with the file and the line's number. */
MUST_CHECK pith_status tokens_load(const char *path, struct tokens **tokens);
/* NULL is allowed. */
void tokens_free(struct tokens *tokens);

/* Any thread. The time does not depend on which token matches, or on how much of one does. */
enum role tokens_find_role(const struct tokens *tokens, pith_bytes token);

#endif
