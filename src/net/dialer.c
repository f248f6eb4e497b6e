#include "net/dialer.h"

#include <errno.h>
#include <time.h>
#include <unistd.h>

#include "net/socket.h"
#include "net/wire.h"
#include "util/clock.h"
#include "util/memory.h"
#include "util/random.h"
#include "util/scope.h"

struct dialer {
    atomic_uint references;
    uint64_t epoch;
    char key_file[PATH_MAX];
    struct keys keys;

    pthread_mutex_t mutex;
    SSL_CTX *context; /* made for the first call */
};

struct dialer *dialer_new(const char *key_file, const struct keys *keys)
{
    struct dialer *dialer = memory_new(1, sizeof *dialer);

    atomic_init(&dialer->references, 1);
    dialer->epoch = (uint64_t)time(NULL) << 32 | (uint32_t)random_number();
    if (keys)
        dialer->keys = *keys;
    else
        key_choose_path(key_file, dialer->key_file);
    pthread_mutex_init(&dialer->mutex, NULL);
    return dialer;
}

struct dialer *dialer_hold(struct dialer *dialer)
{
    atomic_fetch_add(&dialer->references, 1);
    return dialer;
}

void dialer_release(struct dialer *dialer)
{
    if (atomic_fetch_sub(&dialer->references, 1) > 1)
        return;
    SSL_CTX_free(dialer->context);
    key_forget(&dialer->keys);
    pthread_mutex_destroy(&dialer->mutex);
    free(dialer);
}

static SSL *begin_tls(struct dialer *dialer, int socket, const struct keys *keys)
{
    LOCK(&dialer->mutex);

    if (!dialer->context)
        dialer->context = tls_new_context(false);
    return dialer->context ? tls_new(dialer->context, socket, keys) : NULL;
}

static int shake_hands(SSL *tls, int socket, uint64_t deadline, struct error *error)
{
    int events = 0;

    while ((events = tls_shake_hands(tls, error)) > 0) {
        if (socket_wait(&(struct pollfd){.fd = socket, .events = (short)events}, 1, deadline) < 0)
            return error_set(error, -ETIMEDOUT, "it took the connection, but then timed out");
    }
    return events;
}

static void say_hello(const struct dialer *dialer, struct connection *connection, uint64_t timeout)
{
    char name[WIRE_TEXT + 1] = "";
    const wire_call call = {
        .type = WIRE_HELLO,
        .wire_call_u.hello = {(unsigned)(timeout / MILLISECOND), dialer->epoch, name}};

    (void)gethostname(name, sizeof name - 1);
    connection_send(connection, wire_encode_call(&call), NULL, false);
}

int dialer_call(struct dialer *dialer, const struct address *address, uint64_t timeout,
                struct connection **connection, char *host, size_t host_size, struct error *error)
{
    const uint64_t deadline = clock_now() + timeout;
    ON_EXIT(key_forget) struct keys keys = dialer->keys;
    int code = keys.count > 0 ? 0 : key_load(&keys, dialer->key_file, error);
    const int socket = code < 0 ? code : socket_connect(address, deadline, error);

    if (socket < 0)
        return socket;
    socket_name(socket, false, host, host_size);
    SSL *tls = begin_tls(dialer, socket, &keys);
    code = tls ? shake_hands(tls, socket, deadline, error)
               : error_system(error, -ENOMEM, "cannot start TLS");
    if (code < 0) {
        SSL_free(tls);
        close(socket);
        return code;
    }
    *connection = connection_new(socket, tls);
    if (!*connection)
        return error_system(error, -EMFILE, "cannot keep the connection");
    say_hello(dialer, *connection, timeout);
    return 0;
}
