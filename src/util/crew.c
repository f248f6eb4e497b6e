#include "util/crew.h"

#include <stdbool.h>
#include <sys/queue.h>

#include "util/memory.h"
#include "util/scope.h"

/* Lives on the stack of crew_run(), and is queued while it has tasks that nobody has taken. */
struct batch {
    TAILQ_ENTRY(batch) link;
    crew_task_fn *task;
    void *context;
    unsigned count;
    unsigned taken;
    unsigned finished;
    pthread_cond_t done;
};

struct crew {
    pthread_mutex_t mutex; /* guards the queue, its batches and `stopping` */
    pthread_cond_t work;
    TAILQ_HEAD(, batch) queue;
    bool stopping;
    unsigned thread_count;
    pthread_t *threads;
};

/* Called with the mutex, which it drops meanwhile. */
static void run_next(struct crew *crew, struct batch *batch)
{
    unsigned index = batch->taken++;

    if (batch->taken == batch->count)
        TAILQ_REMOVE(&crew->queue, batch, link);
    pthread_mutex_unlock(&crew->mutex);
    batch->task(batch->context, index);
    pthread_mutex_lock(&crew->mutex);
    if (++batch->finished == batch->count)
        pthread_cond_signal(&batch->done);
}

static void *serve(void *context)
{
    struct crew *crew = context;
    LOCK(&crew->mutex);

    while (!crew->stopping) {
        if (TAILQ_EMPTY(&crew->queue))
            pthread_cond_wait(&crew->work, &crew->mutex);
        else
            run_next(crew, TAILQ_FIRST(&crew->queue));
    }
    return NULL;
}

struct crew *crew_new(unsigned threads)
{
    struct crew *crew = memory_new(1, sizeof *crew);

    pthread_mutex_init(&crew->mutex, NULL);
    pthread_cond_init(&crew->work, NULL);
    TAILQ_INIT(&crew->queue);
    crew->threads = memory_new(threads, sizeof *crew->threads);
    while (crew->thread_count < threads &&
           pthread_create(&crew->threads[crew->thread_count], NULL, serve, crew) == 0)
        crew->thread_count++;
    return crew;
}

void crew_free(struct crew *crew)
{
    if (!crew)
        return;
    {
        LOCK(&crew->mutex);
        crew->stopping = true;
        pthread_cond_broadcast(&crew->work);
    }
    for (unsigned i = 0; i < crew->thread_count; i++)
        pthread_join(crew->threads[i], NULL);
    pthread_cond_destroy(&crew->work);
    pthread_mutex_destroy(&crew->mutex);
    free(crew->threads);
    free(crew);
}

void crew_run(struct crew *crew, unsigned count, crew_task_fn *task, void *context)
{
    if (!crew || crew->thread_count == 0 || count < 2) {
        for (unsigned i = 0; i < count; i++)
            task(context, i);
        return;
    }

    struct batch batch = {.task = task, .context = context, .count = count};
    LOCK(&crew->mutex);

    pthread_cond_init(&batch.done, NULL);
    TAILQ_INSERT_TAIL(&crew->queue, &batch, link);
    for (unsigned i = 1; i < count && i <= crew->thread_count; i++)
        pthread_cond_signal(&crew->work);
    while (batch.taken < count)
        run_next(crew, &batch);
    while (batch.finished < count)
        pthread_cond_wait(&batch.done, &crew->mutex);
    pthread_cond_destroy(&batch.done);
}
