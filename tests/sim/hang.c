#include "hang.h"

#include <stdio.h>

#include "chronicle.h"
#include "heap.h"

/* Announcing that a lock is about to be given up touches no disk, so that request never hangs. */
static bool needs_disk(const struct request *request)
{
    return request->kind != REQUEST_LOCK || request->lock != NODE_LOCK_FINISHING;
}

static void trace(const struct bay *bay, const struct request *request, const char *fate)
{
    if (bay->machine->trace)
        printf("        /disks/%u: a request of kind %u, for extent %u, %s\n", bay->path,
               request->kind, request->extent, fate);
}

/* The request may be gone afterwards. */
static void serve(struct bay *bay, struct request *request)
{
    struct chronicle *chronicle = bay->machine->chronicle;
    const struct node *node = request->node;
    const uint64_t tenure = bay->tenure;
    const uint64_t serial = request->kind == REQUEST_SAVE ? request->header.version.serial : 0;
    const bool late = request->abandoned;

    node_serve(request);
    if (chronicle && serial)
        chronicle_check_save(chronicle, bay, serial, late);
    if (bay->tenure != tenure)
        bay->tenant = node;
}

static bool strikes_locked(struct bay *bay, uint64_t now)
{
    bool struck = bay->hung;

    bay->requests++;
    for (struct fault *fault = bay->faults; fault < bay->faults + BAY_FAULTS_MAX; fault++) {
        if (fault->kind != FAULT_HANG || fault->delay-- > 0)
            continue;
        struck = true;
        bay->strikes++;
        bay->hung |= fault->times == 0;
        bay->wake_at = fault->duration ? now + fault->duration : 0;
        *fault = (struct fault){0};
    }
    return struck;
}

static bool keep_back(struct bay *bay, struct request *request, uint64_t now)
{
    pthread_mutex_lock(&bay->mutex);
    const bool kept = strikes_locked(bay, now);
    if (kept) {
        const bool locked = bay->writers > 0 && bay->tenant == request->node;

        trace(bay, request, "hangs");
        request->progress -= HANG_TIMEOUT;
        APPEND(bay->held, bay->held_count,
               ((struct held){request, bay->epoch, locked ? bay->tenure : 0}));
    }
    pthread_mutex_unlock(&bay->mutex);
    return kept;
}

static uint64_t pass_time(struct machine *machine)
{
    const uint64_t now = machine->threaded ? 0 : ++machine->requests;

    for (struct bay *bay = machine->bays; now && bay < machine->bays + BAY_COUNT; bay++) {
        if (bay->wake_at == now)
            hang_end(bay);
    }
    return now;
}

bool hang_hold(void *context, const char *path, struct request *request)
{
    struct machine *machine = context;
    const int number = machine_bay_at(machine, path);

    if (number < 0 || !needs_disk(request) || machine_halted(machine))
        return false;
    struct bay *bay = &machine->bays[number];
    if (machine->chronicle)
        chronicle_note_request(machine->chronicle, request);
    if (keep_back(bay, request, pass_time(machine)))
        return true;
    if (!machine->threaded)
        serve(bay, request);
    return !machine->threaded;
}

/* A disk that has lost power has no locks, and what was open there fails. */
static bool is_under_lock(const struct bay *bay, const struct held *held)
{
    return held->tenure && held->epoch == bay->epoch;
}

static struct request *take_held(struct bay *bay)
{
    struct held held = {0};

    pthread_mutex_lock(&bay->mutex);
    if (bay->held_count > 0) {
        struct held *chosen = &bay->held[random_below(&bay->random, (unsigned)bay->held_count)];

        held = *chosen;
        *chosen = bay->held[--bay->held_count];
        trace(bay, held.request, "is delivered");
    }
    if (is_under_lock(bay, &held) && (held.tenure != bay->tenure || !bay->writers))
        bay->machine->offence = "a node's lock was given up before its late requests had ended";
    pthread_mutex_unlock(&bay->mutex);
    return held.request;
}

void hang_end(struct bay *bay)
{
    struct machine *machine = bay->machine;
    const uint64_t changes = machine->changes;

    pthread_mutex_lock(&bay->mutex);
    bay->hung = false;
    bay->wake_at = 0;
    pthread_cond_broadcast(&bay->woken);
    pthread_mutex_unlock(&bay->mutex);
    for (struct request *request; (request = take_held(bay));) {
        if (machine->threaded)
            node_serve(request);
        else
            serve(bay, request);
    }
    machine->late_changes += machine->changes - changes;
}

bay_set hang_find_owing(const struct machine *machine)
{
    bay_set owing = 0;

    for (const struct bay *bay = machine->bays; bay < machine->bays + BAY_COUNT; bay++) {
        for (size_t i = 0; i < bay->held_count; i++)
            owing |= is_under_lock(bay, &bay->held[i]) ? bay_bit(bay->number) : 0;
    }
    return owing;
}

bay_set hang_find_hung(const struct machine *machine)
{
    bay_set hung = 0;

    for (unsigned bay = 0; bay < BAY_COUNT; bay++)
        hung |= machine->bays[bay].hung ? bay_bit(bay) : 0;
    return hung;
}
