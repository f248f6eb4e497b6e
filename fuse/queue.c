#include "queue.h"

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#include "util/clock.h"
#include "util/memory.h"
#include "util/scope.h"
#include "workers.h"

/* A queue is flowing if it has answered a call within this time. */
#define FLOW_TIME (10 * MILLISECOND)
#define REST_TIME (100 * MILLISECOND)

struct waiting_call {
    STAILQ_ENTRY(waiting_call) link;
    struct call call;
    _Alignas(max_align_t) char data[];
};

void queue_init(struct queue *queue, unsigned workers)
{
    pthread_mutex_init(&queue->mutex, NULL);
    queue->vacancies = workers;
    queue->answered_at = 0;
    STAILQ_INIT(&queue->waiting);
}

void queue_destroy(struct queue *queue)
{
    pthread_mutex_destroy(&queue->mutex);
}

static struct waiting_call *copy_call(const struct call *call)
{
    struct waiting_call *copy = memory_resize(NULL, 1, sizeof *copy + call->size);

    copy->call = *call;
    if (call->data)
        copy->call.data = memcpy(copy->data, call->data, call->size);
    return copy;
}

/* Takes a vacancy. If there is none, it puts `copy` in the queue, unless that is NULL. */
static bool enter(struct queue *queue, struct waiting_call *copy)
{
    LOCK(&queue->mutex);

    if (queue->vacancies > 0) {
        queue->vacancies--;
        return true;
    }
    if (copy)
        STAILQ_INSERT_TAIL(&queue->waiting, copy, link);
    return false;
}

static struct waiting_call *take_next_or_leave(struct queue *queue)
{
    LOCK(&queue->mutex);
    struct waiting_call *next = STAILQ_FIRST(&queue->waiting);

    queue->answered_at = clock_now();
    if (next)
        STAILQ_REMOVE_HEAD(&queue->waiting, link);
    else
        queue->vacancies++;
    return next;
}

static bool is_flowing(struct queue *queue)
{
    LOCK(&queue->mutex);

    return clock_now() - queue->answered_at < FLOW_TIME;
}

/*
 * A queue that flows is busy, not stuck. This worker then takes no new request, since those that
 * wait in the kernel need no copy.
 */
static void rest_while_flowing(struct queue *queue)
{
    const struct timespec rest = clock_timespec(REST_TIME);

    while (is_flowing(queue))
        nanosleep(&rest, NULL);
}

void queue_carry_on(struct queue *queue)
{
    for (struct waiting_call *next = NULL;
         !workers_has_dropped_out() && (next = take_next_or_leave(queue)); free(next))
        next->call.answer(&next->call);
}

void queue_submit(struct queue *queue, const struct call *call)
{
    if (!enter(queue, NULL)) {
        /* Copying takes too long to do with the lock, so a vacancy may come up meanwhile. */
        struct waiting_call *copy = copy_call(call);

        if (!enter(queue, copy)) {
            rest_while_flowing(queue);
            return;
        }
        free(copy);
    }
    call->answer(call);
    queue_carry_on(queue);
}
