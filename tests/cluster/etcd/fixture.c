#include "tests/cluster/etcd/fixture.h"

#include "runtime/log.h"

static pith_status admit(void *context, const struct outlook *outlook)
{
    struct node *node = context;
    CHECK(outlook->revision >= node->admitted_revision);
    CHECK(node->admitted_revision != 0 || outlook->session == 0);
    CHECK((outlook->coordinator == NO_MEMBER) == (outlook->attendees.count == 0));
    node->admitted_revision = outlook->revision;
    if (node->dawdles) {
        (void)usleep(100000);
    }
    return node->refuses ? status_new(STATUS_FAILED_PRECONDITION, "not this one") : STATUS_OK;
}

static void count_change(void *context)
{
    struct node *node = context;
    node->changes++;
}

void node_start(struct node *node, const char *endpoints, const char *cluster, unsigned lease_s)
{
    if (getenv("PITH_LOG") != NULL) {
        log_set_level(LOG_INFO);
    }
    char address[32];
    (void)snprintf(address, sizeof(address), "127.0.0.1:%" PRIu64, node->id % 1000);
    struct registry_options options = {.endpoints = endpoints,
                                       .cluster = cluster,
                                       .member = node->id,
                                       .address = node->address != NULL ? node->address : address,
                                       .lease_s = lease_s,
                                       .admit = admit,
                                       .on_change = count_change,
                                       .context = node};
    node->admitted_revision = 0;
    MUST(registry_start(&options, &node->registry));
}

uint64_t node_join(struct node *node, const char *endpoints, const char *cluster, unsigned lease_s)
{
    node_start(node, endpoints, cluster, lease_s);
    uint64_t session;
    AWAIT(registry_has_lease(node->registry, session = glance(node).session));
    return session;
}

void node_stop(struct node *node)
{
    registry_stop(node->registry);
    node->registry = NULL;
}

struct glance glance(const struct node *node)
{
    struct outlook *outlook = registry_outlook(node->registry);
    if (outlook == NULL) {
        return (struct glance){0};
    }
    struct glance seen = {.revision = outlook->revision,
                          .map_revision = outlook->map.revision,
                          .epoch = outlook->map.epoch,
                          .has_map = outlook->has_map,
                          .damage = status_code(outlook->damage),
                          .attendees = outlook->attendees.count,
                          .coordinator = outlook->coordinator,
                          .session = outlook->session};
    outlook_release(outlook);
    return seen;
}

uint64_t session_seen(const struct node *node, uint64_t member)
{
    struct outlook *outlook = registry_outlook(node->registry);
    const struct attendee *attendee =
        outlook != NULL ? roster_find(&outlook->attendees, member) : NULL;
    uint64_t session = attendee != NULL ? attendee->session : 0;
    outlook_release(outlook);
    return session;
}

pith_status put_map(const struct node *node, int64_t revision, uint64_t epoch, bool as_coordinator)
{
    struct cluster_map map;
    TRY(map_create(1, &map));
    map.revision = revision;
    map.id = 7;
    map.replica_count = 1;
    map.epoch = epoch;
    map.shards[0] = (struct copies){1, {{.member = 1, .is_in_sync = true}}};
    pith_status status =
        VECTOR_PUSH(&map.members, (struct member){.id = 1, .address = "127.0.0.1:1"});
    if (status == STATUS_OK) {
        status = registry_replace_map(node->registry, &map, as_coordinator);
    }
    map_free(&map);
    return status;
}
