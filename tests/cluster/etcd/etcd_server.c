#include "tests/cluster/etcd/etcd_server.h"

#include <arpa/inet.h>
#include <etcd.pb-c.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cluster/etcd/client.h"
#include "rpc/channel.h"
#include "runtime/clock.h"
#include "tests/support/tap.h"

#define LONGEST_WAIT_NS 30000000000U

struct held_port port_hold(void)
{
    struct held_port port = {.descriptor = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)};
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof(address);
    int yes = 1;
    ASSUME(port.descriptor >= 0);
    ASSUME(bind(port.descriptor, (struct sockaddr *)&address, size) == 0);
    ASSUME(setsockopt(port.descriptor, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof(yes)) == 0);
    ASSUME(getsockname(port.descriptor, (struct sockaddr *)&address, &size) == 0);
    (void)snprintf(port.address, sizeof(port.address), "127.0.0.1:%u", ntohs(address.sin_port));
    return port;
}

void port_release(struct held_port *port)
{
    (void)close(port->descriptor);
    port->descriptor = -1;
}

/* ---- Processes ---- */

_Noreturn static void run_child(char *const *arguments, int output, pid_t parent)
{
    /* No ETCD_ setting is inherited. Before 3.5, etcd needs this one on ARM. */
    char *const environment[] = {"ETCD_UNSUPPORTED_ARCH=arm64", NULL};
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent &&
        dup2(output, STDOUT_FILENO) >= 0 && dup2(output, STDERR_FILENO) >= 0) {
        (void)execvpe(arguments[0], arguments, environment);
    }
    _exit(127);
}

void etcd_server_launch(struct etcd_server *server)
{
    etcd_server_kill(server);
    char client_url[40];
    char peer_url[40];
    char token[16];
    (void)snprintf(client_url, sizeof(client_url), "http://%s", server->client.address);
    (void)snprintf(peer_url, sizeof(peer_url), "http://%s", server->peer.address);
    (void)snprintf(token, sizeof(token), "%u", server->token);
    struct path data = path_join(&server->folder, "data");
    /* clang-format off */
    char *const arguments[] = {
        "etcd",
        "--name", server->name,
        "--data-dir", data.text,
        "--listen-client-urls", client_url,
        "--advertise-client-urls", client_url,
        "--listen-peer-urls", peer_url,
        "--initial-advertise-peer-urls", peer_url,
        "--initial-cluster", server->peers,
        "--initial-cluster-token", token,
        "--heartbeat-interval", "20",
        "--election-timeout", "150",
        "--pre-vote=true",
        NULL,
    };
    /* clang-format on */
    struct path log = path_join(&server->folder, "log");
    int output = open(log.text, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    ASSUME(output >= 0);
    pid_t parent = getpid();
    server->pid = fork();
    if (server->pid == 0) {
        run_child(arguments, output, parent);
    }
    ASSUME(server->pid > 0);
    (void)close(output);
}

/* Or 0, if it does not answer. */
static int64_t present_revision(const struct etcd_server *server)
{
    struct etcd *etcd;
    ASSUME(etcd_open(server->client.address, NULL, &etcd) == STATUS_OK);
    struct arena arena = {0};
    struct etcd_reading reading = {0};
    status_free(
        etcd_read(etcd, (struct etcd_span){.key = pith_string("/")}, 500000000, &arena, &reading));
    arena_free(&arena);
    etcd_close(etcd);
    return reading.revision;
}

static int64_t await_revision(const struct etcd_server *server)
{
    uint64_t give_up_ns = clock_system_ns() + LONGEST_WAIT_NS;
    int64_t revision;
    while ((revision = present_revision(server)) == 0) {
        if (waitpid(server->pid, NULL, WNOHANG) != 0 || clock_system_ns() > give_up_ns) {
            printf("# etcd does not answer. Is it installed? See %s/log\n", server->folder.text);
            tap_bail_out();
        }
        (void)usleep(10000);
    }
    return revision;
}

void etcd_server_await(const struct etcd_server *server)
{
    (void)await_revision(server);
}

void etcd_server_restart(struct etcd_server *server)
{
    etcd_server_launch(server);
    etcd_server_await(server);
}

void etcd_servers_start(struct etcd_server *servers, size_t count)
{
    ASSUME(count >= 1 && count <= 5);
    char peers[sizeof(servers->peers)] = "";
    for (size_t i = 0; i < count; i++) {
        struct etcd_server *server = &servers[i];
        *server = (struct etcd_server){
            .client = port_hold(), .peer = port_hold(), .folder = scratch_make()};
        (void)snprintf(server->name, sizeof(server->name), "e%zu", i);
        size_t used = strlen(peers);
        ASSUME(snprintf(peers + used, sizeof(peers) - used, "%s%s=http://%s", i > 0 ? "," : "",
                        server->name, server->peer.address) < (int)(sizeof(peers) - used));
    }
    for (size_t i = 0; i < count; i++) {
        memcpy(servers[i].peers, peers, sizeof(peers));
        etcd_server_launch(&servers[i]);
    }
    for (size_t i = 0; i < count; i++) {
        etcd_server_await(&servers[i]);
    }
}

void etcd_servers_stop(struct etcd_server *servers, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        etcd_server_kill(&servers[i]);
        scratch_remove(&servers[i].folder);
        port_release(&servers[i].client);
        port_release(&servers[i].peer);
    }
}

