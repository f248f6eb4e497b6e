/* evenfs: opens a store, serves it at a mount point, and closes it again. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "log.h"
#include "mount_point.h"
#include "process.h"
#include "session.h"
#include "util/text.h"

#define EXIT_USAGE 2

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

/*
 * A node keeps its directory, lock, state and one copy open, and takes one more to sync or to check
 * its health. One more node may join. Each request that a node is serving holds a copy and, while
 * it opens that, the copy's directory. A reader has one request out. A writer has one for each
 * holder and one for a staged copy, and so have the rebalancer's threads and the upkeep.
 */
static unsigned descriptors_needed(unsigned nodes, unsigned replicas)
{
    const unsigned writers = FILESYSTEM_WRITERS + REBALANCER_THREADS + 1;
    const unsigned requests = FILESYSTEM_READERS + writers * (replicas + 1);

    return DESCRIPTORS_FIXED + 5 * (nodes + 1) + 2 * requests;
}

/* Running out would fail requests at random, and only under load. */
static int check_descriptors(const void *context, unsigned nodes, unsigned replicas,
                             struct error *error)
{
    const struct daemon *daemon = context;

    if (daemon->process.descriptors >= descriptors_needed(nodes, replicas))
        return 0;
    return error_set(error, -EMFILE,
                     "the limit of %u open files is too low; raise it to %u with 'ulimit -n', or "
                     "with LimitNOFILE= under systemd",
                     daemon->process.descriptors, MAX(descriptors_needed(nodes, replicas), 1024));
}

/* How many copies may stay open. It is settled before the store's shape is known. */
static unsigned spare_descriptors(const struct daemon *daemon)
{
    const unsigned reserved = descriptors_needed(SEAT_MAX, 8);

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
    log_flush();
    int result = session_open(&session, filesystem, &daemon->options, daemon->mount_point, error);

    if (result < 0)
        return result;
    result = process_detach(&daemon->process, error);
    if (result == 0)
        result = session_serve(session, filesystem, error);
    /* Before the mount goes, so that whoever sees it gone finds the store about to be free. */
    store_announce_close(filesystem->store);
    session_close(session);
    return result;
}

static int serve_store(struct daemon *daemon, struct store *store, struct error *error)
{
    const struct rebalancer_options options = {
        .threads = REBALANCER_THREADS, .check_shape = check_descriptors, .check_context = daemon};
    struct rebalancer *rebalancer;
    struct filesystem filesystem;
    struct evenfs_status status = {0};

    store_report_status(store, &status);
    int result = check_descriptors(daemon, status.node_count, status.replicas, error);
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
    log_line(NULL, LOG_ERR, error->text);
    return EXIT_FAILURE;
}

/* Returns the exit status. */
static int run(struct daemon *daemon)
{
    const struct options *options = &daemon->options;
    struct store *store;
    struct error error;

    daemon->host = (struct store_host){
        .nodes = {.ops = &node_directory_ops, .timeout = options->timeout},
        .log = log_line,
    };
    if (process_start(&daemon->process, options->foreground, &error) < 0 ||
        mount_point_check(options->mount_point, node_timeout(&daemon->host.nodes),
                          daemon->mount_point, &error) < 0 ||
        check_descriptors(daemon, 2, 2, &error) < 0 || open_store(&store, daemon, &error) < 0)
        return report_failure(&error);

    int status = serve_store(daemon, store, &error) < 0 ? report_failure(&error) : EXIT_SUCCESS;
    int result = store_close(store);
    if (result < 0) {
        error_system(&error, result,
                     "the store on %s did not close cleanly, and writes since the last fsync may "
                     "be lost",
                     daemon->mount_point);
        return report_failure(&error);
    }
    return status;
}

static int print(const char *text)
{
    if (fputs(text, stdout) != EOF && fflush(stdout) == 0)
        return EXIT_SUCCESS;
    perror("evenfs: cannot write to standard output");
    return EXIT_FAILURE;
}

int main(int argc, char **argv)
{
    struct daemon daemon = {0};
    struct error error;

    if (options_parse(&daemon.options, argc, argv, &error) < 0) {
        char escaped[4 * ERROR_TEXT_MAX];

        (void)fprintf(stderr, "evenfs: %s\nTry 'evenfs --help'.\n",
                      text_escape(escaped, sizeof escaped, error.text));
        return EXIT_USAGE;
    }
    if (daemon.options.action == OPTIONS_HELP)
        return print(options_help);
    if (daemon.options.action == OPTIONS_VERSION)
        return print("evenfs " PACKAGE_VERSION "\n");

    log_open(daemon.options.foreground);
    const int status = run(&daemon);
    process_finish(&daemon.process, status);
    return status;
}
