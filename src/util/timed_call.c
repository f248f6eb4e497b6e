#include "util/timed_call.h"

#include <errno.h>
#include <stdatomic.h>
#include <string.h>

#include "util/clock.h"
#include "util/memory.h"
#include "util/pool.h"
#include "util/scope.h"

struct call {
    timed_call_fn *function;
    atomic_uint references;
    pthread_mutex_t mutex; /* guards the next three */
    pthread_cond_t returned;
    bool done;
    int code;
    _Alignas(max_align_t) char data[];
};

static void release(struct call *call)
{
    if (atomic_fetch_sub(&call->references, 1) > 1)
        return;
    pthread_cond_destroy(&call->returned);
    pthread_mutex_destroy(&call->mutex);
    free(call);
}

static void run(void *context, unsigned index)
{
    struct call *call = context;
    const int code = call->function(call->data);

    (void)index;
    {
        LOCK(&call->mutex);
        call->code = code;
        call->done = true;
        pthread_cond_signal(&call->returned);
    }
    release(call);
}

static int await(struct call *call, void *data, size_t size, uint64_t deadline)
{
    LOCK(&call->mutex);

    while (!call->done && clock_wait(&call->returned, &call->mutex, deadline))
        continue;
    if (!call->done)
        return -ETIMEDOUT;
    memcpy(data, call->data, size);
    return call->code;
}

int timed_call(timed_call_fn *function, void *data, size_t size, uint64_t patience)
{
    struct call *call = memory_new(1, sizeof *call + size);
    struct pool *pool = pool_new();

    call->function = function;
    atomic_init(&call->references, 2);
    pthread_mutex_init(&call->mutex, NULL);
    pthread_cond_init(&call->returned, NULL);
    memcpy(call->data, data, size);
    pool_start(pool, run, call);
    pool_free(pool);

    const int code = await(call, data, size, clock_now() + patience);
    release(call);
    return code;
}
