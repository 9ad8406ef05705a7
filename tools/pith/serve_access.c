#include "tools/pith/serve_access.h"

#include <errno.h>
#include <semaphore.h>
#include <signal.h>

#include "rpc/address.h"
#include "runtime/log.h"
#include "runtime/memory.h"
#include "runtime/pool.h"

/* ---- The rules ---- */

static pith_status check_combination(const struct invocation *invocation)
{
    static const struct {
        enum option_id given, beside, needed; /* `beside` is optional */
        const char *message;
    } rules[] = {
        {OPTION_TLS_CERT, OPTION_NONE, OPTION_TLS_KEY, "--tls-cert needs --tls-key"},
        {OPTION_TLS_KEY, OPTION_NONE, OPTION_TLS_CERT, "--tls-key needs --tls-cert"},
        {OPTION_ETCD_CERT, OPTION_NONE, OPTION_ETCD_KEY, "--etcd-cert needs --etcd-key"},
        {OPTION_ETCD_KEY, OPTION_NONE, OPTION_ETCD_CERT, "--etcd-key needs --etcd-cert"},
        {OPTION_ETCD_CERT, OPTION_NONE, OPTION_ETCD, "--etcd-cert needs --etcd"},
        {OPTION_ETCD_CA, OPTION_NONE, OPTION_ETCD, "--etcd-ca needs --etcd"},
        {OPTION_PEER_CA, OPTION_NONE, OPTION_ETCD, "--peer-ca needs --etcd"},
        {OPTION_PEER_CA, OPTION_NONE, OPTION_TLS_CERT, "--peer-ca needs --tls-cert"},
        {OPTION_TLS_CERT, OPTION_ETCD, OPTION_PEER_CA, "in a cluster, --tls-cert needs --peer-ca"},
        {OPTION_TOKENS, OPTION_ETCD, OPTION_PEER_CA,
         "in a cluster, --tokens needs --peer-ca, or a client could pass for a server"},
    };
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        if (invocation_has(invocation, rules[i].given) &&
            (rules[i].beside == OPTION_NONE || invocation_has(invocation, rules[i].beside)) &&
            !invocation_has(invocation, rules[i].needed)) {
            return status_new(STATUS_INVALID_ARGUMENT, "%s", rules[i].message);
        }
    }
    return STATUS_OK;
}

static pith_status check_exposure(const struct invocation *invocation, const char *listen)
{
    struct address address;
    TRY(address_parse(pith_string(listen), &address));
    bool has_tls = invocation_has(invocation, OPTION_TLS_CERT);
    if (address_is_loopback(&address) || (has_tls && invocation_has(invocation, OPTION_TOKENS))) {
        return STATUS_OK;
    }
    if (!invocation_has(invocation, OPTION_INSECURE)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "other machines may reach %s; give --tls-cert, --tls-key%s and --tokens, "
                          "or else --insecure",
                          listen, invocation_has(invocation, OPTION_ETCD) ? ", --peer-ca" : "");
    }
    log_write(LOG_WARNING, "other machines may reach %s, which has no %s", listen,
              has_tls ? "tokens" : "TLS");
    return STATUS_OK;
}

/* ---- The files ---- */

/* After a failure, `tls` is as it was. */
static pith_status load_tls(const struct tls_files *files, bool is_member, struct tls *tls)
{
    struct tls fresh = {0};
    pith_status status = tls_load(files, &fresh);
    if (status == STATUS_OK && is_member) {
        status = tls_check_member(files, &fresh);
    }
    if (status == STATUS_OK) {
        tls_replace(tls, &fresh);
    }
    tls_free(&fresh);
    return status;
}

static pith_status load_own(struct serve_access *access)
{
    return load_tls(&access->own_files, access->own_files.roots != NULL, &access->own);
}

static pith_status load_etcd(struct serve_access *access)
{
    return load_tls(&access->etcd_files, false, &access->etcd);
}

static void free_files(struct serve_access *access)
{
    tls_free(&access->own);
    tls_free(&access->etcd);
    tokens_free(access->tokens);
}

/* ---- Reloading ---- */

static sem_t hangups;

static void note_hangup(int number)
{
    (void)number;
    int saved_errno = errno;
    (void)sem_post(&hangups);
    errno = saved_errno;
}

