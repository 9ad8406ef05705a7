#include "tools/pith/screen.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "runtime/clock.h"
#include "runtime/memory.h"
#include "tools/pith/words.h"

#define ENTER "\x1b[?1049h\x1b[?25l" /* the alternate screen, without a cursor */
#define LEAVE "\x1b[?25h\x1b[?1049l"
#define GO_HOME "\x1b[H"
#define ERASE_LINE "\x1b[K"
#define ERASE_BELOW "\x1b[J"

enum {
    USUAL_ROWS = 24,
    USUAL_COLUMNS = 80,
    NS_PER_SECOND = 1000 * 1000 * 1000,
};

static const int caught_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP, SIGWINCH};

static pthread_t main_thread;
static volatile sig_atomic_t is_open, needs_drawing;
/* These are set before `is_open`. */
static bool takes_keys;
static struct termios usual_mode, key_mode;

static bool switch_terminal(const struct termios *mode, const char *codes)
{
    bool is_set = !takes_keys || tcsetattr(STDIN_FILENO, TCSANOW, mode) == 0;
    return write(STDOUT_FILENO, codes, strlen(codes)) >= 0 && is_set;
}

/* A terminal that cannot be put back has gone. */
static void leave_if_open(void)
{
    if (is_open) {
        (void)switch_terminal(&usual_mode, LEAVE);
    }
}

/* Gives the signal that is being handled its usual effect. Returns if that is only a pause. */
static void obey(int number)
{
    struct sigaction ours;
    sigset_t wanted;
    (void)sigemptyset(&wanted);
    (void)sigaddset(&wanted, number);
    (void)sigaction(number, &(struct sigaction){.sa_handler = SIG_DFL}, &ours);
    (void)pthread_sigmask(SIG_UNBLOCK, &wanted, NULL);
    (void)raise(number);
    (void)sigaction(number, &ours, NULL);
}

static void on_signal(int number)
{
    int saved_errno = errno;
    if (!pthread_equal(pthread_self(), main_thread)) {
        (void)pthread_kill(main_thread, number); /* so that nothing is drawn meanwhile */
    } else if (number == SIGWINCH) {
        needs_drawing = is_open;
    } else {
        leave_if_open();
        if (number == SIGINT || number == SIGTERM) {
            _exit(0);
        }
        obey(number);
        needs_drawing = is_open && switch_terminal(&key_mode, ENTER);
    }
    errno = saved_errno;
}

bool screen_is_possible(const struct output *output)
{
    const char *kind = getenv("TERM");
    return output->is_terminal && kind != NULL && strcmp(kind, "dumb") != 0;
}

pith_status screen_catch_signals(void)
{
    main_thread = pthread_self();
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    for (size_t i = 0; i < COUNT_OF(caught_signals); i++) {
        /* Under nohup(1), a hang-up stays ignored. */
        struct sigaction before;
        if (sigaction(caught_signals[i], NULL, &before) != 0 ||
            ((before.sa_handler != SIG_IGN || caught_signals[i] != SIGHUP) &&
             sigaction(caught_signals[i], &action, NULL) != 0)) {
            return status_errno(errno, "cannot catch signals");
        }
    }
    return STATUS_OK;
}

pith_status screen_open(void)
{
    takes_keys = tcgetattr(STDIN_FILENO, &usual_mode) == 0;
    key_mode = usual_mode;
    key_mode.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
    key_mode.c_cc[VMIN] = 1;
    key_mode.c_cc[VTIME] = 0;
    is_open = true;
    return switch_terminal(&key_mode, ENTER) ? STATUS_OK
                                             : status_errno(errno, "cannot set up the terminal");
}

void screen_close(void)
{
    leave_if_open();
    is_open = false;
}

static struct winsize measure(void)
{
    struct winsize size;
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_row == 0 || size.ws_col == 0) {
        return (struct winsize){.ws_row = USUAL_ROWS, .ws_col = USUAL_COLUMNS};
    }
    return size;
}

size_t screen_height(void)
{
    return measure().ws_row;
}

pith_status screen_draw(struct output *output, pith_bytes lines)
{
    struct winsize size = measure();
    output_text(output, GO_HOME);
    for (size_t row = 0; row < size.ws_row && lines.size > 0; row++) {
        pith_bytes line;
        word_split(lines, '\n', &line, &lines);
        if (line.size > size.ws_col) { /* no character has more cells than bytes */
            line.size = output_whole_characters((pith_bytes){line.data, size.ws_col});
        }
        /* Erasing after a full line would take its last character. */
        output_text(output, row > 0 ? "\r\n" : "");
        output_text(output, lines.size > 0 ? ERASE_LINE : ERASE_BELOW);
        output_write(output, line.data, line.size);
    }
    return output_flush(output);
}

/* The end of the input is a terminal that has gone. */
static pith_status read_keys(bool *quits)
{
    char keys[64];
    ssize_t count = read(STDIN_FILENO, keys, sizeof(keys));
    if (count < 0) {
        return errno == EINTR || errno == EAGAIN ? STATUS_OK
                                                 : status_errno(errno, "cannot read the keyboard");
    }
    *quits = count == 0 || memchr(keys, 'q', (size_t)count) != NULL;
    return STATUS_OK;
}

pith_status screen_wait(uint64_t until_ns, enum screen_event *event)
{
    struct pollfd keyboard = {.fd = is_open && takes_keys ? STDIN_FILENO : -1, .events = POLLIN};
    bool quits = false;
    uint64_t left_ns;
    do {
        if (needs_drawing) {
            needs_drawing = false;
            *event = SCREEN_NEEDS_DRAWING;
            return STATUS_OK;
        }
        uint64_t now_ns = clock_now_ns();
        left_ns = until_ns > now_ns ? until_ns - now_ns : 0;
        struct timespec left = {(time_t)(left_ns / NS_PER_SECOND), (long)(left_ns % NS_PER_SECOND)};
        int ready = ppoll(&keyboard, 1, &left, NULL);
        if (ready < 0 && errno != EINTR) {
            return status_errno(errno, "cannot wait");
        }
        if (ready > 0) {
            TRY(read_keys(&quits));
        }
    } while (left_ns > 0 && !quits);
    *event = quits ? SCREEN_QUIT : SCREEN_TIME_IS_UP;
    return STATUS_OK;
}
