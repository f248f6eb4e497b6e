#include "server/dispatch.h"

#include <errno.h>
#include <string.h>

#include "server/relay.h"
#include "server/tenure.h"
#include "util/memory.h"
#include "util/scope.h"

/* A mount keeps trying a disk that hangs, and each try would hold a session and a thread for good.
 */
#define STUCK_SESSIONS_MAX 4

struct task {
    struct session *session;
    struct node *node; /* the session's, if it has one yet */
    struct request *request;
    unsigned id;
    size_t cost;
};

int dispatch_config(struct session *session, const wire_config *wire, struct error *error)
{
    AUTO_FREE struct node_config *config = memory_new(1, sizeof *config);
    struct geometry *geometry = &session->geometry;

    if (!session->attached || !wire_take_config(config, wire) ||
        (geometry->extent_size && (geometry->extent_size != config->geometry.extent_size ||
                                   geometry->salt != config->geometry.salt)))
        return error_set(error, -EPROTO, "a configuration made no sense");
    if (!geometry->extent_size)
        *geometry = config->geometry;
    config->writable &= session->writer;
    config->descriptors = session->writer ? session->server->descriptors : 1;
    session->seat = config->next_seat;
    node_configure(session->node, config);
    return 0;
}

static int perform_with_data(struct session *session, struct request *request)
{
    int code = request_collects(request) ? relay_collect(session, request) : 0;

    if (code == 0)
        code = node_perform(session->node, request)->code;
    if (code == 0 && request->route && request->kind == REQUEST_ENCODE)
        relay_send(session, request, request->answer.data);
    return code;
}

static int perform(struct session *session, struct request *request)
{
    int code = 0;

    switch (request->kind) {
    case REQUEST_ATTACH:
        code = node_perform(session->node, request)->code;
        session->attached = code == 0;
        return code;
    case REQUEST_LOCK:
        return tenure_lock(session, request);
    case REQUEST_PREPARE:
        return tenure_prepare(session, request);
    case REQUEST_DETACH:
        return session->attached ? tenure_detach(session) : 0;
    case REQUEST_OPEN_BUS:
        return relay_open_bus(session, request);
    case REQUEST_CLOSE_BUS:
        return relay_close_bus(session);
    case REQUEST_SPREAD:
        return relay_spread(session, request);
    case REQUEST_POST:
        return relay_take_post(session, request);
    case REQUEST_WRITE:
    case REQUEST_ENCODE:
    case REQUEST_DECODE:
        return perform_with_data(session, request);
    default:
        return node_perform(session->node, request)->code;
    }
}

static bool enter_window(struct session *session, size_t cost)
{
    LOCK(&session->mutex);

    if (session->requests == WIRE_WINDOW_REQUESTS ||
        (session->requests > 0 && session->cost + cost > WIRE_WINDOW_BYTES))
        return false;
    session->requests++;
    session->cost += cost;
    return true;
}

static void leave_window(struct session *session, size_t cost)
{
    LOCK(&session->mutex);

    session->requests--;
    session->cost -= cost;
}

/* A request that a late node has refused goes unanswered, since the next ping ends the session. */
static void run_task(void *context, unsigned index)
{
    AUTO_FREE struct task *task = context;
    struct session *session = task->session;
    struct request *request = task->request;
    struct buffer *data = NULL;

    (void)index;
    request->answer.code = perform(session, request);
    leave_window(session, task->cost);
    if (!task->node || !node_explain_silence(task->node)) {
        struct buffer *message = wire_put_answer(request, task->id, &data);
        connection_send(session->connection, message, data, false);
    }
    buffer_release(data);
    request_release(request);
    session_release(session);
}

static bool is_allowed(const struct session *session, const struct request *request)
{
    switch (request->kind) {
    case REQUEST_ATTACH:
        return !session->node;
    case REQUEST_POST:
    case REQUEST_DETACH:
        return true;
    case REQUEST_LOCK:
        return request->lock == NODE_LOCK_FINISHING || (session->attached && !session->locked);
    case REQUEST_TRACE:
        return request->flags & REQUEST_FOR_WRITING ? session->writer : session->attached;
    case REQUEST_DESCRIBE:
    case REQUEST_INSPECT:
    case REQUEST_READ_RECORDS:
    case REQUEST_READ:
    case REQUEST_MEASURE:
    case REQUEST_VERIFY:
    case REQUEST_LIST:
        return session->attached;
    default:
        return session->writer;
    }
}

static int choose_directory(struct session *session, const char *path, struct error *error)
{
    struct server *server = session->server;
    struct node_host host = server->host;

    host.timeout = session->claim.duration;
    for (unsigned i = 0; i < server->directory_count; i++) {
        struct served *directory = &server->directories[i];

        if (strcmp(path, directory->spelled) != 0 && strcmp(path, directory->canonical) != 0)
            continue;
        if (session_count_stuck(server, directory) >= STUCK_SESSIONS_MAX)
            return error_set(error, -ETIMEDOUT,
                             "its disk has yet to answer requests that have timed out");
        session->directory = directory;
        session->node = node_new(&host, directory->canonical);
        return 0;
    }
    return error_set(error, -ENOENT,
                     "it is not served: evenfs-node was not started with that directory");
}

int dispatch_request(struct session *session, const wire_request *wire, struct buffer *data,
                     struct error *error)
{
    struct request *request =
        wire_take_request(wire, data, session->geometry.extent_size ? &session->geometry : NULL);

    if (!request || !is_allowed(session, request)) {
        request_release(request);
        return error_set(error, -EPROTO, "a request made no sense, or had no lease");
    }
    int code = request->kind == REQUEST_ATTACH ? choose_directory(session, wire->path, error) : 0;
    if (code == 0 && !enter_window(session, wire_cost(request)))
        code = error_set(error, -EPROTO, "too many requests were open");
    if (code < 0) {
        request_release(request);
        return code;
    }

    struct task *task = memory_new(1, sizeof *task);
    *task =
        (struct task){session_hold(session), session->node, request, wire->id, wire_cost(request)};
    /* A post waits for no disk. */
    pool_start(request->kind == REQUEST_POST ? NULL : session->server->host.pool, run_task, task);
    return 0;
}
