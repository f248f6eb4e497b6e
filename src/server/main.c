/* evenfs-node: serves directories to the evenfs of other hosts, until it is told to stop. */
#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "net/network.h"
#include "net/protocol.h"
#include "net/socket.h"
#include "server/conversation.h"
#include "server/directories.h"
#include "server/listener.h"
#include "server/options.h"
#include "util/log_output.h"
#include "util/memory.h"
#include "util/process.h"
#include "util/text.h"

#define PROGRAM "evenfs-node"

/* How long the requests in hand may take to end. */
#define STOP_TIME (5 * SECOND)

/* The standard streams, the log, the port, and a few callers. */
#define DESCRIPTORS_FIXED 64
/* A writer's requests hold a copy and its directory each. The rest is for records and the bus. */
#define DESCRIPTORS_OF_DIRECTORY (2 * WIRE_WINDOW_REQUESTS + 16)
#define OPEN_COPIES_MIN 16
/* For all directories together. The bus needs some free descriptors below 1024. */
#define OPEN_COPIES_MAX 512

/* Copies get what the most connections would leave. A connection has two, and a handshake one. */
static int share_descriptors(struct server *server, const struct process *process,
                             struct error *error)
{
    const unsigned count = server->directory_count;
    const unsigned least = DESCRIPTORS_FIXED + count * (DESCRIPTORS_OF_DIRECTORY + OPEN_COPIES_MIN);
    const unsigned reserved = least + HANDSHAKES_MAX + 2 * SESSIONS_MAX + count * 2 * SEAT_MAX;
    const unsigned spare = process->descriptors - MIN(process->descriptors, reserved);

    server->descriptors = MAX(MIN(spare, OPEN_COPIES_MAX) / MAX(count, 1), OPEN_COPIES_MIN);
    return process_check_descriptors(process, least, error);
}

/* Returns a socket. */
static int listen_at(const struct address *address, struct error *error)
{
    const int socket = socket_listen(address, error);

    if (socket == -EADDRINUSE)
        text_append(error->text, sizeof error->text,
                    "; give all the directories to one evenfs-node, or this one another port with "
                    "--listen :PORT");
    return socket;
}

static int serve(struct server *server, struct process *process, const struct address *address,
                 struct error *error)
{
    const int socket = listen_at(address, error);

    if (socket < 0)
        return socket;
    for (unsigned i = 0; i < server->directory_count; i++)
        log_write(server->log, LOG_NOTICE, "serving %s on port %u of %s",
                  server->directories[i].spelled, address->port,
                  address->host[0] ? address->host : "every address");
    int code = process_detach(process, error);
    if (code == 0)
        code = listener_run(server, socket, process->stop, error);
    close(socket);
    return code;
}

/* A thread that is stuck in a disk may yet wake and use the server, so that is then left as it is.
 */
static void finish(struct server *server)
{
    conversation_end_all(server);
    if (!pool_await_quiet(server->host.pool, clock_now() + STOP_TIME)) {
        log_write(server->log, LOG_WARNING, "stopping although a disk or a peer has not answered");
        return;
    }
    network_leave(&server->host);
    pool_free(server->host.pool);
    directories_free(server);
    key_forget(&server->keys);
    log_free(server->log);
}

static int run(struct process *process, const struct options *options, struct error *error)
{
    /* It may have to outlast this function. */
    static struct server server = {.mutex = PTHREAD_MUTEX_INITIALIZER};
    char key_file[PATH_MAX];

    key_choose_path(options->key_file, key_file);
    int code = key_load(&server.keys, key_file, error);
    if (code < 0)
        return code;
    server.log = log_new(log_output_line, NULL);
    server.started = clock_since_boot();
    server.host = (struct node_host){.ops = &node_directory_ops, .pool = pool_new()};
    network_join_with_keys(&server.host, &server.keys);

    code = directories_list(&server, options->directories, options->directory_count, error);
    if (code == 0)
        code = share_descriptors(&server, process, error);
    if (code == 0)
        code = serve(&server, process, &options->listen, error);
    finish(&server);
    return code;
}

int main(int argc, char **argv)
{
    struct options options;
    struct process process;
    struct error error;
    int status = EXIT_SUCCESS;

    if (options_parse(&options, argc, argv, &error) < 0)
        return process_refuse_usage(PROGRAM, &error);
    if (options.action == OPTIONS_HELP)
        return process_print(PROGRAM, options_help);
    if (options.action == OPTIONS_VERSION)
        return process_print(PROGRAM, PROGRAM " " PACKAGE_VERSION "\n");

    memory_tune();
    log_output_open(PROGRAM, options.foreground);
    if (process_start(&process, options.foreground, &error) < 0 ||
        run(&process, &options, &error) < 0) {
        log_output_line(NULL, LOG_ERR, error.text);
        status = EXIT_FAILURE;
    }
    process_finish(&process, status);
    return status;
}
