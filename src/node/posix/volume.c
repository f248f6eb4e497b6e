#include "node/posix/volume.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/btrfs.h>
#include <linux/magic.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>
#include <xxhash.h>

#include "util/mount_table.h"
#include "util/text.h"

#define ZFS_SUPER_MAGIC 0x2fc12fc1
#define TRIAL_HOLE_BYTES (1 << 20)

/* By the mount's id, since the table does not have the device numbers of subvolumes. */
static void find_source(struct volume *volume, int directory)
{
    struct statx facts;
    struct mount_entry mount;

    if (statx(directory, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC, STATX_MNT_ID, &facts) < 0 ||
        !(facts.stx_mask & STATX_MNT_ID))
        return;
    FILE *table = mount_table_open();
    if (!table)
        return;
    while (!*volume->source && mount_table_next(table, NULL, &mount)) {
        if (mount.id == facts.stx_mnt_id)
            text_format(volume->source, sizeof volume->source, "%s", mount.source);
    }
    (void)fclose(table);
}

/* Each subvolume of btrfs and each dataset of ZFS has a device number of its own. */
int volume_identify(struct volume *volume, int directory)
{
    struct btrfs_ioctl_fs_info_args btrfs = {0};
    struct statfs filesystem;
    struct stat status;
    struct mount_entry mount;

    if (fstat(directory, &status) < 0 || fstatfs(directory, &filesystem) < 0)
        return -errno;
    const uint32_t type = (uint32_t)filesystem.f_type;

    if (type == BTRFS_SUPER_MAGIC && ioctl(directory, BTRFS_IOC_FS_INFO, &btrfs) == 0)
        *volume = (struct volume){.id = XXH3_64bits(btrfs.fsid, sizeof btrfs.fsid),
                                  .device = device_of_btrfs(btrfs.fsid)};
    else if (type == ZFS_SUPER_MAGIC && mount_table_find(status.st_dev, &mount) == 0)
        *volume = (struct volume){.id = XXH3_64bits(mount.source, strcspn(mount.source, "/"))};
    else
        *volume = (struct volume){.id = status.st_dev, .device = device_by_number(status.st_dev)};
    find_source(volume, directory);
    return 0;
}

/* `list` is a string of words that `separators` keep apart, and is cut up. */
static bool names_any(char *list, const char *separators, const char *const *words)
{
    for (const char *item; (item = strsep(&list, separators));) {
        for (const char *const *word = words; *word; word++) {
            if (strcmp(item, *word) == 0)
                return true;
        }
    }
    return false;
}

/* No test from one mount can show it. FUSE on a block device is "fuseblk", and is mounted once. */
static bool may_keep_locks_local(int directory)
{
    static const char *const types[] = {"fuse", "9p", "vboxsf", "virtiofs", NULL};
    static const char *const options[] = {
        "nolock", "local_lock=all", "local_lock=flock", "nobrl", "localflock", "localflocks", NULL,
    };
    struct stat status;
    struct mount_entry mount;

    if (fstat(directory, &status) < 0 || mount_table_find(status.st_dev, &mount) < 0)
        return false;
    return names_any(mount.type, ".", types) || names_any(mount.options, ",", options);
}

static bool lacks_holes(int scratch)
{
    struct stat status;

    if (ftruncate(scratch, TRIAL_HOLE_BYTES) < 0)
        return false;
    bool filled = fstat(scratch, &status) == 0 && status.st_blocks * S_BLKSIZE >= TRIAL_HOLE_BYTES;
    bool refused =
        fallocate(scratch, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0, TRIAL_HOLE_BYTES) < 0 &&
        errno == EOPNOTSUPP;

    return ftruncate(scratch, 0) == 0 && (filled || refused);
}

static bool lacks_modes(int scratch)
{
    struct stat status;

    (void)fchmod(scratch, 0600);
    return fstat(scratch, &status) == 0 && (status.st_mode & ACCESSPERMS) != 0600;
}

unsigned volume_find_flaws(int directory, int scratch)
{
    return (scratch >= 0 && lacks_holes(scratch) ? NODE_FLAW_NO_HOLES : 0U) |
           (scratch >= 0 && lacks_modes(scratch) ? NODE_FLAW_NO_MODES : 0U) |
           (may_keep_locks_local(directory) ? NODE_FLAW_LOCAL_LOCKS : 0U);
}
