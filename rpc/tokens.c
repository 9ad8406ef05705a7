#include "rpc/tokens.h"

#include <openssl/crypto.h>
#include <openssl/sha.h>

#include "rpc/secret.h"
#include "runtime/memory.h"
#include "store/base/bytes.h"

#define BLANKS " \t\r"

struct tokens {
    size_t count;
    struct entry {
        unsigned char hash[SHA256_DIGEST_LENGTH];
        enum role role;
    } entries[TOKENS_MAX_COUNT];
};

const char *role_name(enum role role)
{
    static const char *const names[] = {"none", "read", "write", "admin"};
    return names[role];
}

bool token_is_sendable(pith_bytes token)
{
    for (size_t i = 0; i < token.size; i++) {
        if (token.data[i] <= ' ' || token.data[i] > '~') {
            return false;
        }
    }
    return token.size > 0 && token.size <= TOKEN_MAX_BYTES;
}

static bool hash_token(pith_bytes token, unsigned char hash[SHA256_DIGEST_LENGTH])
{
    return SHA256((const unsigned char *)token.data, token.size, hash) != NULL;
}

enum role tokens_find_role(const struct tokens *tokens, pith_bytes token)
{
    unsigned char hash[SHA256_DIGEST_LENGTH];
    if (token.size > TOKEN_MAX_BYTES || !hash_token(token, hash)) {
        return ROLE_NONE;
    }
    unsigned role = ROLE_NONE;
    for (size_t i = 0; i < tokens->count; i++) {
        const struct entry *entry = &tokens->entries[i];
        unsigned matches = CRYPTO_memcmp(entry->hash, hash, sizeof(hash)) == 0;
        role |= (0U - matches) & entry->role; /* at most one does */
    }
    return (enum role)role;
}

/* ---- The file ---- */

/* Empty at the end of the line. */
static pith_bytes take_word(const char **next)
{
    const char *start = *next + strspn(*next, BLANKS);
    *next = start + strcspn(start, BLANKS "\n");
    return (pith_bytes){start, (size_t)(*next - start)};
}

static enum role role_named(pith_bytes name)
{
    for (enum role role = ROLE_READ; role <= ROLE_ADMIN; role++) {
        if (bytes_equal(name, pith_string(role_name(role)))) {
            return role;
        }
    }
    return ROLE_NONE;
}

static pith_status add_line(struct tokens *tokens, const char *line)
{
    pith_bytes name = take_word(&line);
    if (name.size == 0 || name.data[0] == '#') {
        return STATUS_OK;
    }
    enum role role = role_named(name);
    pith_bytes token = take_word(&line);
    pith_bytes rest = take_word(&line);
    if (role == ROLE_NONE || token.size == 0 || (rest.size > 0 && rest.data[0] != '#')) {
        return status_new(STATUS_INVALID_ARGUMENT, "expected read, write or admin, and a token");
    }
    if (token.size < TOKEN_MIN_BYTES || !token_is_sendable(token)) {
        return status_new(STATUS_INVALID_ARGUMENT, "a token is %d to %d printable ASCII characters",
                          TOKEN_MIN_BYTES, TOKEN_MAX_BYTES);
    }
    if (tokens_find_role(tokens, token) != ROLE_NONE) {
        return status_new(STATUS_INVALID_ARGUMENT, "an earlier line has the same token");
    }
    if (tokens->count == TOKENS_MAX_COUNT) {
        return status_new(STATUS_INVALID_ARGUMENT, "there may be at most %d tokens",
                          TOKENS_MAX_COUNT);
    }
    struct entry *entry = &tokens->entries[tokens->count++];
    entry->role = role;
    return hash_token(token, entry->hash) ? STATUS_OK : status_no_memory();
}

static pith_status add_lines(struct tokens *tokens, const char *path, const char *text)
{
    for (size_t number = 1; *text != '\0'; number++) {
        TRY(status_prefix(add_line(tokens, text), "%s:%zu", path, number));
        text += strcspn(text, "\n");
        text += *text == '\n';
    }
    return tokens->count > 0 ? STATUS_OK
                             : status_new(STATUS_INVALID_ARGUMENT, "%s has no tokens", path);
}

pith_status tokens_load(const char *path, struct tokens **tokens)
{
    char *text;
    TRY(secret_read(path, &text));
    struct tokens *made = memory_zeroed(1, sizeof(*made));
    pith_status status = made != NULL ? add_lines(made, path, text) : status_no_memory();
    secret_free(text);
    if (status != STATUS_OK) {
        tokens_free(made);
        return status;
    }
    *tokens = made;
    return STATUS_OK;
}

void tokens_free(struct tokens *tokens)
{
    memory_free(tokens);
}
