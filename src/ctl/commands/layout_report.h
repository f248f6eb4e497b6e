/* Layouts in words and in JSON: what one survives, what a job does to it, and what it could hold.
 */
#ifndef EVENFS_CTL_COMMANDS_LAYOUT_REPORT_H
#define EVENFS_CTL_COMMANDS_LAYOUT_REPORT_H

#include <jansson.h>
#include <stdio.h>

#include "ctl/layout_info.h"
#include "ctl/terminal/wording.h"

/* "3 copies over 4 nodes, with even shares". */
struct phrase layout_summary(const struct layout_info *info);
/* "losing any 2 disks or 1 zone (readable and writable)". */
struct phrase layout_survival(const struct layout_info *info);
/* The loss that leaves a mounted store writable but an unmounted one not. Empty if none does. */
struct phrase layout_mount_caveat(const struct layout_info *info);

/* "Shares by size would give room for 9 GiB in all, not 4 GiB". */
struct phrase layout_gain(const struct layout_info *info);
/* Prints the gain and its command, if it is large. `when` is like ", after the job", or empty. */
void layout_advise_fit(FILE *stream, const struct layout_info *info, const char *mount,
                       const char *when);

/* Sets "replicas", "shares", "room_bytes", "fitted_room_bytes" and "survives". */
void layout_set_json(json_t *report, const struct layout_info *info);

#define LAYOUT_SENTENCES_MAX 4

struct layout_change {
    unsigned count;
    struct phrase sentences[LAYOUT_SENTENCES_MAX];
};

/* What the job changes beyond who the nodes are, which for most jobs is nothing. */
struct layout_change layout_change_describe(const struct evenfs_job *job,
                                            const struct layout_info *now,
                                            const struct layout_info *next);
/* Prints those sentences, and what the job does to the protection and the room. */
void layout_change_print(FILE *stream, const struct evenfs_job *job, const struct layout_info *now,
                         const struct layout_info *next);

#endif
