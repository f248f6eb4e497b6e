#include "net/tls.h"

#include <errno.h>
#include <openssl/err.h>
#include <openssl/sha.h>
#include <poll.h>
#include <pthread.h>
#include <string.h>
#include <sys/socket.h>

/* As the handshake lists it: its length, and then its name. It names the version of protocol.x. */
static const unsigned char protocol[] = "\x08"
                                        "evenfs/1";
#define PROTOCOL_SIZE (sizeof protocol - 1)
#define READ_BUFFER_SIZE (68 << 10) /* four full records */
#define CIPHER "TLS_AES_128_GCM_SHA256"
#define CIPHER_CODE "\x13\x01"

/* Says which key is meant, and gives nothing of it away. */
struct identity {
    unsigned char bytes[SHA256_DIGEST_LENGTH];
};

static struct identity identify(const uint8_t key[KEY_SIZE])
{
    struct {
        char label[16];
        uint8_t key[KEY_SIZE];
    } input = {.label = "evenfs identity"};
    struct identity identity;

    memcpy(input.key, key, KEY_SIZE);
    SHA256((const unsigned char *)&input, sizeof input, identity.bytes);
    OPENSSL_cleanse(&input, sizeof input);
    return identity;
}

static SSL_SESSION *session_for(SSL *tls, const uint8_t key[KEY_SIZE])
{
    SSL_SESSION *session = SSL_SESSION_new();

    if (session && SSL_SESSION_set1_master_key(session, key, KEY_SIZE) &&
        SSL_SESSION_set_cipher(session, SSL_CIPHER_find(tls, (const unsigned char *)CIPHER_CODE)) &&
        SSL_SESSION_set_protocol_version(session, TLS1_3_VERSION))
        return session;
    SSL_SESSION_free(session);
    return NULL;
}

/* OpenSSL copies the identity as soon as this returns. */
static int offer_key(SSL *tls, const EVP_MD *digest, const unsigned char **name, size_t *length,
                     SSL_SESSION **session)
{
    static _Thread_local struct identity identity;
    const struct keys *keys = SSL_get_app_data(tls);

    (void)digest;
    identity = identify(keys->each[0]);
    *name = identity.bytes;
    *length = sizeof identity.bytes;
    *session = session_for(tls, keys->each[0]);
    return *session != NULL;
}

/* With no key the handshake fails, since there is no certificate to turn to. */
static int find_key(SSL *tls, const unsigned char *name, size_t length, SSL_SESSION **session)
{
    const struct keys *keys = SSL_get_app_data(tls);

    *session = NULL;
    for (unsigned i = 0; i < keys->count && !*session && length == sizeof(struct identity); i++) {
        if (CRYPTO_memcmp(identify(keys->each[i]).bytes, name, length) == 0)
            *session = session_for(tls, keys->each[i]);
    }
    return 1;
}

static int choose_protocol(SSL *tls, const unsigned char **chosen, unsigned char *length,
                           const unsigned char *offered, unsigned offered_size, void *context)
{
    (void)tls, (void)context;
    return offered_size > 0 &&
                   SSL_select_next_proto((unsigned char **)chosen, length, protocol, PROTOCOL_SIZE,
                                         offered, offered_size) == OPENSSL_NPN_NEGOTIATED
               ? SSL_TLSEXT_ERR_OK
               : SSL_TLSEXT_ERR_ALERT_FATAL;
}

SSL_CTX *tls_new_context(bool server)
{
    /* A thread that waits for a dead host may outlive main(). */
    (void)OPENSSL_init_ssl(OPENSSL_INIT_NO_ATEXIT | OPENSSL_INIT_NO_LOAD_CONFIG, NULL);
    SSL_CTX *context = SSL_CTX_new(server ? TLS_server_method() : TLS_client_method());

    if (!context || !SSL_CTX_set_min_proto_version(context, TLS1_3_VERSION) ||
        !SSL_CTX_set_ciphersuites(context, CIPHER) || !SSL_CTX_set_num_tickets(context, 0) ||
        (!server && SSL_CTX_set_alpn_protos(context, protocol, PROTOCOL_SIZE) != 0)) {
        SSL_CTX_free(context);
        return NULL;
    }
    SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_mode(context, SSL_MODE_ENABLE_PARTIAL_WRITE);
    SSL_CTX_set_read_ahead(context, 1);
    SSL_CTX_set_default_read_buffer_len(context, READ_BUFFER_SIZE);
    if (server) {
        SSL_CTX_set_psk_find_session_callback(context, find_key);
        SSL_CTX_set_alpn_select_cb(context, choose_protocol, NULL);
    } else {
        /* No authority is trusted, so this refuses a server that shows a certificate instead. */
        SSL_CTX_set_verify(context, SSL_VERIFY_PEER, NULL);
        SSL_CTX_set_psk_use_session_callback(context, offer_key);
    }
    return context;
}