void etcd_server_kill(struct etcd_server *server)
{
    if (server->pid > 0) {
        ASSUME(kill(server->pid, SIGKILL) == 0 && waitpid(server->pid, NULL, 0) == server->pid);
        server->pid = 0;
    }
}

void etcd_server_wipe(struct etcd_server *server)
{
    etcd_server_kill(server);
    struct path data = path_join(&server->folder, "data");
    scratch_remove(&data);
}

void etcd_server_pause(const struct etcd_server *server)
{
    ASSUME(server->pid > 0 && kill(server->pid, SIGSTOP) == 0);
    ASSUME(waitpid(server->pid, NULL, WUNTRACED) == server->pid);
}

void etcd_server_resume(const struct etcd_server *server)
{
    ASSUME(server->pid > 0 && kill(server->pid, SIGCONT) == 0);
}

/* ---- As an operator ---- */

/* It asks again if the request was lost in an election. Of the reply, only the header is parsed. */
static void command(const struct etcd_server *server, const char *path,
                    const ProtobufCMessage *message)
{
    struct channel *channel;
    ASSUME(channel_open(pith_string(server->client.address), &(struct endpoint_options){0},
                        &channel) == STATUS_OK);
    struct arena arena = {0};
    uint64_t give_up_ns = clock_system_ns() + LONGEST_WAIT_NS;
    for (bool is_done = false; !is_done;) {
        ASSUME(clock_system_ns() < give_up_ns);
        etcd_server_await(server);
        struct channel_request request = {.path = path,
                                          .message = message,
                                          .reply_type = &etcd__lease_reply__descriptor,
                                          .deadline_ns = clock_now_ns() + 1000000000};
        void *reply;
        pith_status status = channel_call(channel, &request, &arena, &reply);
        is_done = status == STATUS_OK || status_code(status) == STATUS_OUT_OF_RANGE;
        status_free(status);
    }
    arena_free(&arena);
    channel_close(channel);
}

static ProtobufCBinaryData field_of(const char *text)
{
    return (ProtobufCBinaryData){strlen(text), (uint8_t *)text};
}

void etcd_server_put(const struct etcd_server *server, const char *key, const char *value)
{
    Etcd__Put put = ETCD__PUT__INIT;
    put.key = field_of(key);
    put.value = field_of(value);
    command(server, "/etcdserverpb.KV/Put", &put.base);
}

/* This and the next borrow messages whose first field has the right type. */
void etcd_server_delete(const struct etcd_server *server, const char *key)
{
    Etcd__Range range = ETCD__RANGE__INIT;
    range.key = field_of(key);
    command(server, "/etcdserverpb.KV/DeleteRange", &range.base);
}

void etcd_server_compact(const struct etcd_server *server)
{
    Etcd__Lease revision = ETCD__LEASE__INIT;
    revision.id = await_revision(server);
    command(server, "/etcdserverpb.KV/Compact", &revision.base);
}
