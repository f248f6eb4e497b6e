/* evenfs: opens a store, serves it at a mount point, and closes it again. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "format/address.h"
#include "mount_point.h"
#include "net/network.h"
#include "node/mistake.h"
#include "session.h"
#include "util/log_output.h"
#include "util/memory.h"
#include "util/process.h"
#include "util/text.h"

#define PROGRAM "evenfs"

#define REBALANCER_THREADS 4

/* The standard streams, FUSE, the log, and the least that is kept for open copies. */
#define DESCRIPTORS_FIXED 24
#define OPEN_COPIES_MIN 16
#define OPEN_COPIES_MAX 8192

struct daemon {
    struct options options;
    struct process process;
    struct store_host host;
    char mount_point[PATH_MAX];
};

struct shape {
    unsigned local_nodes;
    unsigned remote_nodes;
    unsigned replicas;
};

/*
 * A local node keeps its directory, lock, state and one copy open, and takes one more to sync or to
 * check its health. One more may join. A remote one has a socket, and a descriptor to wake its
 * thread. Each request that a local node is serving holds a copy and, while it opens that, the
 * copy's directory. A reader has one request out, and some are made ahead of it. A writer has one
 * for each holder and one for a staged copy, and so have the rebalancer's threads and the upkeep.
 */
static unsigned descriptors_needed(struct shape shape)
{
    const unsigned writers = FILESYSTEM_WRITERS + REBALANCER_THREADS + 1;
    const unsigned requests =
        FILESYSTEM_READERS + STORE_READS_AHEAD + writers * (shape.replicas + 1);

    return DESCRIPTORS_FIXED + 5 * (shape.local_nodes + 1) + 2 * shape.remote_nodes + 2 * requests;
}

static struct shape shape_of(struct store *store)
{
    struct evenfs_status status = {0};

    store_report_status(store, &status);
    struct shape shape = {.local_nodes = status.node_count, .replicas = status.replicas};
    for (struct evenfs_node node = {0}; node.index < status.node_count; node.index++)
        shape.remote_nodes += store_report_node(store, &node) == 0 && address_is_remote(node.path);
    shape.local_nodes -= shape.remote_nodes;
    return shape;
}

/* Nodes that join are taken for local ones, which need more. */
static int check_shape(void *context, struct store *store, const struct layout *layout,
                       struct error *error)
{
    const struct daemon *daemon = context;
    struct shape shape = shape_of(store);

    shape.remote_nodes = MIN(shape.remote_nodes, seat_count(layout->seats));
    shape.local_nodes = seat_count(layout->seats) - shape.remote_nodes;
    shape.replicas = layout->replicas;
    return process_check_descriptors(&daemon->process, descriptors_needed(shape), error);
}

/* How many copies may stay open. It is settled before the store's shape is known. */
static unsigned spare_descriptors(const struct daemon *daemon)
{
    const unsigned reserved =
        descriptors_needed((struct shape){.local_nodes = SEAT_MAX, .replicas = 8});

    if (daemon->process.descriptors < reserved + OPEN_COPIES_MIN)
        return OPEN_COPIES_MIN;
    return MIN(daemon->process.descriptors - reserved, OPEN_COPIES_MAX);
}

static int open_store(struct store **store, const struct daemon *daemon, struct error *error)
{
    const struct options *options = &daemon->options;
    const struct store_options store_options = {
        .access = options->read_only ? STORE_READ_ONLY : STORE_READ_WRITE,
        .degraded = options->degraded,
        .discard = options->discard,
        .mount_point = daemon->mount_point,
        .descriptors = spare_descriptors(daemon),
    };

    return store_open(store, &daemon->host, &store_options, options->nodes, options->node_count,
                      error);
}

static int serve_filesystem(struct daemon *daemon, struct filesystem *filesystem,
                            struct error *error)
{
    struct fuse_session *session;

    /* Whoever sees the mount finds the warnings in the log. */
    log_output_flush();
    int result = session_open(&session, filesystem, &daemon->options, daemon->mount_point, error);

    if (result < 0)
        return result;
    result = process_detach(&daemon->process, error);
    if (result == 0)
        result = session_serve(session, filesystem, daemon->process.stop, error);
    /* Before the mount goes, so that whoever sees it gone finds the store about to be free. */
    store_announce_close(filesystem->store);
    session_close(session);
    return result;
}

