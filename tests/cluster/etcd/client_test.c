/* What the registry assumes of etcd, tried on a real one. */
#include "cluster/etcd/client.h"
#include "runtime/clock.h"
#include "tests/cluster/etcd/etcd_server.h"
#include "tests/support/tap.h"

#define PATIENCE_NS UINT64_C(10000000000)

static struct etcd_server server;
static struct etcd *etcd;
static struct arena arena;

static struct etcd_span span_of(const char *key, const char *end)
{
    return (struct etcd_span){pith_string(key), pith_string(end)};
}

static struct etcd_reading read_span(struct etcd_span span)
{
    struct etcd_reading reading;
    MUST(etcd_read(etcd, span, PATIENCE_NS, &arena, &reading));
    return reading;
}

static pith_status put_at(const char *key, int64_t revision, uint64_t lease,
                          struct etcd_outcome *outcome)
{
    struct etcd_transaction transaction = {
        .conditions = {{pith_string(key), ETCD_MODIFIED_AT, revision}},
        .condition_count = 1,
        .put = {.key = pith_string(key), .value = {"a\0b", 3}, .lease = lease}};
    return etcd_transact(etcd, &transaction, PATIENCE_NS, &arena, outcome);
}

static void a_transaction_wins_once(void)
{
    struct etcd_outcome first;
    struct etcd_outcome second;
    MUST(put_at("t", 0, 0, &first));
    MUST(put_at("t", 0, 0, &second));
    CHECK(first.has_won && !second.has_won && !second.was_repeated);
    REQUIRE(second.found.count == 1);
    CHECK_EQUAL(second.found.entries[0].mod_revision, first.found.revision);
    CHECK(bytes_equal(second.found.entries[0].value, (pith_bytes){"a\0b", 3}));

    MUST(put_at("t", first.found.revision, 0, &second));
    CHECK(second.has_won);
    struct etcd_reading reading = read_span(span_of("t", ""));
    REQUIRE(reading.count == 1);
    CHECK_EQUAL(reading.entries[0].create_revision, first.found.revision);
    CHECK_EQUAL(reading.entries[0].mod_revision, second.found.revision);
}

static void every_condition_must_hold(void)
{
    etcd_server_put(&server, "guard", "1");
    int64_t created = read_span(span_of("guard", "")).revision;
    etcd_server_put(&server, "guard", "2");
    for (int64_t error = 1; error >= 0; error--) {
        struct etcd_transaction transaction = {
            .conditions = {{pith_string("guarded"), ETCD_MODIFIED_AT, 0},
                           {pith_string("guard"), ETCD_CREATED_AT, created + error}},
            .condition_count = 2,
            .put.key = pith_string("guarded")};
        struct etcd_outcome outcome;
        MUST(etcd_transact(etcd, &transaction, PATIENCE_NS, &arena, &outcome));
        CHECK_EQUAL(outcome.has_won, error == 0);
    }
}

static void a_lease_takes_its_keys_with_it(void)
{
    struct etcd_lease lease;
    struct etcd_lease renewed;
    struct etcd_outcome outcome;
    MUST(etcd_grant(etcd, 60, PATIENCE_NS, &lease));
    MUST(put_at("l", 0, lease.id, &outcome));
    MUST(etcd_renew(etcd, lease.id, PATIENCE_NS, &renewed));
    CHECK_EQUAL(renewed.granted_ns, 60000000000);
    struct etcd_reading reading = read_span(span_of("l", ""));
    CHECK(reading.count == 1 && reading.entries[0].lease == lease.id);
    CHECK(renewed.term != 0 && renewed.term <= reading.term);

    MUST(etcd_revoke(etcd, lease.id, PATIENCE_NS));
    CHECK_EQUAL(read_span(span_of("l", "")).count, 0);
    CHECK_OK(etcd_revoke(etcd, lease.id, PATIENCE_NS));
    CHECK_FAILS(etcd_renew(etcd, lease.id, PATIENCE_NS, &renewed), STATUS_NOT_FOUND, "ended");
    CHECK_FAILS(put_at("l", 0, lease.id, &outcome), STATUS_NOT_FOUND, "lease");
}

static int64_t same_at(struct etcd_span span, struct etcd_reading reading)
{
    int64_t revision;
    MUST(etcd_check_unchanged(etcd, span, reading.revision, reading.count, PATIENCE_NS, &revision));
    return revision;
}

