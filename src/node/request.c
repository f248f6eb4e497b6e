#include "node/request.h"

#include <stdlib.h>
#include <string.h>

#include "util/clock.h"
#include "util/memory.h"

struct request *request_new(enum request_kind kind, unsigned flags)
{
    struct request *request = memory_new(1, sizeof *request);

    request->kind = kind;
    request->flags = flags;
    atomic_init(&request->references, 1);
    pthread_cond_init(&request->done, NULL);
    return request;
}

struct request *request_for_copy(enum request_kind kind, unsigned flags, uint32_t extent,
                                 struct span span)
{
    struct request *request = request_new(kind, flags);

    request->extent = extent;
    request->span = span;
    return request;
}

void request_set_marks(struct request *request, const uint64_t *marks)
{
    request->marks = memory_resize(request->marks, request->span.count, sizeof *marks);
    memcpy(request->marks, marks, request->span.count * sizeof *marks);
}

void request_add_stop(struct request *request, unsigned seat, const struct peer *peer)
{
    if (!request->route) {
        request->route = memory_new(1, sizeof *request->route);
        request->route->channel = ROUTE_UNICAST;
    }
    request->route->stops[request->route->count++] = (struct stop){seat, *peer};
}

static void clear_answer(struct answer *answer)
{
    if (answer->records) {
        buffer_release(answer->records->manifest);
        buffer_release(answer->records->state);
    }
    free(answer->cause);
    free(answer->marks);
    free(answer->checksums);
    buffer_release(answer->data);
    runmap_clear(&answer->extents);
    free(answer->records);
    free(answer->contents);
    free(answer->hardware);
}

struct request *request_hold(struct request *request)
{
    atomic_fetch_add(&request->references, 1);
    return request;
}

void request_release(struct request *request)
{
    if (!request || atomic_fetch_sub(&request->references, 1) > 1)
        return;
    clear_answer(&request->answer);
    free(request->marks);
    free(request->route);
    free(request->bus);
    buffer_release(request->data);
    buffer_release(request->manifest);
    runmap_clear(&request->extents);
    pthread_cond_destroy(&request->done);
    if (request->forget_node)
        request->forget_node(request->node);
    free(request);
}

bool request_step(struct request *request)
{
    request->progress = clock_now();
    return !request->abandoned;
}