static int serve_store(struct daemon *daemon, struct store *store, struct error *error)
{
    const struct rebalancer_options options = {
        .threads = REBALANCER_THREADS, .check_shape = check_shape, .check_context = daemon};
    struct rebalancer *rebalancer;
    struct filesystem filesystem;

    int result =
        process_check_descriptors(&daemon->process, descriptors_needed(shape_of(store)), error);
    if (result < 0)
        return result;
    result = rebalancer_start(&rebalancer, store, &options);
    if (result < 0)
        return error_system(error, result, "cannot start the rebalancer");
    filesystem_init(&filesystem, store, rebalancer);
    result = serve_filesystem(daemon, &filesystem, error);
    filesystem_destroy(&filesystem);
    rebalancer_stop(rebalancer);
    return result;
}

static int report_failure(const struct error *error)
{
    log_output_line(NULL, LOG_ERR, error->text);
    return EXIT_FAILURE;
}

/* Says so if the cause of a failure to start is in how the operands were given. */
static void explain_operands(const struct options *options, int code, struct error *error)
{
    if (code != -ENOENT && code != -ENOTDIR && code != -EDEADLK)
        return;
    if (mistake_looks_like_node(options->mount_point))
        error_set(error, code,
                  "cannot mount on %s: it is a node, and the mount point must come last: "
                  "'evenfs DIR... MOUNTPOINT'",
                  options->mount_point);
    else
        mistake_explain_opening(options->nodes[0], code, error);
}

/* Returns the exit status. */
static int run(struct daemon *daemon)
{
    const struct options *options = &daemon->options;
    const struct shape smallest = {.remote_nodes = 2, .replicas = 2};
    struct store *store;
    struct error error;

    daemon->host = (struct store_host){
        .nodes = {.ops = &node_directory_ops, .timeout = options->timeout},
        .log = log_output_line,
    };
    network_join(&daemon->host.nodes, options->key_file);
    if (process_start(&daemon->process, options->foreground, &error) < 0 ||
        mount_point_check(options->mount_point, node_timeout(&daemon->host.nodes),
                          daemon->mount_point, &error) < 0 ||
        process_check_descriptors(&daemon->process, descriptors_needed(smallest), &error) < 0)
        return report_failure(&error);
    int result = open_store(&store, daemon, &error);
    if (result < 0) {
        explain_operands(options, result, &error);
        return report_failure(&error);
    }

    int status = serve_store(daemon, store, &error) < 0 ? report_failure(&error) : EXIT_SUCCESS;
    result = store_close(store);
    if (result < 0) {
        error_system(&error, result,
                     "the store on %s did not close cleanly, and writes since the last fsync may "
                     "be lost",
                     daemon->mount_point);
        return report_failure(&error);
    }
    return status;
}

/* libfuse's levels are syslog's priorities. */
__attribute__((format(printf, 2, 0))) static void
log_from_libfuse(enum fuse_log_level level, const char *format, va_list arguments)
{
    char line[ERROR_TEXT_MAX];

    (void)vsnprintf(line, sizeof line, format, arguments);
    size_t length = strlen(line);
    if (length > 0 && line[length - 1] == '\n')
        line[length - 1] = '\0';
    log_output_line(NULL, (int)level, line);
}

/* The kernel would change its flags and tell the daemon nothing, so that `ro` would be untrue. */
static int refuse_remount(const struct options *options)
{
    const struct quoted target = text_quote(options->mount_point);
    struct error error;

    error_set(&error, -EOPNOTSUPP,
              "cannot remount %s: the daemon takes its options, and locks the nodes for reading or "
              "for writing, only when it starts; run 'umount %s', and mount again with %s",
              options->mount_point, target.text, options->read_only ? "-o ro" : "the new options");
    if (options->read_only)
        text_append(error.text, sizeof error.text,
                    "; or, to keep only programs from writing while repairs and jobs go on, run "
                    "'mount -o remount,bind,ro %s'",
                    target.text);
    log_output_open(PROGRAM, true);
    const int status = report_failure(&error);
    log_output_flush();
    return status;
}

int main(int argc, char **argv)
{
    struct daemon daemon = {0};
    struct error error;

    if (options_parse(&daemon.options, argc, argv, &error) < 0)
        return process_refuse_usage(PROGRAM, &error);
    if (daemon.options.action == OPTIONS_HELP)
        return process_print(PROGRAM, options_help);
    if (daemon.options.action == OPTIONS_VERSION)
        return process_print(PROGRAM, PROGRAM " " PACKAGE_VERSION "\n");
    if (daemon.options.action == OPTIONS_REMOUNT)
        return refuse_remount(&daemon.options);

    memory_tune();
    log_output_open(PROGRAM, daemon.options.foreground);
    fuse_set_log_func(log_from_libfuse);
    const int status = run(&daemon);
    network_leave(&daemon.host.nodes);
    process_finish(&daemon.process, status);
    return status;
}
