#include "node/node.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/param.h>

#include "format/address.h"
#include "node/serve.h"
#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"

/* A process that was stopped finds all deadlines past when it goes on, and must look twice. */
#define GRACE_TIME (200 * MILLISECOND)
#define SLOW_TIME (5 * SECOND)

struct node {
    struct node_host host;
    struct site *site;
    void *link; /* the carrier's, if it is remote */
    _Atomic uint64_t lease_end;
    char *path;
    atomic_uint references;

    pthread_mutex_t mutex; /* guards the rest; nothing is called with it */
    TAILQ_HEAD(, request) unanswered;
    pthread_cond_t idle;
    unsigned passed_over;
    uint64_t slow_until;
    struct peer peer;
    struct answer silence; /* what it answers once it is late; it does not change after that */
    char cause[256];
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

static struct request *finish(struct request *request, bool answered)
{
    struct node *node = request->node;
    LOCK(&node->mutex);

    TAILQ_REMOVE(&node->unanswered, request, link);
    request->answered = answered;
    request->abandoned |= !answered;
    pthread_cond_signal(&request->done);
    if (request->passed_over) {
        node->passed_over--;
        node->slow_until = node->host.pool ? clock_now() + SLOW_TIME : 0;
    }
    request->ended = true;
    if (node->closed)
        pthread_cond_broadcast(&node->idle);
    return detach_if_due_locked(node);
}

/* Whether a local path of that spelling exists is for this host to say. */
static bool is_carried(const struct request *request)
{
    return request->node->link && request->kind != REQUEST_RESOLVE;
}

static void carry(struct request *request)
{
    request->node->host.carrier->start(request->node->link, request);
}

void node_serve(struct request *request)
{
    while (request && !is_carried(request)) {
        request->answer.code = serve(request->node->site, request);
        struct request *next = finish(request, true);
        request_release(request);
        request = next;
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
    const struct node *node = request->node;

    if (is_carried(request))
        carry(request);
    else if (!node->host.hold || !node->host.hold(node->host.ops_context, node->path, request))
        pool_start(node->host.pool, serve_task, request);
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
    request->answer.cause = node->late ? memory_copy_text(node->cause) : NULL;
    request->answer.flags = node->silence.flags & ANSWER_UNREACHABLE;
    request->answered = request->ended = true;
    return false;
}

struct request *node_send(struct node *node, struct request *request)
{
    if (accept_request(node, request))
        start(request);
    return request;
}

const struct answer *node_perform(struct node *node, struct request *request)
{
    if (accept_request(node, request))
        node_serve(request);
    return &request->answer;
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

static void fail_locked(struct node *node, int failure, const char *cause)
{
    if (node->late)
        return;
    text_format(node->cause, sizeof node->cause, "%s", cause);
    node->silence =
        (struct answer){.code = -ETIMEDOUT,
                        .cause = node->cause,
                        .flags = ANSWER_BEGUN | (failure == -ENOENT ? ANSWER_UNREACHABLE : 0)};
    node->late = true;
    abandon_all_locked(node);
}

void node_fail(struct node *node, int failure, const char *cause)
{
    LOCK(&node->mutex);

    fail_locked(node, failure, cause);
}

const struct answer *node_explain_silence(struct node *node)
{
    LOCK(&node->mutex);

    return node->late ? &node->silence : NULL;
}

void node_hear(struct node *node, uint64_t lease_end)
{
    struct request *request = NULL;
    LOCK(&node->mutex);

    node->lease_end = lease_end;
    TAILQ_FOREACH (request, &node->unanswered, link)
        (void)request_step(request);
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
    char cause[64];
    text_format(cause, sizeof cause, "it timed out, with no answer in %" PRIu64 " s",
                node->host.timeout / SECOND);
    fail_locked(node, node->link ? -ENOENT : -ETIMEDOUT, cause);
    return now;
}

const struct answer *node_wait_until(struct request *request, uint64_t time)
{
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
    return node->late ? &node->silence : &cancelled;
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

    request->node->passed_over += !request->ended && !request->passed_over;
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
    if (TAILQ_EMPTY(&node->unanswered))
        return detach_if_due_locked(node);

    /* Whoever wants the lock next must not take the store for mounted. */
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
