#include "util/pool.h"

#include <semaphore.h>
#include <signal.h>
#include <stdbool.h>
#include <sys/queue.h>

#include "util/clock.h"
#include "util/memory.h"
#include "util/scope.h"

#define IDLE_SECONDS 10
#define STACK_SIZE ((size_t)1 << 20)

struct worker {
    LIST_ENTRY(worker) link;
    struct pool *pool;
    sem_t wake; /* posted without the mutex, which the worker would only have to wait for */
    bool idle;
    pool_task_fn *task; /* NULL to have it end */
    void *context;
};

struct pool {
    pthread_mutex_t mutex;
    LIST_HEAD(, worker) idle; /* the last to finish comes first, since its stack is warm */
    unsigned references;      /* the owner's, and each worker's */
    unsigned tasks;           /* that are running */
    pthread_cond_t quiet;
    bool closed;
};

struct pool *pool_new(void)
{
    struct pool *pool = memory_new(1, sizeof *pool);

    pthread_mutex_init(&pool->mutex, NULL);
    pthread_cond_init(&pool->quiet, NULL);
    pool->references = 1;
    return pool;
}

static void release(struct pool *pool)
{
    {
        LOCK(&pool->mutex);
        if (--pool->references > 0)
            return;
    }
    pthread_cond_destroy(&pool->quiet);
    pthread_mutex_destroy(&pool->mutex);
    free(pool);
}

/* Whoever takes a worker off the list must wake it. */
static struct worker *take_idle_locked(struct pool *pool)
{
    struct worker *worker = LIST_FIRST(&pool->idle);

    if (worker) {
        LIST_REMOVE(worker, link);
        worker->idle = false;
    }
    return worker;
}

void pool_free(struct pool *pool)
{
    if (!pool)
        return;
    {
        LOCK(&pool->mutex);
        pool->closed = true;
        for (struct worker *worker = NULL; (worker = take_idle_locked(pool));)
            sem_post(&worker->wake);
    }
    release(pool);
}

bool pool_await_quiet(struct pool *pool, uint64_t deadline)
{
    LOCK(&pool->mutex);

    while (pool->tasks > 0 && clock_wait(&pool->quiet, &pool->mutex, deadline))
        continue;
    return pool->tasks == 0;
}

static bool become_idle(struct worker *worker)
{
    struct pool *pool = worker->pool;
    LOCK(&pool->mutex);

    worker->task = NULL;
    if (--pool->tasks == 0)
        pthread_cond_broadcast(&pool->quiet);
    worker->idle = !pool->closed;
    if (worker->idle)
        LIST_INSERT_HEAD(&pool->idle, worker, link);
    return worker->idle;
}

/* Fails if the worker has just been taken. */
static bool retire(struct worker *worker)
{
    LOCK(&worker->pool->mutex);

    if (worker->idle)
        LIST_REMOVE(worker, link);
    return worker->idle;
}

static bool await_task(struct worker *worker)
{
    struct timespec deadline;

    if (!become_idle(worker))
        return false;
    do {
        clock_gettime(CLOCK_REALTIME, &deadline);
        deadline.tv_sec += IDLE_SECONDS;
        if (sem_timedwait(&worker->wake, &deadline) == 0)
            return worker->task != NULL;
    } while (!retire(worker));
    return false;
}

static void *work(void *context)
{
    struct worker *worker = context;

    do
        worker->task(worker->context, 0);
    while (await_task(worker));
    release(worker->pool);
    sem_destroy(&worker->wake);
    free(worker);
    return NULL;
}

/* Signals are for the threads that expect them. */
static bool start_thread(struct worker *worker)
{
    pthread_attr_t attributes;
    pthread_t thread;
    sigset_t all;

    sigfillset(&all);
    pthread_attr_init(&attributes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    pthread_attr_setsigmask_np(&attributes, &all);
    const bool started = pthread_create(&thread, &attributes, work, worker) == 0;
    pthread_attr_destroy(&attributes);
    return started;
}

static bool wake_idle(struct pool *pool, pool_task_fn *task, void *context)
{
    struct worker *worker = NULL;

    {
        LOCK(&pool->mutex);
        worker = take_idle_locked(pool);
        pool->tasks += worker != NULL;
    }
    if (!worker)
        return false;
    worker->task = task;
    worker->context = context;
    sem_post(&worker->wake);
    return true;
}

static bool start_another(struct pool *pool, pool_task_fn *task, void *context)
{
    struct worker *worker = memory_new(1, sizeof *worker);
    LOCK(&pool->mutex);

    *worker = (struct worker){.pool = pool, .task = task, .context = context};
    sem_init(&worker->wake, 0, 0);
    if (start_thread(worker)) {
        pool->references++;
        pool->tasks++;
        return true;
    }
    free(worker);
    return false;
}

bool pool_try_start(struct pool *pool, pool_task_fn *task, void *context)
{
    return pool && (wake_idle(pool, task, context) || start_another(pool, task, context));
}

void pool_start(struct pool *pool, pool_task_fn *task, void *context)
{
    if (!pool_try_start(pool, task, context))
        task(context, 0);
}

struct batch {
    pool_task_fn *task;
    void *context;
    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t done;
    unsigned started;
    unsigned finished;
};

static unsigned take_index(struct batch *batch)
{
    LOCK(&batch->mutex);

    return batch->started++;
}

static void run_one(void *context, unsigned unused)
{
    struct batch *batch = context;

    (void)unused;
    batch->task(batch->context, take_index(batch));

    LOCK(&batch->mutex);
    batch->finished++;
    pthread_cond_signal(&batch->done);
}

void pool_run(struct pool *pool, unsigned count, pool_task_fn *task, void *context)
{
    struct batch batch = {.task = task,
                          .context = context,
                          .mutex = PTHREAD_MUTEX_INITIALIZER,
                          .done = PTHREAD_COND_INITIALIZER};

    for (unsigned i = 1; i <= count; i++)
        pool_start(i < count ? pool : NULL, run_one, &batch);

    LOCK(&batch.mutex);
    while (batch.finished < count)
        pthread_cond_wait(&batch.done, &batch.mutex);
}
