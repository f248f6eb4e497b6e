#include "node/deadlines.h"

#include <inttypes.h>

#include "util/text.h"

/* A process that was suspended wakes with every deadline past, so a request gets this much more. */
#define GRACE_TIME (200 * MILLISECOND)
#define HURRY_TIME (3 * SECOND)
#define HURRIED_TIMEOUT (200 * MILLISECOND)

void deadlines_abandon_all_locked(struct node *node)
{
    struct request *request = NULL;

    TAILQ_FOREACH (request, &node->unanswered, link) {
        request->abandoned = true;
        pthread_cond_broadcast(&request->done);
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
    deadlines_abandon_all_locked(node);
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

void node_hurry(struct node *node)
{
    struct request *request = NULL;
    LOCK(&node->mutex);

    node->hurried_until = clock_now() + HURRY_TIME;
    TAILQ_FOREACH (request, &node->unanswered, link)
        pthread_cond_broadcast(&request->done);
    pthread_cond_broadcast(&node->idle);
}

static uint64_t check_hurried_locked(struct node *node, const struct request *request, uint64_t now)
{
    if (now < request->sent_at + HURRIED_TIMEOUT)
        return request->sent_at + HURRIED_TIMEOUT;
    fail_locked(node, node->link ? -ENOENT : -ETIMEDOUT,
                "it timed out, with no answer when the mount's leases ran out");
    return now;
}

/* Makes the node late if the request is. Otherwise returns when to look again. */
static uint64_t check_deadline_locked(struct node *node, struct request *request)
{
    const uint64_t now = clock_now();
    const uint64_t deadline = request->progress + node->host.timeout;

    if (now < node->hurried_until)
        return check_hurried_locked(node, request, now);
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

uint64_t deadlines_check_locked(struct node *node)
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

    (void)deadlines_check_locked(node);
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
    return node->passed_over > 0 || (node->slow_until > 0 && clock_now() < node->slow_until);
}
