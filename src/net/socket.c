#include "net/socket.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <unistd.h>

#include "util/clock.h"
#include "util/scope.h"
#include "util/text.h"

#define ATTEMPTS_MAX 8
#define ATTEMPT_DELAY (250 * MILLISECOND)
/* What waits in the kernel cannot be overtaken by a ping. */
#define UNSENT_BYTES_MAX (128 << 10)
#define MAPPED_PREFIX "::ffff:"

static void set_option(int socket, int level, int name, int value)
{
    (void)setsockopt(socket, level, name, &value, sizeof value);
}

static int tune(int socket)
{
    set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(socket, IPPROTO_TCP, TCP_NOTSENT_LOWAT, UNSENT_BYTES_MAX);
    return socket;
}

int socket_wait(struct pollfd *sockets, unsigned count, uint64_t deadline)
{
    int ready = -1;

    do {
        const struct timespec left = clock_timespec(deadline - MIN(deadline, clock_now()));

        ready = ppoll(sockets, count, deadline == UINT64_MAX ? NULL : &left, NULL);
    } while (ready < 0 && errno == EINTR);
    if (ready == 0)
        return -ETIMEDOUT;
    return ready < 0 ? -errno : 0;
}

static void free_list(struct addrinfo **list)
{
    if (*list)
        freeaddrinfo(*list);
}

static int look_up(const char *host, uint16_t port, struct addrinfo **list, struct error *error)
{
    const struct addrinfo hints = {.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
    char service[8];

    text_format(service, sizeof service, "%u", port);
    const int result = getaddrinfo(host, service, &hints, list);
    if (result == EAI_SYSTEM)
        return error_system(error, -errno, "the host '%s' cannot be looked up", host);
    if (result != 0)
        return error_set(error, -EHOSTUNREACH, "no such host '%s': %s", host, gai_strerror(result));
    return 0;
}

static int open_socket(const struct addrinfo *info)
{
    const int fd = socket(info->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    return fd < 0 ? -errno : fd;
}

struct attempts {
    unsigned count; /* of those under way */
    struct pollfd sockets[ATTEMPTS_MAX];
    int failure;
};

/* A refusal says more than that some other address is out of reach. */
static void note_failure(struct attempts *attempts, int code)
{
    attempts->failure = attempts->failure == -ECONNREFUSED ? attempts->failure : code;
}

static void begin_attempt(struct attempts *attempts, const struct addrinfo *info)
{
    const int fd = open_socket(info);

    if (fd >= 0 && (connect(fd, info->ai_addr, info->ai_addrlen) == 0 || errno == EINPROGRESS)) {
        attempts->sockets[attempts->count++] = (struct pollfd){.fd = fd, .events = POLLOUT};
        return;
    }
    note_failure(attempts, fd < 0 ? fd : -errno);
    if (fd >= 0)
        close(fd);
}

/* Returns a socket that has connected, or -1. */
static int collect(struct attempts *attempts)
{
    for (unsigned i = attempts->count; i-- > 0;) {
        const int fd = attempts->sockets[i].fd;
        int failure = 0;

        if (!attempts->sockets[i].revents)
            continue;
        attempts->sockets[i] = attempts->sockets[--attempts->count];
        if (getsockopt(fd, SOL_SOCKET, SO_ERROR, &failure, &(socklen_t){sizeof failure}) == 0 &&
            failure == 0)
            return fd;
        note_failure(attempts, -failure);
        close(fd);
    }
    return -1;
}

int socket_connect(const struct address *address, uint64_t deadline, struct error *error)
{
    ON_EXIT(free_list) struct addrinfo *list = NULL;
    struct attempts attempts = {0};
    int fd = look_up(address->host, address->port, &list, error);

    if (fd < 0)
        return fd;
    fd = -1;
    for (const struct addrinfo *next = list;
         fd < 0 && (next || attempts.count > 0) && clock_now() < deadline;) {
        if (next && attempts.count < ATTEMPTS_MAX)
            begin_attempt(&attempts, next);
        next = next ? next->ai_next : NULL;
        if (attempts.count > 0 &&
            socket_wait(attempts.sockets, attempts.count,
                        next ? MIN(clock_now() + ATTEMPT_DELAY, deadline) : deadline) == 0)
            fd = collect(&attempts);
    }
    for (unsigned i = 0; i < attempts.count; i++)
        close(attempts.sockets[i].fd);
    if (fd >= 0)
        return tune(fd);
    if (attempts.failure == -ECONNREFUSED)
        return error_set(error, -ECONNREFUSED,
                         "the connection to port %u was refused; is evenfs-node running on %s?",
                         address->port, address->host);
    if (attempts.count > 0 || attempts.failure == 0)
        return error_set(error, -ETIMEDOUT, "the connection to port %u timed out", address->port);
    return error_system(error, attempts.failure, "its host cannot be reached");
}

static int listen_on(const char *host, uint16_t port, struct error *error)
{
    ON_EXIT(free_list) struct addrinfo *list = NULL;
    int code = look_up(host, port, &list, error);

    for (const struct addrinfo *info = list; info; info = info->ai_next) {
        const int fd = code = open_socket(info);

        if (fd < 0)
            continue;
        set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1);
        if (info->ai_family == AF_INET6)
            set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 0);
        if (bind(fd, info->ai_addr, info->ai_addrlen) == 0 && listen(fd, SOMAXCONN) == 0)
            return fd;
        code = -errno;
        close(fd);
    }
    return list ? error_system(error, code, "cannot listen on port %u of %s", port, host) : code;
}

int socket_listen(const struct address *address, struct error *error)
{
    if (address->host[0])
        return listen_on(address->host, address->port, error);
    const int fd = listen_on("::", address->port, error);
    return fd >= 0 ? fd : listen_on("0.0.0.0", address->port, error);
}

void socket_cork(int socket, bool corked)
{
    set_option(socket, IPPROTO_TCP, TCP_CORK, corked);
}

int socket_accept(int listener)
{
    const int fd = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);

    return fd < 0 ? -errno : tune(fd);
}

void socket_name(int socket, bool own, char *host, size_t size)
{
    struct sockaddr_storage address;
    socklen_t length = sizeof address;
    char name[NI_MAXHOST] = "";

    if ((own ? getsockname(socket, (struct sockaddr *)&address, &length)
             : getpeername(socket, (struct sockaddr *)&address, &length)) == 0)
        (void)getnameinfo((struct sockaddr *)&address, length, name, sizeof name, NULL, 0,
                          NI_NUMERICHOST);
    const bool mapped =
        strncmp(name, MAPPED_PREFIX, strlen(MAPPED_PREFIX)) == 0 && strchr(name, '.');
    text_format(host, size, "%s", name + (mapped ? strlen(MAPPED_PREFIX) : 0));
}

bool socket_is_loopback(const char *host)
{
    return strncmp(host, "127.", strlen("127.")) == 0 || strcmp(host, "::1") == 0;
}

void socket_name_towards(const char *peer, char *host, size_t size)
{
    ON_EXIT(free_list) struct addrinfo *list = NULL;
    struct error ignored;
    const int fd = look_up(peer, ADDRESS_PORT, &list, &ignored) == 0
                       ? socket(list->ai_family, SOCK_DGRAM | SOCK_CLOEXEC, 0)
                       : -1;

    host[0] = '\0';
    if (fd < 0)
        return;
    if (connect(fd, list->ai_addr, list->ai_addrlen) == 0)
        socket_name(fd, true, host, size);
    close(fd);
}
