#include "node/mistake.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <mntent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "node/litter.h"
#include "util/clock.h"
#include "util/memory.h"
#include "util/mount_table.h"
#include "util/scope.h"
#include "util/text.h"
#include "util/timed_call.h"

#define PATIENCE (2 * SECOND)
/* How many devices may lie on each other, and how far into a directory to look for a node. */
#define LAYERS_MAX 8
#define ENTRIES_MAX 256

struct inquiry {
    char path[PATH_MAX];
    enum mistake_wish wish;
    struct statx facts;
    struct error cause;
};

/* Goes by what the kernel remembers, so a store's daemon is not asked. */
static bool look(const char *path, struct statx *facts)
{
    return statx(AT_FDCWD, path, AT_STATX_DONT_SYNC, STATX_TYPE, facts) == 0;
}

static dev_t device_of(const struct statx *facts)
{
    return makedev(facts->stx_dev_major, facts->stx_dev_minor);
}

/* A node has at least two of the three names: one may be lost, and one alone may be anybody's. */
static bool is_node(const char *path)
{
    static const char *const names[] = {NODE_MANIFEST, NODE_STATE, NODE_SUBFILES};
    char inner[2 * PATH_MAX];
    struct statx facts;
    unsigned count = 0;

    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        text_format(inner, sizeof inner, "%s/%s", path, names[i]);
        count += look(inner, &facts);
    }
    return count >= 2;
}

static bool find_store_at(const struct statx *facts, struct mount_entry *mount)
{
    return mount_table_find(device_of(facts), mount) == 0 &&
           strcmp(mount->type, MOUNT_TYPE_EVENFS) == 0;
}

static bool read_line(const char *directory, const char *name, char line[PATH_MAX])
{
    char path[2 * PATH_MAX];

    text_format(path, sizeof path, "%s/%s", directory, name);
    FILE *stream = fopen(path, "re");
    if (!stream)
        return false;
    const bool found = fgets(line, PATH_MAX, stream) != NULL;
    (void)fclose(stream);
    if (found)
        line[strcspn(line, "\n")] = '\0';
    return found;
}

static int is_visible(const struct dirent *entry)
{
    return entry->d_name[0] != '.';
}

/* Goes from a device's directory in sysfs to that of the first that it is made of. */
static bool go_down(char device[PATH_MAX])
{
    struct dirent **parts = NULL;
    char line[PATH_MAX];

    if (read_line(device, "partition", line)) {
        text_append(device, PATH_MAX, "/..");
        return true;
    }
    text_append(device, PATH_MAX, "/slaves");
    const int count = scandir(device, &parts, is_visible, alphasort);
    if (count > 0)
        text_append(device, PATH_MAX, "/%s", parts[0]->d_name);
    for (int i = 0; i < count; i++)
        free(parts[i]);
    free(parts);
    return count > 0;
}

/* Finds the store whose file a loop device shows, also through partitions and volumes. */
static bool find_store_under(dev_t device, struct mount_entry *mount)
{
    char directory[PATH_MAX];
    char file[PATH_MAX];
    struct statx facts;

    text_format(directory, sizeof directory, "/sys/dev/block/%u:%u", major(device), minor(device));
    for (unsigned layer = 0; !read_line(directory, "loop/backing_file", file); layer++)
        if (layer == LAYERS_MAX || !go_down(directory))
            return false;
    return look(file, &facts) && find_store_at(&facts, mount);
}

static dev_t device_named(const struct statx *facts)
{
    return makedev(facts->stx_rdev_major, facts->stx_rdev_minor);
}

/* btrfs shows device numbers of its own, so the names in the table of mounts count too. */
static bool find_mount_of(dev_t device, struct mount_entry *mount)
{
    FILE *table = mount_table_open();
    struct statx facts;
    bool found = false;

    while (table && !found && mount_table_next(table, NULL, mount))
        found = mount->device == device ||
                (strncmp(mount->source, "/dev/", strlen("/dev/")) == 0 &&
                 look(mount->source, &facts) && device_named(&facts) == device);
    if (table)
        (void)fclose(table);
    return found;
}

