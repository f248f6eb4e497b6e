/* Requests that their sender carries out itself, under the eye of a watchdog. */
#include "node/internal.h"

bool node_is_worth_attempting(struct node *node, enum request_kind kind)
{
    return node->host.watchdog && !node->link && !node->host.hold && !node_is_slow(node) &&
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
    if (!node_accept(node, request))
        return true;
    const bool watched = watchdog_set(node->host.watchdog, &watch);
    node_serve(request);
    return !watched || watchdog_end(&watch);
}
