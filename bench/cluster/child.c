#include "bench/cluster/child.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "bench/folder.h"
#include "runtime/memory.h"

enum {
    CANNOT_RUN = 127
};

/* ---- Ports ---- */

pith_status port_hold(struct port *port)
{
    port->descriptor = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    port->is_held = port->descriptor >= 0;
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof(address);
    int yes = 1;
    if (!port->is_held || bind(port->descriptor, (struct sockaddr *)&address, size) != 0 ||
        setsockopt(port->descriptor, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof(yes)) != 0 ||
        getsockname(port->descriptor, (struct sockaddr *)&address, &size) != 0) {
        return status_errno(errno, "cannot find a free port");
    }
    (void)snprintf(port->address, sizeof(port->address), "127.0.0.1:%u", ntohs(address.sin_port));
    return STATUS_OK;
}

void port_release(struct port *port)
{
    if (port->is_held) {
        (void)close(port->descriptor);
    }
    port->is_held = false;
}

/* ---- Processes ---- */

/* It has a process group of its own, so that Ctrl-C reaches only the parent. */
_Noreturn static void become(const struct peer *command, int output, pid_t parent)
{
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent && setpgid(0, 0) == 0 &&
        dup2(output, STDOUT_FILENO) >= 0 && dup2(output, STDERR_FILENO) >= 0) {
        (void)execvpe(command->path, (char *const *)command->arguments,
                      command->environment != NULL ? command->environment : environ);
    }
    _exit(CANNOT_RUN);
}

pith_status child_find_pith(struct peer *command)
{
    char own[PATH_MAX] = "";
    char *slash = readlink("/proc/self/exe", own, sizeof(own) - 1) > 0 ? strrchr(own, '/') : NULL;
    if (slash == NULL) {
        return status_errno(errno, "cannot find this program's folder");
    }
    *slash = '\0';
    char path[PATH_MAX];
    TRY(folder_join(path, own, "pith"));
    peer_on_path(path, command);
    return STATUS_OK;
}

pith_status child_start(struct child *child, const struct peer *command)
{
    int output = open(child->log, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    if (output < 0) {
        return status_errno(errno, "cannot make %s", child->log);
    }
    pid_t parent = getpid();
    pid_t id = fork();
    if (id == 0) {
        become(command, output, parent);
    }
    pith_status status = id > 0 ? STATUS_OK : status_errno(errno, "cannot run %s", command->path);
    child->id = id > 0 ? id : 0;
    (void)close(output);
    return status;
}

static pith_status last_words(const struct child *child)
{
    FILE *log = fopen(child->log, "re");
    if (log == NULL) {
        return status_errno(errno, "it has ended, and left no log");
    }
    char last[512] = "";
    for (char line[sizeof(last)]; !ferror(log) && !feof(log) && fgets(line, sizeof(line), log);) {
        memcpy(last, line, strlen(line) + 1);
    }
    (void)fclose(log);
    return status_new(STATUS_ABORTED, "it has ended: %.*s", (int)strcspn(last, "\n"), last);
}

pith_status child_check(struct child *child)
{
    int outcome = 0;
    if (child->id == 0 || waitpid(child->id, &outcome, WNOHANG) == 0) {
        return STATUS_OK;
    }
    child->id = 0;
    return WIFEXITED(outcome) && WEXITSTATUS(outcome) == CANNOT_RUN
               ? status_new(STATUS_ABORTED, "it cannot be run; is it installed?")
               : last_words(child);
}

pith_status child_add_cpu_ns(const struct child *child, uint64_t *cpu_ns)
{
    if (child->id == 0) {
        return STATUS_OK;
    }
    clockid_t clock;
    struct timespec time;
    int error = clock_getcpuclockid(child->id, &clock);
    if (error != 0 || clock_gettime(clock, &time) != 0) {
        return status_errno(error != 0 ? error : errno, "cannot read a server's CPU time");
    }
    *cpu_ns += (uint64_t)time.tv_sec * 1000000000U + (uint64_t)time.tv_nsec;
    return STATUS_OK;
}

void child_kill(struct child *child)
{
    if (child->id != 0 && kill(child->id, SIGKILL) == 0) {
        (void)waitpid(child->id, NULL, 0);
    }
    child->id = 0;
}

/* ---- Interruption ---- */

static atomic_bool is_interrupted;

static void note_interruption(int number)
{
    (void)number;
    is_interrupted = true;
}

pith_status interruption_catch(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        struct sigaction action = {.sa_handler = note_interruption, .sa_flags = SA_RESTART};
        action.sa_flags |= numbers[i] == SIGINT ? (int)SA_RESETHAND : 0;
        if (sigaction(numbers[i], &action, NULL) != 0) {
            return status_errno(errno, "cannot catch signals");
        }
    }
    return STATUS_OK;
}

pith_status interruption_status(void)
{
    return is_interrupted ? status_new(STATUS_CANCELLED, "interrupted") : STATUS_OK;
}
