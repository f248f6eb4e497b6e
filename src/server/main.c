/* evenfs-node: serves directories to the evenfs of other hosts. */
#include <errno.h>
#include <getopt.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <sys/stat.h>

#include "net/network.h"
#include "net/socket.h"
#include "server/listener.h"
#include "util/memory.h"

static void log_line(void *context, int priority, const char *line)
{
    (void)context, (void)priority;
    (void)fprintf(stderr, "evenfs-node: %s\n", line);
}

int main(int argc, char **argv)
{
    static const struct option options[] = {
        {"listen", required_argument, NULL, 'l'}, {"key", required_argument, NULL, 'k'}, {0}};
    static struct server server = {.mutex = PTHREAD_MUTEX_INITIALIZER, .descriptors = 256};
    struct address address = {.port = ADDRESS_PORT};
    const char *key = NULL;
    char path[PATH_MAX];
    struct error error;
    sigset_t signals;

    for (int letter; (letter = getopt_long(argc, argv, "f", options, NULL)) != -1;) {
        if (letter == 'k')
            key = optarg;
        if (letter == 'l' && !address_parse_host(&address, optarg))
            return 2;
    }
    umask(0);
    mallopt(M_ARENA_MAX, 2);
    key_choose_path(key, path);
    server.directories = memory_new((size_t)argc, sizeof *server.directories);
    for (; optind < argc; optind++)
        server.directories[server.directory_count++] =
            (struct served){.spelled = argv[optind], .canonical = realpath(argv[optind], NULL)};
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    server.log = log_new(log_line, NULL);
    server.started = clock_since_boot();
    server.host = (struct node_host){.ops = &node_directory_ops, .pool = pool_new()};
    int code = key_load(&server.keys, path, &error);
    network_join_with_keys(&server.host, &server.keys);
    if (code == 0)
        code = socket_listen(&address, &error);
    if (code >= 0)
        code = listener_run(&server, code, signalfd(-1, &signals, 0), &error);
    if (code < 0)
        log_line(NULL, 0, error.text);
    return code < 0;
}
