#include "bench/tao/operation.h"

#include "runtime/random.h"
#include "store/base/hash.h"

static pith_bytes draw_text(struct random *random, size_t size)
{
    static const char prose[] =
        "keeps bees on a roof near the harbour and sells the honey at a weekend market; once "
        "crossed the mountains by bicycle in winter; teaches evening classes in bookbinding; "
        "collects maps of towns that were never built; plays the oboe badly but often; is writing "
        "a history of lighthouses; grows twelve kinds of tomato and argues about all of them";
    return (pith_bytes){prose + random_below(random, sizeof(prose) - size), size};
}

struct tao_person tao_person(uint64_t seed)
{
    struct random random = {seed};
    struct tao_person person;
    person.name = draw_text(&random, 14);
    person.city = draw_text(&random, 10);
    person.job = draw_text(&random, 10);
    person.bio = draw_text(&random, 80);
    person.age = 16 + (int64_t)random_below(&random, 74);
    return person;
}

uint64_t tao_digest(uint64_t first, uint64_t second)
{
    struct random random = {first};
    random.state = random_next(&random) ^ second;
    return random_next(&random);
}

void tao_answer_edge(struct tao_answer *answer, uint64_t dst, int64_t timestamp)
{
    if (timestamp != answer->timestamp) {
        answer->digest += answer->tied_digest;
        answer->tied_digest = 0;
        answer->timestamp = timestamp;
    }
    answer->digest = tao_digest(answer->digest, (uint64_t)timestamp);
    answer->tied_digest += tao_digest(dst, 0);
    if (answer->rows == 0 || (dst ^ answer->salt) > (answer->chosen_dst ^ answer->salt)) {
        answer->chosen_dst = dst;
    }
    answer->rows++;
}

void tao_answer_count(struct tao_answer *answer, uint64_t count)
{
    answer->digest += tao_digest(count, 0);
    answer->rows++;
}

void tao_answer_integer(struct tao_answer *answer, pith_bytes name, int64_t value)
{
    answer->digest += tao_digest(hash_bytes(name), (uint64_t)value);
    answer->rows++;
}

void tao_answer_text(struct tao_answer *answer, pith_bytes name, pith_bytes value)
{
    tao_answer_integer(answer, name, (int64_t)hash_bytes(value));
}

uint64_t tao_answer_digest(const struct tao_answer *answer, uint64_t limit)
{
    return answer->digest + (answer->rows == limit ? 0 : answer->tied_digest);
}
