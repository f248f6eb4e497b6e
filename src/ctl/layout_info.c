#include "ctl/layout_info.h"

#include <limits.h>
#include <unistd.h>

#include "util/text.h"

#define GAIN_WORTH_A_MENTION 1.10

void layout_info_read(struct layout_info *info, const struct evenfs_layout *report)
{
    *info = (struct layout_info){
        .layout = {.founders = report->founders,
                   .replicas = report->replicas,
                   .seats = report->seats},
        .policy.by_size = report->shares == EVENFS_SHARES_SIZE,
        .rezones = report->rezones,
        .room = report->room_bytes,
        .fitted_room = report->fitted_room_bytes,
    };
    SEAT_FOREACH (seat, report->seats) {
        const struct evenfs_seat *own = &report->seat[seat];

        info->layout.biases[seat] = own->bias;
        info->layout.zones[seat] = (uint8_t)own->zone;
        info->targets[seat] = own->share;
        info->policy.given |= own->named ? seat_bit(seat) : 0;
        text_format(info->policy.zones[seat], EVENFS_ZONE_MAX, "%s", own->zone_name);
    }
}

void layout_info_assume_even(struct layout_info *info, const struct evenfs_status *status)
{
    *info = (struct layout_info){
        .layout = {.founders = status->founders,
                   .replicas = status->replicas,
                   .seats = status->seats},
    };
    SEAT_FOREACH (seat, status->seats)
        info->targets[seat] = EVENFS_SHARE_WHOLE * status->replicas / seat_count(status->seats);
}

void layout_info_foresee(struct layout_info *next, const struct layout_info *now,
                         const struct evenfs_reshape *answer, const char *const *paths)
{
    const struct evenfs_job *job = &answer->change.job;
    char this_host[HOST_NAME_MAX + 1] = "";

    *next = (struct layout_info){
        .layout = now->layout,
        .policy = now->policy,
        .refitted = answer->refitted,
        .room = answer->room_bytes,
        .fitted_room = answer->fitted_room_bytes,
    };
    if (job->kind == EVENFS_JOB_ADD || job->kind == EVENFS_JOB_REMOVE)
        next->layout.seats ^= job->seats;
    SEAT_FOREACH (seat, job->kind == EVENFS_JOB_REPLACE ? 0 : job->seats) {
        text_format(next->policy.zones[seat], EVENFS_ZONE_MAX, "%s", answer->zone);
        next->policy.given &= ~seat_bit(seat);
        next->policy.given |= *answer->zone ? seat_bit(seat) : 0;
    }
    if (answer->replicas > 0)
        next->layout.replicas = answer->replicas;
    if (answer->shares != EVENFS_SHARES_KEEP)
        next->policy.by_size = answer->shares == EVENFS_SHARES_SIZE;
    (void)gethostname(this_host, sizeof this_host - 1);
    if (next->layout.replicas >= now->layout.replicas)
        policy_follow_hosts(&next->policy, next->layout.seats, paths, this_host);
    policy_apply(&next->policy, &next->layout);
}

bool layout_info_refits(const struct layout_info *now, const struct layout_info *next)
{
    SEAT_FOREACH (seat, now->layout.seats & next->layout.seats) {
        if (now->layout.biases[seat] != next->layout.biases[seat])
            return next->policy.by_size;
    }
    return false;
}

bool layout_info_has_zones(const struct layout_info *info)
{
    SEAT_FOREACH (seat, info->layout.seats) {
        if (info->layout.zones[seat] || *info->policy.zones[seat])
            return true;
    }
    return false;
}

bool layout_info_gains_by_fit(const struct layout_info *info)
{
    return info->fitted_room > 0 &&
           (double)info->fitted_room >= GAIN_WORTH_A_MENTION * (double)info->room;
}

const char *layout_info_shares_name(const struct layout_info *info)
{
    return info->policy.by_size ? "size" : "even";
}
