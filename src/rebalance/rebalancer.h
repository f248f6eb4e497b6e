/*
 * Runs a store's jobs, one at a time: changes of layout, catching up and scrubs.
 * A job that was open when the store was last closed, or crashed, goes on by itself.
 */
#ifndef EVENFS_REBALANCE_REBALANCER_H
#define EVENFS_REBALANCE_REBALANCER_H

#include "store/store.h"

struct rebalancer;

struct rebalancer_options {
    /* With threads, jobs and store_tick() run in the background. With 0, nothing happens but
     * through rebalancer_step() and the caller's own ticks. */
    unsigned threads;
    /* Sees each packet as it crosses the bus, and may change it. May be NULL. */
    void (*tap)(void *context, void *packet, size_t length);
    void *tap_context;
    /* May refuse a layout with more nodes or copies than the host can serve. May be NULL. */
    int (*check_shape)(void *context, struct store *store, const struct layout *layout,
                       struct error *error);
    void *check_context;
};

/* The store must outlast the rebalancer, which rebalancer_stop() frees. */
int rebalancer_start(struct rebalancer **result, struct store *store,
                     const struct rebalancer_options *options);

/* Stops between two rounds, leaving any open job recorded. Call it before store_close(). */
void rebalancer_stop(struct rebalancer *rebalancer);

/* Does one round or one change of phase. Returns false if there was nothing that it could do. */
bool rebalancer_step(struct rebalancer *rebalancer);

/*
 * Answers one EVENFS_IOC_* request in place, from any thread. `argument` is `size` untrusted
 * bytes, suitably aligned; `privileged` says that the caller is root or the mount's owner.
 * Returns 0 or a negative errno, with the header's message set; -ENOTTY for a foreign request.
 */
int rebalancer_ioctl(struct rebalancer *rebalancer, unsigned request, void *argument, size_t size,
                     bool privileged);

#endif