static void a_check_sees_puts_and_deletions(void)
{
    struct etcd_span span = span_of("c/", "c0");
    struct etcd_reading reading = read_span(span);
    etcd_server_put(&server, "c0", "outside");
    CHECK_EQUAL(same_at(span, reading), reading.revision + 1);
    etcd_server_put(&server, "c/1", "");
    etcd_server_put(&server, "c/2", "");
    CHECK_EQUAL(same_at(span, reading), 0);

    reading = read_span(span);
    CHECK_EQUAL(same_at(span, reading), reading.revision);
    etcd_server_put(&server, "c/2", "again");
    CHECK_EQUAL(same_at(span, reading), 0);

    reading = read_span(span);
    etcd_server_delete(&server, "c/1");
    CHECK_EQUAL(same_at(span, reading), 0);
}

static int64_t first_news(struct etcd_span span, int64_t after_revision, uint64_t duration_ns)
{
    struct etcd_watch *watch;
    MUST(etcd_watch_open(etcd, span, after_revision, duration_ns, &watch));
    int64_t revision = etcd_watch_next(watch);
    etcd_watch_close(watch);
    return revision;
}

static void a_watch_tells_of_changes_until_it_is_over(void)
{
    uint64_t began_ns = clock_system_ns();
    struct etcd_span span = span_of("w/", "w0");
    int64_t start = read_span(span).revision;
    etcd_server_put(&server, "w/1", "");
    struct etcd_watch *watch;
    MUST(etcd_watch_open(etcd, span, start, PATIENCE_NS, &watch));
    CHECK_EQUAL(etcd_watch_next(watch), start + 1);
    etcd_server_put(&server, "x", "outside");
    etcd_server_delete(&server, "w/1");
    CHECK_EQUAL(etcd_watch_next(watch), start + 3);
    etcd_watch_cancel(watch);
    CHECK_EQUAL(etcd_watch_next(watch), 0);
    etcd_watch_close(watch);

    CHECK_EQUAL(first_news(span, start + 3, 20000000), 0);
    etcd_server_compact(&server);
    CHECK_EQUAL(first_news(span, start, PATIENCE_NS), 0);
    CHECK(clock_system_ns() - began_ns < PATIENCE_NS);
}

static void a_dead_endpoint_is_passed_over(void)
{
    struct held_port dead = port_hold();
    char endpoints[64];
    (void)snprintf(endpoints, sizeof(endpoints), "%s,%s", dead.address, server.client.address);
    struct etcd *shared = etcd;
    struct etcd_outcome outcome;
    MUST(etcd_open(endpoints, NULL, &etcd));
    MUST(put_at("d", 0, 0, &outcome));
    CHECK(outcome.has_won && outcome.was_repeated);
    MUST(put_at("d", 0, 0, &outcome));
    CHECK(!outcome.has_won && !outcome.was_repeated);
    etcd_close(etcd);

    MUST(etcd_open(dead.address, NULL, &etcd));
    CHECK_FAILS(put_at("d", 0, 0, &outcome), STATUS_UNAVAILABLE, dead.address);
    etcd_close(etcd);
    etcd = shared;
    port_release(&dead);
}

static void an_earlier_revision_is_refused_for_good(void)
{
    int64_t before = read_span(span_of("t", "")).revision;
    etcd_server_wipe(&server);
    etcd_server_restart(&server);
    struct etcd_reading reading;
    pith_status status = etcd_read(etcd, span_of("t", ""), PATIENCE_NS, &arena, &reading);
    if (status_code(status) == STATUS_UNAVAILABLE) { /* on the old connection */
        status_free(status);
        status = etcd_read(etcd, span_of("t", ""), PATIENCE_NS, &arena, &reading);
    }
    CHECK_FAILS(status, STATUS_DATA_LOSS, "went back");
    for (int64_t i = 0; i < before; i++) {
        etcd_server_put(&server, "t", "");
    }
    CHECK_FAILS(etcd_read(etcd, span_of("t", ""), PATIENCE_NS, &arena, &reading), STATUS_DATA_LOSS,
                "went back");
}

int main(void)
{
    etcd_servers_start(&server, 1);
    MUST(etcd_open(server.client.address, NULL, &etcd));
    RUN(a_transaction_wins_once);
    RUN(every_condition_must_hold);
    RUN(a_lease_takes_its_keys_with_it);
    RUN(a_check_sees_puts_and_deletions);
    RUN(a_watch_tells_of_changes_until_it_is_over);
    RUN(a_dead_endpoint_is_passed_over);
    RUN(an_earlier_revision_is_refused_for_good);
    etcd_close(etcd);
    arena_free(&arena);
    etcd_servers_stop(&server, 1);
    return tap_finish();
}
