/* One layout of a store, with the choices behind it and what it comes to on the disks. */
#ifndef EVENFS_CTL_LAYOUT_INFO_H
#define EVENFS_CTL_LAYOUT_INFO_H

#include "format/policy.h"

struct layout_info {
    struct layout layout;
    struct policy policy;           /* zones have no names for a caller who is shown no paths */
    uint32_t targets[SEAT_MAX + 1]; /* by seat, out of EVENFS_SHARE_WHOLE */
    bool refitted;                  /* a job leads to it, and fits the shares of nodes that stay */
    bool rezones;  /* nodes have changed hosts, so that the next job will change zones */
    uint64_t room; /* these two are as in struct evenfs_layout, or 0 if unknown */
    uint64_t fitted_room;
};

void layout_info_read(struct layout_info *info, const struct evenfs_layout *report);
/* For a daemon that reports no layouts, and so has only the even one. */
void layout_info_assume_even(struct layout_info *info, const struct evenfs_status *status);
/*
 * Where a request that the daemon has answered leads. The answer has no biases or targets. The
 * paths are those that the seats will have.
 */
void layout_info_foresee(struct layout_info *next, const struct layout_info *now,
                         const struct evenfs_reshape *answer, const char *const *paths);

/* Whether a node that is in both has another bias in `next`, other than by going even. */
bool layout_info_refits(const struct layout_info *now, const struct layout_info *next);
bool layout_info_has_zones(const struct layout_info *info);
/* Whether fitting the shares would give enough more room to be worth a mention. */
bool layout_info_gains_by_fit(const struct layout_info *info);
/* "even" or "size". */
const char *layout_info_shares_name(const struct layout_info *info);

#endif
