/* Bearer tokens and their roles. Only their hashes are kept, and no message ever quotes one. */
#ifndef PITH_RPC_TOKENS_H
#define PITH_RPC_TOKENS_H

#include "runtime/status.h"
#include "store/pith.h"

#define TOKEN_HEADER "authorization"
#define TOKEN_SCHEME "Bearer "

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
    TOKEN_HASH_BYTES = 32,
    TOKENS_MAX_COUNT = 1024,
};

const char *role_name(enum role role);

/* Whether a header can carry it: it is printable ASCII with no space, and not too long. */
bool token_is_sendable(pith_bytes token);

struct tokens;

/* Reads lines of ROLE TOKEN. Errors: INVALID_ARGUMENT, with the file and the line's number. */
MUST_CHECK pith_status tokens_load(const char *path, struct tokens **tokens);
/* Takes the tokens of the file in place of its own, or after a failure keeps those. Any thread. */
MUST_CHECK pith_status tokens_reload(struct tokens *tokens, const char *path);
/* NULL is allowed. */
void tokens_free(struct tokens *tokens);

/* The role of an Authorization header's value, "Bearer TOKEN", and ROLE_NONE for any other. Any
 * thread. The time does not depend on which token matches, or on how much of one does. */
enum role tokens_role_of_header(struct tokens *tokens, pith_bytes header);

/* The same in two steps, for a caller that will ask again. False if the header holds no token. */
struct token_hash {
    unsigned char bytes[TOKEN_HASH_BYTES];
};
bool tokens_hash_header(pith_bytes header, struct token_hash *hash);
enum role tokens_role_of_hash(struct tokens *tokens, const struct token_hash *hash);

#endif
