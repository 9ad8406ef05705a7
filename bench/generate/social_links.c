#include "bench/generate/social.h"

pith_status social_links_start(struct social_links *links, struct random *random, uint64_t nodes)
{
    *links = (struct social_links){.random = random, .nodes = nodes};
    links->active = draw_permutation(random, nodes);
    links->popular = draw_permutation(random, nodes);
    return links->active != NULL && links->popular != NULL ? STATUS_OK : status_no_memory();
}

struct social_link social_links_next(struct social_links *links)
{
    struct social_link link;
    link.src = links->active[draw_skewed(links->random, links->nodes, 2)];
    link.dst = links->popular[draw_skewed(links->random, links->nodes, 3)];
    link.type = social_draw_type(links->random);
    link.timestamp = SOCIAL_FIRST_TIME_S + (int64_t)random_below(links->random, SOCIAL_PERIOD_S);
    return link;
}

void social_links_free(struct social_links *links)
{
    memory_free(links->active);
    memory_free(links->popular);
}