/* OpenSSL's own writes would raise SIGPIPE. */
static int send_quietly(BIO *output, const char *bytes, int length)
{
    const int socket = (int)BIO_get_fd((BIO *)BIO_get_data(output), NULL);
    const int sent = (int)send(socket, bytes, (size_t)length, MSG_NOSIGNAL);

    BIO_clear_retry_flags(output);
    if (sent < 0 && (errno == EAGAIN || errno == EINTR))
        BIO_set_retry_write(output);
    return sent;
}

static long control_output(BIO *output, int command, long number, void *pointer)
{
    (void)output, (void)number, (void)pointer;
    return command == BIO_CTRL_FLUSH;
}

static BIO_METHOD *output_method;

static void make_output_method(void)
{
    output_method = BIO_meth_new(BIO_get_new_index() | BIO_TYPE_SOURCE_SINK, "evenfs");
    if (output_method) {
        BIO_meth_set_write(output_method, send_quietly);
        BIO_meth_set_ctrl(output_method, control_output);
    }
}

SSL *tls_new(SSL_CTX *context, int socket, const struct keys *keys)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, make_output_method);
    SSL *tls = SSL_new(context);
    BIO *input = BIO_new_socket(socket, BIO_NOCLOSE);
    BIO *output = output_method ? BIO_new(output_method) : NULL;

    if (!tls || !input || !output) {
        SSL_free(tls);
        BIO_free(input);
        BIO_free(output);
        return NULL;
    }
    BIO_set_data(output, input);
    SSL_set_bio(tls, input, output);
    SSL_set_app_data(tls, keys);
    (SSL_is_server(tls) ? SSL_set_accept_state : SSL_set_connect_state)(tls);
    return tls;
}

/*
 * tls_shake_hands() clears the app data when it is done. SSL_is_init_finished() will not serve,
 * since it is false again after a fatal error.
 */
static bool has_shaken_hands(const SSL *tls)
{
    return !SSL_get_app_data(tls);
}

static int explain_protocol_error(const SSL *tls, struct error *error)
{
    const unsigned long failure = ERR_peek_error();

    switch (ERR_GET_REASON(failure)) {
    case SSL_R_UNEXPECTED_EOF_WHILE_READING:
        return error_set(error, -ECONNRESET, "the connection was closed");
    case SSL_R_NO_APPLICATION_PROTOCOL:
    case SSL_R_TLSV1_ALERT_NO_APPLICATION_PROTOCOL:
        return error_set(error, -EPROTONOSUPPORT,
                         "it speaks another protocol version than %s; upgrade the older side",
                         protocol + 1);
    case SSL_R_SSLV3_ALERT_HANDSHAKE_FAILURE:
    case SSL_R_NO_SUITABLE_SIGNATURE_ALGORITHM:
    case SSL_R_NO_SHARED_CIPHER:
    case SSL_R_BINDER_DOES_NOT_VERIFY:
    case SSL_R_CERTIFICATE_VERIFY_FAILED:
        return error_set(error, -EKEYREJECTED, "wrong key: the two hosts do not have the same one");
    default:
        return error_set(error, -EPROTO, "%s: %s",
                         has_shaken_hands(tls) ? "the connection was damaged"
                                               : "it does not speak evenfs's protocol",
                         ERR_reason_error_string(failure) ? ERR_reason_error_string(failure)
                                                          : "TLS failed");
    }
}

int tls_explain(SSL *tls, int result, struct error *error)
{
    const int failure = errno;
    const int kind = SSL_get_error(tls, result);
    int code = 0;

    if (kind == SSL_ERROR_WANT_READ || kind == SSL_ERROR_WANT_WRITE)
        return kind == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT;
    if (kind == SSL_ERROR_SSL)
        code = explain_protocol_error(tls, error);
    else if (kind == SSL_ERROR_SYSCALL && failure != 0)
        code = error_system(error, -failure, "the connection broke");
    else
        code = error_set(error, -ECONNRESET, "the connection was closed");
    ERR_clear_error();
    return code;
}

int tls_shake_hands(SSL *tls, struct error *error)
{
    const unsigned char *chosen = NULL;
    unsigned length = 0;

    ERR_clear_error();
    const int result = SSL_do_handshake(tls);
    if (result != 1)
        return tls_explain(tls, result, error);
    SSL_set_app_data(tls, NULL);
    SSL_get0_alpn_selected(tls, &chosen, &length);
    if (!SSL_session_reused(tls))
        return error_set(error, -EKEYREJECTED, "wrong key: it has not shown that it has one");
    return length > 0 ? 0 : error_set(error, -EPROTO, "it does not speak evenfs's protocol");
}
