/* Clients, which go through any server and try again until they succeed. */
#include "tests/cluster/protocol/sim.h"

#define RETRY_NS (200 * MILLISECOND_NS)

enum {
    KEPT_READS = 8,
    SHARDS_READ = 3,
};

struct read {
    struct client *client;
    struct server *through;
    struct moment moment;
    struct span span;
    uint32_t shard;
    uint32_t shards_left;
    size_t tries_left;
};

static struct {
    size_t write_count;
    struct read *kept_reads[KEPT_READS]; /* some that have a moment, of any age */
} clients;

void clients_clear(void)
{
    memset(&clients, 0, sizeof(clients));
}

/* Returns the server that it goes through, or NULL if the one that it tried is of no use. */
static struct server *call_primary(const struct client *client, struct call call)
{
    struct server *server = &sim.servers[below(sim.server_count)];
    if (server == client->shunned || !server_has_lease(server) ||
        server->process.paused_until_ns > sim.now_ns ||
        server->process.outlook->map.primary == NO_MEMBER) {
        return NULL;
    }
    call.from = server->place;
    call.member = server->process.outlook->map.primary;
    call.to = place_of(call.member);
    call_start(call);
    return server;
}

/* ---- Writing ---- */

static struct write *make_write(struct client *client)
{
    struct write *write = allot(1, sizeof(*write));
    write->id = clients.write_count++;
    write->client = client;
    write->shard_count = 1;
    write->rounds = 1 + chance(300);
    write->is_import = chance(sim.import_permille);
    uint32_t shard = (uint32_t)below(sim.shard_count);
    write->changes_shard_0 = shard == 0;
    do {
        if (shard > 0) {
            write->shards[write->shard_count++] = shard;
        }
        shard += 1 + (uint32_t)below(sim.shard_count / 2);
    } while (shard < sim.shard_count && write->shard_count < MAX_PARTS && chance(600));
    return write;
}

static void send_write(void *data);

static void end_write(struct call *call)
{
    struct client *client = ((struct write *)call->context)->client;
    if (call->succeeded) {
        tally.acknowledged_writes++;
        client->successes++;
        client->write = NULL;
        client->is_busy = client->goes_on;
    }
    if (client->is_busy) {
        after(below(call->succeeded ? sim.think_ns : RETRY_NS), NULL, send_write, client);
    }
}

static void send_write(void *data)
{
    struct client *client = data;
    if (client->write == NULL) {
        client->write = make_write(client);
    }
    struct call call = {.serve = writer_serve, .end = end_write, .context = client->write};
    if (call_primary(client, call) == NULL) {
        after(below(RETRY_NS), NULL, send_write, client);
    }
}

struct client *client_start_writing(bool goes_on, const struct server *shunned)
{
    struct client *client = allot(1, sizeof(*client));
    *client = (struct client){goes_on, .is_busy = true, .shunned = shunned};
    send_write(client);
    return client;
}

/* ---- Reading ---- */

static bool pin(void *context)
{
    (void)context;
    return true;
}

static bool read_shard(struct server *server, struct read *read, uint32_t shard)
{
    const struct moment *moment = &read->moment;
    if (!server->process.has_follower ||
        !follower_admit_read(&server->process.follower, shard, moment->sequence,
                             moment->heads[shard], pin, NULL)) {
        return false;
    }
    server->process.last_read = word_max(server->process.last_read, moment->sequence);
    history_check_read(server, shard, moment->sequence, &read->span);
    return true;
}

void clients_probe(struct server *server)
{
    struct read *read = clients.kept_reads[below(KEPT_READS)];
    if (read != NULL) {
        (void)read_shard(server, read, (uint32_t)below(sim.shard_count));
    }
}

static void start_read(void *data);
static void send_shard_read(void *data);

static void end_read(struct read *read, bool succeeded)
{
    struct client *client = read->client;
    tally.whole_reads += succeeded;
    client->successes += succeeded;
    client->is_busy = client->goes_on || !succeeded;
    if (client->is_busy) {
        after(below(succeeded ? 2 * sim.think_ns : RETRY_NS), NULL, start_read, client);
    }
}

static void serve_shard_read(struct call *call)
{
    struct read *read = call->context;
    call_reply(call, read_shard(&sim.servers[call->to], read, (uint32_t)call->number));
}

static void end_shard_read(struct call *call)
{
    struct read *read = call->context;
    if (call->succeeded) {
        read->shard = (read->shard + 1) % sim.shard_count;
    }
    if (call->succeeded ? --read->shards_left == 0 : --read->tries_left == 0) {
        end_read(read, call->succeeded);
    } else {
        send_shard_read(read);
    }
}

/* It asks any that has a copy, whether in sync or not. */
static void send_shard_read(void *data)
{
    struct read *read = data;
    const struct copies *copies = &sim.etcd->map.shards[read->shard];
    uint64_t member = copies->items[below(copies->count)].member;
    call_start((struct call){read->through->place, place_of(member), .member = member,
                             .serve = serve_shard_read, .end = end_shard_read,
                             .number = read->shard, .context = read});
}

static void serve_moment(struct call *call)
{
    struct server *server = &sim.servers[call->to];
    struct read *read = call->context;
    struct moment moment;
    if (!primary_moment(server->process.primary, &moment) || !server_has_lease(server)) {
        call_reply(call, false);
        return;
    }
    EXPECT(etcd_has_session(server->process.session),
           "%" PRIx64 " gives a moment after its lease has ended", server->id);
    EXPECT(read->span.least <= moment.nodes && moment.nodes <= history_length() &&
               moment.edges == 2 * moment.nodes,
           "%" PRIx64 " gives a moment after %" PRIu64 " writes, of %zu", server->id, moment.nodes,
           history_length());
    read->span.least = read->span.most = moment.nodes;
    byte_buffer answer = {0};
    struct wire wire = wire_writer(&answer);
    wire_moment(&wire, &moment, sim.shard_count);
    SURELY(wire_finish(&wire));
    call->answer = keep_buffer(&answer);
    call_reply(call, true);
}

static void end_moment(struct call *call)
{
    struct read *read = call->context;
    if (!call->succeeded) {
        end_read(read, false);
        return;
    }
    struct wire wire = wire_reader(call->answer, &sim.arena);
    wire_moment(&wire, &read->moment, sim.shard_count);
    SURELY(wire_finish(&wire));
    /* The lower places are taken less often, so they hold older moments. */
    clients.kept_reads[word_width(below(1 << (KEPT_READS - 1)))] = read;
    after(chance(sim.weather.delay) ? below(5 * SECOND_NS) : 0, NULL, send_shard_read, read);
}

/* A client that reads only once reads every shard, and must not be refused. */
static void start_read(void *data)
{
    struct client *client = data;
    struct read *read = allot(1, sizeof(*read));
    *read = (struct read){
        .client = client,
        .span.least = history_length(),
        .shard = (uint32_t)below(sim.shard_count),
        .shards_left = client->goes_on ? SHARDS_READ : sim.shard_count,
        .tries_left = client->goes_on ? SHARDS_READ : 1,
    };
    struct call call = {.serve = serve_moment, .end = end_moment, .context = read};
    read->through = call_primary(client, call);
    if (read->through == NULL) {
        after(below(RETRY_NS), NULL, start_read, client);
    }
}

struct client *client_start_reading(bool goes_on)
{
    struct client *client = allot(1, sizeof(*client));
    *client = (struct client){goes_on, .is_busy = true};
    start_read(client);
    return client;
}
