#include "ctl/balance.h"

#include <sys/param.h>

/*
 * With this many extents on each node, chance alone stays within a few percent. They are counted by
 * their bytes, since an empty filesystem touches many extents, at strides that spread badly.
 */
#define EXTENTS_MEANINGFUL 200

static uint64_t extents_at(const struct store_info *info, unsigned seat)
{
    const struct evenfs_node *node = store_info_seated(info, seat);

    return node ? node->extents : 0;
}

static uint64_t count_copies(const struct store_info *info)
{
    uint64_t copies = 0;

    SEAT_FOREACH (seat, info->now.layout.seats)
        copies += extents_at(info, seat);
    return copies;
}

double balance_share(const struct store_info *info, const struct evenfs_node *node)
{
    const uint64_t written = info->status.written_bytes;

    return written ? (double)node->bytes / (double)written : 0;
}

double balance_target(const struct store_info *info, const struct evenfs_node *node)
{
    return (double)store_info_layout_of(info, node)->targets[node->seat] / EVENFS_SHARE_WHOLE;
}

/* The targets are rounded, so they serve as weights. Even shares can then come to exactly 0. */
double balance_imbalance(const struct store_info *info)
{
    const uint64_t copies = count_copies(info);
    uint64_t weights = 0;
    double imbalance = 0;

    SEAT_FOREACH (seat, info->now.layout.seats)
        weights += info->now.targets[seat];
    SEAT_FOREACH (seat, info->now.layout.seats) {
        const uint64_t held = extents_at(info, seat) * weights;
        const uint64_t due = copies * info->now.targets[seat];

        if (due > 0)
            imbalance = MAX(imbalance, (double)(MAX(held, due) - MIN(held, due)) / (double)due);
    }
    return imbalance;
}

bool balance_is_meaningful(const struct store_info *info)
{
    const uint64_t extents = info->status.written_bytes / info->status.extent_size;

    SEAT_FOREACH (seat, info->now.layout.seats) {
        const uint32_t target = info->now.targets[seat];

        if (target > 0 && extents * target / EVENFS_SHARE_WHOLE < EXTENTS_MEANINGFUL)
            return false;
    }
    return true;
}

bool balance_fullness(const struct store_info *info, const struct evenfs_node *node,
                      double *fullness)
{
    const struct evenfs_disk *disk = &info->disks[node->index];
    const double size = (double)disk->used_bytes + (double)disk->free_bytes;

    *fullness = size > 0 ? (double)disk->used_bytes / size : 0;
    return size > 0;
}

const struct evenfs_node *balance_first_to_fill(const struct store_info *info)
{
    const struct evenfs_node *first = NULL;
    double least = 0;

    for (unsigned i = 0; i < info->status.node_count; i++) {
        const struct evenfs_node *node = &info->nodes[i];
        const double target = balance_target(info, node);

        if (store_info_is_absent(node) || target <= 0)
            continue;
        if (!first || (double)node->free_bytes / target < least) {
            first = node;
            least = (double)node->free_bytes / target;
        }
    }
    return first;
}