static void report(const char *what, pith_status status)
{
    if (status == STATUS_OK) {
        log_write(LOG_INFO, "reloaded %s", what);
    } else {
        log_write(LOG_ERROR, "did not reload %s: %s", what, status_message(status));
    }
    status_free(status);
}

/* Each part stands alone, so that a bad certificate cannot keep a withdrawn token alive. */
static void reload(struct serve_access *access)
{
    if (access->tokens != NULL) {
        report("the tokens", tokens_reload(access->tokens, access->tokens_path));
    }
    if (access->tls != NULL) {
        pthread_mutex_lock(&access->watching);
        pith_status status = load_own(access);
        if (status == STATUS_OK && access->monitor != NULL) {
            status = monitor_reload(access->monitor);
        }
        pthread_mutex_unlock(&access->watching);
        report("the certificates", status);
    }
    if (access->etcd_tls != NULL) {
        report("the certificates for etcd", load_etcd(access));
    }
}

static void *reload_on_hangups(void *context)
{
    struct serve_access *access = context;
    while (!access->is_closing) {
        if (sem_wait(&hangups) == 0 && !access->is_closing) {
            reload(access);
        }
    }
    return NULL;
}

/* ---- Opening and closing ---- */

static pith_status start(struct serve_access *access)
{
    if (access->own_files.certificate != NULL) {
        access->tls = &access->own;
        TRY(load_own(access));
    }
    if (access->etcd_files.roots != NULL || access->etcd_files.certificate != NULL) {
        access->etcd_tls = &access->etcd;
        TRY(load_etcd(access));
    }
    if (access->tokens_path != NULL) {
        TRY(tokens_load(access->tokens_path, &access->tokens));
    }
    struct sigaction action = {.sa_handler = note_hangup, .sa_flags = SA_RESTART};
    if (sem_init(&hangups, 0, 0) != 0 || sigaction(SIGHUP, &action, NULL) != 0) {
        return status_errno(errno, "cannot catch SIGHUP");
    }
    return thread_start(&access->reloader, "pith-reload", reload_on_hangups, access);
}

pith_status serve_access_open(const struct invocation *invocation, const char *listen,
                              struct serve_access *access)
{
    TRY(check_combination(invocation));
    TRY(check_exposure(invocation, listen));
    const char *metrics = invocation_text_or(invocation, OPTION_METRICS, NULL);
    TRY(metrics != NULL ? check_exposure(invocation, metrics) : STATUS_OK);
    *access =
        (struct serve_access){.own_files = {invocation_text_or(invocation, OPTION_PEER_CA, NULL),
                                            invocation_text_or(invocation, OPTION_TLS_CERT, NULL),
                                            invocation_text_or(invocation, OPTION_TLS_KEY, NULL)},
                              .etcd_files = {invocation_text_or(invocation, OPTION_ETCD_CA, NULL),
                                             invocation_text_or(invocation, OPTION_ETCD_CERT, NULL),
                                             invocation_text_or(invocation, OPTION_ETCD_KEY, NULL)},
                              .tokens_path = invocation_text_or(invocation, OPTION_TOKENS, NULL),
                              .watching = PTHREAD_MUTEX_INITIALIZER};
    pith_status status = start(access);
    if (status != STATUS_OK) {
        free_files(access);
    }
    return status;
}

void serve_access_close(struct serve_access *access)
{
    access->is_closing = true;
    (void)sem_post(&hangups);
    pthread_join(access->reloader, NULL);
    free_files(access);
}

/* ---- The monitor ---- */

pith_status serve_access_start_monitor(struct serve_access *access, struct monitor_options options,
                                       struct call_observer *observer)
{
    options.http.tls = access->tls;
    options.http.tokens = access->tokens;
    pthread_mutex_lock(&access->watching);
    pith_status status = monitor_start(&options, &access->monitor);
    *observer = monitor_observer(access->monitor);
    pthread_mutex_unlock(&access->watching);
    return status;
}

void serve_access_stop_monitor(struct serve_access *access)
{
    pthread_mutex_lock(&access->watching);
    monitor_stop(access->monitor);
    access->monitor = NULL;
    pthread_mutex_unlock(&access->watching);
}