static bool find_store_below(const struct inquiry *inquiry, struct mount_entry *mount)
{
    struct statx facts;

    if (S_ISBLK(inquiry->facts.stx_mode))
        return find_store_under(device_named(&inquiry->facts), mount);
    /* btrfs shows device numbers of its own, so the mount's source is tried first. */
    if (mount_table_find(device_of(&inquiry->facts), mount) == 0 && look(mount->source, &facts) &&
        S_ISBLK(facts.stx_mode))
        return find_store_under(device_named(&facts), mount);
    return find_store_under(device_of(&inquiry->facts), mount);
}

static bool is_claimed(const char *device)
{
    const int descriptor = open(device, O_RDONLY | O_EXCL | O_NONBLOCK | O_CLOEXEC);

    if (descriptor >= 0)
        close(descriptor);
    return descriptor < 0 && errno == EBUSY;
}

/* Only someone who is after a new node is told how to erase it. */
static int explain_device(struct inquiry *inquiry)
{
    const struct quoted device = text_quote(inquiry->path);
    const char *wanted =
        inquiry->wish == MISTAKE_WANTS_MOUNT ? "the store's mount point" : "that directory";
    struct error *cause = &inquiry->cause;
    struct mount_entry mount;
    char place[PATH_MAX];

    if (find_mount_of(device_named(&inquiry->facts), &mount))
        return error_set(cause, 0, "it is a block device, which is mounted on %s; give %s",
                         mount.path, wanted);
    if (inquiry->wish == MISTAKE_WANTS_MOUNT)
        return error_set(cause, 0, "it is a block device; give %s", wanted);
    text_format(place, sizeof place, "/srv/%s", basename(inquiry->path));
    const struct quoted directory = text_quote(place);
    if (inquiry->wish == MISTAKE_WANTS_NODE)
        return error_set(cause, 0,
                         "it is a block device, and a node is a directory; if it holds one, run "
                         "'mkdir -p %s' and 'mount %s %s', and give that directory",
                         directory.text, device.text, directory.text);
    if (is_claimed(inquiry->path))
        return error_set(cause, 0,
                         "it is a block device, and a node is a directory; this one is in use, and "
                         "'lsblk %s' shows by what",
                         device.text);
    return error_set(cause, 0,
                     "it is a block device, and a node is a directory; to erase all that is on it "
                     "and make it one, run 'mkfs.ext4 %s', 'mkdir -p %s' and 'mount %s %s', and "
                     "give that directory",
                     device.text, directory.text, device.text, directory.text);
}

static bool is_in_fstab(const char *path)
{
    FILE *table = setmntent(_PATH_MNTTAB, "re");
    char line[2 * PATH_MAX];
    struct mntent entry;
    bool found = false;

    while (table && !found && getmntent_r(table, &entry, line, sizeof line))
        found =
            strcmp(entry.mnt_dir, path) == 0 && (strcmp(entry.mnt_type, "evenfs") == 0 ||
                                                 strcmp(entry.mnt_type, MOUNT_TYPE_EVENFS) == 0);
    if (table)
        endmntent(table);
    return found;
}

static bool find_node_above(const char *path, char node[PATH_MAX])
{
    text_format(node, PATH_MAX, "%s", path);
    for (char *slash; (slash = strrchr(node, '/')) && slash > node;) {
        *slash = '\0';
        if (is_node(node))
            return true;
    }
    return false;
}

/* Gives one entry that is not litter, and by preference one that is a node. Returns whether so. */
static bool find_node_among(DIR *stream, const char *path, char name[NAME_MAX + 1])
{
    const struct dirent *entry = NULL;
    char inner[2 * PATH_MAX];

    for (unsigned i = 0; i < ENTRIES_MAX && (entry = readdir(stream)); i++) {
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0 ||
            strcmp(entry->d_name, NODE_LOCK) == 0 || litter_has_name(entry->d_name))
            continue;
        text_format(name, NAME_MAX + 1, "%s", entry->d_name);
        text_format(inner, sizeof inner, "%s/%s", path, name);
        if (entry->d_type != DT_LNK && is_node(inner))
            return true;
    }
    return false;
}

