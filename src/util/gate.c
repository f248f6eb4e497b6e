#include "util/gate.h"

void gate_init(struct gate *gate)
{
    *gate = (struct gate){.mutex = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
}

void gate_destroy(struct gate *gate)
{
    pthread_cond_destroy(&gate->changed);
    pthread_mutex_destroy(&gate->mutex);
}

struct gate *gate_share(struct gate *gate)
{
    LOCK(&gate->mutex);

    while (gate->claims > 0)
        pthread_cond_wait(&gate->changed, &gate->mutex);
    gate->sharers++;
    return gate;
}

struct gate *gate_own(struct gate *gate)
{
    LOCK(&gate->mutex);

    gate->claims++;
    while (gate->owned || gate->sharers > 0)
        pthread_cond_wait(&gate->changed, &gate->mutex);
    gate->owned = true;
    return gate;
}

void gate_leave(struct gate *gate)
{
    LOCK(&gate->mutex);

    *(gate->owned ? &gate->claims : &gate->sharers) -= 1;
    gate->owned = false;
    if (gate->sharers == 0)
        pthread_cond_broadcast(&gate->changed);
}
