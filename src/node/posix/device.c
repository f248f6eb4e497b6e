#include "node/posix/device.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>
#include <uuid.h>

#include "util/text.h"

/* Deeper than any real stack, such as a cipher on a volume on an array on partitions. */
#define DEPTH_MAX 8

struct census {
    unsigned working;
    unsigned failed;
    unsigned disk_count;
    uint64_t disks[NODE_DISKS_MAX];
};

struct attribute {
    int error;
    char text[32];
};

/* A container may hide sysfs, so only a device that was once there can be missed. */
static struct device if_visible(struct device device)
{
    return access(device.path, F_OK) == 0 ? device : (struct device){0};
}

struct device device_by_number(dev_t number)
{
    struct device device = {0};

    text_format(device.path, sizeof device.path, "/sys/dev/block/%u:%u", major(number),
                minor(number));
    return if_visible(device);
}

struct device device_of_btrfs(const uint8_t id[16])
{
    struct device device = {.is_pool = true};
    char name[UUID_STR_LEN];

    uuid_unparse_lower(id, name);
    text_format(device.path, sizeof device.path, "/sys/fs/btrfs/%s/devices", name);
    return if_visible(device);
}

static struct attribute read_attribute(const char *device, const char *name)
{
    struct attribute attribute = {0};
    char path[PATH_MAX];

    text_format(path, sizeof path, "%s/%s", device, name);
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0 || read(fd, attribute.text, sizeof attribute.text - 1) < 0)
        attribute.error = errno;
    if (fd >= 0)
        close(fd);
    attribute.text[strcspn(attribute.text, "\n")] = '\0';
    return attribute;
}

/* A drive whose medium is out, and a network device that has been disconnected, have no size. */
static bool is_gone(const char *device)
{
    struct attribute size = read_attribute(device, "size");

    return size.error == ENOENT || strcmp(size.text, "0") == 0;
}

/* In the words of SCSI, which covers SATA and USB too, of NVMe and of MD. */
static bool is_offline(const char *disk)
{
    struct attribute state = read_attribute(disk, "device/state");

    return strcmp(state.text, "offline") == 0 || strcmp(state.text, "transport-offline") == 0 ||
           strcmp(state.text, "dead") == 0 ||
           strcmp(read_attribute(disk, "md/array_state").text, "broken") == 0;
}

static void note_disk(struct census *census, const char *disk)
{
    struct attribute number = read_attribute(disk, "dev");
    char *rest = NULL;
    uint64_t major_number = strtoul(number.text, &rest, 10);

    census->working++;
    if (*rest == ':' && census->disk_count < NODE_DISKS_MAX)
        census->disks[census->disk_count++] = major_number << 32 | strtoul(rest + 1, NULL, 10);
}

static void visit(struct census *census, const char *device, unsigned depth);

/* Returns whether the directory lists any device. The link to one that has gone stays, dangling. */
static bool visit_all(struct census *census, const char *directory, unsigned depth)
{
    DIR *stream = depth < DEPTH_MAX ? opendir(directory) : NULL;
    char device[PATH_MAX];
    bool any = false;

    if (!stream)
        return false;
    for (const struct dirent *entry; (entry = readdir(stream));) {
        if (entry->d_name[0] == '.')
            continue;
        text_format(device, sizeof device, "%s/%s", directory, entry->d_name);
        visit(census, device, depth + 1);
        any = true;
    }
    closedir(stream);
    return any;
}

static void visit(struct census *census, const char *device, unsigned depth)
{
    char disk[PATH_MAX];
    char lower[PATH_MAX];

    text_format(disk, sizeof disk, "%s%s", device,
                read_attribute(device, "partition").error ? "" : "/..");
    text_format(lower, sizeof lower, "%s/slaves", disk);
    if (is_gone(device) || is_gone(disk) || is_offline(disk))
        census->failed++;
    else if (!visit_all(census, lower, depth))
        note_disk(census, disk);
}

static struct census take_census(const struct device *device)
{
    struct census census = {0};

    if (device->is_pool)
        (void)visit_all(&census, device->path, 0);
    else if (device->path[0])
        visit(&census, device->path, 0);
    return census;
}

bool device_has_failed(const struct device *device)
{
    struct census census = take_census(device);

    return census.failed > 0 && census.working == 0;
}

unsigned device_list_disks(const struct device *device, uint64_t disks[NODE_DISKS_MAX])
{
    struct census census = take_census(device);

    memcpy(disks, census.disks, census.disk_count * sizeof *disks);
    return census.disk_count;
}