static int explain_directory(struct inquiry *inquiry)
{
    struct error *cause = &inquiry->cause;
    char name[NAME_MAX + 1] = "";
    DIR *stream = opendir(inquiry->path);

    if (!stream)
        return -errno;
    const bool holds_node = find_node_among(stream, inquiry->path, name);
    closedir(stream);
    if (holds_node)
        return error_set(cause, 0, "a node is one level down; give %s/%s",
                         inquiry->path[1] ? inquiry->path : "", name);
    if (strcmp(name, NODE_SUBFILES) == 0)
        return error_set(cause, 0, "it has lost its manifest and its state; give another node");
    if (*name)
        return error_set(cause, 0, "it has no manifest, and holds other things, such as '%s'",
                         name);
    if (inquiry->facts.stx_attributes & STATX_ATTR_MOUNT_ROOT)
        return error_set(cause, 0,
                         "a disk is mounted on it, but that is empty; give another node, or make a "
                         "store with 'evenfsctl create'");
    return error_set(cause, 0, "it is empty, and no store is mounted on it; is its disk mounted?");
}

/* Returns 0 with a cause, or else an error. */
static int explain(void *data)
{
    struct inquiry *inquiry = data;
    const bool wants_mount = inquiry->wish == MISTAKE_WANTS_MOUNT;
    struct error *cause = &inquiry->cause;
    struct mount_entry mount;
    char other[PATH_MAX];

    if (!look(inquiry->path, &inquiry->facts))
        return -errno;
    if (find_store_at(&inquiry->facts, &mount)) {
        return inquiry->wish != MISTAKE_WANTS_NODE
                   ? -EINVAL
                   : error_set(cause, 0,
                               "it is the %s of a mounted store; 'evenfsctl status %s' lists its "
                               "nodes",
                               S_ISDIR(inquiry->facts.stx_mode) ? "mount point" : "file",
                               text_quote(mount.path).text);
    }
    if (!S_ISBLK(inquiry->facts.stx_mode) && is_node(inquiry->path))
        return -EINVAL;
    if (find_store_below(inquiry, &mount))
        return error_set(cause, 0,
                         "it is %s inside the file of the store at %s; for that store, type "
                         "'evenfsctl status %s'",
                         S_ISBLK(inquiry->facts.stx_mode) ? "a device" : "on a filesystem",
                         mount.path, text_quote(mount.path).text);
    if (S_ISBLK(inquiry->facts.stx_mode))
        return explain_device(inquiry);
    if (inquiry->wish == MISTAKE_WANTS_NEW_NODE || !realpath(inquiry->path, other))
        return -EINVAL;
    text_format(inquiry->path, sizeof inquiry->path, "%s", other);
    if (is_in_fstab(inquiry->path))
        return error_set(cause, 0,
                         "it is the mount point of a store that is not mounted; run 'mount %s'",
                         text_quote(inquiry->path).text);
    if (wants_mount)
        return -EINVAL;
    if (find_node_above(inquiry->path, other))
        return error_set(cause, 0, "it is inside one; give %s", other);
    if (!S_ISDIR(inquiry->facts.stx_mode))
        return error_set(cause, 0, "it is a file, and a node is a directory");
    return explain_directory(inquiry);
}

bool mistake_explain(const char *path, enum mistake_wish wish, struct error *cause)
{
    AUTO_FREE struct inquiry *inquiry = memory_new(1, sizeof *inquiry);

    inquiry->wish = wish;
    text_format(inquiry->path, sizeof inquiry->path, "%s", path);
    if (timed_call(explain, inquiry, sizeof *inquiry, PATIENCE) < 0)
        return false;
    *cause = inquiry->cause;
    return true;
}

void mistake_explain_opening(const char *path, int code, struct error *error)
{
    if ((code == -ENOENT || code == -ENOTDIR) && mistake_explain(path, MISTAKE_WANTS_NODE, error))
        error_wrap(error, code, "%s is not a node of a store", path);
}

static int check_node(void *path)
{
    return is_node(path) ? 0 : -ENOENT;
}

bool mistake_looks_like_node(const char *path)
{
    char copy[PATH_MAX];

    text_format(copy, sizeof copy, "%s", path);
    return timed_call(check_node, copy, sizeof copy, PATIENCE) == 0;
}
