#include "node/node.h"

#include <errno.h>
#include <sys/param.h>

#include "node/serve.h"
#include "util/memory.h"
#include "util/scope.h"

/* A process that was stopped finds all deadlines past when it goes on, and must look twice. */
#define GRACE_TIME (200 * MILLISECOND)
#define SLOW_TIME (5 * SECOND)
/* Writes that usually take longer gain more from going to all the holders at once. */
#define QUICK_WRITE_TIME (MILLISECOND / 2)

struct node {
    struct node_host host;
    struct site *site;
    char *path;
    atomic_uint references;
    _Atomic uint64_t write_time; /* what a WRITE usually takes, if it waits for no sync */

    pthread_mutex_t mutex; /* guards the rest; nothing is called with it */
    TAILQ_HEAD(, request) unanswered;
    pthread_cond_t idle;
    unsigned passed_over;
    uint64_t slow_until;
    bool late;
    bool closed;
    bool detaching;
};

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
    serve_configure(node->site, config);
}

static void enter_locked(struct node *node, struct request *request)
{
    request->progress = clock_now();
    atomic_fetch_add(&request->references, 1);
    TAILQ_INSERT_TAIL(&node->unanswered, request, link);
}

static void address(struct node *node, struct request *request)
{
    request->node = node_hold(node);
    request->forget_node = node_release;
}

/* For what a closed node does on its own account. The list has the only reference. */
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

static struct request *finish(struct request *request)
{
    struct node *node = request->node;
    LOCK(&node->mutex);

    TAILQ_REMOVE(&node->unanswered, request, link);
    request->answered = true;
    pthread_cond_signal(&request->done);
    if (request->passed_over) {
        node->passed_over--;
        node->slow_until = node->host.pool ? clock_now() + SLOW_TIME : 0;
    }
    if (node->closed)
        pthread_cond_broadcast(&node->idle);
    return detach_if_due_locked(node);
}

static bool is_kept_back(struct request *request)
{
    const struct node *node = request->node;

    return node->host.hold && node->host.hold(node->host.ops_context, node->path, request);
}

/* One write that was held up must not count for many. */
static void serve_and_time(struct request *request)
{
    struct node *node = request->node;
    const bool timed =
        request->kind == REQUEST_WRITE && !(request->flags & (REQUEST_DURABLY | REQUEST_STREAM));
    const uint64_t start = timed ? clock_now() : 0;

    request->answer.code = serve(node->site, request);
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
    while (request) {
        serve_and_time(request);
        struct request *next = finish(request);
        request_release(request);
        request = next && !is_kept_back(next) ? next : NULL;
    }
}

static void serve_task(void *request, unsigned index)
{
    (void)index;
    node_serve(request);
}

static void start(struct request *request)
{
    if (!is_kept_back(request))
        pool_start(request->node->host.pool, serve_task, request);
}

/* Returns false if it has been refused. */
static bool accept_request(struct node *node, struct request *request)
{
    address(node, request);

    LOCK(&node->mutex);
    if (!node->late && !node->closed) {
        enter_locked(node, request);
        return true;
    }
    request->answer.code = node->late ? -ETIMEDOUT : -ECANCELED;
    request->answered = true;
    return false;
}

struct request *node_send(struct node *node, struct request *request)
{
    if (accept_request(node, request))
        start(request);
    return request;
}

bool node_is_worth_attempting(struct node *node, enum request_kind kind)
{
    return node->host.watchdog && !node->host.hold && !node_is_slow(node) &&
           (kind != REQUEST_WRITE ||
            atomic_load_explicit(&node->write_time, memory_order_relaxed) < QUICK_WRITE_TIME);
}

static void rescue_task(void *context, unsigned index)
{
    struct request *request = context;

    (void)index;
    node_pass_over(request);
    request->rescue(request->rescue_context, request);
}

bool node_attempt(struct node *node, struct request *request, uint64_t patience,
                  void (*rescue)(void *context, struct request *request), void *context)
{
    struct watch watch = {
        .deadline = clock_now() + patience, .task = rescue_task, .context = request};

    request->rescue = rescue;
    request->rescue_context = context;
    if (!accept_request(node, request))
        return true;
    const bool watched = watchdog_set(node->host.watchdog, &watch);
    node_serve(request);
    return !watched || watchdog_end(&watch);
}

static void abandon_all_locked(struct node *node)
{
    struct request *request = NULL;

    TAILQ_FOREACH (request, &node->unanswered, link) {
        request->abandoned = true;
        pthread_cond_signal(&request->done);
    }
    pthread_cond_broadcast(&node->idle);
}

/* Makes the node late if the request is. Otherwise returns when to look again. */
static uint64_t check_deadline_locked(struct node *node, struct request *request)
{
    const uint64_t now = clock_now();
    const uint64_t deadline = request->progress + node->host.timeout;

    if (node->host.pool && now < deadline)
        return deadline;
    if (request->overdue_since < deadline)
        request->overdue_since = now;
    if (node->host.pool && now < request->overdue_since + GRACE_TIME)
        return request->overdue_since + GRACE_TIME;
    node->late = true;
    abandon_all_locked(node);
    return now;
}

const struct answer *node_wait_until(struct request *request, uint64_t time)
{
    static const struct answer timed_out = {.code = -ETIMEDOUT, .flags = ANSWER_BEGUN};
    static const struct answer cancelled = {.code = -ECANCELED, .flags = ANSWER_BEGUN};
    struct node *node = request->node;
    LOCK(&node->mutex);

    while (!request->answered && !request->abandoned) {
        if (time != UINT64_MAX && (!node->host.pool || clock_now() >= time))
            return NULL;
        const uint64_t next_look = check_deadline_locked(node, request);
        if (!node->late)
            (void)clock_wait(&request->done, &node->mutex, MIN(next_look, time));
    }
    if (request->answered)
        return &request->answer;
    return node->late ? &timed_out : &cancelled;
}

const struct answer *node_wait(struct request *request)
{
    return node_wait_until(request, UINT64_MAX);
}

int node_call(struct node *node, struct request *request)
{
    const int code = node_wait(node_send(node, request))->code;

    request_release(request);
    return code;
}

static uint64_t check_deadlines_locked(struct node *node)
{
    struct request *request = NULL;
    uint64_t next_look = UINT64_MAX;

    TAILQ_FOREACH (request, &node->unanswered, link) {
        const uint64_t time = node->late ? 0 : check_deadline_locked(node, request);
        next_look = MIN(next_look, time);
    }
    return next_look;
}

bool node_is_late(struct node *node)
{
    LOCK(&node->mutex);

    (void)check_deadlines_locked(node);
    return node->late;
}

void node_pass_over(struct request *request)
{
    LOCK(&request->node->mutex);

    request->node->passed_over += !request->answered && !request->passed_over;
    request->passed_over = true;
}

bool node_is_slow(struct node *node)
{
    LOCK(&node->mutex);

    return node->passed_over > 0 || (node->slow_until > 0 && clock_now() < node->slow_until);
}

static struct request *close_locked(struct node *node)
{
    if (node->closed)
        return NULL;
    node->closed = true;
    abandon_all_locked(node);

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
        const uint64_t next_look = check_deadlines_locked(node);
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
