/* Sending requests to a node, carrying them out, and closing it. */
#include "format/address.h"
#include "node/deadlines.h"
#include "node/serve.h"
#include "util/memory.h"

#define SLOW_TIME (5 * SECOND)

struct node *node_new(const struct node_host *host, const char *path)
{
    struct node *node = memory_new(1, sizeof *node);

    node->host = *host;
    node->host.timeout = node_timeout(host);
    node->path = memory_copy_text(path);
    node->site = serve_new_site(host->ops, host->ops_context, node->path);
    atomic_init(&node->references, 1);
    pthread_mutex_init(&node->mutex, NULL);
    pthread_cond_init(&node->idle, NULL);
    TAILQ_INIT(&node->unanswered);
    if (host->carrier && address_is_remote(path))
        node->link = host->carrier->open(&node->host, node);
    atomic_init(&node->lease_end, node->link ? 0 : UINT64_MAX);
    return node;
}

struct node *node_hold(struct node *node)
{
    atomic_fetch_add(&node->references, 1);
    return node;
}

void node_release(struct node *node)
{
    if (!node || atomic_fetch_sub(&node->references, 1) > 1)
        return;
    if (node->link)
        node->host.carrier->free(node->link);
    serve_free_site(node->site);
    pthread_cond_destroy(&node->idle);
    pthread_mutex_destroy(&node->mutex);
    free(node->path);
    free(node);
}

const char *node_path(const struct node *node)
{
    return node->path;
}

void node_configure(struct node *node, const struct node_config *config)
{
    if (node->link)
        node->host.carrier->configure(node->link, config);
    else
        serve_configure(node->site, config);
}

static void enter_locked(struct node *node, struct request *request)
{
    request->progress = request->sent_at = clock_now();
    request_hold(request);
    TAILQ_INSERT_TAIL(&node->unanswered, request, link);
}

static void address(struct node *node, struct request *request)
{
    request->node = node_hold(node);
    request->forget_node = node_release;
}

/* Makes a request that a closed node sends to itself. The list holds the only reference. */
static struct request *enter_own_locked(struct node *node, enum request_kind kind)
{
    struct request *request = request_new(kind, 0);

    address(node, request);
    enter_locked(node, request);
    request_release(request);
    return request;
}

/* Returns the request that ends the node, if its time has come. */
static struct request *detach_if_due_locked(struct node *node)
{
    if (!node->closed || node->detaching || !TAILQ_EMPTY(&node->unanswered))
        return NULL;
    node->detaching = true;
    return enter_own_locked(node, REQUEST_DETACH);
}

static struct request *note_end(struct request *request, bool answered)
{
    struct node *node = request->node;
    LOCK(&node->mutex);

    TAILQ_REMOVE(&node->unanswered, request, link);
    request->answered = answered;
    request->abandoned |= !answered;
    if (request->passed_over) {
        node->slow_until = node->host.pool ? clock_now() + SLOW_TIME : 0;
        node->passed_over--;
    }
    request->ended = true;
    if (node->closed)
        pthread_cond_broadcast(&node->idle);
    return detach_if_due_locked(node);
}

/* It wakes the waiters after the mutex is released, or they would only block on that. */
static struct request *finish(struct request *request, bool answered)
{
    struct request *next = note_end(request, answered);

    pthread_cond_broadcast(&request->done);
    return next;
}

/*
 * RESOLVE is served here, since only this host knows whether a local path of that spelling exists.
 */
static bool is_carried(const struct request *request)
{
    return request->node->link && request->kind != REQUEST_RESOLVE;
}

static void carry(struct request *request)
{
    request->node->host.carrier->start(request->node->link, request);
}

static bool is_kept_back(struct request *request)
{
    const struct node *node = request->node;

    return node->host.hold && node->host.hold(node->host.ops_context, node->path, request);
}

/* Keeps a running average of the time of a write. Each is capped, so one stall does not skew it. */
static void serve_and_time(struct request *request)
{
    struct node *node = request->node;
    const bool timed =
        request->kind == REQUEST_WRITE && !(request->flags & (REQUEST_DURABLY | REQUEST_STREAM));
    const uint64_t start = timed ? clock_now() : 0;

    request->answer.code = serve_request(node->site, request);
    if (!timed)
        return;
    const uint64_t time = clock_now() - start;
    const uint64_t usual = atomic_load_explicit(&node->write_time, memory_order_relaxed);
    atomic_store_explicit(&node->write_time,
                          usual - usual / 16 + MIN(time, 2 * QUICK_WRITE_TIME) / 16,
                          memory_order_relaxed);
}

void node_serve(struct request *request)
{
    while (request && !is_carried(request)) {
        serve_and_time(request);
        struct request *next = finish(request, true);
        request_release(request);
        request = next && !is_kept_back(next) ? next : NULL;
    }
    if (request)
        carry(request);
}

void node_answer(struct request *request, bool answered)
{
    struct request *next = finish(request, answered);

    request_release(request);
    if (next)
        carry(next);
}

static void serve_task(void *request, unsigned index)
{
    (void)index;
    node_serve(request);
}

static void start(struct request *request)
{
    if (is_carried(request))
        carry(request);
    else if (!is_kept_back(request))
        pool_start(request->node->host.pool, serve_task, request);
}

bool node_accept(struct node *node, struct request *request)
{
    address(node, request);

    LOCK(&node->mutex);
    if (!node->late && !node->closed) {
        enter_locked(node, request);
        return true;
    }
    request->answer.code = node->late ? -ETIMEDOUT : -ECANCELED;
    request->answer.cause = node->late ? memory_copy_text(node->cause) : NULL;
    request->answer.flags = node->silence.flags & ANSWER_UNREACHABLE;
    request->answered = request->ended = true;
    return false;
}

struct request *node_send(struct node *node, struct request *request)
{
    if (node_accept(node, request))
        start(request);
    return request;
}

const struct answer *node_perform(struct node *node, struct request *request)
{
    if (node_accept(node, request))
        node_serve(request);
    return &request->answer;
}

uint64_t node_lease_end(const struct node *node)
{
    return node->lease_end;
}

void node_set_peer(struct node *node, const struct peer *peer)
{
    LOCK(&node->mutex);

    node->peer = *peer;
}

bool node_get_peer(struct node *node, struct peer *peer)
{
    if (!node->link)
        return false;
    LOCK(&node->mutex);
    *peer = node->peer;
    return peer->port != 0;
}

int node_call(struct node *node, struct request *request)
{
    const int code = node_wait(node_send(node, request))->code;

    request_release(request);
    return code;
}

static struct request *close_locked(struct node *node)
{
    if (node->closed)
        return NULL;
    node->closed = true;
    deadlines_abandon_all_locked(node);

    /* Even closing a file may hang, and the next mount must not take the store for mounted. */
    struct request *request = enter_own_locked(node, REQUEST_LOCK);
    request->lock = NODE_LOCK_FINISHING;
    return request;
}

void node_close(struct node *node)
{
    struct request *request = NULL;

    {
        LOCK(&node->mutex);
        request = close_locked(node);
    }
    if (request)
        start(request);
}

bool node_await_end(struct node *node)
{
    node_close(node);

    LOCK(&node->mutex);
    while (!TAILQ_EMPTY(&node->unanswered) && !node->late) {
        const uint64_t next_look = deadlines_check_locked(node);
        if (!node->late)
            (void)clock_wait(&node->idle, &node->mutex, next_look);
    }
    return TAILQ_EMPTY(&node->unanswered);
}

void node_free(struct node *node)
{
    if (node)
        (void)node_await_end(node);
    node_release(node);
}
