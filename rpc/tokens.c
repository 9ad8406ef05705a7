#include "rpc/tokens.h"

#include <assert.h>
#include <openssl/crypto.h>
#include <openssl/sha.h>
#include <pthread.h>
#include <strings.h>

#include "rpc/secret.h"
#include "runtime/memory.h"
#include "store/base/bytes.h"

#define BLANKS " \t\r"

struct token_list {
    size_t count;
    struct entry {
        struct token_hash hash;
        enum role role;
    } entries[TOKENS_MAX_COUNT];
};

struct tokens {
    pthread_rwlock_t lock;
    struct token_list *list;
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

static bool hash_token(pith_bytes token, struct token_hash *hash)
{
    static_assert(TOKEN_HASH_BYTES == SHA256_DIGEST_LENGTH, "it is SHA-256");
    return SHA256((const unsigned char *)token.data, token.size, hash->bytes) != NULL;
}

static enum role find_role(const struct token_list *list, const struct token_hash *hash)
{
    unsigned role = ROLE_NONE;
    for (size_t i = 0; i < list->count; i++) {
        const struct entry *entry = &list->entries[i];
        unsigned matches = CRYPTO_memcmp(entry->hash.bytes, hash->bytes, TOKEN_HASH_BYTES) == 0;
        role |= (0U - matches) & entry->role; /* at most one does */
    }
    return (enum role)role;
}

bool tokens_hash_header(pith_bytes header, struct token_hash *hash)
{
    size_t size = strlen(TOKEN_SCHEME);
    return header.size > size && header.size <= size + TOKEN_MAX_BYTES &&
           strncasecmp(header.data, TOKEN_SCHEME, size) == 0 &&
           hash_token((pith_bytes){header.data + size, header.size - size}, hash);
}

enum role tokens_role_of_hash(struct tokens *tokens, const struct token_hash *hash)
{
    pthread_rwlock_rdlock(&tokens->lock);
    enum role role = find_role(tokens->list, hash);
    pthread_rwlock_unlock(&tokens->lock);
    return role;
}

enum role tokens_role_of_header(struct tokens *tokens, pith_bytes header)
{
    struct token_hash hash;
    return tokens_hash_header(header, &hash) ? tokens_role_of_hash(tokens, &hash) : ROLE_NONE;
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

static pith_status add_line(struct token_list *list, const char *line)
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
    struct entry entry = {.role = role};
    if (!hash_token(token, &entry.hash)) {
        return status_no_memory();
    }
    if (find_role(list, &entry.hash) != ROLE_NONE) {
        return status_new(STATUS_INVALID_ARGUMENT, "an earlier line has the same token");
    }
    if (list->count == TOKENS_MAX_COUNT) {
        return status_new(STATUS_INVALID_ARGUMENT, "there may be at most %d tokens",
                          TOKENS_MAX_COUNT);
    }
    list->entries[list->count++] = entry;
    return STATUS_OK;
}

static pith_status add_lines(struct token_list *list, const char *path, const char *text)
{
    for (size_t number = 1; *text != '\0'; number++) {
        TRY(status_prefix(add_line(list, text), "%s:%zu", path, number));
        text += strcspn(text, "\n");
        text += *text == '\n';
    }
    return list->count > 0 ? STATUS_OK
                           : status_new(STATUS_INVALID_ARGUMENT, "%s has no tokens", path);
}

pith_status tokens_reload(struct tokens *tokens, const char *path)
{
    char *text;
    TRY(secret_read(path, &text));
    struct token_list *list = memory_zeroed(1, sizeof(*list));
    pith_status status = list != NULL ? add_lines(list, path, text) : status_no_memory();
    secret_free(text);
    if (status == STATUS_OK) {
        pthread_rwlock_wrlock(&tokens->lock);
        struct token_list *old = tokens->list;
        tokens->list = list;
        pthread_rwlock_unlock(&tokens->lock);
        list = old;
    }
    memory_free(list);
    return status;
}

pith_status tokens_load(const char *path, struct tokens **tokens)
{
    struct tokens *made = memory_alloc(sizeof(*made));
    if (made == NULL) {
        return status_no_memory();
    }
    /* So that a flood of calls cannot put a reload off. */
    *made = (struct tokens){.lock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP};
    pith_status status = tokens_reload(made, path);
    if (status != STATUS_OK) {
        tokens_free(made);
        return status;
    }
    *tokens = made;
    return STATUS_OK;
}

void tokens_free(struct tokens *tokens)
{
    if (tokens != NULL) {
        memory_free(tokens->list);
        memory_free(tokens);
    }
}
