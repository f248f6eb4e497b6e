/* Failures counted by kind, in memory that a process shares with its children. */
#ifndef EVENFS_SIM_SUMMARY_H
#define EVENFS_SIM_SUMMARY_H

#include <stdint.h>

#define SUMMARY_KINDS_MAX 64
#define SUMMARY_TEXT_MAX 256
#define SUMMARY_EXAMPLES 3

struct summary {
    uint64_t checked; /* a child leaves its count of points here */
    struct failure_kind {
        uint64_t count;
        char text[SUMMARY_TEXT_MAX];
        char replays[SUMMARY_EXAMPLES][SUMMARY_TEXT_MAX];
    } kinds[SUMMARY_KINDS_MAX];
};

/* It lasts as long as the program. */
struct summary *summary_new(void);
/* A message's kind is its words before any colon or bracket, whatever the numbers among them. */
void summary_add(struct summary *summary, const char *message, const char *replay);
/* Returns how many failures there were. */
uint64_t summary_print(const struct summary *summary);

#endif
