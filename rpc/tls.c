#include "rpc/tls.h"

#include <grpc/grpc_security.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include "rpc/secret.h"

typedef STACK_OF(X509) certificates;

/* ---- Checking the files ---- */

/* With no callback, OpenSSL takes this as the password, and so never asks at the terminal. */
static char no_password[] = "";

static void free_certificates(certificates *list)
{
    sk_X509_pop_free(list, X509_free);
}

/* NULL unless there are some, and all are sound. */
static certificates *parse_certificates(const char *text)
{
    BIO *source = BIO_new_mem_buf(text, -1);
    certificates *list = sk_X509_new_null();
    bool is_sound = source != NULL && list != NULL;
    ERR_clear_error();
    for (X509 *next;
         is_sound && (next = PEM_read_bio_X509(source, NULL, NULL, no_password)) != NULL;) {
        is_sound = sk_X509_push(list, next) > 0;
        if (!is_sound) {
            X509_free(next);
        }
    }
    is_sound &= ERR_GET_REASON(ERR_peek_last_error()) == PEM_R_NO_START_LINE;
    ERR_clear_error();
    BIO_free(source);
    if (!is_sound || sk_X509_num(list) <= 0) {
        free_certificates(list);
        return NULL;
    }
    return list;
}

static pith_status load_certificates(const char *path, char **text, certificates **list)
{
    TRY(secret_read(path, text));
    *list = parse_certificates(*text);
    return *list != NULL
               ? STATUS_OK
               : status_new(STATUS_INVALID_ARGUMENT, "%s is not a PEM file of certificates", path);
}

static pith_status load_key(const struct tls_files *files, const X509 *own, struct tls *tls)
{
    if (X509_cmp_current_time(X509_get0_notAfter(own)) < 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "the certificate in %s has expired",
                          files->certificate);
    }
    TRY(secret_read(files->key, &tls->key));
    BIO *source = BIO_new_mem_buf(tls->key, -1);
    if (source == NULL) {
        return status_no_memory();
    }
    EVP_PKEY *key = PEM_read_bio_PrivateKey(source, NULL, NULL, no_password);
    pith_status status = STATUS_OK;
    if (key == NULL) {
        status = status_new(STATUS_INVALID_ARGUMENT,
                            "%s is not a PEM file of a private key without a password", files->key);
    } else if (X509_check_private_key(own, key) != 1) {
        status = status_new(STATUS_INVALID_ARGUMENT, "%s is not the key of the certificate in %s",
                            files->key, files->certificate);
    }
    EVP_PKEY_free(key);
    BIO_free(source);
    ERR_clear_error();
    return status;
}

pith_status tls_load(const struct tls_files *files, struct tls *tls)
{
    certificates *list = NULL;
    if (files->roots != NULL) {
        TRY(load_certificates(files->roots, &tls->roots, &list));
        free_certificates(list);
    }
    if (files->certificate == NULL) {
        return STATUS_OK;
    }
    TRY(load_certificates(files->certificate, &tls->certificate, &list));
    pith_status status = load_key(files, sk_X509_value(list, 0), tls);
    free_certificates(list);
    return status;
}

void tls_free(struct tls *tls)
{
    secret_free(tls->roots);
    secret_free(tls->certificate);
    secret_free(tls->key);
    *tls = (struct tls){0};
}

/* Returns an X509_V_ code. */
static int verify(certificates *roots, certificates *chain, int purpose)
{
    X509_STORE_CTX *check = X509_STORE_CTX_new();
    int result = X509_V_ERR_OUT_OF_MEM;
    if (check != NULL && roots != NULL && chain != NULL &&
        X509_STORE_CTX_init(check, NULL, sk_X509_value(chain, 0), chain) == 1 &&
        X509_STORE_CTX_set_purpose(check, purpose) == 1) {
        X509_STORE_CTX_set0_trusted_stack(check, roots);
        X509_STORE_CTX_set_flags(check, X509_V_FLAG_PARTIAL_CHAIN);
        result = X509_verify_cert(check) == 1 ? X509_V_OK : X509_STORE_CTX_get_error(check);
    }
    X509_STORE_CTX_free(check);
    ERR_clear_error();
    return result;
}

pith_status tls_check_member(const struct tls_files *files, const struct tls *tls)
{
    certificates *roots = parse_certificates(tls->roots);
    certificates *chain = parse_certificates(tls->certificate);
    int as_server = verify(roots, chain, X509_PURPOSE_SSL_SERVER);
    int result = as_server != X509_V_OK ? as_server : verify(roots, chain, X509_PURPOSE_SSL_CLIENT);
    free_certificates(roots);
    free_certificates(chain);
    if (result != X509_V_OK) {
        return status_new(STATUS_INVALID_ARGUMENT, "%s does not vouch for %s as a %s: %s",
                          files->roots, files->certificate,
                          as_server != X509_V_OK ? "server" : "client",
                          X509_verify_cert_error_string(result));
    }
    return STATUS_OK;
}

/* ---- For the core ---- */

grpc_channel_credentials *tls_channel_credentials(const struct tls *tls)
{
    if (tls == NULL) {
        return grpc_insecure_credentials_create();
    }
    grpc_ssl_pem_key_cert_pair pair = {tls->key, tls->certificate};
    return grpc_ssl_credentials_create(tls->roots, tls->key != NULL ? &pair : NULL, NULL, NULL);
}

grpc_server_credentials *tls_server_credentials(const struct tls *tls)
{
    if (tls == NULL) {
        return grpc_insecure_server_credentials_create();
    }
    /* A caller may show no certificate. One that the roots do not vouch for fails the handshake. */
    grpc_ssl_pem_key_cert_pair pair = {tls->key, tls->certificate};
    return grpc_ssl_server_credentials_create_ex(
        tls->roots, &pair, 1,
        tls->roots != NULL ? GRPC_SSL_REQUEST_CLIENT_CERTIFICATE_AND_VERIFY
                           : GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE,
        NULL);
}

bool tls_caller_is_certified(grpc_call *call)
{
    grpc_auth_context *context = grpc_call_auth_context(call);
    if (context == NULL) {
        return false;
    }
    grpc_auth_property_iterator found =
        grpc_auth_context_find_properties_by_name(context, GRPC_X509_PEM_CERT_PROPERTY_NAME);
    bool is_certified = grpc_auth_property_iterator_next(&found) != NULL;
    grpc_auth_context_release(context);
    return is_certified;
}
