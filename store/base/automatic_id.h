/* The request ids that pith makes for its own retries. */
#ifndef PITH_STORE_BASE_AUTOMATIC_ID_H
#define PITH_STORE_BASE_AUTOMATIC_ID_H

#include "store/base/bytes.h"

struct automatic_id {
    char mark;       /* PITH_AUTOMATIC_REQUEST_ID */
    char origin[16]; /* random, for each sender */
    char serial[8];
    /* No part of its identity. 0 when the write is first sent, and later how long ago that was. */
    char resent_ms[4];
};

static inline struct automatic_id automatic_id_make(const uint64_t origin[2], uint64_t serial)
{
    struct automatic_id id = {.mark = PITH_AUTOMATIC_REQUEST_ID};
    memcpy(id.origin, origin, sizeof(id.origin));
    memcpy(id.serial, &serial, sizeof(id.serial));
    return id;
}

static inline pith_bytes automatic_id_bytes(const struct automatic_id *id)
{
    return (pith_bytes){(const char *)id, sizeof(*id)};
}

/* `sent_ns` is 0 if it has not been. */
static inline uint32_t resent_after_ms(uint64_t sent_ns, uint64_t now_ns)
{
    uint64_t age_ms = sent_ns != 0 ? (now_ns - sent_ns) / 1000000 + 1 : 0;
    return age_ms < UINT32_MAX ? (uint32_t)age_ms : UINT32_MAX;
}

static inline void automatic_id_set_resent(struct automatic_id *id, uint32_t resent_ms)
{
    memcpy(id->resent_ms, &resent_ms, sizeof(resent_ms));
}

static inline bool request_id_is_automatic(pith_bytes id)
{
    return id.size == sizeof(struct automatic_id) && id.data[0] == PITH_AUTOMATIC_REQUEST_ID;
}

static inline pith_bytes request_id_identity(pith_bytes id)
{
    return request_id_is_automatic(id)
               ? (pith_bytes){id.data, offsetof(struct automatic_id, resent_ms)}
               : id;
}

static inline uint32_t request_id_resent_ms(pith_bytes id)
{
    uint32_t resent_ms = 0;
    if (request_id_is_automatic(id)) {
        memcpy(&resent_ms, id.data + offsetof(struct automatic_id, resent_ms), sizeof(resent_ms));
    }
    return resent_ms;
}

#endif
