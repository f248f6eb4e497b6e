#include "relief.h"

#include "callbacks.h"
#include "util/memory.h"
#include "util/scope.h"

struct relief {
    struct store_takeover takeover;
    struct call call; /* without its data */
    struct queue *queue;
    void (*conclude)(const struct call *call, ssize_t result);
};

static void resume(struct store_takeover *takeover, ssize_t result)
{
    AUTO_FREE struct relief *relief = (struct relief *)takeover;
    struct filesystem *filesystem = filesystem_of(relief->call.request);

    relief->conclude(&relief->call, result);
    queue_carry_on(relief->queue);
    workers_end_relief(&filesystem->workers);
}

struct store_takeover *relief_provide(const struct call *call, struct queue *queue,
                                      void (*conclude)(const struct call *, ssize_t))
{
    if (!workers_includes_caller())
        return NULL;
    struct relief *relief = memory_resize(NULL, 1, sizeof *relief);
    *relief = (struct relief){{resume}, *call, queue, conclude};
    relief->call.data = NULL;
    return &relief->takeover;
}

bool relief_dismiss(struct store_takeover *takeover, ssize_t result)
{
    if (result == STORE_LEFT_BEHIND)
        workers_drop_out();
    else
        free(takeover);
    return result != STORE_LEFT_BEHIND;
}
