/* The parent sends a line as its size and its bytes. The child prints the rows itself, and sends a
 * reply: one when it has opened the database, and then one for each line. */
#include "tools/pith/shell_worker.h"

#include <errno.h>
#include <locale.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

struct reply {
    enum shell_line_kind kind;
    enum status_code code;
    char message[4096];
};

static volatile sig_atomic_t busy_process; /* the child, while the parent waits for it */
static volatile sig_atomic_t was_interrupted;

static void on_interrupt(int number)
{
    (void)number;
    int saved_errno = errno;
    if (busy_process != 0) {
        was_interrupted = 1;
        (void)kill(busy_process, SIGKILL);
    }
    errno = saved_errno;
}

/* Both are false if the other side has gone. */
static bool send_whole(int socket, const void *data, size_t size)
{
    for (size_t at = 0; at < size;) {
        ssize_t count = send(socket, (const char *)data + at, size - at, MSG_NOSIGNAL);
        if (count < 0 && errno != EINTR) {
            return false;
        }
        at += count > 0 ? (size_t)count : 0;
    }
    return true;
}

static bool receive_whole(int socket, void *data, size_t size)
{
    for (size_t at = 0; at < size;) {
        ssize_t count = recv(socket, (char *)data + at, size - at, 0);
        if (count == 0 || (count < 0 && errno != EINTR)) {
            return false;
        }
        at += count > 0 ? (size_t)count : 0;
    }
    return true;
}

/* ---- The child ---- */

/* Consumes the status. */
static bool send_reply(int socket, enum shell_line_kind kind, pith_status status)
{
    struct reply reply = {.kind = kind, .code = status_code(status)};
    if (status != STATUS_OK) {
        (void)snprintf(reply.message, sizeof(reply.message), "%s", status_message(status));
        status_free(status);
    }
    return send_whole(socket, &reply, sizeof(reply));
}

static bool answer_line(struct shell_session *session, int socket)
{
    size_t size;
    char *line = receive_whole(socket, &size, sizeof(size)) ? memory_alloc(size) : NULL;
    bool goes_on = line != NULL && receive_whole(socket, line, size);
    if (goes_on) {
        enum shell_line_kind kind;
        pith_status status = shell_session_run(session, (pith_bytes){line, size}, &kind);
        output_clear(session->output);
        goes_on = send_reply(socket, kind, status);
    }
    memory_free(line);
    return goes_on;
}

static _Noreturn void be_child(struct shell_session *session, int socket)
{
    (void)signal(SIGINT, SIG_IGN);
    (void)prctl(PR_SET_PDEATHSIG, SIGKILL);
    (void)setlocale(LC_CTYPE, "C");
    pith_status status = shell_session_open(session);
    bool is_open = status == STATUS_OK;
    if (send_reply(socket, SHELL_LINE_OTHER, status) && is_open) {
        while (answer_line(session, socket)) {
        }
    }
    shell_session_close(session);
    _exit(0);
}

/* ---- The parent ---- */

void shell_worker_stop(struct shell_worker *worker)
{
    if (worker->process != 0) {
        (void)close(worker->socket);
        while (waitpid(worker->process, NULL, 0) < 0 && errno == EINTR) {
        }
        worker->process = 0;
    }
}

/* Sends the line, unless it is NULL, and waits for the reply. */
static pith_status ask(struct shell_worker *worker, const pith_bytes *line,
                       enum shell_line_kind *kind)
{
    struct reply reply;
    was_interrupted = 0;
    busy_process = worker->process;
    bool is_sent = line == NULL || (send_whole(worker->socket, &line->size, sizeof(line->size)) &&
                                    send_whole(worker->socket, line->data, line->size));
    bool is_answered = is_sent && receive_whole(worker->socket, &reply, sizeof(reply));
    busy_process = 0;
    if (was_interrupted || !is_answered) {
        shell_worker_stop(worker);
    }
    if (!is_answered) {
        /* The child may have stopped in the middle of a row. */
        (void)fputc('\n', stderr);
        return status_new(
            was_interrupted ? STATUS_CANCELLED : STATUS_ABORTED, "%s%s",
            was_interrupted ? "interrupted" : "the process that holds the database has ended",
            line != NULL && shell_line_may_write(*line) ? "; the write may have been applied" : "");
    }
    *kind = reply.kind;
    return reply.code == 0 ? STATUS_OK : status_new(reply.code, "%s", reply.message);
}

pith_status shell_worker_start(struct shell_worker *worker)
{
    if (worker->process != 0) {
        return STATUS_OK;
    }
    int sockets[2];
    if (sigaction(SIGINT, &(struct sigaction){.sa_handler = on_interrupt}, NULL) != 0 ||
        socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets) != 0) {
        return status_errno(errno, "cannot start a process");
    }
    pid_t process = fork();
    int error = errno;
    if (process == 0) {
        (void)close(sockets[0]);
        be_child(&worker->session, sockets[1]);
    }
    (void)close(sockets[1]);
    if (process < 0) {
        (void)close(sockets[0]);
        return status_errno(error, "cannot start a process");
    }
    worker->process = process;
    worker->socket = sockets[0];
    enum shell_line_kind kind;
    pith_status status = ask(worker, NULL, &kind);
    if (status != STATUS_OK) {
        shell_worker_stop(worker);
    }
    return status;
}

pith_status shell_worker_run(struct shell_worker *worker, pith_bytes line,
                             enum shell_line_kind *kind)
{
    *kind = SHELL_LINE_OTHER;
    return ask(worker, &line, kind);
}
