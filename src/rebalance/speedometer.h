/*
 * Measures how fast several workers together move a given number of bytes. It leaves out the first
 * of them, while the queues fill, and any time in which nobody is sending. The caller locks.
 */
#ifndef EVENFS_REBALANCE_SPEEDOMETER_H
#define EVENFS_REBALANCE_SPEEDOMETER_H

#include <stdbool.h>
#include <stdint.h>

struct speedometer {
    unsigned senders;
    uint64_t last; /* when one began or ended */
    uint64_t warm_up;
    uint64_t wanted;
    uint64_t bytes;
    uint64_t time;
};

/* Those that are sending go on to count towards the new measurement. */
void speedometer_restart(struct speedometer *meter, uint64_t bytes);

void speedometer_begin_sending(struct speedometer *meter, uint64_t now);
/* Returns whether it has seen enough. */
bool speedometer_end_sending(struct speedometer *meter, uint64_t bytes, uint64_t now);

/* In bytes a second. */
uint64_t speedometer_read(const struct speedometer *meter);

#endif
